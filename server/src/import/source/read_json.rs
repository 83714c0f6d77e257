//! JSON Lines, and JSON documents, which are streamed so that their size does not matter.

use std::{
    fmt,
    io::{BufRead, Read},
};

use anyhow::{anyhow, ensure};
use serde::de::{
    Deserialize, DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor,
};
use serde_json::value::RawValue;

use super::{
    Original, Row, Sink, Vocabulary, column_key, flatten,
    limits::{
        Allowance, LARGEST_RECORD, MOST_BYTES_SKIPPED, Skipped, TOO_LARGE, TOO_MUCH_SKIPPED, line_feeds,
    },
};
use crate::base::validation::trim;

const LIST_KEYS: [&str; 8] = ["items", "data", "results", "rows", "records", "value", "links", "tokens"];
const NEXT_PAGE_KEYS: [&str; 3] = ["paginationtoken", "nexttoken", "nextpagetoken"];

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// Objects, one after another.
    Records,
    /// Lists of records, bare or in an object such as `{"users": [...]}`.
    Lists,
    /// phpMyAdmin's list of tables, each with its records as `data`.
    Tables,
}

/// Returns whether the file ends with a token for a next page.
pub fn read(
    input: impl BufRead,
    sample: &str,
    vocabulary: &Vocabulary,
    sink: Sink<'_>,
) -> anyhow::Result<bool> {
    let squeezed: String = sample.chars().filter(|character| !character.is_whitespace()).take(20).collect();
    let shape = if squeezed.starts_with(r#"[{"type":"header""#) {
        Shape::Tables
    } else if squeezed.starts_with('[') || starts_with_wrapper(sample, vocabulary) {
        Shape::Lists
    } else if sample.trim_start().lines().next().is_some_and(|line| !line.contains('"')) {
        Shape::Records
    } else {
        return lines(input, sink).map(|()| false);
    };
    let allowance = Allowance::default();
    let mut document = Document::new(shape, &allowance, vocabulary, sink);
    let mut json = serde_json::Deserializer::from_reader(allowance.over(input));
    // Pages of a listing are often appended to each other.
    loop {
        let outcome = match json.end() {
            Ok(()) => break,
            Err(error) if error.is_io() => Err(error),
            Err(_) if shape == Shape::Records => {
                document.record(|| Box::deserialize(&mut json).map(Some)).map(drop)
            }
            Err(_) => document.deserialize(&mut json),
        };
        outcome.map_err(|error| document.explain(error))?;
    }
    ensure!(shape == Shape::Records || document.has_list, "it holds no list of records, and {TOO_LARGE}");
    Ok(document.has_next_page)
}

/// Whether the first object holds a list of records, or is too large to be a record itself.
fn starts_with_wrapper(sample: &str, vocabulary: &Vocabulary) -> bool {
    let (allowance, mut stop) = (Allowance::default(), |_, _: Original<'_>| false);
    let mut document = Document::new(Shape::Lists, &allowance, vocabulary, &mut stop);
    let outcome = document.deserialize(&mut serde_json::Deserializer::from_str(sample));
    let is_cut = sample.len() > LARGEST_RECORD && outcome.is_err_and(|error| error.is_eof());
    document.has_list || (is_cut && !document.has_address && !document.is_in_column)
}

fn lines(mut input: impl BufRead, sink: Sink<'_>) -> anyhow::Result<()> {
    let (mut bytes, mut skipped) = (Vec::new(), Skipped::default());
    for line in 1.. {
        bytes.clear();
        if input.by_ref().take(LARGEST_RECORD as u64 + 2).read_until(b'\n', &mut bytes)? == 0 {
            break;
        }
        ensure!(bytes.len() <= LARGEST_RECORD + 1, "line {line}: {TOO_LARGE}");
        let text = String::from_utf8_lossy(&bytes);
        match trim(&text) {
            "" => skipped.add(line, bytes.len())?,
            json if sink(Row { line, cells: flatten::object("", json) }, Original::Json(json)) => {}
            _ => break,
        }
    }
    Ok(())
}

struct Document<'a> {
    shape: Shape,
    allowance: &'a Allowance,
    vocabulary: &'a Vocabulary,
    sink: Sink<'a>,
    in_record: bool,
    has_list: bool,
    has_address: bool,
    is_in_column: bool,
    has_next_page: bool,
}

