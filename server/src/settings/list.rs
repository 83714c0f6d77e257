use std::{fmt::Display, ops::Deref, str::FromStr};

use serde::{Deserialize, Deserializer, Serialize, de::Error};

/// An array in the settings file, or items separated by commas in a variable.
#[derive(Clone, Serialize)]
pub struct List<T>(Vec<T>);

impl<T> Default for List<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Deref for List<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> FromIterator<T> for List<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self(items.into_iter().collect())
    }
}

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for List<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "must be a list of texts")]
        enum Written {
            Joined(String),
            Array(Vec<String>),
        }
        let items = match Written::deserialize(deserializer)? {
            Written::Joined(text) => {
                text.trim().trim_matches(['[', ']']).split(',').map(str::to_owned).collect()
            }
            Written::Array(items) => items,
        };
        let items = items.iter().map(|item| item.trim().trim_matches('"')).filter(|item| !item.is_empty());
        items
            .map(|item| item.parse().map_err(|error| D::Error::custom(format!("`{item}`: {error}"))))
            .collect()
    }
}
