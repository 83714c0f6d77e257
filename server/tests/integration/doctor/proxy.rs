//! A reverse proxy that makes a sound server look broken.

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use axum::{
    Router,
    body::to_bytes,
    extract::{Request, State},
    http::{HeaderMap, Method, StatusCode},
    response::{IntoResponse, Response},
};
use parking_lot::Mutex;
use serde_json::{Value, json};

use super::Patient;

#[derive(Clone)]
pub struct Call {
    pub path: String,
    pub headers: HeaderMap,
    /// The query of a GET, or the form of a POST.
    pub parameters: BTreeMap<String, String>,
}

#[derive(Clone)]
pub struct Answer {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
    pub delay: Duration,
}

/// Earlier calls and their answers, as the doctor saw them.
pub type History = [(Call, Answer)];
type OnCall = Box<dyn Fn(&mut Call, &History) + Send + Sync>;
type OnAnswer = Box<dyn Fn(&Call, &mut Answer, &History) + Send + Sync>;

pub struct Fault {
    /// What the doctor must say of it, such as "fail state".
    pub findings: &'static [&'static str],
    on_call: OnCall,
    on_answer: OnAnswer,
}

pub fn fault(findings: &'static [&'static str]) -> Fault {
    Fault { findings, on_call: Box::new(|_, _| {}), on_answer: Box::new(|_, _, _| {}) }
}

impl Fault {
    pub fn call(self, change: impl Fn(&mut Call, &History) + Send + Sync + 'static) -> Self {
        Self { on_call: Box::new(change), ..self }
    }

    pub fn answer(self, change: impl Fn(&Call, &mut Answer, &History) + Send + Sync + 'static) -> Self {
        Self { on_answer: Box::new(change), ..self }
    }

    pub fn when(
        self,
        applies: impl Fn(&Call, &Answer, &History) -> bool + Send + Sync + 'static,
        change: impl Fn(&mut Answer) + Send + Sync + 'static,
    ) -> Self {
        self.answer(move |call, answer, history| {
            if applies(call, answer, history) {
                change(answer);
            }
        })
    }
}

impl Call {
    pub fn get(&self, name: &str) -> &str {
        self.parameters.get(name).map_or("", String::as_str)
    }

    pub fn edit(&mut self, name: &str, change: impl Fn(&str) -> String) {
        self.parameters.entry(name.into()).and_modify(|value| *value = change(value));
    }

    pub fn authorization(&self) -> &str {
        self.headers.get("authorization").map_or("", |value| value.to_str().unwrap())
    }

    pub fn bearer(&self) -> &str {
        self.authorization().trim_start_matches("Bearer ")
    }

    pub fn exchanges(&self) -> bool {
        self.get("grant_type") == "authorization_code"
    }

    pub fn refreshes(&self) -> bool {
        self.get("grant_type") == "refresh_token"
    }

    pub fn revokes_refresh_token(&self) -> bool {
        self.get("token_type_hint") == "refresh_token"
    }
}

impl Answer {
    pub fn field(&self, name: &str) -> String {
        let json: Value = serde_json::from_str(&self.body).unwrap_or_default();
        json[name].as_str().unwrap_or_default().to_owned()
    }

    pub fn set_field(&mut self, name: &str, value: impl Into<Value>) {
        let mut json: Value = serde_json::from_str(&self.body).unwrap();
        json[name] = value.into();
        self.body = json.to_string();
    }

    pub fn set_header(&mut self, name: &'static str, value: &str) {
        self.headers.insert(name, value.parse().unwrap());
    }

    pub fn location(&self) -> String {
        self.headers.get("location").map_or("", |value| value.to_str().unwrap()).to_owned()
    }

    pub fn replace(&mut self, status: u16, content_type: &str, body: impl ToString) {
        (self.status, self.body) = (status, body.to_string());
        self.headers.clear();
        self.set_header("content-type", content_type);
    }

    pub fn refuse(&mut self, status: u16, error: &str) {
        self.replace(status, "application/json", json!({ "error": error }));
    }

    pub fn redirect(&mut self, location: &str) {
        self.replace(302, "text/plain", "");
        self.set_header("location", location);
    }
}

pub struct Proxy {
    upstream: String,
    client: reqwest::Client,
    faults: Vec<Fault>,
    pub history: Mutex<Vec<(Call, Answer)>>,
}

pub async fn tampered(faults: Vec<Fault>) -> (Patient, Arc<Proxy>) {
    let (patient, listener) = Patient::behind_listener("http").await;
    let client = reqwest::Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none());
    let (upstream, client) = (patient.app.url.clone(), client.build().unwrap());
    let proxy = Arc::new(Proxy { upstream, client, faults, history: Mutex::default() });
    let router = Router::new().fallback(relay).with_state(proxy.clone());
    tokio::spawn(axum::serve(listener, router).into_future());
    (patient, proxy)
}

async fn relay(State(proxy): State<Arc<Proxy>>, request: Request) -> Response {
    let (parts, body) = request.into_parts();
    let body = to_bytes(body, usize::MAX).await.unwrap();
    let query = parts.uri.query().unwrap_or_default();
    let posted = parts.method == Method::POST;
    let parameters = serde_urlencoded::from_bytes(if posted { &body } else { query.as_bytes() }).unwrap();
    let original = Call { path: parts.uri.path().into(), headers: parts.headers, parameters };

    let mut call = original.clone();
    proxy.faults.iter().for_each(|fault| (fault.on_call)(&mut call, &proxy.history.lock()));
    call.headers.remove("content-length");
    let request = if posted {
        proxy.client.post(format!("{}{}", proxy.upstream, parts.uri)).form(&call.parameters)
    } else {
        proxy.client.get(format!("{}{}", proxy.upstream, call.path)).query(&call.parameters)
    };
    let response = request.headers(call.headers).send().await.unwrap();

    let (status, mut headers) = (response.status().as_u16(), response.headers().clone());
    headers.remove("content-length");
    headers.remove("transfer-encoding");
    let mut answer = Answer { status, headers, body: response.text().await.unwrap(), delay: Duration::ZERO };
    {
        let mut history = proxy.history.lock();
        proxy.faults.iter().for_each(|fault| (fault.on_answer)(&original, &mut answer, &history));
        history.push((original, answer.clone()));
    }
    tokio::time::sleep(answer.delay).await;
    (StatusCode::from_u16(answer.status).unwrap(), answer.headers, answer.body).into_response()
}
