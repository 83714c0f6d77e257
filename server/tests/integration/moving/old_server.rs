//! A server that rotates refresh tokens and takes a second use for theft, as RFC 9700 §4.14.2 describes.

use std::{collections::HashMap, sync::Arc, time::Duration};

use axum::{
    Form, Json, Router,
    extract::State,
    http::{HeaderMap, StatusCode},
    response::{IntoResponse, Response},
    routing::{get, post},
};
use parking_lot::Mutex;

use crate::support::*;

#[derive(Default)]
pub struct Inner {
    /// Each token that works, with its user's userinfo.
    pub refresh_tokens: HashMap<String, Value>,
    pub access_tokens: HashMap<String, Value>,
    /// The `Authorization` header and the fields of each token request.
    pub requests: Vec<(Option<String>, HashMap<String, String>)>,
    /// What to answer instead.
    pub token_reply: Option<(u16, String)>,
    pub userinfo_reply: Option<(u16, String)>,
    pub delay: Duration,
}

#[derive(Clone)]
pub struct OldServer {
    pub url: String,
    pub state: Arc<Mutex<Inner>>,
}

fn reply((status, body): (u16, String)) -> Response {
    (StatusCode::from_u16(status).unwrap(), body).into_response()
}

fn authorization(headers: &HeaderMap) -> Option<String> {
    Some(headers.get("authorization")?.to_str().unwrap().to_owned())
}

async fn token(
    State(old): State<OldServer>,
    headers: HeaderMap,
    Form(form): Form<HashMap<String, String>>,
) -> Response {
    let (response, delay) = {
        let state = &mut *old.state.lock();
        let presented = form["refresh_token"].clone();
        state.requests.push((authorization(&headers), form));
        if let Some(instead) = state.token_reply.clone() {
            return reply(instead);
        }
        let Some(user) = state.refresh_tokens.remove(&presented) else {
            return reply((400, json!({ "error": "invalid_grant" }).to_string()));
        };
        let [access, refresh] = ["access", "next"].map(|kind| format!("{kind}-{presented}"));
        state.access_tokens.insert(access.clone(), user.clone());
        state.refresh_tokens.insert(refresh.clone(), user);
        let tokens = json!({ "access_token": access, "token_type": "Bearer", "expires_in": 3600, "refresh_token": refresh, "scope": "lights" });
        (Json(tokens).into_response(), state.delay)
    };
    tokio::time::sleep(delay).await;
    response
}

async fn userinfo(State(old): State<OldServer>, headers: HeaderMap) -> Response {
    let state = old.state.lock();
    let user = state.access_tokens.get(authorization(&headers).unwrap().trim_start_matches("Bearer "));
    reply(
        state
            .userinfo_reply
            .clone()
            .unwrap_or(user.map_or((401, String::new()), |user| (200, user.to_string()))),
    )
}

impl OldServer {
    pub async fn start() -> Self {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let old = Self { url: format!("http://{}", listener.local_addr().unwrap()), state: Arc::default() };
        let router =
            Router::new().route("/token", post(token)).route("/me", get(userinfo)).with_state(old.clone());
        tokio::spawn(async { axum::serve(listener, router).await });
        old
    }

    pub fn issue(&self, token: &str, userinfo: Value) {
        self.state.lock().refresh_tokens.insert(token.to_owned(), userinfo);
    }

    /// The refresh tokens that it has been sent, in order.
    pub fn presented(&self) -> Vec<String> {
        self.state.lock().requests.iter().map(|(_, form)| form["refresh_token"].clone()).collect()
    }
}
