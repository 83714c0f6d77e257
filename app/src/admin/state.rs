//! What the dashboard's components know of the request that they answer.

use std::{collections::BTreeMap, sync::Arc};

use http::request::Parts;
use leptos::prelude::{expect_context, with_context};

use crate::{
    data::{FieldError, Role},
    routes::{Href, Method},
};

/// The server provides it as context, in an `Arc`.
#[derive(Clone)]
pub struct PageState {
    pub operator: String,
    pub role: Role,
    /// What each form field holds: as stored, or as typed before a mistake. None leaves that to the query.
    pub values: Option<BTreeMap<String, String>>,
    pub mistake: Option<FieldError>,
}

pub(super) fn page_state() -> Arc<PageState> {
    expect_context()
}

/// The request's query.
pub(super) fn query() -> BTreeMap<String, String> {
    let parse = |request: &Parts| {
        form_urlencoded::parse(request.uri.query().unwrap_or_default().as_bytes()).into_owned().collect()
    };
    with_context(parse).unwrap_or_default()
}

pub(super) fn value_of(field: &str) -> String {
    match &page_state().values {
        Some(values) => values.get(field).cloned(),
        None => query().remove(field),
    }
    .unwrap_or_default()
}

pub(super) fn mistake_in(field: &str) -> Option<String> {
    page_state().mistake.clone().filter(|mistake| mistake.field == field).map(|mistake| mistake.message)
}

/// Whether the table of routes lets this operator use it.
pub(super) fn may(method: Method, to: &Href) -> bool {
    to.route().is_open_to(page_state().role, method)
}
