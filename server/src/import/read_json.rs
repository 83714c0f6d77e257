//! JSON Lines, and a JSON array that is streamed so that its size does not matter.

use std::{
    cell::Cell,
    collections::{BTreeMap, BTreeSet},
    fmt,
    io::{self, BufRead, Read},
};

use serde::de::{DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::{
    decode::Sink,
    record::{Field, Record},
};

const MOST_IGNORED_KEYS_LISTED: usize = 50;

fn record(json: &str, ignored: &mut BTreeSet<String>) -> Result<Record, String> {
    // Raw values, so that a numeric id keeps all its digits.
    let object: BTreeMap<String, &RawValue> = serde_json::from_str(json)
        .map_err(|error| format!("it is not one JSON object (column {})", error.column()))?;
    let mut record = Record::default();
    for (key, value) in object {
        let Some(field) = Field::named(&key) else {
            ignored.extend((ignored.len() < MOST_IGNORED_KEYS_LISTED).then_some(key));
            continue;
        };
        let text = match value.get() {
            "null" => continue,
            nested if nested.starts_with(['{', '[']) => {
                return Err(format!("{key}: must be text, not a list or an object"));
            }
            quoted if quoted.starts_with('"') => {
                serde_json::from_str(quoted).map_err(|_| format!("{key}: is not valid text"))?
            }
            bare => bare.to_owned(),
        };
        if !record.set(field, &text) {
            return Err(format!("{key}: means the same as another key; remove one"));
        }
    }
    Ok(record)
}

pub(super) fn lines(input: impl BufRead, sink: Sink<'_>) -> anyhow::Result<Vec<String>> {
    let mut ignored = BTreeSet::new();
    for (number, line) in (1..).zip(input.lines()) {
        let line = line?;
        let line = crate::base::validation::trim(&line);
        if !line.is_empty() && !sink((number, record(line, &mut ignored))) {
            break;
        }
    }
    Ok(ignored.into_iter().collect())
}

/// serde_json takes a byte at a time, so the count is exactly where it has got to.
struct Counting<'a, R> {
    input: R,
    line: &'a Cell<u64>,
}

impl<R: Read> Read for Counting<'_, R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        let length = self.input.read(output)?;
        self.line.set(self.line.get() + line_feeds(&output[..length]));
        Ok(length)
    }
}

fn line_feeds(bytes: &[u8]) -> u64 {
    bytes.iter().filter(|byte| **byte == b'\n').count() as u64
}

struct Users<'a> {
    line: &'a Cell<u64>,
    sink: Sink<'a>,
    ignored: BTreeSet<String>,
}

impl<'de> DeserializeSeed<'de> for &mut Users<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Users<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a list of users")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut users: A) -> Result<(), A::Error> {
        while let Some(user) = users.next_element::<Box<RawValue>>()? {
            let first_line = self.line.get() - line_feeds(user.get().as_bytes());
            if !(self.sink)((first_line, record(user.get(), &mut self.ignored))) {
                return Err(A::Error::custom("stopped"));
            }
        }
        Ok(())
    }

    /// The list is the first value of an object such as `{"users": [...]}`.
    fn visit_map<A: MapAccess<'de>>(self, mut wrapper: A) -> Result<(), A::Error> {
        wrapper.next_key::<IgnoredAny>()?;
        wrapper.next_value_seed(self)?;
        while wrapper.next_entry::<IgnoredAny, IgnoredAny>()?.is_some() {}
        Ok(())
    }
}

pub(super) fn array(input: impl BufRead, sink: Sink<'_>) -> anyhow::Result<Vec<String>> {
    let line = Cell::new(1);
    let mut users = Users { line: &line, sink, ignored: BTreeSet::new() };
    let mut json = serde_json::Deserializer::from_reader(Counting { input, line: &line });
    users.deserialize(&mut json)?;
    json.end()?;
    Ok(users.ignored.into_iter().collect())
}
