use crate::support::*;

/// An installation with one of each thing that the server key seals.
pub struct Populated {
    pub google: Client,
    agent: Client,
    user: User,
    pub of_google: Tokens,
    of_agent: Tokens,
    authenticator: crate::accounts::second_factor::Authenticator,
    backend: Peer,
}

impl Populated {
    pub async fn new(app: &App) -> Self {
        let (google, agent, backend) = (
            app.google_client_with(json!({ "risc": true })).await,
            app.agent(json!({ "public": true })).await,
            Peer::start().await,
        );
        let user = app.user("ann@example.com").await;
        let of_agent = app.refresh(&agent, &app.link(&agent, &user).await.refresh).await.into();
        let of_google = app.link(&google, &user).await;
        app.api("POST", "/webhooks", json!({ "url": backend.at("/hook") })).await.expect_success();
        app.api("POST", "/signing-keys", Value::Null).await.expect_success();
        let authenticator = crate::accounts::second_factor::enroll(app, &app.signed_in(&user).await).await;
        Self { google, agent, user, of_google, of_agent, authenticator, backend }
    }

    pub async fn is_whole_in(&self, installation: &Installation) {
        let app = installation.with(&[("google.risc_url", &self.backend.at("/risc"))]).start().await;
        for (client, tokens) in [(&self.google, &self.of_google), (&self.agent, &self.of_agent)] {
            let access = Tokens::from(app.refresh(client, &tokens.refresh).await).access;
            assert_eq!(app.userinfo(&access).await.expect_success()["sub"], self.user.id);
        }
        let question = app.browser().open("/account").await.sign_in(&self.user.email, PASSWORD).await;
        assert_eq!(
            question.press("Continue", &[("code", &self.authenticator.next_code(&app))]).await.heading(),
            "Your account"
        );
        app.unlink(&self.of_google.refresh).await;
        self.backend.wait_for("/hook", 1).await;
        self.backend.wait_for("/risc", 1).await;
    }
}
