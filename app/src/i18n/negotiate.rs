//! BCP 47 matching by likely script, so that zh-TW finds zh-Hant and never zh-Hans.

use unic_langid::LanguageIdentifier;

/// Codes that devices still send for a language that has another code now.
const ALIASES: [(&str, &str); 5] = [("no", "nb"), ("in", "id"), ("iw", "he"), ("tl", "fil"), ("cmn", "zh")];
const MOST_PREFERENCES: usize = 20;

pub fn likely(tag: &LanguageIdentifier) -> LanguageIdentifier {
    let mut tag = tag.clone();
    let alias = ALIASES.iter().find(|(old, _)| tag.language == *old);
    if let Some(language) = alias.and_then(|(_, new)| new.parse().ok()) {
        tag.language = language;
    }
    tag.maximize();
    tag
}

/// The index of the offered language that suits `wanted`: same language and script, same region if possible.
pub fn best(wanted: &str, offered: &[&LanguageIdentifier]) -> Option<usize> {
    // Extensions, as in de-DE-u-co-phonebk, start with a one-letter subtag and do not choose a language.
    let subtags: Vec<_> = wanted.trim().split(['-', '_']).take_while(|subtag| subtag.len() > 1).collect();
    let wanted: LanguageIdentifier = subtags.join("-").parse().ok()?;
    if wanted.language.is_empty() {
        return None;
    }
    let wanted = likely(&wanted);
    let readable = |tag: &&LanguageIdentifier| tag.language == wanted.language && tag.script == wanted.script;
    let local = offered.iter().position(|tag| readable(tag) && tag.region == wanted.region);
    local.or_else(|| offered.iter().position(readable))
}

/// The tags of an `Accept-Language` header, most wanted first, without those it rules out.
pub fn by_weight(header: &str) -> impl Iterator<Item = &str> {
    let mut weighted: Vec<(&str, f32)> = header
        .split(',')
        .take(MOST_PREFERENCES)
        .filter_map(|entry| match entry.split_once(';') {
            Some((tag, weight)) => Some((tag, weight.split_once('=')?.1.trim().parse().ok()?)),
            None => Some((entry, 1.0)),
        })
        .filter(|(_, weight)| *weight > 0.0)
        .collect();
    weighted.sort_by(|left, right| right.1.total_cmp(&left.1));
    weighted.into_iter().map(|(tag, _)| tag)
}
