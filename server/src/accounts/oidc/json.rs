//! A provider's documents are read as leniently as its tokens.

use serde_json::Value;

pub use crate::base::jwt::json::{object, shown};

pub fn lists(array: &Value, item: &str) -> bool {
    array.as_array().is_some_and(|items| items.iter().any(|listed| listed == item))
}
