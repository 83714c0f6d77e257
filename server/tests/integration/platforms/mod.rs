//! What Google, Alexa and other platforms need beyond the code flow.

mod app_flip;
mod linked_sign_in;
mod presets;
mod streamlined;

use crate::support::*;

on_both_databases![
    an_unlink_that_reached_the_service_ends_the_link,
    alexa_links_from_app_to_app_with_pkce,
    alexa_links_from_its_vendor_id,
];

async fn an_unlink_that_reached_the_service_ends_the_link(database: Database) {
    let (app, client, _) = database.with_google().await;
    let (user, backend) = (app.user("ann@example.com").await, app.key_with_role("backend").await);
    let (ending, other) = (app.link(&client, &user).await, app.link(&client, &user).await);
    assert_eq!(
        app.with_bearer("/check", &ending.access).await.header("x-auth-link"),
        app.link_of(&ending.access).await["id"]
    );
    app.wait(days(30));
    let report = async |token: &str| {
        app.api_as(&backend, "POST", "/links/unlinked", json!({ "token": token })).await.status
    };
    assert_eq!(
        [report(&ending.access).await, report(&ending.access).await, report("other").await],
        [204, 204, 404]
    );
    assert_eq!(app.link_of(&ending.access).await["end_reason"], "client");
    assert_eq!(
        [
            app.refresh(&client, &ending.refresh).await.status,
            app.refresh(&client, &other.refresh).await.status
        ],
        [400, 200]
    );
    assert_eq!(app.rows_in("deliveries").await, 0, "Google was told of its own unlink");
}

async fn alexa_links_from_app_to_app_with_pkce(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let alexa = app
        .client(json!({ "profile": "alexa", "vendor_id": "M2ABC", "app_flip": true, "scopes": ["devices"] }))
        .await;
    let usual = json!({ "user_id": user.id, "client_id": alexa.id, "redirect_uri": alexa.redirect, "scope": ["devices", "email"] });
    let ask = async |changes| app.api("POST", "/app-flip/codes", merged(usual.clone(), changes)).await;
    let code = text(&ask(json!({})).await.expect_success()["code"]);
    assert_eq!(app.redeem(&alexa, &code).await.expect_success()["scope"], "devices email");
    let code = text(&ask(json!({ "code_challenge": PKCE[0].1 })).await.expect_success()["code"]);
    assert_eq!(
        [
            app.redeem(&alexa, &code).await.status,
            app.redeem_with(&alexa, &code, &[("code_verifier", VERIFIER)]).await.status
        ],
        [400, 200]
    );
    for (changes, field) in [
        (json!({ "code_challenge": PKCE[0].1, "code_challenge_method": "plain" }), "code_challenge"),
        (
            json!({ "redirect_uri": "https://oauth-redirect.googleusercontent.com/a/com.google.OPA" }),
            "redirect_uri",
        ),
    ] {
        assert_eq!(ask(changes).await.json()["errors"][0]["field"], field);
    }
}

async fn alexa_links_from_its_vendor_id(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let alexa = app.client(json!({ "profile": "alexa", "name": "Skill", "vendor_id": " https://layla.amazon.com/api/skill/link/M2ABC " })).await;
    for host in ["pitangui.amazon.com", "layla.amazon.com", "alexa.amazon.co.jp", "alexa.amazon.com"] {
        let regional = Client { redirect: format!("https://{host}/api/skill/link/M2ABC"), ..alexa.clone() };
        let page = app.consent_page(&regional, &user, &[("scope", "unknown")]).await;
        assert_eq!(page.heading(), "Link your Cufflink account to Amazon Alexa");
        let tokens = Tokens::from(app.redeem(&regional, &page.agree().await.code()).await);
        app.revoke(&alexa, &tokens.access).await.expect_success();
        assert!(!app.works(&alexa, &tokens).await);
    }
    assert_eq!(
        app.refresh(&Client { secret: "wrong".into(), ..alexa.clone() }, "x").await.outcome(),
        "401 invalid_client"
    );
    assert_eq!(
        app.api("PATCH", &format!("/clients/{}", alexa.id), json!({ "access_token_ttl": 359 })).await.status,
        422
    );
}
