//! Values as databases, spreadsheets and data frames write them.

use app::data::FieldError;
use jiff::{Timestamp, civil::DateTime, fmt::strtime, tz::Offset};

use crate::{
    accounts::export::unguard,
    base::{
        clock::Time,
        validation::{self, mistake, trim},
    },
};

/// A float holds every whole number below this.
const EXACT_IN_A_FLOAT: u64 = 1 << 53;
/// As seconds this is in the year 5138, and as milliseconds in 1973.
const FIRST_IN_MILLISECONDS: f64 = 1e11;

/// Null and Nan are also names, so case matters.
pub fn is_missing(text: &str) -> bool {
    let text = trim(text);
    matches!(text, "" | "NULL" | "null" | "\\N" | "(null)" | "[NULL]" | "NaN" | "NaT" | "<NA>")
        || text.starts_with("0000-00-00")
}

pub fn flag(text: &str) -> Option<bool> {
    match trim(text).to_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "1" | "1.0" | "x" | "wahr" | "vrai" | "verdadero" | "vero" | "waar" => {
            Some(true)
        }
        "false" | "f" | "no" | "n" | "0" | "0.0" | "falsch" | "faux" | "falso" | "onwaar" => Some(false),
        _ => None,
    }
}

/// RFC 3339, an SQL timestamp, a date, or seconds or milliseconds since 1970. Without a zone it is in UTC.
pub fn time(text: &str) -> Option<Time> {
    let text = trim(text);
    if is_number(text) {
        let number: f64 = text.parse().ok()?;
        let milliseconds = if number < FIRST_IN_MILLISECONDS { number * 1000.0 } else { number };
        return Timestamp::from_millisecond(milliseconds as i64).ok().map(|time| Time(time.as_millisecond()));
    }
    // For "for ever" PostgreSQL has a word, and .NET a time that is beyond jiff's last.
    if text == "infinity" || text.starts_with("9999-12-3") {
        return Some(Time(Timestamp::MAX.as_millisecond()));
    }
    let text = text.trim_end_matches(" UTC").replace(" +", "+").replace(" -", "-");
    let in_utc = |civil: DateTime| Offset::UTC.to_timestamp(civil).ok();
    let time = text.parse().ok().or_else(|| in_utc(text.parse().ok()?)).or_else(|| {
        // Or `1/3/24` would be in the year 1.
        text.get(..4).filter(|year| is_digits(year))?;
        let formats = ["%Y/%m/%d %H:%M:%S", "%Y/%m/%d %H:%M", "%Y-%m-%d %H:%M:%S", "%Y-%m-%d %H:%M"];
        formats.iter().find_map(|format| in_utc(strtime::parse(format, &text).ok()?.to_datetime().ok()?))
    });
    time.map(|time| Time(time.as_millisecond()))
}

pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_number(text: &str) -> bool {
    text.splitn(2, '.').all(is_digits)
}

/// Undoes what a spreadsheet or pandas did to an id if that is certain, and otherwise refuses it.
pub fn id(field: &str, text: &str) -> Result<String, FieldError> {
    let text = trim(text);
    // An apostrophe marks a cell as text, so nothing has changed it.
    let marked = text.strip_prefix('\'').filter(|rest| is_digits(rest) || unguard(text) == *rest);
    let wrapped = |start: &str, end: char| text.strip_prefix(start)?.strip_suffix(end);
    let object_id = wrapped("ObjectId(", ')').map(|id| id.trim_matches(['"', '\'']));
    if let Some(id) = marked.or(object_id).or_else(|| wrapped("=\"", '"')) {
        return validation::id(field, id);
    }
    let refuse = |what: &str| Err(mistake(field, format!("{text} was {what}; export the column as text")));
    if matches!(text, "#VALUE!" | "#NAME?" | "#REF!" | "#NUM!" | "#N/A") || text.starts_with("####") {
        return refuse("put in the id's place by a spreadsheet");
    }
    // Without a point or a plus, it may be hexadecimal.
    if text.contains(['e', 'E'])
        && text.contains(['.', ',', '+'])
        && text.replace(',', ".").parse::<f64>().is_ok()
    {
        return refuse("rounded by a spreadsheet");
    }
    let groups: Vec<_> = text.split(['.', ',']).collect();
    match groups[..] {
        [whole, "0" | "00"] if is_digits(whole.strip_prefix('-').unwrap_or(whole)) => {
            match whole.parse::<i64>().is_ok_and(|number| number.unsigned_abs() < EXACT_IN_A_FLOAT) {
                true => Ok(whole.to_owned()),
                false => refuse("stored as a float, which may have changed its last digits"),
            }
        }
        [first, ref rest @ ..]
            if text.contains(',')
                && first.len() <= 3
                && groups.iter().all(|group| is_digits(group))
                && rest[0].len() == 3 =>
        {
            refuse("formatted as a number by a spreadsheet")
        }
        _ => validation::id(field, text),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn one_moment_is_read_from_every_database() {
        let spellings = [
            "2024-03-01T10:00:00Z",
            "2024-03-01T11:00:00.000+01:00",
            "2024-03-01 10:00:00",
            "2024-03-01 10:00:00.000000+00",
            "2024-03-01 05:00:00.0000000 -05:00",
            "2024-03-01 10:00:00 UTC",
            "2024-03-01 11:00:00 +0100",
            "2024/03/01 10:00",
            " 1709287200 ",
            "1709287200.0",
            "1709287200000",
        ];
        for text in spellings {
            assert_eq!(time(text), Some(Time(1_709_287_200_000)), "{text}");
        }
        assert_eq!(time("2024-03-01"), Some(Time(1_709_251_200_000)));
        assert!(time("9999-12-31 23:59:59.9999999 +00:00") > time("9000-01-01"));
        assert_eq!(["01/03/2024", "1/3/24 10:00", "", "1e9", &"9".repeat(30)].map(time), [None; 5]);
    }

    #[test]
    fn a_mangled_id_is_restored_only_if_that_is_certain() {
        let restored = [
            ("1001.0", "1001"),
            ("1001,00", "1001"),
            ("=\"007\"", "007"),
            ("'007", "007"),
            ("'1.0", "1.0"),
            ("ObjectId(65e1a9)", "65e1a9"),
            ("12e345", "12e345"),
            ("1.2.3", "1.2.3"),
        ];
        for (text, expected) in restored {
            assert_eq!(id("id", text).unwrap(), expected);
        }
        for text in ["1.08E+20", "1e+16", "1,08E+20", "1.5E10", "9007199254740992.0", "1,001", "#VALUE!"] {
            assert!(id("id", text).unwrap_err().message.contains("as text"), "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn an_id_that_went_through_a_float_is_never_wrong(number in any::<u64>(), shift in 0..64u32) {
            let number = number >> shift;
            if let Ok(restored) = id("id", &format!("{:.1}", number as f64)) {
                prop_assert_eq!(restored, number.to_string());
            }
        }
    }
}
