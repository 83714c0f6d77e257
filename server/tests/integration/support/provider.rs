//! An OpenID Connect provider that signs in whoever the test names.

use super::*;

pub struct IdentityProvider {
    pub peer: Peer,
    name: &'static str,
}

const DISCOVERY: &str = "/.well-known/openid-configuration";

fn discovery(peer: &Peer) -> Value {
    json!({
        "issuer": peer.url,
        "authorization_endpoint": peer.at("/authorize"),
        "token_endpoint": peer.at("/token"),
        "jwks_uri": peer.at("/keys"),
        "response_types_supported": ["code"],
        "subject_types_supported": ["public"],
        "id_token_signing_alg_values_supported": ["RS256"],
    })
}

impl IdentityProvider {
    pub async fn start(name: &'static str) -> Self {
        let peer = Peer::start().await;
        peer.answer(DISCOVERY, 200, JSON, discovery(&peer));
        peer.answer("/keys", 200, JSON, key_set(&[0]));
        Self { peer, name }
    }

    /// From now on it has a userinfo endpoint, which gives this answer.
    pub fn answer_userinfo(&self, status: u16, claims: Value) {
        let endpoint = json!({ "userinfo_endpoint": self.peer.at("/userinfo") });
        self.peer.answer(DISCOVERY, 200, JSON, merged(discovery(&self.peer), endpoint));
        self.peer.answer("/userinfo", status, JSON, claims);
    }

    pub fn added_to(&self, installation: &Installation, owns_accounts: bool) -> Installation {
        let setting = |name: &str| format!("providers.{}.{name}", self.name);
        installation.with(&[
            (&setting("name"), self.name),
            (&setting("issuer"), &self.peer.url),
            (&setting("client_id"), "cufflink"),
            (&setting("owns_accounts"), &owns_accounts.to_string()),
        ])
    }

    /// From the sign-in page, to the provider and back.
    pub async fn sign_in(&self, app: &App, page: &Page, claims: Value) -> Page {
        let away = page.press(&format!("Sign in with {}", self.name), &[]).await;
        let now = app.node.now().seconds();
        let usual = json!({ "iss": self.peer.url, "aud": "cufflink", "iat": now, "exp": now + 300, "nonce": away.returned("nonce") });
        let tokens = json!({ "access_token": "opaque", "token_type": "Bearer", "id_token": signed(merged(usual, claims), 0) });
        self.peer.answer("/token", 200, JSON, tokens);
        page.browser
            .open(&format!("/sign-in/callback?code=1&state={}", away.returned("state").unwrap()))
            .await
    }

    pub async fn open_account(&self, app: &App, claims: Value) -> Page {
        self.sign_in(app, &app.browser().open("/account").await, claims).await
    }
}

const JSON: Pairs<'_> = &[("content-type", "application/json")];
