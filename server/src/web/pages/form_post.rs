//! A provider's callback in the `form_post` response mode.
//!
//! A POST from another site comes without our `SameSite=Lax` cookies, and the GET that it is redirected to comes
//! with them. So this route is `Public`: it reads no cookie, sets none, and changes nothing.

use std::sync::Arc;

use app::routes::page;
use axum::{
    body::Body,
    extract::State,
    http::header,
    response::{IntoResponse, Redirect, Response},
};
use serde_json::Value;

use crate::{
    base::{query, validation},
    node::Node,
    web::{body, reply},
};

const PASSED_ON: [&str; 5] = ["state", "code", "iss", "error", "error_description"];

pub async fn redirect(State(node): State<Arc<Node>>, content: Body) -> Response {
    let form = match body::read(content, body::USUAL_LIMIT).await {
        Ok(form) => form,
        Err(problem) => return (problem.status(), problem.to_string()).into_response(),
    };
    let field = |name: &str| form_urlencoded::parse(&form).find(|pair| pair.0 == name).map(|pair| pair.1);
    let fields = PASSED_ON.map(|name| (name, field(name).map(String::from)));
    // Apple's `user` also holds an address, which nobody has signed.
    let user: Value = field("user").and_then(|user| serde_json::from_str(&user).ok()).unwrap_or_default();
    let name =
        |part: &str| validation::line(part, user["name"][part].as_str()?, validation::LONGEST_NAME).ok()?;
    let names = [("given_name", name("firstName")), ("family_name", name("lastName"))];
    let parameters: Vec<_> =
        fields.iter().chain(&names).map(|(name, value)| (*name, value.as_deref())).collect();
    let path = node.location(page::ProviderCallback);
    let redirect = Redirect::to(&query::with_parameters(&path, false, &parameters));
    ([(header::CACHE_CONTROL, reply::NO_STORE)], redirect).into_response()
}
