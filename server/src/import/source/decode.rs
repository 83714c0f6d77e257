//! Finding a file's encoding while it is read, so that a limit stops the reading wherever it is passed.

use std::io::{self, Cursor, Read};

use anyhow::ensure;
use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::limits::line_feeds;

const CHUNK_BYTES: u64 = 64 * 1024;

/// Names gzip in its errors, which otherwise read like faults of the disk.
pub struct Gzip<R>(pub R);

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        self.0
            .read(output)
            .map_err(|error| io::Error::other(format!("its gzip is damaged or cut short: {error}")))
    }
}

#[derive(Default)]
struct Survey {
    lines: u64,
    /// The line of the first bytes that are not in the encoding.
    first_bad_line: Option<u64>,
    bad: usize,
    good_beyond_ascii: usize,
    run_beyond_ascii: usize,
    longest_run_beyond_ascii: usize,
}

impl Survey {
    fn add(&mut self, text: &str, damaged: bool) {
        if text.is_ascii() {
            (self.lines, self.run_beyond_ascii) = (self.lines + line_feeds(text.as_bytes()), 0);
            return;
        }
        for character in text.chars() {
            self.run_beyond_ascii = if character.is_ascii() { 0 } else { self.run_beyond_ascii + 1 };
            self.longest_run_beyond_ascii = self.longest_run_beyond_ascii.max(self.run_beyond_ascii);
            match character {
                '\n' => self.lines += 1,
                char::REPLACEMENT_CHARACTER if damaged => {
                    self.bad += 1;
                    self.first_bad_line.get_or_insert(self.lines + 1);
                }
                other => self.good_beyond_ascii += usize::from(!other.is_ascii()),
            }
        }
    }

    /// Such text almost never forms a UTF-8 character, and unlike other code pages has no word of accents alone.
    fn suits_windows_1252(&self, is_whole: bool) -> bool {
        self.longest_run_beyond_ascii < 4 && (!is_whole || self.good_beyond_ascii * 100 <= self.bad)
    }
}

/// The input as UTF-8. UTF-8 and Windows-1252 agree on ASCII, so the choice waits for the first chunk beyond it.
pub struct Text<R> {
    input: io::Chain<Cursor<Vec<u8>>, R>,
    decoder: Decoder,
    may_be_windows_1252: bool,
    survey: Survey,
    ready: Cursor<String>,
    ended: bool,
}

impl<R: Read> Text<R> {
    pub fn new(mut input: R) -> anyhow::Result<Self> {
        let mut start = Vec::new();
        input.by_ref().take(4096).read_to_end(&mut start)?;
        let archives =
            [&b"PK\x03\x04"[..], b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"];
        let is_tar = start.get(257..262) == Some(b"ustar") && start.contains(&0);
        ensure!(
            !is_tar && !archives.iter().any(|magic| start.starts_with(magic)),
            "it is a workbook or an archive; save or unpack it as CSV"
        );
        let zeros = |parity: usize| start.iter().skip(parity).step_by(2).filter(|byte| **byte == 0).count();
        let declared = match Encoding::for_bom(&start) {
            Some((encoding, _)) => Some(encoding),
            None if zeros(1) > start.len() / 8 => Some(UTF_16LE),
            None if zeros(0) > start.len() / 8 => Some(UTF_16BE),
            None => None,
        };
        Ok(Self {
            input: Cursor::new(start).chain(input),
            decoder: declared.unwrap_or(UTF_8).new_decoder_with_bom_removal(),
            may_be_windows_1252: declared.is_none(),
            survey: Survey::default(),
            ready: Cursor::default(),
            ended: false,
        })
    }

    pub fn encoding(&self) -> &'static Encoding {
        if self.survey.bad > 0 { WINDOWS_1252 } else { self.decoder.encoding() }
    }

    fn decode_chunk(&mut self) -> io::Result<String> {
        let mut chunk = Vec::new();
        self.input.by_ref().take(CHUNK_BYTES).read_to_end(&mut chunk)?;
        // So that a first accent is judged with the byte after it.
        for _ in 0..8 {
            if chunk.last().is_some_and(|byte| !byte.is_ascii()) {
                self.input.by_ref().take(1).read_to_end(&mut chunk)?;
            }
        }
        self.ended = (chunk.len() as u64) < CHUNK_BYTES;
        let mut text = String::with_capacity(3 * chunk.len() + 16);
        let (.., damaged) = self.decoder.decode_to_string(&chunk, &mut text, self.ended);
        self.survey.add(&text, damaged);
        match self.survey.first_bad_line {
            None => {
                self.may_be_windows_1252 &= text.is_ascii();
                Ok(text)
            }
            Some(_) if self.may_be_windows_1252 && self.survey.suits_windows_1252(self.ended) => {
                Ok(WINDOWS_1252.decode_without_bom_handling(&chunk).0.into_owned())
            }
            Some(line) => Err(io::Error::other(format!(
                "line {line} is not {}, nor is the file Windows-1252; save it again as UTF-8",
                self.decoder.encoding().name()
            ))),
        }
    }
}

impl<R: Read> Read for Text<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        while self.ready.position() == self.ready.get_ref().len() as u64 && !self.ended {
            self.ready = Cursor::new(self.decode_chunk()?);
        }
        self.ready.read(output)
    }
}
