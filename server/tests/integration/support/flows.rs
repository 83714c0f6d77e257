//! What clients and users do, a line each.

use super::*;

pub const PASSWORD: &str = "correct horse battery";
pub const R: &str = "https://oauth-redirect.googleusercontent.com/r/demo-1";
pub const JWT_CLIENT: (&str, &str) =
    ("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer");
/// The pair from RFC 7636, appendix B.
pub const VERIFIER: &str = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
pub const PKCE: [(&str, &str); 2] =
    [("code_challenge", "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM"), ("code_challenge_method", "S256")];

#[derive(Clone)]
pub struct Client {
    pub id: String,
    pub secret: String,
    pub redirect: String,
    pub pkce: bool,
}

#[derive(Clone)]
pub struct User {
    pub id: String,
    pub email: String,
}

#[derive(Clone)]
pub struct Tokens {
    pub access: String,
    pub refresh: String,
}

impl From<Reply> for Tokens {
    fn from(reply: Reply) -> Self {
        let json = reply.expect_success();
        Self {
            access: text(&json["access_token"]),
            refresh: json["refresh_token"].as_str().unwrap_or_default().to_owned(),
        }
    }
}

fn overridden<'a>(usual: Pairs<'a>, changes: Pairs<'a>) -> Vec<(&'a str, &'a str)> {
    usual
        .iter()
        .filter(|(name, _)| changes.iter().all(|change| change.0 != *name))
        .chain(changes)
        .copied()
        .collect()
}

impl Client {
    /// The path that starts linking. An empty value leaves a parameter out.
    pub fn auth(&self, changes: Pairs<'_>) -> String {
        let usual = [
            ("client_id", self.id.as_str()),
            ("redirect_uri", &self.redirect),
            ("state", "s"),
            ("response_type", "code"),
        ];
        let usual = [&usual[..], if self.pkce { &PKCE } else { &[] }].concat();
        format!("/auth?{}", serde_urlencoded::to_string(overridden(&usual, changes)).unwrap())
    }
}

impl Database {
    /// A server with a Google client and a user.
    pub async fn with_client_and_user(self, settings: Pairs<'_>) -> (App, Client, User) {
        let app = self.start(settings).await;
        let (client, user) = (app.google_client().await, app.user("ann@example.com").await);
        (app, client, user)
    }
}

impl App {
    pub async fn client(&self, input: Value) -> Client {
        let client = self.api("POST", "/clients", input).await.expect_success();
        Client {
            id: text(&client["client_id"]),
            secret: client["client_secret"].as_str().unwrap_or_default().to_owned(),
            redirect: text(&client["allowed_redirect_uris"][0]),
            pkce: client["require_pkce"] == true,
        }
    }

    pub async fn google_client(&self) -> Client {
        self.google_client_with(json!({})).await
    }

    pub async fn google_client_with(&self, options: Value) -> Client {
        self.client(merged(json!({ "profile": "google", "project_id": "demo-1" }), options)).await
    }

    pub async fn agent(&self, options: Value) -> Client {
        self.client(merged(
            json!({ "profile": "agent", "name": "Helper", "redirect_uris": ["https://agent.example/back"] }),
            options,
        ))
        .await
    }

    pub async fn define_scope(&self, name: &str) {
        self.api("POST", "/scopes", json!({ "name": name, "sentence": format!("Use your {name}") }))
            .await
            .expect_success();
    }

    pub async fn edit_client(&self, client: &Client, changes: Value) {
        self.api("PATCH", &format!("/clients/{}", client.id), changes).await.expect_success();
    }

    pub async fn user(&self, email: &str) -> User {
        self.user_with(email, json!({})).await
    }

    pub async fn user_with(&self, email: &str, options: Value) -> User {
        let input = merged(json!({ "email": email, "password": PASSWORD, "email_verified": true }), options);
        User {
            id: text(&self.api("POST", "/users", input).await.expect_success()["id"]),
            email: email.to_owned(),
        }
    }

    /// The browser of someone who has just made an account.
    pub async fn signed_up(&self, email: &str) -> Browser {
        let form = self.browser().open("/sign-up").await;
        form.press("Create account", &[("email", email), ("password", PASSWORD)]).await.browser
    }

    pub async fn stored_user(&self, email: &str) -> Value {
        self.items(&format!("/users?email={email}")).await.remove(0)
    }

