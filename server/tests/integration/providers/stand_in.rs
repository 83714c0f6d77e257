//! A provider on loopback that answers in a given shape, and checks the client, the code and PKCE.

use std::{collections::HashMap, sync::Arc};

use axum::{
    Router,
    http::{HeaderMap, StatusCode, Uri},
};
use base64::{Engine, prelude::BASE64_STANDARD};
use cufflink::base::s256;
use parking_lot::{MappedMutexGuard, Mutex, MutexGuard};
use url::Url;

use crate::support::*;

pub const CLIENT_ID: &str = "cufflink";
pub const SECRET: &str = "a secret~with+odd/characters:";
const CODE: &str = "c0de.0/x+y";

/// `ORIGIN` in any text stands for the stand-in's own address, and `SUBJECT` in userinfo for whoever signed in.
#[derive(Clone)]
pub struct Shape {
    pub name: &'static str,
    /// What the operator writes as the issuer.
    pub issuer: String,
    pub metadata: Value,
    pub keys: Value,
    /// The one method that the client is registered for.
    pub client_auth: &'static str,
    pub accepts_secret: Arc<dyn Fn(&str) -> bool + Send + Sync>,
    pub token_reply: (u16, Value),
    pub claims: Value,
    pub sign: Arc<dyn Fn(Value) -> String + Send + Sync>,
    pub userinfo: (u16, String),
}

struct State {
    shape: Shape,
    origin: String,
    /// The latest authorization request.
    request: HashMap<String, String>,
    id_token: String,
    subject: String,
    paths: Vec<String>,
}

pub struct StandIn {
    pub app: App,
    pub origin: String,
    client: Client,
    state: Arc<Mutex<State>>,
}

fn fields(encoded: &str) -> HashMap<String, String> {
    form_urlencoded::parse(encoded.as_bytes()).into_owned().collect()
}

impl State {
    fn answer(&self, path: &str, authorization: &str, body: &str) -> (u16, String) {
        let shape = &self.shape;
        let is = |endpoint: &str| shape.metadata[endpoint] == format!("ORIGIN{path}");
        if format!("ORIGIN{path}")
            == shape.issuer.trim_end_matches('/').to_owned() + "/.well-known/openid-configuration"
        {
            (200, shape.metadata.to_string())
        } else if is("jwks_uri") {
            (200, shape.keys.to_string())
        } else if is("token_endpoint") {
            let (status, reply) = self.token(authorization, &fields(body));
            (status, reply.to_string())
        } else if is("userinfo_endpoint") && authorization == "Bearer opaque" {
            (shape.userinfo.0, shape.userinfo.1.replace("SUBJECT", &self.subject))
        } else {
            (404, String::new())
        }
    }

    fn token(&self, authorization: &str, form: &HashMap<String, String>) -> (u16, Value) {
        let (method, client) = match authorization.strip_prefix("Basic ") {
            Some(encoded) => {
                let pair = String::from_utf8(BASE64_STANDARD.decode(encoded).unwrap()).unwrap();
                (
                    "client_secret_basic",
                    fields(&format!("client_id={}", pair.replacen(':', "&client_secret=", 1))),
                )
            }
            None => ("client_secret_post", form.clone()),
        };
        let secret = client.get("client_secret").map_or("", String::as_str);
        if method != self.shape.client_auth
            || client["client_id"] != CLIENT_ID
            || !(self.shape.accepts_secret)(secret)
        {
            return (401, json!({ "error": "invalid_client", "error_description": format!("not {secret}") }));
        }
        let challenge = form.get("code_verifier").map(|verifier| s256::challenge(verifier));
        if [&form["grant_type"], &form["code"], &form["redirect_uri"]]
            != ["authorization_code", CODE, &self.request["redirect_uri"]]
            || challenge.as_ref() != self.request.get("code_challenge")
        {
            return (400, json!({ "error": "invalid_grant" }));
        }
        let (status, reply) = self.shape.token_reply.clone();
        (status, merged(json!({ "access_token": "opaque", "id_token": self.id_token }), reply))
    }
}

