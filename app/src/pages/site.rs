use std::sync::Arc;

use leptos::prelude::{LeptosOptions, expect_context};

use crate::{
    data::{Branding, Scope, Timestamp},
    i18n::Locale,
    routes::Href,
};

/// Paths of the embedded files, under their hashed names.
#[derive(Clone, Debug)]
pub struct Assets {
    pub stylesheet: Href,
    pub admin_stylesheet: Href,
    pub icon: Href,
    /// Where Leptos's scripts find the bundle. None in a binary that was built without it.
    pub islands: Option<LeptosOptions>,
}

/// What every page needs. The server provides it as context, in an `Arc`.
#[derive(Clone)]
pub struct Site {
    pub locale: Locale,
    pub branding: Branding,
    pub logo: Option<Href>,
    pub scopes: Vec<Scope>,
    pub assets: &'static Assets,
    /// The path of the public address, with no trailing slash.
    pub base_path: String,
    pub csrf: String,
    /// The linking attempt that the page is part of.
    pub attempt_id: Option<String>,
}

pub fn site() -> Arc<Site> {
    expect_context()
}

impl Site {
    pub fn href(&self, to: impl Into<Href>) -> String {
        format!("{}{}", self.base_path, to.into())
    }

    pub fn text(&self, key: &str) -> String {
        self.fill(key, &[])
    }

    pub fn fill(&self, key: &str, values: &[(&str, &str)]) -> String {
        self.locale.text(key, &[values, &[("service", &self.branding.name)]].concat())
    }

    /// Each language's tag, and its own name for itself.
    pub fn languages(&self) -> Vec<(String, String)> {
        self.locale.offered("language-name")
    }

    /// The day in UTC, as the reader's language writes it.
    pub fn date(&self, at: Timestamp) -> String {
        let date = jiff::tz::Offset::UTC.to_datetime(at.0);
        let (months, number) = (self.text("date-months"), date.month().to_string());
        let month =
            months.split(',').nth(usize::from(date.month().unsigned_abs()) - 1).map_or(&*number, str::trim);
        self.fill(
            "date-long",
            &[("day", &date.day().to_string()), ("month", month), ("year", &date.year().to_string())],
        )
    }

    pub fn scope_sentence(&self, name: &str) -> String {
        match (self.scopes.iter().find(|scope| scope.name == name), name) {
            (Some(scope), _) => self.locale.choose(&scope.translations).unwrap_or(&scope.sentence).to_owned(),
            (None, "email") => self.text("scope-email"),
            (None, "profile") => self.text("scope-profile"),
            (None, _) => self.fill("scope-other", &[("scope", name)]),
        }
    }
}