    /// Each row is an id, an email address and whether that is verified. All have this password.
    pub async fn import_users(&self, rows: &[(&str, &str, bool)], password: &str, flags: &str) -> Outcome {
        let hash = self.node.hashing.hash(&password.into()).await.unwrap();
        let lines = rows.iter().map(|(id, email, verified)| format!("{id},{email},{verified},\"{hash}\"\n"));
        let file = format!("id,email,email_verified,password_hash\n{}", lines.collect::<String>());
        std::fs::write(self.installation.file("users.csv"), file).unwrap();
        self.installation.run(format!("user import users.csv --json {flags}").trim()).await
    }

    pub async fn operator(&self) -> User {
        self.user_with("operator@example.com", json!({ "operator": true })).await
    }

    /// Gives the `other` user this address too, as the upgrade from format 0001 may leave it.
    pub async fn share_address(&self, email: &str, other: &str) {
        self.sql(&format!(
            "UPDATE users SET email = '{email}', email_key = '{email} ' || id WHERE email = '{other}'"
        ))
        .await;
    }

    pub async fn edit_user(&self, user: &User, changes: Value) {
        self.api("PATCH", &format!("/users/{}", user.id), changes).await.expect_success();
    }

    pub async fn consent_page(&self, client: &Client, user: &User, changes: Pairs<'_>) -> Page {
        self.browser().open(&client.auth(changes)).await.sign_in(&user.email, PASSWORD).await
    }

    pub async fn code(&self, client: &Client, user: &User, changes: Pairs<'_>) -> String {
        self.consent_page(client, user, changes).await.agree().await.code()
    }

    pub async fn call(&self, client: &Client, path: &str, fields: Pairs<'_>) -> Reply {
        self.post(path, &overridden(&[("client_id", &client.id), ("client_secret", &client.secret)], fields))
            .await
    }

    pub async fn redeem_with(&self, client: &Client, code: &str, changes: Pairs<'_>) -> Reply {
        let verifier = if client.pkce { VERIFIER } else { "" };
        let usual = [
            ("grant_type", "authorization_code"),
            ("code", code),
            ("redirect_uri", &client.redirect),
            ("code_verifier", verifier),
        ];
        self.call(client, "/token", &overridden(&usual, changes)).await
    }

    pub async fn redeem(&self, client: &Client, code: &str) -> Reply {
        self.redeem_with(client, code, &[]).await
    }

    pub async fn link_with(&self, client: &Client, user: &User, changes: Pairs<'_>) -> Tokens {
        self.redeem(client, &self.code(client, user, changes).await).await.into()
    }

    pub async fn link(&self, client: &Client, user: &User) -> Tokens {
        self.link_with(client, user, &[]).await
    }

    /// Links whoever is signed in there.
    pub async fn link_in(&self, browser: &Browser, client: &Client) -> Tokens {
        self.redeem(client, &browser.open(&client.auth(&[])).await.agree().await.code()).await.into()
    }

    pub async fn refresh_with(&self, client: &Client, token: &str, more: Pairs<'_>) -> Reply {
        self.call(
            client,
            "/token",
            &[&[("grant_type", "refresh_token"), ("refresh_token", token)], more].concat(),
        )
        .await
    }

    pub async fn refresh(&self, client: &Client, token: &str) -> Reply {
        self.refresh_with(client, token, &[]).await
    }

    pub async fn revoke(&self, client: &Client, token: &str) -> Reply {
        self.call(client, "/revoke", &[("token", token)]).await
    }

    pub async fn with_bearer(&self, path: &str, token: &str) -> Reply {
        Reply::to(self.request("GET", path).bearer_auth(token)).await
    }

    pub async fn userinfo(&self, token: &str) -> Reply {
        self.with_bearer("/userinfo", token).await
    }

    pub async fn introspect(&self, token: &str) -> Reply {
        Reply::to(self.request("POST", "/introspect").bearer_auth(&self.key).form(&[("token", token)])).await
    }

    pub async fn link_of(&self, token: &str) -> Value {
        self.api("POST", "/links/find", json!({ "token": token })).await.expect_success()
    }

    /// As an operator would.
    pub async fn unlink(&self, token: &str) {
        self.api_delete(&format!("/links/{}", text(&self.link_of(token).await["id"]))).await;
    }

    /// Whether the link's two tokens work. They must agree.
    pub async fn works(&self, client: &Client, tokens: &Tokens) -> bool {
        match (
            self.userinfo(&tokens.access).await.status,
            self.refresh(client, &tokens.refresh).await.outcome().as_str(),
        ) {
            (200, "200") => true,
            (401, "400 invalid_grant") => false,
            other => panic!("the tokens disagree: {other:?}"),
        }
    }
}
