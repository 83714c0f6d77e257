//! Exports that give a user a list of addresses, or a sign-in name that is one.

use super::{Field, MOST_ITEMS, Rank, Record};
use crate::base::validation::search_key;

/// Each list, with the keys of an item's address and of whether it is verified.
const LISTS: [(&str, &str, &str); 4] = [
    // Clerk
    ("emailaddresses", "emailaddress", "verification.status"),
    // Auth0
    ("identifiers", "value", "verified"),
    // Okta
    ("credentials.emails", "value", "status"),
    // Meteor, in MongoDB
    ("emails", "address", "verified"),
];
const SIGN_IN_NAMES: [&str; 4] = ["username", "login", "profile.login", "userlogin"];

struct Address {
    text: String,
    verified: Option<String>,
    is_primary: bool,
}

fn listed(record: &mut Record) -> Vec<Address> {
    let mut addresses = Vec::new();
    if !record.has_list() {
        return addresses;
    }
    for (list, address, verified) in LISTS {
        let before = addresses.len();
        for index in 0..MOST_ITEMS {
            let get = |key: &str| record.get(&format!("{list}.{index}.{key}"));
            let Some(text) = get(address) else { break };
            let is_primary = get("id").is_some() && get("id") == record.get("primaryemailaddressid");
            let verified = get(verified).map(str::to_owned);
            addresses.extend(text.contains('@').then(|| Address {
                text: text.to_owned(),
                verified,
                is_primary,
            }));
        }
        if addresses.len() > before {
            record.take(list);
        }
    }
    addresses
}

/// Clerk's export has several in a cell.
fn joined(record: &mut Record) -> Vec<Address> {
    let mut addresses = Vec::new();
    for (path, verified) in [("verifiedemailaddresses", true), ("unverifiedemailaddresses", false)] {
        let cell = record.take(path).unwrap_or_default();
        let texts = cell.split(['|', ',', ';', ' ', '[', ']', '{', '}', '"']).filter(|text| !text.is_empty());
        addresses.extend(texts.map(|text| Address {
            text: text.to_owned(),
            verified: Some(verified.to_string()),
            is_primary: false,
        }));
    }
    addresses
}

pub fn read(record: &mut Record) {
    let mut addresses = listed(record);
    addresses.extend(joined(record));
    if record.text(Field::Email).is_none()
        && let Some(address) = addresses.iter().find(|address| address.is_primary).or(addresses.first())
    {
        record.add(Field::Email, Rank::Metadata, &address.text);
    }
    if !addresses.is_empty() {
        let email = record.text(Field::Email).map(search_key);
        let own = addresses.into_iter().find(|address| Some(search_key(&address.text)) == email);
        if let Some(verified) = own.and_then(|address| address.verified) {
            record.add(Field::EmailVerified, Rank::Likely, verified);
        }
    }
    if record.cells_for(Field::Email).next().is_none()
        && let Some(path) =
            SIGN_IN_NAMES.iter().find(|path| record.get(path).is_some_and(|name| name.contains('@')))
        && let Some(name) = record.take(path)
    {
        record.add(Field::Email, Rank::Metadata, name);
    }
}
