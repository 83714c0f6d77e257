//! Keeps the manual true.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use cufflink::{
    accounts::ownership::{CASES, Case, Way},
    settings::{Provider, Settings},
};
use strum::VariantArray;

use crate::support::*;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(root().join(path)).unwrap()
}

fn table_rows(page: &str) -> impl Iterator<Item = Vec<&str>> {
    page.lines()
        .filter(|line| line.starts_with("| "))
        .map(|line| line.split('|').skip(1).map(str::trim).collect())
}

/// Each dotted name with its default as the reference writes it.
fn settings_in(prefix: &str, value: &Value) -> Vec<(String, String)> {
    let default = match value {
        Value::Object(fields) => {
            return fields
                .iter()
                .flat_map(|(name, value)| settings_in(&format!("{prefix}.{name}"), value))
                .collect();
        }
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(text).collect::<Vec<_>>().join(", "),
        other => other.to_string(),
    };
    vec![(prefix[1..].to_owned(), default)]
}

#[test]
fn the_settings_reference_has_every_setting_with_its_default() {
    let settings =
        Settings { providers: [("NAME".to_owned(), Provider::default())].into(), ..Settings::default() };
    let page = read("docs/settings.md");
    let documented = table_rows(&page)
        .filter(|cells| cells[0].starts_with('`'))
        .map(|cells| (cells[0].replace('`', ""), cells[1].replace('`', "")));
    assert_eq!(documented.collect::<BTreeSet<_>>(), settings_in("", &json!(settings)).into_iter().collect());
}

#[test]
fn every_test_that_the_requirements_table_names_exists() {
    let folders = ["server/tests/integration", "server/src", "app/src", "end2end/tests"];
    let code: String = folders.iter().flat_map(|folder| files_under(root().join(folder))).map(read).collect();
    let page = read("docs/requirements.md");
    let named: Vec<_> = table_rows(&page).flat_map(|cells| cells[1].split('`').skip(1).step_by(2)).collect();
    assert!(named.len() > 50);
    for name in named {
        assert!(
            code.contains(&format!("fn {name}(")) || code.contains(&format!("test(\"{name}\"")),
            "{name}"
        );
    }
}

#[test]
fn the_page_on_ownership_has_the_table_of_cases() {
    let row = |case: &Case| {
        let ways: Vec<_> = case.ways.iter().map(Way::to_string).collect();
        let ways = if ways.len() == Way::VARIANTS.len() { "all".to_owned() } else { ways.join(", ") };
        format!("| {} | {ways} | {} |\n", case.reason, case.answer)
    };
    let table = format!("| --- |\n{}\n", CASES.iter().map(row).collect::<String>());
    assert!(read("docs/ownership.md").contains(&table), "\n{table}");
}

fn manual_pages() -> Vec<PathBuf> {
    let mut pages = files_under(root().join("docs"));
    pages.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages
}

/// A page without its fenced code, in which `#` starts a comment and not a heading.
fn prose(page: &Path) -> String {
    read(page).split("```").step_by(2).collect()
}

/// The anchor that GitHub gives to each heading.
fn anchors(page: &Path) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && c != '-' && c != '_', "")
    };
    prose(page).lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn the_index_lists_every_page() {
    let index = read("docs/README.md");
    for page in manual_pages() {
        let name = page.file_name().unwrap().to_str().unwrap();
        assert!(name == "README.md" || index.contains(&format!("]({name})")), "{name}");
    }
}

#[test]
fn every_link_in_the_docs_leads_to_a_file_and_a_heading_that_exist() {
    let readmes = ["README.md", "CHANGELOG.md", "SECURITY.md", "examples/own-login/README.md"]
        .map(|path| root().join(path));
    for page in manual_pages().into_iter().chain(readmes) {
        let content = prose(&page);
        let links = content.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (path, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if path.is_empty() { page.clone() } else { page.parent().unwrap().join(path) };
            let found = target.exists()
                && (anchor.is_empty() || anchors(&target).iter().any(|known| known == anchor));
            assert!(found, "{}: {link}", page.display());
        }
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn the_command_reference_has_every_command() {
    let (place, page) = (Installation::new(Database::Sqlite).await, read("docs/cli.md"));
    let listed = async |command: &str| {
        let help = place.run(&format!("{command}--help")).await.stdout;
        let lines =
            help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
        lines
            .filter_map(|line| line.split_whitespace().next())
            .filter(|name| *name != "help")
            .map(str::to_owned)
            .collect::<Vec<_>>()
    };
    let commands = listed("").await;
    assert!(commands.len() > 10);
    for command in commands {
        let rows: String = page.lines().filter(|line| line.starts_with(&format!("| `{command}"))).collect();
        assert!(!rows.is_empty(), "{command}");
        for subcommand in listed(&format!("{command} ")).await {
            assert!(rows.contains(&format!("`{command} {subcommand}")), "{command} {subcommand}");
        }
    }
}
