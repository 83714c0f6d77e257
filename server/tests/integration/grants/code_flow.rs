//! The authorization code grant.

use crate::support::*;

on_both_databases![
    the_code_flow_answers_as_googles_reference_says,
    codes_and_access_tokens_expire_on_time,
    every_refusal_of_google_is_invalid_grant_and_other_clients_get_the_rfcs,
    pkce_cannot_be_downgraded,
    a_code_works_once_and_a_late_replay_ends_its_link,
    the_barest_request_gives_a_link_that_refreshes,
];

async fn the_code_flow_answers_as_googles_reference_says(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let back = app.consent_page(&client, &user, &[]).await.agree().await;
    assert!(back.location().starts_with(&format!("{R}?code=")));
    assert_eq!(
        (back.returned("state").unwrap(), back.returned("iss").unwrap()),
        ("s".into(), app.url.clone())
    );

    let reply = app.redeem(&client, &back.code()).await;
    assert_eq!((reply.header("content-type"), reply.header("cache-control")), (JSON, "no-store"));
    let rest = merged(reply.expect_success(), json!({ "access_token": null, "refresh_token": null }));
    assert_eq!(rest, json!({ "token_type": "Bearer", "expires_in": 3600, "scope": "email profile" }));
    let tokens = Tokens::from(reply);
    assert!(!tokens.access.contains('.') && !tokens.refresh.is_empty());

    let refreshed = Tokens::from(app.refresh(&client, &tokens.refresh).await);
    assert!(refreshed.access != tokens.access && refreshed.refresh.is_empty());
    for token in [&tokens.access, &refreshed.access] {
        let reply = app.userinfo(token).await;
        assert_eq!(
            reply.expect_success(),
            json!({ "sub": user.id, "email": user.email, "email_verified": true })
        );
        assert_eq!(reply.header("content-type"), JSON);
    }
    let attempt = app.latest_attempt().await;
    let stages: Vec<_> =
        attempt["steps"].as_array().unwrap().iter().map(|step| text(&step["stage"])).collect();
    assert_eq!(
        (text(&attempt["status"]), stages.join(" ")),
        ("linked".into(), "request sign_in consent consent token".into())
    );
}

async fn codes_and_access_tokens_expire_on_time(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    app.edit_client(&client, json!({ "access_token_ttl": 120 })).await;
    let (early, late) = (app.code(&client, &user, &[]).await, app.code(&client, &user, &[]).await);
    app.wait(seconds(570));
    let reply = app.redeem(&client, &early).await;
    assert_eq!(reply.expect_success()["expires_in"], 120);
    let tokens = Tokens::from(reply);
    app.wait(seconds(90));
    assert_eq!(app.redeem(&client, &late).await.outcome(), "400 invalid_grant");
    assert_eq!(app.userinfo(&tokens.access).await.status, 200);
    app.wait(seconds(30));
    let expired = app.userinfo(&tokens.access).await;
    assert_eq!(expired.status, 401);
    assert!(
        expired
            .header("www-authenticate")
            .starts_with(r#"Bearer error="invalid_token", error_description=""#)
    );
}

async fn every_refusal_of_google_is_invalid_grant_and_other_clients_get_the_rfcs(database: Database) {
    let (app, google, _) = database.with_client_and_user(&[]).await;
    let generic =
        app.client(json!({ "profile": "generic", "redirect_uris": ["https://app.example/back"] })).await;
    let long = "x".repeat(5000);
    let cases: [(Pairs<'_>, &str); 7] = [
        (
            &[("grant_type", "refresh_token"), ("refresh_token", "x"), ("client_secret", "wrong")],
            "401 invalid_client",
        ),
        (
            &[("grant_type", "refresh_token"), ("refresh_token", "x"), ("client_secret", "")],
            "401 invalid_client",
        ),
        (&[("grant_type", "password")], "400 unsupported_grant_type"),
        (&[], "400 invalid_request"),
        (&[("grant_type", "authorization_code")], "400 invalid_request"),
        (
            &[("grant_type", "refresh_token"), ("refresh_token", "a"), ("refresh_token", "b")],
            "400 invalid_request",
        ),
        (&[("grant_type", "refresh_token"), ("refresh_token", &long)], "400 invalid_request"),
    ];
    for (fields, standard) in cases {
        let reply = app.call(&google, "/token", fields).await;
        assert_eq!(
            (reply.outcome().as_str(), reply.header("content-type")),
            ("400 invalid_grant", JSON),
            "{fields:?}"
        );
        assert!(reply.json()["error_description"].is_string());
        assert_eq!(app.call(&generic, "/token", fields).await.outcome(), standard, "{fields:?}");
    }
    for (id, outcome) in [("nobody", "400 invalid_grant"), ("dyn_expired", "401 invalid_client")] {
        assert_eq!(app.refresh(&Client { id: id.into(), ..google.clone() }, "x").await.outcome(), outcome);
    }
}

async fn pkce_cannot_be_downgraded(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (plain, challenged) = (app.code(&client, &user, &[]).await, app.code(&client, &user, &PKCE).await);
    for (code, verifier) in
        [(&plain, VERIFIER), (&challenged, ""), (&challenged, PKCE[0].1), (&challenged, "short")]
    {
        assert_eq!(
            app.redeem_with(&client, code, &[("code_verifier", verifier)]).await.outcome(),
            "400 invalid_grant"
        );
    }
    assert_eq!(app.redeem_with(&client, &challenged, &[("code_verifier", VERIFIER)]).await.status, 200);
    app.edit_client(&client, json!({ "require_pkce": true })).await;
    assert_eq!(app.browser().open(&client.auth(&[])).await.returned("error").unwrap(), "invalid_request");
}

async fn a_code_works_once_and_a_late_replay_ends_its_link(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let code = app.code(&client, &user, &[]).await;
    let mut replies = join_all((0..8).map(|_| app.redeem(&client, &code))).await;
    replies.sort_by_key(|reply| reply.status);
    let tokens = Tokens::from(replies.remove(0));
    assert!(replies.iter().all(|reply| reply.outcome() == "400 invalid_grant"));
    assert!(app.works(&client, &tokens).await);
    app.wait(seconds(31));
    assert_eq!(app.redeem(&client, &code).await.outcome(), "400 invalid_grant");
    assert!(!app.works(&client, &tokens).await);
    assert_eq!(app.link_of(&tokens.refresh).await["end_reason"], "code_replayed");
}

async fn the_barest_request_gives_a_link_that_refreshes(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    assert_eq!(client.auth(&[]).matches('=').count(), 4);
    assert!(app.works(&client, &app.link(&client, &user).await).await);
}
