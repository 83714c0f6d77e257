//! Keeps the manual true.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use cufflink::settings::{Provider, Settings};

use crate::support::*;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(root().join(path)).unwrap()
}

fn files_under(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| files_under(entry.unwrap().path())).collect(),
        Err(_) => vec![path],
    }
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
fn every_link_in_the_docs_leads_somewhere_and_the_readme_lists_every_page() {
    let (readme, pages) = (read("README.md"), files_under(root().join("docs")));
    for page in pages
        .into_iter()
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([root().join("README.md")])
    {
        let name = page.file_name().unwrap().to_str().unwrap();
        assert!(name == "README.md" || readme.contains(&format!("(docs/{name})")), "{name}");
        for target in read(&page)
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|target| !target.contains("://"))
        {
            assert!(page.parent().unwrap().join(target).exists(), "{name}: {target}");
        }
    }
}

#[tokio::test]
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