impl Shape {
    /// Starts it, and a server whose provider it is. `settings` are the provider's, and an empty one is left out.
    pub async fn start(self, database: Database, settings: Pairs<'_>) -> StandIn {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let origin = format!("http://{}", listener.local_addr().unwrap());
        let usual = [("issuer", &*self.issuer), ("client_id", CLIENT_ID), ("client_secret", SECRET)];
        let chosen: HashMap<_, _> = usual.iter().chain(settings).copied().collect();
        let mut installation = Installation::new(database).await;
        for (name, value) in chosen.into_iter().filter(|(_, value)| !value.is_empty()) {
            let name = format!("providers.{}.{name}", self.name);
            installation = installation.with(&[(&name, &value.replace("ORIGIN", &origin))]);
        }
        let state = Arc::new(Mutex::new(State {
            shape: self,
            origin: origin.clone(),
            request: HashMap::new(),
            id_token: String::new(),
            subject: String::new(),
            paths: Vec::new(),
        }));
        let serving = state.clone();
        let router = Router::new().fallback(async move |uri: Uri, headers: HeaderMap, body: String| {
            let mut state = serving.lock();
            state.paths.push(uri.path().to_owned());
            let authorization = headers.get("authorization").map_or("", |value| value.to_str().unwrap());
            let (status, reply) = state.answer(uri.path(), authorization, &body);
            (StatusCode::from_u16(status).unwrap(), reply.replace("ORIGIN", &state.origin))
        });
        tokio::spawn(async { axum::serve(listener, router).await });
        let app = installation.start().await;
        StandIn { client: app.google_client().await, app, origin, state }
    }

    pub async fn owning(self, settings: Pairs<'_>) -> StandIn {
        self.start(Database::Sqlite, &[&[("owns_accounts", "true")], settings].concat()).await
    }
}

impl StandIn {
    pub fn shape(&self) -> MappedMutexGuard<'_, Shape> {
        MutexGuard::map(self.state.lock(), |state| &mut state.shape)
    }

    pub fn was_asked(&self, ending: &str) -> bool {
        self.state.lock().paths.iter().any(|path| path.ends_with(ending))
    }

    /// A new browser begins to link, and leaves for the provider, whose ID token will have these changes.
    pub async fn leave(&self, changes: Value) -> Page {
        let away = self.app.browser().open(&self.client.auth(&[])).await.press("Sign in with", &[]).await;
        let Ok(address) = Url::parse(away.location()) else { return away };
        let (mut state, now) = (self.state.lock(), self.app.node.now().seconds());
        state.request = fields(address.query().unwrap());
        let usual = json!({ "iss": state.shape.metadata["issuer"], "aud": CLIENT_ID, "iat": now, "exp": now + 300, "nonce": state.request["nonce"] });
        let claims = merged(merged(usual, state.shape.claims.clone()), changes);
        state.subject = claims["sub"].as_str().unwrap_or_default().to_owned();
        state.id_token =
            (state.shape.sign)(claims.to_string().replace("ORIGIN", &self.origin).parse().unwrap());
        away
    }

    /// Returns in the response mode that was asked for. `changes` replace or add fields, and an empty one is left out.
    pub async fn come_back(&self, away: &Page, changes: Pairs<'_>) -> Page {
        let state = away.returned("state").unwrap();
        let chosen: HashMap<_, _> =
            [("state", &*state), ("code", CODE)].iter().chain(changes).copied().collect();
        let fields: Vec<_> = chosen.into_iter().filter(|(_, value)| !value.is_empty()).collect();
        if away.returned("response_mode").is_none() {
            let query = serde_urlencoded::to_string(fields).unwrap();
            return away.browser.open(&format!("/sign-in/callback?{query}")).await;
        }
        let request = self.app.request("POST", "/sign-in/callback").header("sec-fetch-site", "cross-site");
        let posted = Reply::to(request.form(&fields)).await;
        assert_eq!((posted.status, posted.header("set-cookie")), (303, ""));
        away.browser.open(posted.header("location")).await
    }

    pub async fn sign_in(&self, changes: Value) -> Page {
        self.come_back(&self.leave(changes).await, &[]).await
    }

    /// Agrees on the consent page, and returns what the client then reads at `/userinfo`.
    pub async fn link_from(&self, page: Page) -> Value {
        assert_eq!(page.reply.status, 200, "{}", self.app.latest_attempt().await);
        let tokens = self.app.redeem(&self.client, &page.agree().await.code()).await.expect_success();
        self.app.userinfo(&text(&tokens["access_token"])).await.expect_success()
    }

    pub async fn link(&self, changes: Value) -> Value {
        self.link_from(self.sign_in(changes).await).await
    }

    /// The page must be a refusal, whose attempt says that it received this.
    pub async fn expect_refused(&self, page: Page, received: &str) {
        assert_eq!(page.reply.status, 422, "{received}");
        let attempt = self.app.latest_attempt().await;
        let step = attempt["steps"].as_array().unwrap().last().unwrap();
        assert!(
            text(&step["received"]).contains(&received.replace("ORIGIN", &self.origin)),
            "{received}: {step}"
        );
        assert!(!attempt.to_string().contains(SECRET));
    }

    pub async fn refuses(&self, changes: Value, received: &str) {
        self.expect_refused(self.sign_in(changes).await, received).await;
    }
}
