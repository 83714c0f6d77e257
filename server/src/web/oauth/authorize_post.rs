//! `POST /auth`. It leads to a page, but this is a client's request and not a forged form.

use std::sync::Arc;

use app::routes::oauth::Authorize;
use axum::{
    body::Body,
    extract::State,
    http::{Method, header},
    response::{IntoResponse, Redirect, Response, Result},
};
use percent_encoding::{AsciiSet, CONTROLS, percent_encode};

use super::{read_body, refuse_method};
use crate::{node::Node, web::reply};

const LONGEST_FORM: usize = 16 * 1024;
const NOT_IN_A_QUERY: &AsciiSet = &CONTROLS.add(b' ').add(b'#').add(b'"').add(b'<').add(b'>');

/// OpenID Connect allows a POST. One from another site comes without our cookies, so it is turned into a GET.
pub async fn redirect(State(node): State<Arc<Node>>, content: Body) -> Result<Response> {
    let form = read_body(content, LONGEST_FORM).await?;
    let has = |wanted: &str| form_urlencoded::parse(&form).any(|(name, _)| name == wanted);
    // A console that has this URL as its token URL sends a secret, which must not get into another.
    if !has("client_id") || has("grant_type") || has("client_secret") {
        return Ok(refuse_method(&node, Authorize::ROUTE, &Method::POST).await);
    }
    let query = percent_encode(form.trim_ascii_end(), NOT_IN_A_QUERY);
    let redirect = Redirect::to(&format!("{}?{query}", node.location(Authorize)));
    Ok(([(header::CACHE_CONTROL, reply::NO_STORE)], redirect).into_response())
}
