//! Keeps imports running one way, as `docs/architecture.md` describes.

use std::{collections::BTreeSet, fs, path::Path};

use proc_macro2::{TokenStream, TokenTree};

use crate::support::files_under;

/// From the bottom up. A module may use those in earlier rows, and none in its own.
const LAYERS: &[&[&str]] = &[
    &["base"],
    &["settings", "tokens", "doctor"],
    &["store"],
    &["node"],
    &["attempts", "outbox"],
    &["links"],
    &["accounts"],
    &["google"],
    &["oauth", "import"],
    &["manage"],
    &["upkeep"],
    &["web"],
    &["cli"],
];

fn layer_of(module: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| layer.contains(&module))
}

fn may_use(user: &str, used: &str) -> bool {
    let is_below = layer_of(used).is_none_or(|layer| Some(layer) < layer_of(user));
    user == used || (is_below && (used != "doctor" || user == "cli"))
}

fn is_word(token: &TokenTree, word: &str) -> bool {
    matches!(token, TokenTree::Ident(name) if name == word)
}

/// The names that code reaches for at the crate's root: after `crate::`, or after enough `super::`.
fn root_names(code: TokenStream, depth: usize) -> BTreeSet<String> {
    let is_colon = |token: &TokenTree| matches!(token, TokenTree::Punct(mark) if mark.as_char() == ':');
    let tokens: Vec<_> = code.into_iter().filter(|token| !is_colon(token)).collect();
    let mut names = BTreeSet::new();
    for (index, token) in tokens.iter().enumerate() {
        let before = &tokens[..index];
        let climbed = before.iter().rev().take_while(|token| is_word(token, "super")).count();
        let at_root = climbed == depth || before.last().is_some_and(|token| is_word(token, "crate"));
        match token {
            TokenTree::Ident(name) if at_root => drop(names.insert(name.to_string())),
            TokenTree::Group(list) if at_root => {
                let items: Vec<_> = list.stream().into_iter().map(|token| token.to_string()).collect();
                names.extend(items.split(|token| token == ",").filter_map(|path| path.first().cloned()));
            }
            TokenTree::Group(group) => {
                let is_module = index >= 2 && is_word(&tokens[index - 2], "mod");
                names.extend(root_names(group.stream(), depth + usize::from(is_module)));
            }
            _ => {}
        }
    }
    names
}

#[test]
fn no_import_runs_upward() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut upward = Vec::new();
    for file in files_under(source.clone()) {
        let path = file.strip_prefix(&source).unwrap().with_extension("");
        let parts: Vec<_> =
            path.iter().map(|part| part.to_str().unwrap()).filter(|part| *part != "mod").collect();
        if matches!(parts[..], ["lib" | "main"]) {
            continue;
        }
        assert!(layer_of(parts[0]).is_some(), "{} needs a place in LAYERS", parts[0]);
        let used = root_names(fs::read_to_string(&file).unwrap().parse().unwrap(), parts.len());
        let forbidden = used.into_iter().filter(|used| !may_use(parts[0], used));
        upward.extend(forbidden.map(|used| format!("{} uses {used}", path.display())));
    }
    assert_eq!(upward, Vec::<String>::new());
}

#[test]
fn endpoints_call_grants_and_both_call_clients() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/oauth");
    for file in files_under(source.clone()) {
        let place = file.strip_prefix(&source).unwrap();
        let above: &[&str] = match place.iter().next().unwrap().to_str().unwrap() {
            "endpoints" | "mod.rs" => &[],
            "grants" => &["endpoints::"],
            _ => &["endpoints::", "grants::"],
        };
        let code = fs::read_to_string(&file).unwrap();
        assert!(!above.iter().any(|module| code.contains(module)), "{}", place.display());
    }
}

#[test]
fn every_way_to_name_another_module_is_seen() {
    let code = r#"
        use crate::{web::{api, pages}, base};
        use super::{super_sibling, users};
        // crate::comment
        fn call() { crate::oauth::f("crate::text"); super::super::links::g(); }
        mod tests { use super::super::sibling; use super::super::super::manage; }
    "#;
    let names = root_names(code.parse().unwrap(), 2);
    assert_eq!(Vec::from_iter(names), ["base", "links", "manage", "oauth", "web"]);
    assert_eq!(
        [("store", "base"), ("store", "oauth"), ("outbox", "attempts"), ("web", "doctor")]
            .map(|(user, used)| may_use(user, used)),
        [true, false, false, false]
    );
}
