use jsonwebtoken::{Algorithm, DecodingKey, Validation, jwk::JwkSet};

use crate::{
    agents::registration::{ON, client_in, register},
    support::*,
};

on_both_databases![
    an_id_token_comes_with_the_code_and_never_for_a_platform,
    max_age_makes_the_user_sign_in_again,
    prompt_none_answers_only_for_what_was_agreed,
    only_the_account_of_an_id_token_hint_is_linked,
    openid_alone_shares_only_the_users_id,
];

const OPENID: (&str, &str) = ("scope", "openid email");

async fn id_token(app: &App, client: &Client, code: &str) -> Value {
    let token = text(&app.redeem(client, code).await.expect_success()["id_token"]);
    let discovery = app.get("/.well-known/openid-configuration").await.expect_success();
    let keys: JwkSet =
        serde_json::from_value(Reply::to(app.http.get(text(&discovery["jwks_uri"]))).await.expect_success())
            .unwrap();
    let key = keys.find(&jsonwebtoken::decode_header(&token).unwrap().kid.unwrap()).unwrap();
    let mut validation = Validation::new(Algorithm::RS256);
    validation.set_audience(&[&client.id]);
    validation.set_issuer(&[text(&discovery["issuer"])]);
    jsonwebtoken::decode(&token, &DecodingKey::from_jwk(key).unwrap(), &validation).unwrap().claims
}

async fn an_id_token_comes_with_the_code_and_never_for_a_platform(database: Database) {
    let (app, google, _) = database.with_client_and_user(&[]).await;
    let (agent, user) =
        (app.agent(json!({})).await, app.user_with("cy@example.com", json!({ "name": "Cy" })).await);
    let claims = id_token(&app, &agent, &app.code(&agent, &user, &[OPENID, ("nonce", "n-0 ä")]).await).await;
    assert_eq!([&claims["sub"], &claims["nonce"], &claims["email"]], [&user.id, "n-0 ä", &user.email]);
    assert!(claims["email_verified"] == true && claims.get("name").is_none());

    let tokens = app.link_with(&agent, &user, &[OPENID]).await;
    let ignored = [OPENID, ("prompt", "none"), ("max_age", "soon")];
    for reply in [
        app.refresh(&agent, &tokens.refresh).await,
        app.redeem(&agent, &app.code(&agent, &user, &[]).await).await,
        app.redeem(&google, &app.code(&google, &user, &ignored).await).await,
    ] {
        assert!(reply.expect_success().get("id_token").is_none());
    }
}

async fn max_age_makes_the_user_sign_in_again(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let (agent, browser) = (app.agent(json!({})).await, app.signed_in(&user).await);
    app.wait(seconds(600));
    let open = async |max_age: &str| browser.open(&agent.auth(&[OPENID, ("max_age", max_age)])).await;
    let age = async |page: Page| {
        let claims = id_token(&app, &agent, &page.agree().await.code()).await;
        claims["iat"].as_i64().unwrap() - claims["auth_time"].as_i64().unwrap()
    };
    let no_sign_in = [("csrf", &*browser.csrf().await), ("provider", "none")];
    assert_eq!(browser.post("/account/identities/remove", &no_sign_in).await.heading(), "Your account");
    assert!(age(open("99999999999").await).await >= 600);
    for max_age in ["300", "0"] {
        app.wait(seconds(1));
        assert!(age(open(max_age).await.sign_in(&user.email, PASSWORD).await).await < 300);
    }
    assert_eq!(open("-1").await.returned("error").unwrap(), "invalid_request");
}

async fn prompt_none_answers_only_for_what_was_agreed(database: Database) {
    let (app, _, user) = database.with_client_and_user(ON).await;
    let (agent, browser) = (app.agent(json!({})).await, app.signed_in(&user).await);
    let silently = async |browser: &Browser, client: &Client, more: Pairs<'_>| {
        browser.open(&client.auth(&[&[("prompt", "none")], more].concat())).await
    };
    let error = async |browser: &Browser, more: Pairs<'_>| {
        silently(browser, &agent, more).await.returned("error").unwrap()
    };
    assert_eq!(
        [error(&app.browser(), &[]).await, error(&browser, &[]).await],
        ["login_required", "consent_required"]
    );

    let tokens = app.link_with(&agent, &user, &[OPENID]).await;
    assert_eq!(
        id_token(&app, &agent, &silently(&browser, &agent, &[OPENID]).await.code()).await["sub"],
        user.id
    );
    app.wait(seconds(60));
    assert_eq!(error(&browser, &[("scope", "openid profile")]).await, "consent_required");
    assert_eq!(error(&browser, &[OPENID, ("max_age", "30")]).await, "login_required");
    assert_eq!(error(&browser, &[OPENID, ("login_hint", "bob@example.com")]).await, "login_required");
    assert_eq!(
        browser.open(&agent.auth(&[("prompt", "none login")])).await.returned("error").unwrap(),
        "invalid_request"
    );
    for _ in 0..100 {
        app.redeem(&agent, &silently(&browser, &agent, &[("scope", "email")]).await.code())
            .await
            .expect_success();
    }
    assert!(app.works(&agent, &tokens).await);

    let local = app.agent(json!({ "public": true, "redirect_uris": ["http://127.0.0.1:1/back"] })).await;
    app.link(&local, &user).await;
    assert_eq!(silently(&browser, &local, &[]).await.returned("error").unwrap(), "consent_required");
    let stranger = client_in(register(&app, json!({})).await);
    assert_eq!(silently(&browser, &stranger, &[]).await.location(), "", "an open redirect");
}

