//! Reads an HTML page as a user without scripts would: what it says, and what can be pressed.

use reqwest::Method;
use scraper::{ElementRef, Html};
use url::Url;

use super::{address::shown, reply::Reply};

/// The most telling first, since a page may have a "Continue" beside its "Allow".
const APPROVING: &[&str] = &[
    "agree",
    "allow",
    "approve",
    "authorize",
    "authorise",
    "accept",
    "grant",
    "link",
    "confirm",
    "yes",
    "continue",
];
const DENYING: &[&str] = &["cancel", "deny", "decline", "reject", "refuse", "abort", "no", "not", "don"];
const IDENTIFYING: &[&str] = &["email", "user", "login", "identifier"];

pub struct Page {
    pub url: Url,
    pub status: u16,
    pub text: String,
    pub policies: Vec<String>,
    headline: Option<String>,
    buttons: Vec<Action>,
    links: Vec<Action>,
}

/// A link, or a form as one of its buttons would send it.
#[derive(Clone)]
pub struct Action {
    pub method: Method,
    pub url: Url,
    pub fields: Vec<(String, Entry)>,
    label: String,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Entry {
    Preset(String),
    Identity,
    Password,
}

impl Action {
    pub fn asks_for(&self, wanted: &Entry) -> bool {
        self.fields.iter().any(|(_, entry)| entry == wanted)
    }

    fn says(&self, word: &str) -> bool {
        self.label.split(|c: char| !c.is_alphanumeric()).any(|said| said.eq_ignore_ascii_case(word))
    }

    fn denies(&self) -> bool {
        DENYING.iter().any(|word| self.says(word))
    }
}

impl Page {
    pub fn read(reply: &Reply) -> Self {
        let document = Html::parse_document(&reply.body);
        let root = document.root_element();
        let alert = root.descendent_elements().find(|element| element.attr("role") == Some("alert"));
        let policies = reply.headers.get_all("content-security-policy").iter();
        Self {
            url: reply.url.clone(),
            status: reply.status,
            text: text(root),
            policies: policies.filter_map(|policy| policy.to_str().ok()).map(str::to_owned).collect(),
            headline: alert.or_else(|| named(root, "h1").chain(named(root, "title")).next()).map(text),
            buttons: named(root, "form").flat_map(|form| submissions(form, &reply.url)).collect(),
            links: named(root, "a").filter_map(|anchor| link(anchor, &reply.url)).collect(),
        }
    }

    /// The form that asks for a password, or else the one that asks who the user is.
    pub fn sign_in(&self) -> Option<&Action> {
        let asking = |entry| self.buttons.iter().find(|button| button.asks_for(&entry) && !button.denies());
        asking(Entry::Password).or_else(|| asking(Entry::Identity))
    }

    /// A button is never guessed at: an unknown one might delete the account.
    pub fn approval(&self) -> Option<&Action> {
        APPROVING
            .iter()
            .find_map(|word| self.buttons.iter().find(|button| button.says(word) && !button.denies()))
    }

    pub fn denial(&self) -> Option<&Action> {
        // Links such as "No account yet?" are too common for the shorter words to count.
        let link = || {
            self.links.iter().find(|link| ["cancel", "deny", "decline"].iter().any(|word| link.says(word)))
        };
        self.buttons.iter().find(|button| button.denies()).or_else(link)
    }

    pub fn describe(&self) -> String {
        let saying = self.headline.as_ref().map(|line| format!(", saying \"{line}\"")).unwrap_or_default();
        format!("{} at {}{saying}", self.status, shown(&self.url))
    }
}

fn named<'a>(parent: ElementRef<'a>, name: &'static str) -> impl Iterator<Item = ElementRef<'a>> {
    parent.descendent_elements().filter(move |element| element.value().name() == name)
}

fn text(element: ElementRef) -> String {
    element.text().collect::<Vec<_>>().join(" ").trim().to_owned()
}

fn link(anchor: ElementRef, base: &Url) -> Option<Action> {
    let url = base.join(anchor.attr("href")?).ok()?;
    Some(Action { method: Method::GET, url, fields: Vec::new(), label: text(anchor) })
}

fn submissions(form: ElementRef, base: &Url) -> Vec<Action> {
    // Each button copies the form's fields, so a huge page must not multiply without limit.
    const MOST_BUTTONS: usize = 20;
    let usable = |element: &ElementRef| element.attr("disabled").is_none();
    let fields: Vec<_> = named(form, "input").filter(usable).filter_map(field).collect();
    let buttons = form.descendent_elements().filter(usable).filter(submits);
    let mut buttons: Vec<_> = buttons.take(MOST_BUTTONS).map(Some).collect();
    if buttons.is_empty() {
        // Enter sends a form that has no button.
        buttons.push(None);
    }
    let submission = |button: Option<ElementRef>| {
        let own = |name| button.and_then(|button| button.attr(name));
        let method = own("formmethod").or(form.attr("method")).unwrap_or_default();
        let value = own("value").unwrap_or_default();
        let pressed = own("name").map(|name| (name.to_owned(), Entry::Preset(value.to_owned())));
        Some(Action {
            method: if method.eq_ignore_ascii_case("post") { Method::POST } else { Method::GET },
            url: base.join(own("formaction").or(form.attr("action")).unwrap_or_default()).ok()?,
            fields: fields.iter().cloned().chain(pressed).collect(),
            label: button.map(text).filter(|label| !label.is_empty()).unwrap_or_else(|| value.to_owned()),
        })
    };
    buttons.into_iter().filter_map(submission).collect()
}

fn submits(element: &ElementRef) -> bool {
    let kind = element.attr("type").map(str::to_ascii_lowercase);
    matches!(
        (element.value().name(), kind.as_deref()),
        ("button", None) | ("button" | "input", Some("submit"))
    )
}

fn field(input: ElementRef) -> Option<(String, Entry)> {
    let name = input.attr("name")?;
    let preset = |default| Entry::Preset(input.attr("value").unwrap_or(default).to_owned());
    let identifies = input.attr("autocomplete") == Some("username")
        || IDENTIFYING.iter().any(|word| name.to_ascii_lowercase().contains(word));
    let entry = match input.attr("type").unwrap_or("text").to_ascii_lowercase().as_str() {
        "submit" | "button" | "reset" | "image" | "file" => return None,
        "checkbox" | "radio" => input.attr("checked").map(|_| preset("on"))?,
        "password" if input.attr("autocomplete") != Some("new-password") => Entry::Password,
        "email" => Entry::Identity,
        "text" if identifies => Entry::Identity,
        _ => preset(""),
    };
    Some((name.to_owned(), entry))
}
