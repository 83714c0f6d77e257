use std::{
    collections::VecDeque,
    io::{self, BufRead, Read},
};

use anyhow::{Context, bail};
use csv::{ReaderBuilder, StringRecord};

use super::{
    decode::Sink,
    record::{Field, Record},
};

const SEPARATORS: [u8; 4] = *b",;\t|";
const MOST_TITLE_ROWS: usize = 20;

fn reader<R: Read>(input: R, separator: u8) -> csv::Reader<R> {
    ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(input)
}

/// The separator and the row that name the most fields, an email address among them.
fn find_header(sample: &str) -> Option<(u8, usize)> {
    let mut best = None;
    for separator in SEPARATORS {
        for (index, row) in
            reader(sample.as_bytes(), separator).records().take(MOST_TITLE_ROWS).flatten().enumerate()
        {
            let fields: Vec<_> = row.iter().filter_map(Field::named).collect();
            let score = (fields.len(), row.len());
            if fields.contains(&Field::Email) && best.is_none_or(|(most, _)| score > most) {
                best = Some((score, (separator, index)));
            }
        }
    }
    best.map(|(_, header)| header)
}

/// Ends every line with a line feed alone, and puts a space on empty ones. The csv crate counts only line
/// feeds, and gives a row the number of an empty line before it.
struct CountableLines<R> {
    input: R,
    previous: u8,
    ready: VecDeque<u8>,
}

impl<R: BufRead> Read for CountableLines<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        while self.ready.is_empty() && !self.input.fill_buf()?.is_empty() {
            let chunk = self.input.fill_buf()?;
            for byte in chunk {
                match (std::mem::replace(&mut self.previous, *byte), *byte) {
                    (b'\r', b'\n') => {}
                    (b'\r' | b'\n', b'\r' | b'\n') => self.ready.extend(b" \n"),
                    (_, b'\r') => self.ready.push_back(b'\n'),
                    (_, other) => self.ready.push_back(other),
                }
            }
            let length = chunk.len();
            self.input.consume(length);
        }
        self.ready.read(output)
    }
}

fn countable<R: BufRead>(input: R) -> CountableLines<R> {
    CountableLines { input, previous: b'\n', ready: VecDeque::new() }
}

pub(super) fn read(input: impl BufRead, sample: &str, sink: Sink<'_>) -> anyhow::Result<Vec<String>> {
    let mut lines = Vec::new();
    io::copy(&mut countable(sample.as_bytes()), &mut lines)?;
    let header = find_header(&String::from_utf8_lossy(&lines));
    let (separator, titles) = header.context(
        "it does not start as JSON, and none of its first 20 lines is a header with an email column",
    )?;
    let mut reader = reader(countable(input), separator);
    let mut rows = reader.records().skip(titles);
    let header = rows.next().context("the header is missing")??;
    let fields: Vec<_> = header.iter().map(Field::named).collect();
    for (index, field) in fields.iter().enumerate() {
        if let Some(first) = fields[..index].iter().position(|earlier| earlier.is_some() && earlier == field)
        {
            bail!(
                "the columns `{}` and `{}` mean the same; remove or rename one",
                &header[first],
                &header[index]
            );
        }
    }
    for row in rows {
        let row = row?;
        let is_empty = row.iter().all(|cell| crate::base::validation::trim(cell).is_empty());
        if !is_empty
            && row != header
            && !sink((row.position().map_or(0, csv::Position::line), record(&fields, &row)))
        {
            break;
        }
    }
    let ignored =
        header.iter().map(str::trim).filter(|name| !name.is_empty() && Field::named(name).is_none());
    Ok(ignored.map(str::to_owned).collect())
}

fn record(fields: &[Option<Field>], row: &StringRecord) -> Result<Record, String> {
    if row.iter().skip(fields.len()).any(|cell| !cell.trim().is_empty()) {
        return Err(format!(
            "it has {} cells and the header has {}; put quotes around a cell that holds the separator",
            row.len(),
            fields.len()
        ));
    }
    // Such a cell would swallow the users after it without a word, if its column is one that we ignore.
    if row.iter().any(|cell| {
        cell.lines()
            .skip(1)
            .any(|line| line.contains('@') && line.bytes().any(|byte| SEPARATORS.contains(&byte)))
    }) {
        return Err("a quotation mark is never closed, so the rows after it are read as one cell".to_owned());
    }
    let mut record = Record::default();
    for (field, cell) in fields.iter().zip(row) {
        field.map(|field| record.set(field, cell));
    }
    Ok(record)
}
