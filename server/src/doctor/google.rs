//! The requests that Google makes.

use std::collections::BTreeSet;

use base64::{Engine, engine::general_purpose::STANDARD};
use parking_lot::Mutex;
use reqwest::{Method, RequestBuilder, header::AUTHORIZATION};
use url::Url;

use super::{
    Plan,
    endpoints::Endpoints,
    http::Http,
    reply::Reply,
    secrets::{form_encode, made_up},
    verdict::{Verdict, fail, skip},
};
use crate::base::s256;

#[derive(Clone)]
pub struct Authorization {
    pub client_id: String,
    pub redirect: String,
    pub state: String,
    pub scope: Option<String>,
    pub locale: Option<&'static str>,
    pub verifier: Option<String>,
}

/// A code, with the request whose redirect address and verifier go with it.
#[derive(Clone)]
pub struct Code {
    pub value: String,
    pub request: Authorization,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Token {
    Access(String),
    Refresh(String),
}

/// The tokens that Google holds for one link.
#[derive(Clone)]
pub struct Link {
    pub access: String,
    pub refresh: Option<String>,
}

impl Link {
    pub fn from_reply(reply: &Reply, occasion: &str) -> Verdict<Self> {
        reply.expect_status(200, occasion)?;
        let missing = || fail(format!("JSON with an access_token {occasion}"), reply.summary());
        let access = reply.text("access_token").ok_or_else(missing)?.to_owned();
        Ok(Self { access, refresh: reply.text("refresh_token").map(str::to_owned) })
    }

    pub fn refresh_token(&self) -> Verdict<&str> {
        self.refresh.as_deref().ok_or_else(|| skip("no refresh token was issued"))
    }

    /// The token whose revocation ends the link.
    pub fn root(&self) -> Token {
        self.refresh.clone().map_or_else(|| Token::Access(self.access.clone()), Token::Refresh)
    }

    /// Takes the tokens of a refresh, which need not include a new refresh token.
    pub fn update(&mut self, reply: &Reply, occasion: &str) -> Verdict {
        let Self { access, refresh } = Self::from_reply(reply, occasion)?;
        *self = Self { access, refresh: refresh.or(self.refresh.take()) };
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Credentials {
    Body,
    Basic,
    WrongSecret,
}

pub struct Google<'a> {
    plan: &'a Plan,
    http: &'a Http,
    pub endpoints: &'a Endpoints,
    /// Includes what a faulty server issued when it should have refused.
    issued: Mutex<BTreeSet<Token>>,
}

impl<'a> Google<'a> {
    pub fn new(plan: &'a Plan, http: &'a Http, endpoints: &'a Endpoints) -> Self {
        Self { plan, http, endpoints, issued: Mutex::default() }
    }

    pub fn authorization(&self) -> Authorization {
        Authorization {
            client_id: self.plan.client_id.clone(),
            redirect: self.plan.redirect(),
            // Long, and with the characters that careless encoding loses.
            state: format!("{}+/= &%2F", made_up().repeat(6)),
            scope: self.plan.scope.clone(),
            locale: Some("en-US"),
            verifier: self.plan.always_pkce.then(made_up),
        }
    }

    pub fn address(&self, request: &Authorization) -> Url {
        let challenge = request.verifier.as_deref().map(s256::challenge);
        let parameters = [
            ("client_id", Some(request.client_id.as_str())),
            ("redirect_uri", Some(&request.redirect)),
            ("state", Some(&request.state)),
            ("response_type", Some("code")),
            ("scope", request.scope.as_deref()),
            ("user_locale", request.locale),
            ("code_challenge", challenge.as_deref()),
            ("code_challenge_method", challenge.as_ref().and(Some("S256"))),
        ];
        let mut url = self.endpoints.authorization.clone();
        url.query_pairs_mut()
            .extend_pairs(parameters.iter().filter_map(|&(name, value)| Some((name, value?))));
        url
    }

    pub async fn exchange(&self, code: &Code, credentials: Credentials) -> Verdict<Reply> {
        let mut form = vec![
            ("grant_type", "authorization_code"),
            ("code", &code.value),
            ("redirect_uri", &code.request.redirect),
        ];
        form.extend(code.request.verifier.as_deref().map(|verifier| ("code_verifier", verifier)));
        self.token(&form, credentials).await
    }

    pub async fn refresh(&self, token: &str, credentials: Credentials) -> Verdict<Reply> {
        self.token(&[("grant_type", "refresh_token"), ("refresh_token", token)], credentials).await
    }

    pub async fn token(&self, form: &[(&str, &str)], credentials: Credentials) -> Verdict<Reply> {
        let reply = self.post(&self.endpoints.token, form, credentials).await?;
        for field in ["access_token", "refresh_token", "id_token"] {
            self.http.secrets.remember(reply.text(field).unwrap_or_default());
        }
        let access = reply.text("access_token").map(|token| Token::Access(token.into()));
        let refresh = reply.text("refresh_token").map(|token| Token::Refresh(token.into()));
        self.issued.lock().extend(access.into_iter().chain(refresh));
        Ok(reply)
    }

    pub async fn userinfo(&self, token: &str) -> Verdict<Reply> {
        let url = self.endpoints.userinfo.as_ref().ok_or_else(|| skip("there is no userinfo endpoint"))?;
        self.http.call(Method::GET, url, |request| request.bearer_auth(token)).await
    }

    pub async fn revoke(&self, token: &Token, credentials: Credentials) -> Verdict<Reply> {
        let url =
            self.endpoints.revocation.as_ref().ok_or_else(|| skip("there is no revocation endpoint"))?;
        // Google's reference makes an access token the default, so it goes without a hint.
        let form = match token {
            Token::Access(token) => vec![("token", token.as_str())],
            Token::Refresh(token) => vec![("token", token.as_str()), ("token_type_hint", "refresh_token")],
        };
        self.post(url, &form, credentials).await
    }

    /// Refresh tokens come first, as they matter most if the allowance runs out.
    pub fn issued(&self) -> Vec<Token> {
        self.issued.lock().iter().rev().cloned().collect()
    }

    async fn post(&self, url: &Url, form: &[(&str, &str)], credentials: Credentials) -> Verdict<Reply> {
        self.http.call(Method::POST, url, |request| self.authenticate(request, form, credentials)).await
    }

    fn authenticate(
        &self,
        request: RequestBuilder,
        form: &[(&str, &str)],
        how: Credentials,
    ) -> RequestBuilder {
        let id = self.plan.client_id.as_str();
        let secret = if how == Credentials::WrongSecret { &made_up() } else { &self.plan.client_secret };
        if how == Credentials::Basic {
            let encoded = STANDARD.encode(format!("{}:{}", form_encode(id), form_encode(secret)));
            self.http.secrets.remember(&encoded);
            return request.header(AUTHORIZATION, format!("Basic {encoded}")).form(form);
        }
        request.form(&[form, &[("client_id", id), ("client_secret", secret)]].concat())
    }
}
