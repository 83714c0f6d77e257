//! The rows of a CSV or JSON file, whatever they describe. gzip, encodings and the limits end here.

use std::{
    fs::File,
    io::{BufRead, BufReader, Read},
    path::Path,
    sync::Arc,
};

use anyhow::{Context, ensure};
use flate2::bufread::MultiGzDecoder;
use indicatif::ProgressBar;
use tokio::{sync::mpsc, task::JoinHandle};

use self::{decode::Text, limits::LARGEST_RECORD};

mod decode;
pub(super) mod flatten;
pub(super) mod limits;
mod read_csv;
mod read_json;
#[cfg(test)]
mod tests;

const CHUNK_BYTES: usize = 256 * 1024;
const CHUNKS_READ_AHEAD: usize = 12;

/// Each value's column name or dotted JSON path, with its text as the file has it.
pub type Cells = Vec<(Arc<str>, String)>;

pub struct Row {
    pub line: u64,
    /// Or what made the row unreadable.
    pub cells: Result<Cells, String>,
}

#[derive(Debug, Default)]
pub struct Summary {
    pub encoding: &'static str,
    /// The file ends with a token for a page that it does not hold.
    pub has_next_page: bool,
}

/// A row as it was written.
pub(super) enum Original<'a> {
    Csv { header: &'a csv::StringRecord, row: &'a csv::StringRecord },
    Json(&'a str),
}

/// Takes each row, and returns false to stop.
pub(super) type Sink<'a> = &'a mut dyn FnMut(Row, Original<'_>) -> bool;

/// What the caller knows of columns.
pub(super) struct Vocabulary {
    /// How much a column's name suggests that its row is the header. Zero if it is unknown.
    pub weight: Box<dyn Fn(&str) -> usize + Send>,
    /// The columns of a file that has no header, if its first row is recognised.
    pub implied_header: fn(&csv::StringRecord) -> Option<csv::StringRecord>,
    /// Completes "a header with".
    pub wanted: &'static str,
}

/// The form in which column names are compared.
pub fn column_key(name: &str) -> String {
    name.chars().filter(|character| character.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub struct Rows {
    chunks: mpsc::Receiver<Vec<Row>>,
    chunk: std::vec::IntoIter<Row>,
    reader: JoinHandle<anyhow::Result<Summary>>,
}

impl Rows {
    /// The header is the early row with the most columns that are known.
    pub fn open(path: &Path, progress: &ProgressBar, is_known: fn(&str) -> bool) -> Self {
        let weight = Box::new(move |name: &str| usize::from(is_known(name)));
        Self::open_with(
            path,
            progress,
            Vocabulary { weight, implied_header: |_| None, wanted: "a known column" },
        )
    }

    pub(super) fn open_with(path: &Path, progress: &ProgressBar, vocabulary: Vocabulary) -> Self {
        let (sender, chunks) = mpsc::channel(CHUNKS_READ_AHEAD);
        let (path, progress) = (path.to_owned(), progress.clone());
        let reader = tokio::task::spawn_blocking(move || {
            // Counted in bytes, since a few thousand of the largest rows would fill the memory.
            let (mut chunk, mut bytes) = (Vec::new(), 0);
            let summary = read_file(&path, &progress, &vocabulary, &mut |row, _| {
                let cells = row.cells.iter().flatten();
                bytes += cells.fold(128, |sum, (name, text)| sum + 64 + name.len() + text.len());
                chunk.push(row);
                if bytes < CHUNK_BYTES {
                    return true;
                }
                bytes = 0;
                sender.blocking_send(std::mem::take(&mut chunk)).is_ok()
            });
            drop(sender.blocking_send(chunk));
            summary
        });
        Self { chunks, chunk: Vec::new().into_iter(), reader }
    }

    /// None at the end, and where the file cannot be read further. Only `finish` tells which.
    pub async fn next(&mut self) -> Option<Row> {
        while self.chunk.as_slice().is_empty() {
            self.chunk = self.chunks.recv().await?.into_iter();
        }
        self.chunk.next()
    }

    pub async fn finish(self) -> anyhow::Result<Summary> {
        drop(self.chunks);
        self.reader.await?
    }
}

pub(super) fn read_file(
    path: &Path,
    progress: &ProgressBar,
    vocabulary: &Vocabulary,
    sink: Sink<'_>,
) -> anyhow::Result<Summary> {
    let mut open_and_read = || {
        let metadata = path.metadata()?;
        ensure!(metadata.is_file(), "it must be a file, since it may be read twice");
        progress.set_length(metadata.len());
        progress.set_position(0);
        read(progress.wrap_read(File::open(path)?), vocabulary, sink)
    };
    open_and_read().with_context(|| format!("cannot import {}", path.display()))
}

pub(super) fn read(bytes: impl Read, vocabulary: &Vocabulary, sink: Sink<'_>) -> anyhow::Result<Summary> {
    let mut bytes = BufReader::new(bytes);
    let bytes: Box<dyn Read> = match bytes.fill_buf()?.starts_with(b"\x1f\x8b") {
        true => Box::new(decode::Gzip(MultiGzDecoder::new(bytes))),
        false => Box::new(bytes),
    };
    let mut text = Text::new(bytes)?;
    let mut start = Vec::new();
    text.by_ref().take(LARGEST_RECORD as u64 + 1).read_to_end(&mut start)?;
    let whole = BufReader::new(start.as_slice().chain(&mut text));
    let sample = String::from_utf8_lossy(&start);
    let squeezed: String = sample.chars().filter(|character| !character.is_whitespace()).take(20).collect();
    ensure!(!squeezed.is_empty(), "it is empty");
    let has_next_page = if ["[{", "[]", "[[", "{\"", "{}"].iter().any(|start| squeezed.starts_with(start)) {
        read_json::read(whole, &sample, vocabulary, sink)?
    } else {
        read_csv::read(whole, &sample, vocabulary, sink).map(|()| false)?
    };
    Ok(Summary { encoding: text.encoding().name(), has_next_page })
}
