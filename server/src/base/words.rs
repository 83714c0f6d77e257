//! A field that peers send either as a list or as one text with spaces.

use serde::Deserialize;
use utoipa::ToSchema;

#[derive(Deserialize, ToSchema)]
#[serde(untagged, expecting = "a text, or a list of texts")]
pub enum Words {
    Text(String),
    List(Vec<String>),
}

impl Words {
    pub fn each(&self) -> Vec<&str> {
        let texts = match self {
            Self::Text(text) => std::slice::from_ref(text),
            Self::List(texts) => texts,
        };
        texts.iter().flat_map(|text| text.split_whitespace()).collect()
    }

    pub fn joined(&self) -> String {
        self.each().join(" ")
    }
}
