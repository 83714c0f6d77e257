use std::{collections::HashMap, sync::Arc};

use axum::{
    Router,
    http::{HeaderMap, StatusCode, Uri},
    response::{AppendHeaders, IntoResponse},
};
use parking_lot::Mutex;

use super::*;

#[derive(Clone)]
pub struct Received {
    pub path: String,
    pub headers: HeaderMap,
    pub body: String,
}

type Answer = (u16, Vec<(String, String)>, String);

/// Another party's HTTP server on loopback, which gives the answers that it is told to and keeps what it was sent.
#[derive(Clone)]
pub struct Peer {
    pub url: String,
    answers: Arc<Mutex<HashMap<String, Answer>>>,
    received: Arc<Mutex<Vec<Received>>>,
}

impl Peer {
    pub async fn start() -> Self {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let peer = Self {
            url: format!("http://{}", listener.local_addr().unwrap()),
            answers: Arc::default(),
            received: Arc::default(),
        };
        let serving = peer.clone();
        let router = Router::new().fallback(async move |uri: Uri, headers: HeaderMap, body: String| {
            let (status, reply_headers, reply) =
                serving.answers.lock().get(uri.path()).cloned().unwrap_or((202, Vec::new(), String::new()));
            serving.received.lock().push(Received { path: uri.path().to_owned(), headers, body });
            (
                StatusCode::from_u16(status).unwrap(),
                AppendHeaders(reply_headers),
                axum::body::Body::from(reply),
            )
                .into_response()
        });
        tokio::spawn(async { axum::serve(listener, router).await });
        peer
    }

    pub fn at(&self, path: &str) -> String {
        format!("{}{path}", self.url)
    }

    pub fn answer(&self, path: &str, status: u16, headers: Pairs<'_>, body: impl ToString) {
        let headers = headers.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect();
        self.answers.lock().insert(path.to_owned(), (status, headers, body.to_string()));
    }

    pub fn received(&self, path: &str) -> Vec<Received> {
        self.received.lock().iter().filter(|received| received.path == path).cloned().collect()
    }

    pub async fn wait_for(&self, path: &str, count: usize) -> Vec<Received> {
        eventually(&format!("{path} was called {count} times"), async || {
            Some(self.received(path)).filter(|calls| calls.len() >= count)
        })
        .await
    }
}
