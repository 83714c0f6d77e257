//! `/auth` with another method than GET. It is a page, but this is a client's request and not a forged form.

use app::data::Stage;
use axum::{
    extract::Request,
    http::{Method, header},
    response::{IntoResponse, Redirect, Response},
};
use percent_encoding::{AsciiSet, CONTROLS, percent_encode};

use super::endpoint::refuse_method;
use crate::{
    node::Node,
    oauth::error::OAuthError,
    web::{body, pages::AUTHORIZATION_PATH, reply},
};

const LONGEST_FORM: usize = 16 * 1024;
const NOT_IN_A_QUERY: &AsciiSet = &CONTROLS.add(b' ').add(b'#').add(b'"').add(b'<').add(b'>');

/// OpenID Connect allows a POST. One from another site comes without our cookies, so it is turned into a GET.
pub async fn authorize_without_get(node: &Node, request: Request) -> Response {
    let (head, content) = request.into_parts();
    if head.method == Method::POST {
        let form = match body::read(content, LONGEST_FORM).await {
            Ok(form) => form,
            Err(problem) => return OAuthError::from(problem).into_response(),
        };
        let has = |wanted: &str| form_urlencoded::parse(&form).any(|(name, _)| name == wanted);
        // A console that has this address as its token address sends a secret, which must not get into another.
        if has("client_id") && !has("grant_type") && !has("client_secret") {
            let query = percent_encode(form.trim_ascii_end(), NOT_IN_A_QUERY);
            let redirect =
                Redirect::to(&format!("{}{AUTHORIZATION_PATH}?{query}", node.settings.base_path()));
            return ([(header::CACHE_CONTROL, reply::NO_STORE)], redirect).into_response();
        }
    }
    refuse_method(node, Stage::Request, &[Method::GET, Method::HEAD], &head.method, AUTHORIZATION_PATH).await
}
