//! Guards that other OAuth servers had to add after an advisory. Those on email addresses are in
//! `streamlined`, and the walk over every route is in `route_walk`.

use crate::support::*;

on_both_databases![
    a_redirect_must_match_exactly,
    pkce_cannot_be_downgraded,
    one_client_cannot_use_anothers_code_or_token,
    a_code_works_once_and_a_late_replay_ends_its_link,
    no_code_token_or_key_passes_as_another_kind,
    a_refresh_racing_an_unlink_leaves_nothing_live,
    a_party_disabled_mid_flow_gets_no_token,
    revoke_and_unlink_never_report_a_false_success,
    nothing_about_the_flow_is_trusted_from_the_browser,
    no_secret_is_stored_or_logged,
];

async fn a_redirect_must_match_exactly(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let near_misses = [
        R.replace("demo", "Demo"),
        R.replace("oauth", "OAuth"),
        R.replace("https", "http"),
        format!("{R}/"),
        format!("{R}/../x"),
        format!("{R}?a=1"),
        format!("{R}#a"),
        format!("{R} "),
        R.replace("://", "://user@"),
        R.replace(".com", ".com.evil.example"),
        R.replace(".com", ".com:443"),
        R.replace("/r/demo-1", "/a/com.google.Chromecast"),
    ];
    for address in near_misses {
        let page =
            app.browser().open(&client.auth(&[("redirect_uri", &address), ("response_type", "bad")])).await;
        assert_eq!((page.reply.status, page.location()), (400, ""), "{address}");
    }
    let code = app.code(&client, &user, &[]).await;
    for other in ["", &R.replace("redirect.", "redirect-sandbox.")] {
        assert_eq!(
            app.redeem_with(&client, &code, &[("redirect_uri", other)]).await.outcome(),
            "400 invalid_grant"
        );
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

async fn one_client_cannot_use_anothers_code_or_token(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (other, code) = (app.google_client().await, app.code(&client, &user, &[]).await);
    assert_eq!(app.redeem(&other, &code).await.outcome(), "400 invalid_grant");
    let tokens = Tokens::from(app.redeem(&client, &code).await);
    app.wait(seconds(31));
    assert_eq!(app.redeem(&other, &code).await.outcome(), "400 invalid_grant");
    assert_eq!(app.refresh(&other, &tokens.refresh).await.outcome(), "400 invalid_grant");
    for token in [&tokens.access, &tokens.refresh] {
        assert_eq!(
            app.call(&other, "/introspect", &[("token", token)]).await.expect_success(),
            json!({ "active": false })
        );
        assert_eq!(
            app.call(&client, "/introspect", &[("token", token)]).await.expect_success()["active"],
            true
        );
        app.revoke(&other, token).await;
    }
    assert!(app.works(&client, &tokens).await);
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

async fn no_code_token_or_key_passes_as_another_kind(database: Database) {
    let (app, client, _) = database.with_google().await;
    let user = app.user("ann@example.com").await;
    let (tokens, code) = (app.link(&client, &user).await, app.code(&client, &user, &[]).await);
    let implicit = app
        .consent_page(&client, &user, &[("response_type", "token")])
        .await
        .agree()
        .await
        .returned("access_token")
        .unwrap();
    let genuine = [&tokens.access, &implicit, &tokens.refresh, &code, &app.key, &client.secret];
    let relabelled = genuine.iter().flat_map(|secret| {
        ["cfa_", "cfi_", "cfr_", "cfc_", "cfk_"].map(|prefix| format!("{prefix}{}", &secret[4..]))
    });
    for secret in relabelled.chain([client.secret.clone()]) {
        let is_access = secret == tokens.access || secret == implicit;
        let accepted = [
            app.userinfo(&secret).await.status == 200,
            app.introspect(&secret).await.body.contains("true"),
            app.refresh(&client, &secret).await.status == 200,
            app.redeem(&client, &secret).await.status == 200,
            app.api_as(&secret, "GET", "/users", Value::Null).await.status == 200,
        ];
        assert_eq!(
            accepted,
            [is_access, is_access, secret == tokens.refresh, secret == code, secret == app.key],
            "{secret}"
        );
    }
}

async fn a_refresh_racing_an_unlink_leaves_nothing_live(database: Database) {
    let (app, google, user) = database.with_client_and_user(&[]).await;
    for client in [google, app.agent(json!({ "public": true })).await] {
        let first = app.link(&client, &user).await;
        let token = Some(Tokens::from(app.refresh(&client, &first.refresh).await).refresh)
            .filter(|token| !token.is_empty())
            .unwrap_or(first.refresh);
        let (replies, revoked) = tokio::join!(
            join_all((0..12).map(|_| app.refresh(&client, &token))),
            app.revoke(&client, &token)
        );
        assert_eq!(revoked.status, 200);
        for reply in replies.into_iter().filter(|reply| reply.outcome() != "400 invalid_grant") {
            assert!(!app.works(&client, &Tokens { refresh: token.clone(), ..reply.into() }).await);
        }
    }
    assert!(app.items("/links").await.is_empty());
}

async fn a_party_disabled_mid_flow_gets_no_token(database: Database) {
    for disable_user in [true, false] {
        let (app, client, _) = database.with_google().await;
        let user = app.user("ann@gmail.com").await;
        let flip = json!({ "user_id": user.id, "client_id": client.id, "redirect_uri": R });
        let (tokens, code) = (app.link(&client, &user).await, app.code(&client, &user, &[]).await);
        let flip_code =
            text(&app.api("POST", "/app-flip/codes", flip.clone()).await.expect_success()["code"]);
        let pages = [
            app.consent_page(&client, &user, &[]).await,
            app.consent_page(&client, &user, &[("response_type", "token")]).await,
        ];
        match disable_user {
            true => app.edit_user(&user, json!({ "disabled": true })).await,
            false => app.edit_client(&client, json!({ "disabled": true })).await,
        }
        for page in pages {
            assert_eq!(page.agree().await.location(), "");
        }
        let replies = [
            app.redeem(&client, &code).await,
            app.redeem(&client, &flip_code).await,
            app.refresh(&client, &tokens.refresh).await,
            app.userinfo(&tokens.access).await,
            app.intent(&client, "get", json!({})).await,
            app.intent(&client, "create", json!({})).await,
            app.api("POST", "/app-flip/codes", flip).await,
        ];
        let expected = if disable_user {
            [400, 400, 400, 401, 401, 401, 422]
        } else {
            [400, 400, 503, 401, 400, 400, 422]
        };
        assert_eq!(replies.map(|reply| reply.status), expected);
        assert_eq!(app.rows_in("links").await, 1);
    }
}

async fn revoke_and_unlink_never_report_a_false_success(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let browser = app.signed_in(&user).await;
    let tokens = app.link_in(&browser, &client).await;
    let link = text(&app.link_of(&tokens.access).await["id"]);
    let confirmation = browser.open(&format!("/account/links/{link}/unlink")).await;
    // Reads still work, and an unlink fails at its last write.
    app.sql("ALTER TABLE statistics RENAME TO away").await;
    assert_eq!(app.revoke(&client, &tokens.refresh).await.status, 503);
    assert_eq!(app.api("DELETE", &format!("/links/{link}"), Value::Null).await.status, 503);
    let page = confirmation.press("Unlink", &[]).await;
    assert_eq!((page.reply.status, page.heading().as_str()), (503, "Try again in a moment"));
    assert!(app.installation.run(&format!("link revoke {link}")).await.complaint().contains("database"));
    assert!(app.works(&client, &tokens).await);
}

async fn nothing_about_the_flow_is_trusted_from_the_browser(database: Database) {
    let (app, client, ann) = database.with_client_and_user(&[]).await;
    let (bob, other) = (app.user("bob@example.com").await, app.google_client().await);

    let sign_in = app.browser().open(&client.auth(&[("scope", "email")])).await;
    let (csrf, agree) = (sign_in.value("csrf"), format!("{}/consent", sign_in.value("next")));
    assert_eq!(
        sign_in.browser.post(&agree, &[("csrf", &csrf), ("account", &ann.id)]).await.location(),
        "",
        "sign-in was skipped"
    );
    sign_in.browser.open("/sign-in").await.sign_in(&ann.email, PASSWORD).await;
    let page = sign_in.browser.post(&agree, &[("csrf", &csrf), ("account", &ann.id)]).await;
    assert_eq!(page.location(), "", "consent was never shown");

    let stranger = app.signed_in(&ann).await;
    assert_eq!(
        stranger.post(&agree, &[("csrf", &stranger.csrf().await), ("account", &ann.id)]).await.reply.status,
        410
    );

    page.browser.open("/sign-in").await.sign_in(&bob.email, PASSWORD).await;
    let page = page.agree().await;
    assert!(page.location().is_empty() && page.says(&bob.email), "the account was switched in another tab");
    assert_eq!(page.press("Agree and link", &[("account", &ann.id)]).await.location(), "");
    assert_eq!(app.rows_in("codes").await, 0);

    let forged = [
        ("scope", "email profile"),
        ("client_id", &other.id),
        ("response_type", "token"),
        ("redirect_uri", "https://evil.example"),
    ];
    let back = page.press("Agree and link", &forged).await;
    assert!(back.location().starts_with(R));
    assert_eq!(app.redeem(&client, &back.code()).await.expect_success()["scope"], "email");
    assert_eq!(page.agree().await.reply.status, 410);
}

async fn no_secret_is_stored_or_logged(database: Database) {
    let (mut app, client, user) = database.with_client_and_user(&[]).await;
    let place = app.installation.clone();
    let server = place.serve_for(&mut app);
    let page = app.browser().open(&client.auth(&[])).await.sign_in(PASSWORD, "a wrong password").await;
    let code = page.sign_in(&user.email, PASSWORD).await.agree().await.code();
    let tokens = Tokens::from(app.redeem(&client, &code).await);
    app.refresh(
        &Client { id: client.secret.clone(), secret: client.id.clone(), ..client.clone() },
        &tokens.refresh,
    )
    .await;
    app.refresh(&Client { secret: "a mistaken secret".into(), ..client.clone() }, &tokens.refresh).await;
    app.get(&format!("/{}?access_token={}", tokens.refresh, tokens.access)).await;
    let setup = text(&server.announcement["setup_url"]);
    app.browser().open(&setup).await;

    let mut kept = place.log() + &app.api_get("/attempts").await.body + &app.api_get("/audit").await.body;
    for file in ["data/cufflink.db", "data/cufflink.db-wal"] {
        kept += &String::from_utf8_lossy(&std::fs::read(place.file(file)).unwrap_or_default());
    }
    assert!(kept.contains("request_id") && kept.contains("wrong_secret"));
    let ticket = setup.rsplit('=').next().unwrap();
    for secret in [
        PASSWORD,
        "a wrong password",
        "a mistaken secret",
        &code,
        &tokens.access,
        &tokens.refresh,
        &client.secret,
        &app.key,
        ticket,
    ] {
        assert!(!kept.contains(secret), "{secret}");
    }
}
