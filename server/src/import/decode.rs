//! Finding a file's encoding and format from its content, since its name often misleads.

use std::{
    fs::File,
    io::{self, BufReader, Read, Seek},
    path::Path,
};

use anyhow::{Context, bail, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use indicatif::ProgressBar;

use super::{Row, read_csv, read_json};

const SAMPLE_BYTES: u64 = 64 * 1024;

/// Takes each row, and returns false to stop.
pub(super) type Sink<'a> = &'a mut dyn FnMut(Row) -> bool;

#[derive(Default)]
struct Survey {
    /// The line of the first bytes that are not in the encoding.
    first_bad_line: Option<usize>,
    bad: usize,
    good_beyond_ascii: usize,
    longest_run_beyond_ascii: usize,
}

impl Survey {
    /// Such text almost never forms a UTF-8 character, and unlike other code pages has no word of accents alone.
    fn suits_windows_1252(&self) -> bool {
        self.good_beyond_ascii * 100 <= self.bad && self.longest_run_beyond_ascii < 4
    }
}

fn survey(encoding: &'static Encoding, input: &mut impl Read) -> io::Result<Survey> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let (mut survey, mut line, mut chunk, mut text) =
        (Survey::default(), 1, vec![0; 1 << 16], String::with_capacity(1 << 18));
    let mut run = 0;
    loop {
        let length = input.read(&mut chunk)?;
        text.clear();
        let (.., damaged) = decoder.decode_to_string(&chunk[..length], &mut text, length == 0);
        for character in text.chars() {
            run = if character.is_ascii() { 0 } else { run + 1 };
            survey.longest_run_beyond_ascii = survey.longest_run_beyond_ascii.max(run);
            match character {
                '\n' => line += 1,
                char::REPLACEMENT_CHARACTER if damaged => {
                    (survey.bad, survey.first_bad_line) =
                        (survey.bad + 1, survey.first_bad_line.or(Some(line)))
                }
                other => survey.good_beyond_ascii += usize::from(!other.is_ascii()),
            }
        }
        if length == 0 {
            return Ok(survey);
        }
    }
}

/// The whole file is read for this: the first accent may be on its last line.
fn encoding_of(file: &mut (impl Read + Seek)) -> anyhow::Result<&'static Encoding> {
    let mut start = Vec::new();
    file.take(4096).read_to_end(&mut start)?;
    if [&b"PK\x03\x04"[..], b"\xd0\xcf\x11\xe0", b"\x1f\x8b"].iter().any(|magic| start.starts_with(magic)) {
        bail!("it is a workbook or an archive; save or unpack it as CSV");
    }
    let zeros = |parity: usize| start.iter().skip(parity).step_by(2).filter(|byte| **byte == 0).count();
    let declared = match Encoding::for_bom(&start) {
        Some((encoding, _)) => Some(encoding),
        None if zeros(1) > start.len() / 8 => Some(UTF_16LE),
        None if zeros(0) > start.len() / 8 => Some(UTF_16BE),
        None => None,
    };
    file.rewind()?;
    let encoding = declared.unwrap_or(UTF_8);
    let survey = survey(encoding, file)?;
    file.rewind()?;
    match survey.first_bad_line {
        None => Ok(encoding),
        Some(_) if declared.is_none() && survey.suits_windows_1252() => Ok(WINDOWS_1252),
        Some(line) => {
            bail!(
                "line {line} is not {}, nor is the file Windows-1252; save it again as UTF-8",
                encoding.name()
            )
        }
    }
}

/// Returns the file's encoding, and the columns that were ignored.
pub(super) fn read(
    path: &Path,
    progress: &ProgressBar,
    sink: Sink<'_>,
) -> anyhow::Result<(&'static str, Vec<String>)> {
    let mut open_and_read = || {
        let mut file = File::open(path)?;
        ensure!(file.metadata()?.is_file(), "it must be a file, since it is read twice");
        let encoding = encoding_of(&mut file)?;
        progress.set_length(file.metadata()?.len());
        progress.set_position(0);
        Ok((encoding.name(), read_text(progress.wrap_read(file), encoding, sink)?))
    };
    open_and_read().with_context(|| format!("cannot import {}", path.display()))
}

