//! Values as databases, spreadsheets and data frames write them.

use app::data::FieldError;
use jiff::{Timestamp, civil::DateTime, fmt::strtime, tz::Offset};

use crate::{
    accounts::export::unguard,
    base::{
        clock::Time,
        validation,
        validation::{mistake, trim},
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
        let formats = ["%Y/%m/%d %H:%M:%S", "%Y/%m/%d %H:%M", "%Y-%m-%d %H:%M:%S", "%Y-%m-%d %H:%M"];
        formats.iter().find_map(|format| in_utc(strtime::parse(format, &text).ok()?.to_datetime().ok()?))
    });
    time.map(|time| Time(time.as_millisecond()))
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_number(text: &str) -> bool {
    text.splitn(2, '.').all(is_digits)
}

/// Undoes what a spreadsheet or pandas did to an id if that is certain, and otherwise refuses it.
pub fn id(field: &str, text: &str) -> Result<String, FieldError> {
    let text = unguard(trim(text));
    let refuse = |what: &str| Err(mistake(field, format!("{text} was {what}; export the column as text")));
    if let Some(quoted) = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')) {
        return validation::id(field, quoted);
    }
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