async fn only_the_account_of_an_id_token_hint_is_linked(database: Database) {
    let (app, google, ada) = database.with_client_and_user(&[]).await;
    let agent = app.agent(json!({})).await;
    let bob = app.user("bob@example.com").await;
    let adas = app.redeem(&agent, &app.code(&agent, &ada, &[OPENID]).await).await.expect_success();
    let adas = text(&adas["id_token"]);
    app.link_with(&agent, &bob, &[OPENID]).await;
    // A hint is usually an old token.
    app.installation.run("key rotate-signing --json").await.json();
    app.wait(days(30));
    let hint = ("id_token_hint", adas.as_str());
    let silent = agent.auth(&[OPENID, hint, ("prompt", "none")]);
    let own = app.signed_in(&ada).await.open(&silent).await.code();
    assert_eq!(id_token(&app, &agent, &own).await["sub"], ada.id);

    let bobs = app.signed_in(&bob).await;
    assert_eq!(bobs.open(&silent).await.returned("error").unwrap(), "login_required");
    assert_eq!(app.latest_attempt().await["cause"], "other_account");
    let chooser = bobs.open(&agent.auth(&[OPENID, hint])).await;
    assert_eq!(chooser.heading(), "Choose an account");
    let consent = chooser.follow("Add another account").await.sign_in(&ada.email, PASSWORD).await;
    assert_eq!(id_token(&app, &agent, &consent.agree().await.code()).await["sub"], ada.id);
    let as_bob = app.consent_page(&agent, &bob, &[OPENID, hint]).await;
    assert_eq!(as_bob.returned("error").unwrap(), "login_required");

    for forged in ["junk".to_owned(), signed(json!({ "iss": app.url, "sub": ada.id }), 0)] {
        let hint = [("id_token_hint", forged.as_str())];
        assert_eq!(bobs.open(&agent.auth(&hint)).await.returned("error").unwrap(), "invalid_request");
        assert!(bobs.open(&google.auth(&hint)).await.says("Agree and link"));
    }
}

async fn openid_alone_shares_only_the_users_id(database: Database) {
    let (app, google, user) = database.with_client_and_user(&[]).await;
    let agent = app.agent(json!({})).await;
    for scope in ["openid", "openid offline_access"] {
        let consent = app.consent_page(&agent, &user, &[("scope", scope)]).await;
        let tokens = app.redeem(&agent, &consent.agree().await.code()).await.expect_success();
        let userinfo = app.userinfo(&text(&tokens["access_token"])).await.expect_success();
        assert_eq!(userinfo, json!({ "sub": user.id }));
        assert_eq!(consent.texts(".permissions li"), ["Know which account is yours"]);
        let refreshed = app.refresh_with(&agent, &text(&tokens["refresh_token"]), &[("scope", scope)]).await;
        assert_eq!(app.userinfo(&Tokens::from(refreshed).access).await.expect_success(), userinfo);
    }
    // As a link from before, which repeats what it asked for then.
    let wider = app.link_with(&agent, &user, &[OPENID]).await;
    let refreshed = Tokens::from(app.refresh_with(&agent, &wider.refresh, &[("scope", "openid")]).await);
    let googles = app.link_with(&google, &user, &[("scope", "openid")]).await;
    for tokens in [refreshed, googles] {
        assert_eq!(app.userinfo(&tokens.access).await.expect_success()["email"], user.email);
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_request_may_be_posted_but_a_token_request_is_not_passed_on() {
    let (app, client, user) = Database::Sqlite.with_client_and_user(&[]).await;
    let form: Vec<(String, String)> =
        serde_urlencoded::from_str(&client.auth(&[("state", "a b#ä")])["/auth?".len()..]).unwrap();
    let form: Vec<_> = form.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
    assert_eq!(app.post("/auth", &form).await.header("set-cookie"), "");
    let back = app.signed_in(&user).await.post("/auth", &form).await.agree().await;
    assert_eq!(back.returned("state").unwrap(), "a b#ä");
    assert_eq!(app.call(&client, "/auth", &[("grant_type", "refresh_token")]).await.status, 405);
}
