//! Extractors whose refusals are problem documents that name the field.

use axum::{
    extract::{FromRequest, FromRequestParts, Path, Request},
    http::request::Parts,
};
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::ApiError;
use crate::{
    base::validation::mistake,
    manage::{ManageError, Manager},
    web::body,
};

impl<S: Sync> FromRequestParts<S> for Manager {
    type Rejection = ApiError;

    async fn from_request_parts(head: &mut Parts, _: &S) -> Result<Self, ApiError> {
        head.extensions.remove().ok_or(ApiError::Unauthenticated)
    }
}

pub struct Id<T = String>(pub T);

impl<S: Send + Sync, T: DeserializeOwned + Send> FromRequestParts<S> for Id<T> {
    type Rejection = ApiError;

    async fn from_request_parts(head: &mut Parts, state: &S) -> Result<Self, ApiError> {
        let Path(id) = Path::from_request_parts(head, state)
            .await
            .map_err(|error| ApiError::Malformed(error.body_text()))?;
        Ok(Self(id))
    }
}

pub struct Filter<T>(pub T);

impl<S: Sync, T: DeserializeOwned> FromRequestParts<S> for Filter<T> {
    type Rejection = ApiError;

    async fn from_request_parts(head: &mut Parts, _: &S) -> Result<Self, ApiError> {
        let query = serde_urlencoded::Deserializer::new(form_urlencoded::parse(
            head.uri.query().unwrap_or_default().as_bytes(),
        ));
        serde_path_to_error::deserialize(query)
            .map(Self)
            .map_err(|error| ApiError::Malformed(error.to_string()))
    }
}

/// A JSON object. An empty body counts as `{}`.
pub struct Input<T>(pub T);

fn has_nul(value: &Value) -> bool {
    match value {
        Value::String(text) => text.contains('\0'),
        Value::Array(items) => items.iter().any(has_nul),
        Value::Object(fields) => fields.values().any(has_nul),
        _ => false,
    }
}

impl<S: Sync, T: DeserializeOwned> FromRequest<S> for Input<T> {
    type Rejection = ApiError;

    async fn from_request(request: Request, _: &S) -> Result<Self, ApiError> {
        let bytes = body::read(request.into_body(), body::USUAL_LIMIT).await?;
        let json = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        let value: Value = serde_json::from_slice(if json.is_empty() { b"{}" } else { json })
            .map_err(|error| ApiError::Malformed(format!("the body is not JSON: {error}")))?;
        if !value.is_object() || has_nul(&value) {
            return Err(ApiError::Malformed(
                "the body must be a JSON object, with no NUL character".to_owned(),
            ));
        }
        let invalid = |error: serde_path_to_error::Error<serde_json::Error>| {
            let field = Some(error.path().to_string())
                .filter(|path| path != ".")
                .unwrap_or_else(|| "body".to_owned());
            ManageError::from(mistake(&field, error.into_inner().to_string()))
        };
        Ok(Self(serde_path_to_error::deserialize::<_, T>(value).map_err(invalid)?))
    }
}
