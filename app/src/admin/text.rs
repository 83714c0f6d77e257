//! Names and numbers, as operators read them.

/// A snake_case name as a label.
pub fn words(name: impl ToString) -> String {
    let name = name.to_string().replace('_', " ").replace("app flip", "App Flip");
    let mut letters = name.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

pub fn number(value: impl ToString) -> String {
    let digits = value.to_string();
    let comma_before = |index: usize| index > 0 && (digits.len() - index).is_multiple_of(3);
    digits
        .chars()
        .enumerate()
        .flat_map(|(index, digit)| comma_before(index).then_some(',').into_iter().chain([digit]))
        .collect()
}

/// As in "1 link" and "1,200 links".
pub fn count_of(count: impl ToString, noun: &str) -> String {
    let count = number(count);
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}
