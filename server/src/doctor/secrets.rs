//! Keeps secrets out of the report, which quotes a server that may repeat what it was sent.

use std::cmp::Reverse;

use parking_lot::Mutex;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use crate::base::{random::Random, secret::MADE_UP_PREFIX};

const LONGEST_QUOTE: usize = 300;

#[derive(Default)]
pub struct Secrets(Mutex<Vec<String>>);

impl Secrets {
    pub fn remember(&self, secret: &str) {
        if !secret.is_empty() {
            let escaped = utf8_percent_encode(secret, NON_ALPHANUMERIC).to_string();
            self.0.lock().extend([secret.to_owned(), form_encode(secret), escaped]);
        }
    }

    /// One short line, with no secret and nothing that a terminal would obey.
    pub fn scrub(&self, text: &str) -> String {
        let mut secrets = self.0.lock();
        // One secret may contain another, and must not be left half hidden.
        secrets.sort_by_key(|secret| Reverse(secret.len()));
        let hidden = secrets.iter().fold(text.to_owned(), |text, secret| text.replace(secret, "[hidden]"));
        let words = hidden.split(|c: char| c.is_whitespace() || c.is_control());
        let line = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
        match line.char_indices().nth(LONGEST_QUOTE) {
            Some((end, _)) => format!("{}…", &line[..end]),
            None => line,
        }
    }
}

pub fn form_encode(text: &str) -> String {
    form_urlencoded::byte_serialize(text.as_bytes()).collect()
}

/// 43 characters that no server has issued, which also makes a valid PKCE verifier.
pub fn made_up() -> String {
    Random::system().secret(MADE_UP_PREFIX).into()
}
