use std::{collections::BTreeSet, fs, path::Path};

use proptest::prelude::*;

use super::*;

const LANGUAGES: &str = "ar da de en es fr hi id it ja ko nb nl pl pt-BR ru sv th tr vi zh-Hans zh-Hant";

/// Each key with the variables that it uses.
fn messages(source: &str) -> BTreeMap<String, BTreeSet<String>> {
    let variables = |text: &str| {
        text.split("{ $").skip(1).filter_map(|rest| Some(rest.split_once(' ')?.0.to_owned())).collect()
    };
    let lines = source.lines().filter(|line| !line.starts_with('#'));
    lines
        .filter_map(|line| line.split_once(" = "))
        .map(|(key, text)| (key.to_owned(), variables(text)))
        .collect()
}

fn english() -> BTreeMap<String, BTreeSet<String>> {
    messages(&shipped().find(|(tag, _)| tag == ENGLISH).unwrap().1)
}

fn chosen(preferred: Option<&str>, header: &str) -> String {
    static TRANSLATIONS: std::sync::LazyLock<Arc<Translations>> =
        std::sync::LazyLock::new(|| Translations::load(Vec::new()).unwrap());
    TRANSLATIONS.negotiate(preferred, header).tag()
}

#[test]
fn every_language_has_every_key_with_the_same_variables() {
    let tags: BTreeSet<_> = shipped().map(|(tag, _)| tag).collect();
    assert_eq!(tags, LANGUAGES.split(' ').map(str::to_owned).collect());
    for (tag, source) in shipped() {
        assert_eq!(messages(&source), english(), "{tag}");
    }
}

#[test]
fn the_keys_in_the_code_are_exactly_those_translated() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = fs::read_dir(root.join("src/pages")).unwrap().map(|entry| entry.unwrap().path());
    let code: String = pages
        .chain([root.join("../server/src/accounts/mailed.rs")])
        .map(|path| fs::read_to_string(path).unwrap())
        .collect();
    let translated: BTreeSet<String> = english().into_keys().collect();
    let groups: BTreeSet<_> = translated.iter().filter_map(|key| key.split('-').next()).collect();
    let is_key = |text: &&str| {
        text.split_once('-').is_some_and(|(group, _)| groups.contains(group)) && !text.contains([' ', '\n'])
    };
    let used: BTreeSet<String> = code.split('"').filter(is_key).map(str::to_owned).collect();
    assert_eq!(used.symmetric_difference(&translated).collect::<Vec<_>>(), Vec::<&String>::new());
}

#[test]
fn a_tag_finds_the_language_that_its_reader_can_read() {
    let cases = [
        ("de-AT", "de"),
        ("es-419", "es"),
        ("pt", "pt-BR"),
        ("pt_PT", "pt-BR"),
        ("zh", "zh-Hans"),
        ("zh-CN", "zh-Hans"),
        ("zh-TW", "zh-Hant"),
        ("zh-HK", "zh-Hant"),
        ("ZH-hant-CN", "zh-Hant"),
        ("no", "nb"),
        ("in-ID", "id"),
        ("de-DE-u-co-phonebk", "de"),
        ("fi", "en"),
        ("und", "en"),
        ("../..", "en"),
    ];
    for (asked, expected) in cases {
        assert_eq!(chosen(Some(asked), ""), expected, "{asked}");
    }
}

#[test]
fn user_locale_comes_before_the_header_and_the_header_goes_by_weight() {
    assert_eq!(chosen(Some("ja"), "fr"), "ja");
    assert_eq!(chosen(Some("fi"), "fr"), "fr");
    assert_eq!(chosen(None, "fi, de;q=0.5, it;q=0.8, fr;q=0"), "it");
}

#[test]
fn an_operator_can_override_a_string_and_add_a_language() {
    let file = |tag: &str, source: &str| (tag.to_owned(), source.to_owned());
    let translations =
        Translations::load(vec![file("de", "action-cancel = Nein"), file("fi", "action-cancel = Peruuta")])
            .unwrap();
    let text = |tag, key| translations.negotiate(Some(tag), "").text(key, &[]);
    assert_eq!([text("de", "action-cancel"), text("de", "field-password")], ["Nein", "Passwort"]);
    assert_eq!([text("fi-FI", "action-cancel"), text("fi", "field-password")], ["Peruuta", "Password"]);
    let error = |source| Translations::load(vec![file("de", source)]).err().unwrap().to_string();
    assert!(error("action-cancle = Nein").contains("action-cancle"));
    assert!(error("action-cancel = Nein\n{{{").contains("line 2"));
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn any_header_gives_a_language_that_we_have(header in "(de|zh|Hant|-|,|;q=|0|1|\\.|NaN|\\*| |.){0,14}") {
        let tag = chosen(Some(&header), &header);
        prop_assert!(LANGUAGES.split(' ').any(|language| language == tag));
    }
}
