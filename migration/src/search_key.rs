//! The form in which addresses and names are compared. Keys are stored, so a change here needs a migration.

use icu_normalizer::ComposingNormalizerBorrowed;

/// Sets apart the key of a user whose address another user had first. No address holds it.
pub const SHARED_KEY_SEPARATOR: char = ' ';

/// Lower case in NFC, with an international domain in Unicode so that a search can match its start.
pub fn search_key(text: &str) -> String {
    let Some((local_part, domain)) = text.rsplit_once('@') else { return fold(text) };
    match idna::domain_to_unicode(domain) {
        (unicode, Ok(())) => format!("{}@{unicode}", fold(local_part)),
        (_, Err(_)) => fold(text),
    }
}

/// Not NFKC, which would make one of mailboxes that differ, such as `ﬁ@` and `fi@`.
fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    // A capital sigma has two lower cases.
    let lower = text.to_lowercase().replace('ς', "σ");
    ComposingNormalizerBorrowed::new_nfc().normalize(&lower).into_owned()
}
