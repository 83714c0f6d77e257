//! What a command prints: text for a person, or with `--json` one value for a program.

use std::{io::Write, process::ExitCode};

use app::data::Listing;
use serde::Serialize;
use serde_json::{Value, json};

pub struct Output {
    json: Option<Value>,
    text: String,
    failed: bool,
}

/// On one line, and without the control characters by which a user's text could drive the terminal.
fn cell(value: &Value) -> String {
    match value {
        Value::Null => "-".to_owned(),
        Value::String(text) => text.replace(char::is_control, " "),
        Value::Array(items) if items.is_empty() => "-".to_owned(),
        Value::Array(items) => items.iter().map(cell).collect::<Vec<_>>().join(" "),
        other => other.to_string().replace(char::is_control, " "),
    }
}

pub fn aligned(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<_> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let line = |row: &Vec<String>| {
        row.iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell:width$}  "))
            .collect::<String>()
            .trim_end()
            .to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

pub fn table(items: &Value, columns: &[&str]) -> String {
    let header = columns.iter().map(|column| column.to_uppercase()).collect();
    let rows = items
        .as_array()
        .into_iter()
        .flatten()
        .map(|item| columns.iter().map(|column| cell(&item[column])).collect());
    aligned(&[header].into_iter().chain(rows).collect::<Vec<_>>())
}

pub fn fields(value: &Value) -> String {
    aligned(
        &value
            .as_object()
            .into_iter()
            .flatten()
            .map(|(name, value)| vec![name.clone(), cell(value)])
            .collect::<Vec<_>>(),
    )
}

impl Output {
    pub fn new(value: &impl Serialize, text: impl Into<String>) -> Self {
        Self { json: Some(json!(value)), text: text.into(), failed: false }
    }

    /// For a command that has printed all it had to say.
    pub fn nothing() -> Self {
        Self { json: None, text: String::new(), failed: false }
    }

    pub fn done(text: impl Into<String>) -> Self {
        Self::new(&json!({ "done": true }), text)
    }

    pub fn record(value: &impl Serialize) -> Self {
        Self::new(value, fields(&json!(value)))
    }

    pub fn list<T: Serialize>(listing: &Listing<T>, columns: &[&str]) -> Self {
        let more = listing
            .next
            .as_ref()
            .map(|cursor| format!("\n\nFor more, add --cursor {cursor}"))
            .unwrap_or_default();
        Self::new(
            listing,
            if listing.items.is_empty() {
                "None.".to_owned()
            } else {
                table(&json!(listing.items), columns) + &more
            },
        )
    }

    pub fn into_failure(self) -> Self {
        Self { failed: true, ..self }
    }

    pub fn print(self, as_json: bool) -> ExitCode {
        let printed = match self.json {
            None => Ok(()),
            Some(json) if as_json => writeln!(std::io::stdout(), "{json:#}"),
            Some(_) if self.failed => writeln!(std::io::stderr(), "{}", self.text),
            Some(_) => writeln!(std::io::stdout(), "{}", self.text),
        };
        if self.failed || printed.is_err() { ExitCode::FAILURE } else { ExitCode::SUCCESS }
    }
}

pub fn fail(error: &anyhow::Error, as_json: bool) -> ExitCode {
    eprintln!("error: {error:#}");
    if as_json {
        Output::new(&json!({ "error": format!("{error:#}") }), "").into_failure().print(true)
    } else {
        ExitCode::FAILURE
    }
}
