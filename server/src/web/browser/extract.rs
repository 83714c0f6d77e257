use axum::{
    extract::{FromRequest, FromRequestParts, Request},
    http::request::Parts,
};
use serde::de::DeserializeOwned;

use super::PageError;
use crate::web::body;

/// The fields of a page's address. Empty ones, which a filter form sends, count as absent.
pub struct PageQuery<T>(pub T);

impl<S: Sync, T: DeserializeOwned> FromRequestParts<S> for PageQuery<T> {
    type Rejection = PageError;

    async fn from_request_parts(head: &mut Parts, _: &S) -> Result<Self, PageError> {
        let pairs = form_urlencoded::parse(head.uri.query().unwrap_or_default().as_bytes());
        let filled = form_urlencoded::Serializer::new(String::new())
            .extend_pairs(pairs.filter(|(_, value)| !value.trim().is_empty()))
            .finish();
        serde_urlencoded::from_str(&filled).map(Self).map_err(|_| PageError::BAD_FORM)
    }
}

/// The fields of a form, whose CSRF token has been checked.
pub struct PageForm<T>(pub T);

impl<S: Sync, T: DeserializeOwned> FromRequest<S> for PageForm<T> {
    type Rejection = PageError;

    async fn from_request(request: Request, _: &S) -> Result<Self, PageError> {
        let form = body::read(request.into_body(), body::USUAL_LIMIT).await?;
        serde_urlencoded::from_bytes(&form).map(Self).map_err(|_| PageError::BAD_FORM)
    }
}
