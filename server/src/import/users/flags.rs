//! Whether a user is verified or disabled, which a file may say with a flag, a time or a status.

use app::data::FieldError;

use super::{
    columns::Field,
    record::{Cell, Record, disagreement},
};
use crate::{
    base::{clock::Time, validation::mistake},
    import::{
        source::column_key,
        values::{self, is_missing},
    },
};

/// Numbers below this are codes, or a spreadsheet's count of days, and not seconds since 1970.
const EARLIEST: Time = Time(100_000_000_000);

fn filled(record: &Record, field: Field) -> impl Iterator<Item = &Cell> {
    record.cells_for(field).filter(|cell| !is_missing(&cell.text) && cell.text != "None")
}

/// Names the column too if it is not called as the field is. Never the value, which may be anything.
fn unclear(field: Field, cell: &Cell, expected: &str) -> FieldError {
    let column = &cell.column.name;
    let place =
        if *column == field.to_string() { String::new() } else { format!(" (in the column `{column}`)") };
    mistake(&field.to_string(), format!("must be {expected}{place}"))
}

/// The numbers in a date whose order is unknown, such as `1/3/2024 10:00`.
fn numbers_of_date(text: &str) -> Option<Vec<&str>> {
    let numbers: Vec<_> =
        text.split(|character: char| !character.is_ascii_digit()).filter(|part| !part.is_empty()).collect();
    let has_month_name = numbers.len() == 2 && numbers[1].len() == 4 && text.contains(char::is_alphabetic);
    (numbers.len() >= 3 || has_month_name).then_some(numbers)
}

/// A time says that it has happened. Go and .NET write year 1 for never.
fn flag_or_time(text: &str) -> Option<bool> {
    values::flag(text).or_else(|| match values::time(text) {
        Some(time) if time >= EARLIEST => Some(true),
        Some(_) => text.contains('-').then_some(false),
        None => numbers_of_date(text).map(|_| true),
    })
}

fn is_in_future(text: &str, now: Time) -> Option<bool> {
    values::flag(text).or_else(|| match values::time(text) {
        Some(time) => (time >= EARLIEST || text.contains('-')).then_some(time > now),
        None => {
            let year = numbers_of_date(text)?.into_iter().take(3).find(|number| number.len() == 4)?;
            let [first, last] = ["01-01", "12-31T23:59:59"].map(|day| values::time(&format!("{year}-{day}")));
            Some(first? > now).filter(|future| *future || last.is_some_and(|last| last < now))
        }
    })
}

/// A user who has yet to confirm or choose a password can do so here. One who was shut out stays so.
fn status_disables(text: &str) -> Option<bool> {
    match column_key(text).as_str() {
        "active"
        | "activated"
        | "enabled"
        | "approved"
        | "normal"
        | "ok"
        | "registered"
        | "confirmed"
        | "verified"
        | "unconfirmed"
        | "unverified"
        | "pending"
        | "invited"
        | "provisioned"
        | "pendinguseraction"
        | "recovery"
        | "passwordreset"
        | "passwordexpired"
        | "resetrequired"
        | "forcechangepassword"
        | "externalprovider" => Some(false),
        "inactive" | "disabled" | "deactivated" | "deprovisioned" | "staged" | "suspended" | "banned"
        | "blocked" | "locked" | "lockedout" | "deleted" | "removed" | "archived" | "compromised"
        | "closed" | "terminated" | "rejected" | "spam" => Some(true),
        _ => None,
    }
}

fn status_verifies(text: &str) -> Option<bool> {
    match column_key(text).as_str() {
        "verified" | "confirmed" => Some(true),
        "unverified" | "unconfirmed" | "notverified" | "pending" | "expired" | "failed" => Some(false),
        _ => None,
    }
}

/// The best column decides even where it is empty: Supabase's `confirmed_at` may be about a phone.
pub fn is_verified(record: &Record) -> Result<bool, FieldError> {
    let field = Field::EmailVerified;
    let Some(rank) = record.cells_for(field).map(Cell::rank).min() else {
        // Cognito's `UserStatus` says CONFIRMED of a user whose address nobody checked.
        let mut statuses = filled(record, Field::Status).filter(|cell| cell.column.path == "status");
        return Ok(statuses.any(|cell| status_verifies(&cell.text) == Some(true)));
    };
    let mut first: Option<(&Cell, bool)> = None;
    for cell in filled(record, field).filter(|cell| cell.rank() == rank) {
        let verified = flag_or_time(&cell.text).or_else(|| status_verifies(&cell.text));
        let verified = verified.ok_or_else(|| unclear(field, cell, "true or false, or a time"))?;
        let (earlier, said) = *first.get_or_insert((cell, verified));
        if said != verified {
            return Err(disagreement(field, earlier, cell));
        }
    }
    Ok(first.is_some_and(|(_, verified)| verified))
}

pub fn is_disabled(record: &Record, now: Time) -> Result<bool, FieldError> {
    let mut disabled = false;
    for field in [Field::Disabled, Field::Active, Field::DisabledUntil, Field::Status] {
        for cell in filled(record, field) {
            let (text, status) = (cell.text.as_str(), || status_disables(&cell.text));
            let (says, expected) = match field {
                Field::Disabled => (flag_or_time(text).or_else(status), "true or false, or a time"),
                Field::Active => (flag_or_time(text).map(|active| !active).or_else(status), "true or false"),
                Field::DisabledUntil => (is_in_future(text, now), "a time like 2030-01-31 12:00:00"),
                _ => (status(), "a word like active or suspended; otherwise use --map or --ignore"),
            };
            disabled |= says.ok_or_else(|| unclear(field, cell, expected))?;
        }
    }
    Ok(disabled)
}

pub fn is_claimable(record: &Record) -> Result<bool, FieldError> {
    let Some(cell) = record.best(Field::Claimable)? else { return Ok(false) };
    values::flag(&cell.text).ok_or_else(|| unclear(Field::Claimable, cell, "true or false"))
}

pub fn has_second_factor(record: &Record) -> bool {
    filled(record, Field::SecondFactor).any(|cell| values::flag(&cell.text) != Some(false))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_in_an_unknown_order_is_read_only_as_far_as_it_is_certain() {
        let now = values::time("2026-06-15").unwrap();
        let ends = ["1/3/2124 10:00", "01.03.2024", "1/9/2026", "1/3/30", "81815", "0001-01-01 00:00:00"];
        assert_eq!(
            ends.map(|end| is_in_future(end, now)),
            [Some(true), Some(false), None, None, None, Some(false)]
        );
        let events = ["1/3/24 10:00", "March 1, 2024", "0001-01-01T00:00:00Z", "2", "maybe"];
        assert_eq!(events.map(flag_or_time), [Some(true), Some(true), Some(false), None, None]);
    }
}
