//! Checks for values that people type. Each forgives stray spaces, and names the field that is wrong.

use app::data::FieldError;
use url::{Host, Url};

pub const LONGEST_NAME: usize = 200;
pub const LONGEST_ADDRESS: usize = 2000;
const LONGEST_EMAIL: usize = 254;
const LONGEST_ID: usize = 255;

pub fn mistake(field: &str, message: impl Into<String>) -> FieldError {
    FieldError { field: field.to_owned(), message: message.into() }
}

pub fn require(holds: bool, field: &str, message: impl Into<String>) -> Result<(), FieldError> {
    if holds { Ok(()) } else { Err(mistake(field, message)) }
}

/// Marks that take no room, which come along when text is copied from a page or a spreadsheet.
pub fn is_invisible(character: char) -> bool {
    matches!(character, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}')
}

pub fn trim(text: &str) -> &str {
    text.trim_matches(|character: char| character.is_whitespace() || is_invisible(character))
}

/// One line of text, or None if it is empty.
pub fn line(field: &str, text: &str, longest: usize) -> Result<Option<String>, FieldError> {
    let text = trim(text);
    require(text.chars().count() <= longest, field, format!("must be at most {longest} characters"))?;
    require(!text.contains(char::is_control), field, "must be one line of text")?;
    Ok((!text.is_empty()).then(|| text.to_owned()))
}

pub fn required_line(field: &str, text: &str, longest: usize) -> Result<String, FieldError> {
    line(field, text, longest)?.ok_or_else(|| mistake(field, "must not be empty"))
}

pub fn id(field: &str, text: &str) -> Result<String, FieldError> {
    let id = required_line(field, text, LONGEST_ID)?;
    require(id != "." && id != "..", field, "cannot be . or .., which an address cannot carry")?;
    Ok(id)
}

pub fn email(field: &str, text: &str) -> Result<String, FieldError> {
    let email = required_line(field, text, LONGEST_EMAIL)?;
    let plain = !email.contains(|character: char| character.is_whitespace() || is_invisible(character));
    // The Kelvin sign, in lower case, would take the place of another mailbox's k.
    let valid = plain && !email.contains('\u{212a}') && email.parse::<lettre::Address>().is_ok();
    require(valid, field, "must be an email address, like name@example.com")?;
    Ok(email)
}

/// The form in which email addresses and names are compared.
pub fn search_key(text: &str) -> String {
    migration::search_key(trim(text))
}

pub fn web_address(field: &str, text: &str) -> Result<Option<String>, FieldError> {
    let address = line(field, text, LONGEST_ADDRESS)?;
    let is_web = |text: &str| Url::parse(text).is_ok_and(|url| matches!(url.scheme(), "http" | "https"));
    require(address.as_deref().is_none_or(is_web), field, "must be an address that starts with https://")?;
    Ok(address)
}

pub fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

pub fn is_secure(url: &Url) -> bool {
    url.scheme() == "https" || (url.scheme() == "http" && is_loopback(url))
}

/// An address that secrets may be sent to.
pub fn secure_address(field: &str, text: &str) -> Result<Url, FieldError> {
    let url = Url::parse(&required_line(field, text, LONGEST_ADDRESS)?).ok().filter(is_secure);
    let url = url.ok_or_else(|| mistake(field, "must be an https address, or http on loopback"))?;
    let bare = url.username().is_empty() && url.password().is_none() && url.fragment().is_none();
    require(bare, field, "must have no user name, password or #fragment")?;
    Ok(url)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn padding_and_case_do_not_change_an_address(address in "[a-z]{1,9}@[a-z]{1,9}\\.com", pad in "[ \t\u{a0}\u{200b}]{0,3}") {
            let typed = format!("{pad}{}{pad}", address.to_uppercase());
            prop_assert_eq!(search_key(&email("email", &typed).unwrap()), address);
        }

        #[test]
        fn a_key_is_its_own_key_and_that_of_its_capitals(text in "[a-zäéσςİ\u{301}\u{308}]{1,5}@[a-zäé\u{308}]{1,5}\\.com") {
            let key = search_key(&text);
            prop_assert_eq!(&search_key(&key), &key);
            prop_assert_eq!(&search_key(&text.to_uppercase()), &key);
        }

        #[test]
        fn an_accepted_address_cannot_add_a_mail_header(text in "[a-z\"\r\n ,<>]{1,6}@[a-z\r\n:]{1,6}") {
            if let Ok(address) = email("email", &text) {
                prop_assert!(!address.contains(['\r', '\n', ' ']));
            }
        }
    }
}
