use std::{
    net::IpAddr,
    ops::Deref,
    sync::{Arc, OnceLock},
    time::Duration,
};

use app::{i18n::Locale, routes::Href};
use axum::{
    extract::FromRequestParts,
    http::{HeaderMap, HeaderValue, header, request::Parts},
    response::{IntoResponse, Redirect, Response},
};
use cookie::{Cookie, SameSite};
use parking_lot::Mutex;
use tower_sessions::Session;

use super::{PageError, session};
use crate::{
    base::{clock::days, id::AttemptId, secret::Secret},
    node::Node,
    store::{Catalog, users::UserRow},
    web::{address, reply},
};

const BROWSER_COOKIE: &str = "cufflink_browser";
const KNOWN_COOKIE: &str = "cufflink_known";
const MOST_KNOWN_ACCOUNTS: usize = 8;

/// The browser behind a request for a page.
#[derive(Clone)]
pub struct Visitor(Arc<Details>);

pub struct Details {
    pub node: Arc<Node>,
    pub catalog: Arc<Catalog>,
    pub address: IpAddr,
    /// Stands for the browser's long-lived cookie. Attempts, tickets and CSRF tokens are bound to it.
    pub fingerprint: String,
    pub(super) session: Session,
    /// Proofs that this browser has signed in to certain accounts.
    known: String,
    accept_language: String,
    preferred_language: Mutex<Option<String>>,
    /// The id of the attempt that this request has turned out to be part of.
    pub attempt_id: OnceLock<AttemptId>,
    cookies_to_set: Mutex<Vec<String>>,
}

impl Deref for Visitor {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl<S: Sync> FromRequestParts<S> for Visitor {
    type Rejection = PageError;

    async fn from_request_parts(head: &mut Parts, _: &S) -> Result<Self, PageError> {
        head.extensions.get::<Self>().cloned().ok_or(PageError::MISSING)
    }
}

/// Under https, the prefix keeps other subdomains from setting it.
fn cookie_name(node: &Node, name: &str) -> String {
    if node.is_https() { format!("__Host-{name}") } else { name.to_owned() }
}

impl Visitor {
    pub fn new(node: Arc<Node>, catalog: Arc<Catalog>, head: &Parts) -> Self {
        let cookie = |name: &str| {
            let name = cookie_name(&node, name);
            let lines = head
                .headers
                .get_all(header::COOKIE)
                .iter()
                .map(|line| String::from_utf8_lossy(line.as_bytes()));
            lines
                .flat_map(Cookie::split_parse)
                .flatten()
                .find(|cookie| cookie.name() == name)
                .map(|cookie| cookie.value().to_owned())
        };
        let sent = cookie(BROWSER_COOKIE).filter(|value| value.len() >= 32).map(Secret::from);
        let browser = sent.clone().unwrap_or_else(|| node.random.secret(""));
        let visitor = Self(Arc::new(Details {
            address: address::of(head, &node.settings.trusted_proxies),
            fingerprint: hex::encode(&browser.hash()[..16]),
            session: session::open(node.clone(), cookie(session::COOKIE)),
            known: cookie(KNOWN_COOKIE).unwrap_or_default(),
            accept_language: reply::text_header(&head.headers, header::ACCEPT_LANGUAGE)
                .unwrap_or_default()
                .to_owned(),
            preferred_language: Mutex::default(),
            attempt_id: OnceLock::new(),
            cookies_to_set: Mutex::default(),
            node,
            catalog,
        }));
        if sent.is_none() {
            visitor.set_cookie(BROWSER_COOKIE, browser.into(), days(365));
        }
        visitor
    }

    /// `Lax`, because `Strict` would send nothing when a user arrives from Google.
    pub(super) fn set_cookie(&self, name: &str, value: String, life: Duration) {
        let cookie = Cookie::build((cookie_name(&self.node, name), value))
            .path("/")
            .http_only(true)
            .secure(self.node.is_https())
            .same_site(SameSite::Lax)
            .max_age(life.try_into().unwrap_or_default());
        self.cookies_to_set.lock().push(cookie.to_string());
    }

    pub(super) fn write_cookies(&self, headers: &mut HeaderMap) {
        for cookie in self.cookies_to_set.lock().drain(..).flat_map(HeaderValue::try_from) {
            headers.append(header::SET_COOKIE, cookie);
        }
    }

    pub(super) fn csrf_token(&self) -> Secret {
        self.node.keyring.sign(&["csrf", &self.fingerprint])
    }

    pub fn accepts_csrf(&self, token: &Secret) -> bool {
        self.node.keyring.verify(&["csrf", &self.fingerprint], token)
    }

    /// Whether it has signed in to the account since the account's sessions were last ended.
    pub fn is_known_for(&self, user: &UserRow) -> bool {
        let parts = ["known", &self.fingerprint, &user.session_stamp];
        self.known
            .split('.')
            .take(MOST_KNOWN_ACCOUNTS)
            .any(|proof| self.node.keyring.verify(&parts, &proof.into()))
    }

    pub(super) fn become_known_for(&self, user: &UserRow) {
        let proof = String::from(self.node.keyring.sign(&["known", &self.fingerprint, &user.session_stamp]));
        let earlier =
            self.known.split('.').filter(|earlier| *earlier != proof && earlier.len() == proof.len());
        let proofs: Vec<_> = [proof.as_str()].into_iter().chain(earlier).take(MOST_KNOWN_ACCOUNTS).collect();
        self.set_cookie(KNOWN_COOKIE, proofs.join("."), days(365));
    }

    /// Takes precedence over `Accept-Language` for the rest of this request.
    pub fn prefer_language(&self, tag: Option<&str>) {
        if let Some(tag) = tag {
            *self.preferred_language.lock() = Some(tag.to_owned());
        }
    }

    pub fn locale(&self) -> Locale {
        self.node.translations.negotiate(self.preferred_language.lock().as_deref(), &self.accept_language)
    }

    pub fn go(&self, to: impl Into<Href>) -> Response {
        Redirect::to(&self.node.location(to)).into_response()
    }
}
