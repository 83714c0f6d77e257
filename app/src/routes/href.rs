use std::fmt::{self, Display};

use super::Route;

const LONGEST_PARSED: usize = 2000;

/// A URL of one of our routes, below the public URL: a path, and perhaps a query and a fragment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Href {
    route: &'static Route,
    text: String,
}

/// Makes any text one path segment or one value of a query.
pub(super) fn escape(text: &str) -> String {
    form_urlencoded::byte_serialize(text.as_bytes()).collect::<String>().replace('+', "%20")
}

impl Href {
    pub(super) fn new(route: &'static Route, text: String) -> Self {
        Self { route, text }
    }

    /// For text from a request. None unless a browser would stay on one of our routes with it.
    pub fn parse(text: &str) -> Option<Self> {
        let path = text.split('?').next()?;
        let is_plain = text.bytes().all(|byte| byte.is_ascii_graphic() && !b"\\#".contains(&byte));
        let decoded_dots = path.to_ascii_lowercase().replace("%2e", ".");
        let has_dot_segment = decoded_dots.split('/').any(|segment| segment == "." || segment == "..");
        if text.len() > LONGEST_PARSED || !is_plain || has_dot_segment {
            return None;
        }
        Some(Self::new(Route::at(path)?, text.to_owned()))
    }

    pub fn route(&self) -> &'static Route {
        self.route
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// The value of its first path parameter, as it is written there.
    pub fn parameter(&self) -> Option<&str> {
        let position = self.route.path.split('/').position(super::is_parameter)?;
        self.text.split(['?', '#']).next()?.split('/').nth(position)
    }

    /// Adds a parameter to the query.
    pub fn with(mut self, name: &str, value: impl Display) -> Self {
        let separator = if self.text.contains('?') { '&' } else { '?' };
        self.text += &format!("{separator}{}={}", escape(name), escape(&value.to_string()));
        self
    }

    /// For a page that goes on to `next` when it is done.
    pub fn then(self, next: &Self) -> Self {
        self.with("next", next)
    }

    /// Comes after any `with`.
    pub fn at_fragment(mut self, id: &str) -> Self {
        self.text += &format!("#{}", escape(id));
        self
    }
}

impl Display for Href {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

impl From<Href> for String {
    fn from(href: Href) -> Self {
        href.text
    }
}

impl From<&Href> for Href {
    fn from(href: &Href) -> Self {
        href.clone()
    }
}
