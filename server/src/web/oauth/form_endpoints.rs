use std::sync::Arc;

use app::data::Cause;
use axum::{
    extract::{Request, State},
    http::{HeaderValue, StatusCode, header, request::Parts},
    response::{Response, Result},
};
use serde_json::json;

use super::{read_body, refuse_body, status_of};
use crate::{
    attempts::refusal::{AttemptError, Refusal},
    node::Node,
    oauth::{
        clients::authentication::Credentials,
        endpoints::{
            introspect::{self, Caller, NamedToken},
            revoke, token,
        },
        error::ErrorCode,
        grants::{
            device_code::{self, DeviceRequest},
            reply::Reply,
        },
        wrong_shape::RawRequest,
    },
    web::{
        address,
        body::{self, BadBody},
        hang_up::NewLink,
        reply,
    },
};

fn raw<'a>(head: &'a Parts, body: &'a [u8]) -> RawRequest<'a> {
    RawRequest { query: head.uri.query().unwrap_or_default().as_bytes(), body }
}

pub async fn token(State(node): State<Arc<Node>>, request: Request) -> Result<Response> {
    let (head, form) = request.into_parts();
    let form = body::read(form, body::USUAL_LIMIT).await.map_err(|problem| match problem {
        BadBody::TooLarge(_) => {
            AttemptError::from(Refusal::receiving(Cause::MalformedRequest, problem.to_string()))
                .into_oauth_error(|refusal| refusal.token_error(None))
                .into()
        }
        BadBody::Incomplete => refuse_body(problem),
    })?;
    let credentials = Credentials::parse(reply::authorization(&head.headers), &form);
    let mut response = match token::handle(&node, &credentials, raw(&head, &form)).await? {
        Reply::Tokens(tokens) => {
            let mut response = reply::json(StatusCode::OK, &tokens);
            if let Some(link) = tokens.new_link {
                response.extensions_mut().insert(NewLink(link));
            }
            response
        }
        Reply::Empty => reply::json(StatusCode::OK, &json!({})),
        Reply::Wait(code) => reply::json(status_of(code), &json!({ "error": code.as_str() })),
        Reply::AccountFound(true) => reply::json(StatusCode::OK, &json!({ "account_found": "true" })),
        Reply::AccountFound(false) => {
            reply::json(StatusCode::NOT_FOUND, &json!({ "account_found": "false" }))
        }
        Reply::LinkingError { login_hint } => {
            let mut error = json!({ "error": ErrorCode::LinkingError.as_str() });
            if let Some(login_hint) = login_hint {
                error["login_hint"] = login_hint.into();
            }
            reply::json(status_of(ErrorCode::LinkingError), &error)
        }
    };
    // RFC 6749 §5.1.
    response.headers_mut().insert(header::PRAGMA, HeaderValue::from_static("no-cache"));
    Ok(response)
}

pub async fn authorize_device(State(node): State<Arc<Node>>, request: Request) -> Result<Response> {
    let (head, form) = request.into_parts();
    let form = read_body(form, body::USUAL_LIMIT).await?;
    let credentials = Credentials::parse(reply::authorization(&head.headers), &form);
    let address = address::of(&head, &node.settings.trusted_proxies);
    Ok(reply::json(
        StatusCode::OK,
        &device_code::authorize(&node, &DeviceRequest::parse(&form), &credentials, address).await?,
    ))
}

pub async fn revoke(State(node): State<Arc<Node>>, request: Request) -> Result<Response> {
    let (head, form) = request.into_parts();
    let form = read_body(form, body::USUAL_LIMIT).await?;
    revoke::handle(
        &node,
        &NamedToken::parse(&form),
        &Credentials::parse(reply::authorization(&head.headers), &form),
        raw(&head, &form),
    )
    .await?;
    Ok(reply::json(StatusCode::OK, &json!({})))
}

pub async fn introspect(State(node): State<Arc<Node>>, request: Request) -> Result<Response> {
    let (head, form) = request.into_parts();
    let form = read_body(form, body::USUAL_LIMIT).await?;
    let caller = match reply::bearer(&head.headers) {
        Some(key) => Caller::Key(key),
        None => Caller::Client(Credentials::parse(reply::authorization(&head.headers), &form)),
    };
    let introspection =
        introspect::handle(&node, &NamedToken::parse(&form), &caller, raw(&head, &form)).await?;
    Ok(reply::json(StatusCode::OK, &introspection))
}
