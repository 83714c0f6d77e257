//! A server's reply, and what Google expects of it.

use reqwest::header::HeaderMap;
use serde_json::Value;
use url::Url;

use super::verdict::{Verdict, fail, warn};

pub struct Reply {
    pub url: Url,
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
    /// Null unless the body is JSON.
    pub json: Value,
}

impl Reply {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    pub fn text(&self, field: &str) -> Option<&str> {
        self.json[field].as_str().filter(|text| !text.is_empty())
    }

    pub fn location(&self) -> Option<Url> {
        let location = self.header("location").filter(|_| (300..400).contains(&self.status))?;
        self.url.join(location).ok()
    }

    pub fn content_type(&self) -> String {
        self.header("content-type").unwrap_or("no Content-Type").to_ascii_lowercase()
    }

    /// The status and the error. Never the body, which may hold tokens.
    pub fn summary(&self) -> String {
        let status = self.status;
        match (self.text("error"), self.text("error_description")) {
            (Some(error), Some(description)) => format!("{status} {error} ({description})"),
            (Some(error), None) => format!("{status} {error}"),
            (None, _) if self.text("access_token").is_some() => format!("{status} with an access token"),
            (None, _) if self.body.is_empty() => format!("{status} with no body"),
            (None, _) => format!("{status}, {}", self.content_type()),
        }
    }

    /// Names the field's type and not its value.
    pub fn describe_field(&self, field: &str) -> String {
        let kind = match self.json.get(field) {
            None => return format!("no {field}"),
            Some(Value::Null) => "null",
            Some(Value::Bool(_)) => "a boolean",
            Some(Value::Number(_)) => "a number",
            Some(Value::String(text)) if text.is_empty() => "an empty string",
            Some(Value::String(_)) => "a string",
            Some(Value::Array(_)) => "an array",
            Some(Value::Object(_)) => "an object",
        };
        format!("{field} as {kind}")
    }

    pub fn expect_status(&self, status: u16, occasion: &str) -> Verdict {
        if self.status != status {
            return Err(fail(format!("{status} {occasion}"), self.summary()));
        }
        Ok(())
    }

    pub fn expect_invalid_grant(&self, occasion: &str) -> Verdict {
        if self.status != 400 || self.text("error") != Some("invalid_grant") {
            return Err(fail(format!("400 invalid_grant {occasion}"), self.summary()));
        }
        self.expect_json_type()
    }

    pub fn expect_json_type(&self) -> Verdict {
        let received = self.content_type();
        if received.split(';').next().map(str::trim) != Some("application/json") {
            return Err(fail("Content-Type: application/json", received));
        }
        Ok(())
    }

    pub fn expect_charset(&self) -> Verdict {
        let received = self.content_type();
        if !received.contains("utf-8") {
            return Err(warn("Content-Type: application/json;charset=UTF-8", received));
        }
        Ok(())
    }
}
