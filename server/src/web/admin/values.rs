//! A dashboard form's fields as text: read into the inputs that `manage` takes, and filled from what it returns.

use std::collections::BTreeMap;

use app::{admin::SHOWN, data::FieldError};
use axum::{
    extract::{FromRequest, Request},
    http::Method,
};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{
    base::validation::mistake,
    web::{body, browser::PageError},
};

/// The query of an action that may ask first.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Answer {
    pub confirmed: bool,
}

#[derive(Clone, Default)]
pub struct FormValues(pub BTreeMap<String, String>);

impl<S: Sync> FromRequest<S> for FormValues {
    type Rejection = PageError;

    async fn from_request(request: Request, _: &S) -> Result<Self, PageError> {
        if request.method() == Method::GET {
            return Ok(Self::parse(request.uri().query().unwrap_or_default().as_bytes()));
        }
        Ok(Self::parse(&body::read(request.into_body(), body::USUAL_LIMIT).await?))
    }
}

impl FormValues {
    pub fn parse(encoded: &[u8]) -> Self {
        Self(form_urlencoded::parse(encoded).into_owned().collect())
    }

    /// A list becomes a line for each item, and translations a line for each language.
    pub fn of(stored: &impl Serialize) -> Self {
        fn text(value: &Value) -> String {
            match value {
                Value::Null => String::new(),
                Value::String(text) => text.clone(),
                Value::Array(items) => items.iter().map(text).collect::<Vec<_>>().join("\n"),
                Value::Object(texts) if texts.values().all(Value::is_string) => texts
                    .iter()
                    .map(|(tag, value)| format!("{tag}: {}", text(value)))
                    .collect::<Vec<_>>()
                    .join("\n"),
                other => other.to_string(),
            }
        }
        let stored = serde_json::json!(stored);
        Self(
            stored
                .as_object()
                .into_iter()
                .flatten()
                .map(|(name, value)| (name.clone(), text(value)))
                .collect(),
        )
    }

    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        self.0.insert(name.to_owned(), value.to_string());
        self
    }

    /// Adds a copy of the values for the form to send back, by which `changed` can tell what was edited.
    pub fn remembered(self) -> Self {
        let shown = form_urlencoded::Serializer::new(String::new()).extend_pairs(&self.0).finish();
        self.with(SHOWN, shown)
    }

    /// Whether the operator edited this field. One that they left alone must not undo someone else's change.
    pub fn changed(&self, name: &str) -> bool {
        let Some(shown) = self.sent(SHOWN) else { return true };
        // Browsers send no unticked box, and their own line endings.
        let comparable = |values: &Self| match values.text(name).replace('\r', "").trim() {
            "false" => String::new(),
            text => text.to_owned(),
        };
        comparable(self) != comparable(&Self::parse(shown.as_bytes()))
    }

    pub fn text(&self, name: &str) -> String {
        self.sent(name).unwrap_or_default()
    }

    /// None if the form has no such field.
    pub fn sent(&self, name: &str) -> Option<String> {
        self.0.get(name).cloned()
    }

    /// None if it was left empty, too.
    pub fn filled(&self, name: &str) -> Option<String> {
        self.sent(name).filter(|text| !text.trim().is_empty())
    }

    pub fn ticked(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn list(&self, name: &str) -> Vec<String> {
        self.text(name).split_whitespace().map(|item| item.trim_end_matches(',').to_owned()).collect()
    }

    pub fn number(&self, name: &str) -> Result<Option<u32>, FieldError> {
        self.filled(name)
            .map(|text| text.trim().parse().map_err(|_| mistake(name, "must be a whole number")))
            .transpose()
    }

    pub fn translations(&self, name: &str) -> Result<BTreeMap<String, String>, FieldError> {
        let entry = |line: &str| {
            line.split_once([':', '：']).map(|(tag, text)| (tag.trim().to_owned(), text.trim().to_owned()))
        };
        let text = self.text(name);
        let entries = text.lines().filter(|line| !line.trim().is_empty()).map(entry).collect::<Option<_>>();
        entries.ok_or_else(|| mistake(name, "must have a language and a colon at the start of each line"))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn translations_survive_their_text_field(texts in prop::collection::btree_map("[a-z]{2}", "[a-z:][a-z: ]{0,9}[a-z]", 0..4)) {
            let values = FormValues::of(&serde_json::json!({ "texts": texts }));
            prop_assert_eq!(values.translations("texts").unwrap(), texts);
        }
    }
}
