//! A JSON object as cells with dotted paths.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{
    Cells,
    limits::{DEEPEST_NESTING, LARGEST_RECORD, MOST_COLUMNS, TOO_DEEP, TOO_LARGE, TOO_WIDE},
};

/// MongoDB's Extended JSON wraps a value in an object whose one key names its type.
pub const TYPE_KEYS: [&str; 6] = ["$oid", "$date", "$numberLong", "$numberInt", "$numberDouble", "$uuid"];

/// In order and with repeats. The values stay raw, so that a numeric id keeps all its digits.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut object: A) -> Result<Self, A::Error> {
        while let Some(member) = object.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

#[derive(Default)]
struct Flattener {
    cells: Cells,
    path_bytes: usize,
}

/// `{"a": {"b": [{"c": 1}]}}` gives `a.b.0.c`. A list of plain values is one cell, with spaces between them.
/// Null, and an empty list or object, are an empty cell.
pub fn object(prefix: &str, json: &str) -> Result<Cells, String> {
    let Members(members) = serde_json::from_str(json)
        .map_err(|error| format!("it is not one JSON object (column {})", error.column()))?;
    let mut flattener = Flattener::default();
    for (key, value) in members {
        flattener.add(&format!("{prefix}{key}"), value.get(), 1)?;
    }
    Ok(flattener.cells)
}

fn is_nested(json: &str) -> bool {
    json.starts_with(['{', '['])
}

fn plain_text(path: &str, json: &str) -> Result<String, String> {
    match json {
        "null" => Ok(String::new()),
        quoted if quoted.starts_with('"') => parse(path, quoted),
        bare => Ok(bare.to_owned()),
    }
}

fn parse<'a, T: Deserialize<'a>>(path: &str, json: &'a str) -> Result<T, String> {
    serde_json::from_str(json).map_err(|_| format!("{path}: is not valid text"))
}

impl Flattener {
    fn add(&mut self, path: &str, json: &str, depth: usize) -> Result<(), String> {
        // A long key is repeated in the path of everything below it.
        self.path_bytes += path.len();
        if self.path_bytes > 2 * LARGEST_RECORD {
            return Err(TOO_LARGE.to_owned());
        }
        if !is_nested(json) {
            return self.push(path, plain_text(path, json)?);
        }
        if depth == DEEPEST_NESTING {
            return Err(TOO_DEEP.to_owned());
        }
        if json.starts_with('[') {
            return self.add_list(path, &parse::<Vec<&RawValue>>(path, json)?, depth);
        }
        match &parse::<Members<'_>>(path, json)?.0[..] {
            [] => self.push(path, String::new()),
            [(key, value)] if TYPE_KEYS.contains(&key.as_str()) => self.add(path, value.get(), depth + 1),
            members => members
                .iter()
                .try_for_each(|(key, value)| self.add(&format!("{path}.{key}"), value.get(), depth + 1)),
        }
    }

    fn add_list(&mut self, path: &str, items: &[&RawValue], depth: usize) -> Result<(), String> {
        if !items.iter().any(|item| is_nested(item.get())) {
            let words: Result<Vec<_>, _> = items.iter().map(|item| plain_text(path, item.get())).collect();
            return self.push(path, words?.join(" "));
        }
        for (index, item) in items.iter().enumerate() {
            let (key, value) = named_value(item).unwrap_or_else(|| (index.to_string(), item));
            self.add(&format!("{path}.{key}"), value.get(), depth + 1)?;
        }
        Ok(())
    }

    fn push(&mut self, path: &str, text: String) -> Result<(), String> {
        self.cells.push((path.into(), text));
        if self.cells.len() > MOST_COLUMNS { Err(TOO_WIDE.to_owned()) } else { Ok(()) }
    }
}

/// Amazon writes a map as a list of these.
fn named_value(item: &RawValue) -> Option<(String, &RawValue)> {
    #[derive(serde::Deserialize)]
    #[serde(rename_all = "PascalCase", deny_unknown_fields)]
    struct Pair<'a> {
        name: String,
        #[serde(borrow)]
        value: &'a RawValue,
    }
    let pair: Pair<'_> = serde_json::from_str(Some(item.get()).filter(|json| json.starts_with('{'))?).ok()?;
    Some((pair.name, pair.value))
}
