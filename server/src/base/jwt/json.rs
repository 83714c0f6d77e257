//! Reading a peer's JSON so that a member which we do not need cannot spoil the rest.

use std::collections::BTreeMap;

use serde_json::{Value, value::RawValue};

pub(super) fn raw_members(bytes: &[u8]) -> Option<BTreeMap<String, Box<RawValue>>> {
    let (text, _) = encoding_rs::UTF_8.decode_with_bom_removal(bytes);
    serde_json::from_str(&text).ok()
}

/// None unless it is an object. A member that `Value` cannot hold, such as a name cut off in the middle of a
/// surrogate pair, is left out.
pub fn object(bytes: &[u8]) -> Option<Value> {
    let readable = raw_members(bytes)?.into_iter().filter_map(|(name, raw)| {
        let value = match (name.as_str(), raw.get()) {
            // Rounding a number or replacing a byte would give two people one subject.
            ("sub", raw) if raw.bytes().all(|byte| byte.is_ascii_digit()) => raw.into(),
            ("sub", raw) if raw.contains(char::REPLACEMENT_CHARACTER) => return None,
            (_, raw) => serde_json::from_str::<Value>(raw).ok()?,
        };
        Some((name, value))
    });
    Some(readable.collect())
}

/// For the operator to read.
pub fn shown(value: &Value) -> String {
    match value {
        Value::Null => "(none)".to_owned(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn no_other_member_changes_the_subject(
            sub in "[1-9][0-9]{0,40}",
            other in r#"1e[0-9]{1,4}|"(\\ud[89c][0-9]{2}|[a-z]){0,4}"|\[{200}\]{200}|null"#,
        ) {
            let read =
                object(format!("\u{feff}{{\"a\": {other}, \"sub\": {sub}, \"a\": {other}}}").as_bytes());
            prop_assert_eq!(&read.unwrap()["sub"], &Value::from(sub));
        }
    }
}
