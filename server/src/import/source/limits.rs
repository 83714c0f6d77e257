//! What keeps a damaged file from taking all the memory or time. Sizes are counted after gzip and decoding.

use std::{
    cell::Cell,
    io::{self, Read},
};

pub const LARGEST_RECORD: usize = 1 << 20;
/// As many as a spreadsheet has.
pub const MOST_COLUMNS: usize = 16_384;
pub const DEEPEST_NESTING: usize = 32;
/// Empty rows, and what surrounds the list in a JSON document.
pub const MOST_BYTES_SKIPPED: usize = 64 << 20;

pub const TOO_LARGE: &str = "a record may be at most 1 MiB";
pub const TOO_WIDE: &str = "a record may have at most 16,384 columns";
pub const TOO_DEEP: &str = "a record may be nested at most 32 levels deep";
pub const TOO_MUCH_SKIPPED: &str = "at most 64 MiB of a file may lie outside its records";

/// How much more may be read. Readers set it before each record, so that none is ever held whole to be refused.
#[derive(Default)]
pub struct Allowance {
    left: Cell<usize>,
    exceeded: Cell<bool>,
    line_feeds: Cell<u64>,
}

impl Allowance {
    pub fn set(&self, bytes: usize) {
        self.left.set(bytes);
    }

    pub fn left(&self) -> usize {
        self.left.get()
    }

    pub fn is_exceeded(&self) -> bool {
        self.exceeded.get()
    }

    pub fn line(&self) -> u64 {
        self.line_feeds.get() + 1
    }

    pub fn over<R: Read>(&self, input: R) -> Limited<'_, R> {
        Limited { input, allowance: self }
    }
}

pub struct Limited<'a, R> {
    input: R,
    allowance: &'a Allowance,
}

impl<R: Read> Read for Limited<'_, R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        let Allowance { left, exceeded, line_feeds: lines } = self.allowance;
        let length = self.input.read(output)?;
        match left.get().checked_sub(length) {
            Some(rest) if !exceeded.get() => left.set(rest),
            _ => {
                exceeded.set(true);
                return Err(io::Error::other(TOO_LARGE));
            }
        }
        lines.set(lines.get() + line_feeds(&output[..length]));
        Ok(length)
    }
}

pub fn line_feeds(bytes: &[u8]) -> u64 {
    bytes.iter().filter(|byte| **byte == b'\n').count() as u64
}

/// Counts the rows that hold nothing.
#[derive(Default)]
pub struct Skipped(usize);

impl Skipped {
    pub fn add(&mut self, line: u64, bytes: usize) -> anyhow::Result<()> {
        // However short, a row takes time. This leaves room for all the empty rows of a spreadsheet.
        self.0 += bytes.max(32);
        anyhow::ensure!(self.0 <= MOST_BYTES_SKIPPED, "line {line}: there are too many empty rows");
        Ok(())
    }
}