fn read_text(bytes: impl Read, encoding: &'static Encoding, sink: Sink<'_>) -> anyhow::Result<Vec<String>> {
    let mut text = DecodeReaderBytesBuilder::new().encoding(Some(encoding)).strip_bom(true).build(bytes);
    let mut sample = Vec::new();
    text.by_ref().take(SAMPLE_BYTES).read_to_end(&mut sample)?;
    let whole = BufReader::new(sample.as_slice().chain(text));
    let sample = String::from_utf8_lossy(&sample);
    let squeezed: String = sample.chars().filter(|character| !character.is_whitespace()).take(20).collect();
    ensure!(!squeezed.is_empty(), "it is empty");
    if ["[{", "[]", r#"{"users":["#, r#"{"items":["#, r#"{"data":["#]
        .iter()
        .any(|start| squeezed.starts_with(start))
    {
        read_json::array(whole, sink)
    } else if squeezed.starts_with("{\"") {
        read_json::lines(whole, sink)
    } else {
        read_csv::read(whole, &sample, sink)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use proptest::prelude::*;

    use super::*;
    use crate::base::{clock::Time, random::Random};

    type IdAndName = (String, Option<String>);

    fn users_in(bytes: Vec<u8>) -> anyhow::Result<Vec<(u64, Option<IdAndName>)>> {
        let (mut file, mut users) = (Cursor::new(bytes), Vec::new());
        let encoding = encoding_of(&mut file)?;
        read_text(file, encoding, &mut |(line, record)| {
            let user = record.ok().and_then(|record| record.candidate(Random::system(), Time(0)).ok());
            users.push((line, user.map(|candidate| (candidate.user.id, candidate.user.name))));
            true
        })?;
        Ok(users)
    }

    fn encoded(text: &str, encoding: usize) -> Vec<u8> {
        let marked = format!("\u{feff}{text}");
        match encoding {
            0 => text.into(),
            1 => marked.into(),
            2 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            3 => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            _ => WINDOWS_1252.encode(text).0.into(),
        }
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn however_a_table_is_saved_it_gives_the_same_users_on_the_right_lines(
            names in prop::collection::vec("[A-Zé]ü?[a-z,;\" ]{0,8}[a-z]", 1..5),
            separator in "[,;\t|]",
            ending in "\n|\r\n|\r",
            header in prop::sample::select(vec![["id", "email", "name"], ["User ID", " E-Mail ", "Full Name"]]),
            title in 0..3u64,
            encoding in 0..5usize,
        ) {
            let mut lines = vec!["Customers, by email".to_owned(); title as usize];
            lines.push(header.join(&separator));
            for (index, name) in names.iter().enumerate() {
                lines.push([format!("00{index}"), format!(" u{index}@example.com"), format!("\"{}\"", name.replace('"', "\"\""))].join(&separator));
                lines.push(separator.repeat(2 * (index % 2)));
            }
            let expected: Vec<_> = (0..).zip(names).map(|(index, name)| (title + 2 + 2 * index, Some((format!("00{index}"), Some(name))))).collect();
            prop_assert_eq!(users_in(encoded(&lines.join(&ending), encoding)).unwrap(), expected);
        }

        #[test]
        fn json_keeps_every_digit_of_an_id(id in "[1-9][0-9]{0,24}", shape in 0..3usize, encoding in 0..5usize) {
            let user = format!(r#"{{"id": {id}, "Email": "a@example.com", "name": "Zoë", "tags": [1]}}"#);
            let text = [format!("\n{user}\n\n"), format!("[\n{user}]"), format!("{{\"users\": [\n{user}], \"total\": 1}}")];
            prop_assert_eq!(users_in(encoded(&text[shape], encoding)).unwrap(), [(2, Some((id, Some("Zoë".to_owned()))))]);
        }

        #[test]
        fn noise_gives_no_user(start in "(email\n|\\[\\{|\\{\")?", noise in prop::collection::vec(any::<u8>().prop_filter("no address", |byte| *byte != b'@'), 0..200)) {
            let users = users_in([start.into_bytes(), noise].concat()).unwrap_or_default();
            prop_assert!(users.iter().all(|(_, user)| user.is_none()));
        }
    }
}