impl<'a> Document<'a> {
    fn new(shape: Shape, allowance: &'a Allowance, vocabulary: &'a Vocabulary, sink: Sink<'a>) -> Self {
        allowance.set(MOST_BYTES_SKIPPED);
        let (has_list, has_address, has_next_page) = (false, false, false);
        Self {
            shape,
            allowance,
            vocabulary,
            sink,
            in_record: false,
            is_in_column: false,
            has_list,
            has_address,
            has_next_page,
        }
    }

    /// False at the end of a list.
    fn record<E: Error>(
        &mut self,
        next: impl FnOnce() -> Result<Option<Box<RawValue>>, E>,
    ) -> Result<bool, E> {
        let outside = self.allowance.left();
        self.in_record = true;
        self.allowance.set(LARGEST_RECORD);
        let record = next()?;
        self.allowance.set(outside);
        self.in_record = false;
        let Some(record) = record else { return Ok(false) };
        // serde_json takes a byte at a time, so the count is exactly where it has got to.
        let line = self.allowance.line().saturating_sub(line_feeds(record.get().as_bytes()));
        let row = Row { line, cells: flatten::object("", record.get()) };
        if (self.sink)(row, Original::Json(record.get())) { Ok(true) } else { Err(E::custom("stopped")) }
    }

    /// What is skipped takes no memory, but a key is held.
    fn key<'de, A: MapAccess<'de>>(&self, object: &mut A) -> Result<Option<String>, A::Error> {
        let spare = self.allowance.left().saturating_sub(LARGEST_RECORD);
        self.allowance.set(self.allowance.left() - spare);
        let key = object.next_key()?;
        self.allowance.set(self.allowance.left() + spare);
        Ok(key)
    }

    fn explain(&self, error: serde_json::Error) -> anyhow::Error {
        match (self.allowance.is_exceeded(), self.in_record) {
            (true, true) => anyhow!("line {}: {TOO_LARGE}", self.allowance.line()),
            (true, false) => anyhow!("line {}: {TOO_LARGE}, and {TOO_MUCH_SKIPPED}", self.allowance.line()),
            (false, _) if error.is_io() => std::io::Error::from(error).into(),
            // serde's message would quote the value, which may be a secret.
            (false, _) if error.is_data() => anyhow!("line {}: a list of records must be here", error.line()),
            (false, _) => anyhow!("it is not valid JSON: {error}"),
        }
    }
}

impl<'de> DeserializeSeed<'de> for &mut Document<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Document<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a list of records")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        if self.shape == Shape::Tables && !std::mem::replace(&mut self.has_list, true) {
            while list.next_element_seed(&mut *self)?.is_some() {}
            return Ok(());
        }
        self.has_list = true;
        while self.record(|| list.next_element())? {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<(), A::Error> {
        // A record may have a key such as `data` too, but then among columns.
        let mut has_column = false;
        self.has_next_page = false;
        while let Some(name) = self.key(&mut object)? {
            let key = column_key(&name);
            let is_table = key.ends_with("users") || name.to_lowercase().starts_with("select ");
            let is_list = LIST_KEYS.contains(&key.as_str()) && (!has_column || self.shape == Shape::Tables);
            if (is_table || is_list) && !name.starts_with('_') && !self.has_address {
                object.next_value_seed(&mut *self)?;
            } else if NEXT_PAGE_KEYS.contains(&key.as_str()) {
                self.has_next_page =
                    object.next_value::<Option<String>>()?.is_some_and(|token| !token.is_empty());
            } else {
                self.is_in_column = (self.vocabulary.weight)(&name) > 0;
                has_column |= self.is_in_column;
                self.has_address |= key == "email" && !self.has_list;
                object.next_value::<IgnoredAny>()?;
            }
        }
        Ok(())
    }

    // A key that sounds like a list may hold a count or a setting.

    fn visit_bool<E>(self, _: bool) -> Result<(), E> {
        Ok(())
    }

    fn visit_u64<E>(self, _: u64) -> Result<(), E> {
        Ok(())
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        Ok(())
    }
}
