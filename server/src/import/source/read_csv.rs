//! CSV with any common separator, below any titles.

use std::{
    collections::VecDeque,
    io::{self, BufRead, Read},
    sync::Arc,
};

use anyhow::{Context, bail, ensure};
use csv::{ReaderBuilder, StringRecord};
use serde::de::IgnoredAny;

use super::{
    Cells, Original, Row, Sink, Vocabulary,
    limits::{Allowance, LARGEST_RECORD, MOST_COLUMNS, Skipped, TOO_LARGE, TOO_WIDE},
};
use crate::base::validation::trim;

/// Put after the file. The csv crate takes the end of the input for a closing quote, and this shows when it did.
const LAST_LINE: &str = "\n\0\n";
/// More than the csv crate reads beyond a row.
const READ_AHEAD: usize = 16 * 1024;
const SEPARATORS: [u8; 4] = *b",;\t|";
const MOST_TITLE_ROWS: usize = 20;

fn reader<R: Read>(input: R, separator: u8) -> csv::Reader<R> {
    ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(input)
}

struct Layout {
    separator: u8,
    titles: usize,
    implied_header: Option<StringRecord>,
}

/// The separator and the early row that look most like a header.
fn find_layout(sample: &[u8], vocabulary: &Vocabulary) -> anyhow::Result<Layout> {
    let (mut best, mut limit) = (None, None);
    for separator in SEPARATORS {
        let mut reader = reader(sample, separator);
        for (titles, row) in reader.records().take(MOST_TITLE_ROWS).flatten().enumerate() {
            let line = line_of(&row);
            if row.len() > MOST_COLUMNS {
                limit = Some(format!("line {line}: {TOO_WIDE}"));
            } else if size_of(&row) > LARGEST_RECORD {
                limit.get_or_insert(format!("line {line}: {TOO_LARGE}"));
            } else if let (None, Some(header)) = (&best, (vocabulary.implied_header)(&row)) {
                return Ok(Layout { separator, titles, implied_header: Some(header) });
            } else if !row.iter().any(|cell| cell.find('@').is_some_and(|place| place > 0)) {
                let score = (row.iter().map(&vocabulary.weight).sum::<usize>(), row.len());
                if score.0 > 0 && best.as_ref().is_none_or(|(most, _)| score > *most) {
                    best = Some((score, Layout { separator, titles, implied_header: None }));
                }
            }
        }
    }
    match (best, limit) {
        (Some((_, layout)), _) => Ok(layout),
        (None, Some(limit)) => bail!(limit),
        (None, None) => bail!(
            "it does not start as JSON, and none of its first 20 lines is a header with {}",
            vocabulary.wanted
        ),
    }
}

fn line_of(row: &StringRecord) -> u64 {
    row.position().map_or(0, csv::Position::line)
}

fn size_of(row: &StringRecord) -> usize {
    row.as_slice().len() + row.len()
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

pub fn read(
    input: impl BufRead,
    sample: &str,
    vocabulary: &Vocabulary,
    sink: Sink<'_>,
) -> anyhow::Result<()> {
    let mut lines = Vec::new();
    io::copy(&mut countable(sample.as_bytes()), &mut lines)?;
    let layout = find_layout(&lines, vocabulary)?;
    let allowance = Allowance::default();
    let mut reader = reader(allowance.over(countable(input).chain(LAST_LINE.as_bytes())), layout.separator);
    let mut next = |row: &mut StringRecord| {
        let line = reader.position().line();
        allowance.set(LARGEST_RECORD + READ_AHEAD);
        let outcome = reader.read_record(row);
        let is_too_large = allowance.is_exceeded() || size_of(row) > LARGEST_RECORD;
        ensure!(!is_too_large, "line {line}: {TOO_LARGE}; is a quotation mark never closed?");
        ensure!(row.len() <= MOST_COLUMNS, "line {line}: {TOO_WIDE}");
        Ok(outcome?)
    };
    let mut row = StringRecord::new();
    for _ in 0..layout.titles + usize::from(layout.implied_header.is_none()) {
        next(&mut row)?.then_some(()).context("the header is missing")?;
    }
    let header = layout.implied_header.unwrap_or_else(|| row.clone());
    ensure!(!header.as_slice().ends_with(LAST_LINE), "a quotation mark in the header is never closed");
    let names: Vec<Arc<str>> = header.iter().map(|name| trim(name).into()).collect();
    let mut skipped = Skipped::default();
    while next(&mut row)? {
        let line = line_of(&row);
        ensure!(
            !row.iter().any(holds_rows),
            "line {line}: a quotation mark is never closed, so the rows after it are read as one cell"
        );
        if row.iter().all(|cell| trim(cell).is_empty() || cell == "\0") || row == header {
            skipped.add(line, size_of(&row))?;
        } else if !sink(
            Row { line, cells: cells(&names, &row) },
            Original::Csv { header: &header, row: &row },
        ) {
            break;
        }
    }
    Ok(())
}

/// Such a cell would swallow the rows after it without a word, if its column is one that is ignored.
fn holds_rows(cell: &str) -> bool {
    let is_row = |line: &str| line.contains('@') && line.bytes().any(|byte| SEPARATORS.contains(&byte));
    cell.ends_with(LAST_LINE)
        || (cell.lines().skip(1).any(is_row) && serde_json::from_str::<IgnoredAny>(cell).is_err())
}

fn cells(names: &[Arc<str>], row: &StringRecord) -> Result<Cells, String> {
    if row.iter().skip(names.len()).any(|cell| !cell.trim().is_empty()) {
        return Err(format!(
            "it has {} cells and the header has {}; put quotes around a cell that holds the separator",
            row.len(),
            names.len()
        ));
    }
    let cells = (1..).zip(names.iter().zip(row)).filter_map(|(number, (name, cell))| match &**name {
        "" if trim(cell).is_empty() => None,
        "" => Some((format!("column {number}").into(), cell.to_owned())),
        _ => Some((name.clone(), cell.to_owned())),
    });
    Ok(cells.collect())
}
