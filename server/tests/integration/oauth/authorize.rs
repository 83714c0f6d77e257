//! The authorization request: its redirect URI, state and scope.

use crate::support::*;

on_both_databases![
    both_redirect_hosts_work_and_state_returns_unchanged,
    cancelling_tells_the_client,
    a_bad_request_to_a_trusted_redirect_is_returned_as_an_error,
    a_redirect_must_match_exactly,
    a_mistyped_project_id_shows_expected_and_received,
    a_scope_that_nobody_defined_is_dropped_and_named,
];

async fn both_redirect_hosts_work_and_state_returns_unchanged(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let sandbox = Client { redirect: R.replace("redirect.", "redirect-sandbox."), ..client };
    for state in ["a b+c/=&%20#?\"<é>\n".to_owned(), "&".repeat(4096)] {
        let back = app.consent_page(&sandbox, &user, &[("state", &state)]).await.agree().await;
        assert_eq!(back.returned("state"), Some(state));
        assert_eq!(app.redeem(&sandbox, &back.code()).await.status, 200);
    }
}

async fn cancelling_tells_the_client(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    for page in [app.browser().open(&client.auth(&[])).await, app.consent_page(&client, &user, &[]).await] {
        let back = page.press("Cancel", &[]).await;
        assert_eq!(
            ["error", "state", "code"].map(|name| back.returned(name)),
            [Some("access_denied".into()), Some("s".into()), None]
        );
        assert_eq!(page.press("Cancel", &[]).await.location(), back.location());
    }
    assert_eq!(app.items("/attempts?status=cancelled").await.len(), 2);
}

async fn a_bad_request_to_a_trusted_redirect_is_returned_as_an_error(database: Database) {
    let (app, client, _) = database.with_client_and_user(&[]).await;
    let cases = [
        (client.auth(&[("response_type", "")]), "invalid_request"),
        (client.auth(&[("response_type", "id_token")]), "unsupported_response_type"),
        (client.auth(&[("response_type", "token")]), "unsupported_response_type"),
        (client.auth(&[PKCE[0], ("code_challenge_method", "plain")]), "invalid_request"),
        (client.auth(&[PKCE[0]]), "invalid_request"),
        (client.auth(&[("code_challenge", "short"), PKCE[1]]), "invalid_request"),
        (client.auth(&[("state", &"s".repeat(4097))]), "invalid_request"),
        (client.auth(&[]) + "&state=again", "invalid_request"),
        (client.auth(&[]) + "&scope=%FF", "invalid_request"),
        (client.auth(&[]) + "&scope=a%00b", "invalid_request"),
    ];
    for (path, error) in cases {
        let back = app.browser().open(&path).await;
        assert!(back.location().starts_with(R), "{path}");
        assert_eq!(
            (back.returned("error").unwrap().as_str(), back.returned("iss").unwrap()),
            (error, app.url.clone()),
            "{path}"
        );
    }
    let untrusted = [
        client.auth(&[("client_id", "nobody")]),
        client.auth(&[("client_id", "a\0b")]),
        client.auth(&[("redirect_uri", "")]),
        client.auth(&[]) + "&redirect_uri=x",
        "/auth".into(),
    ];
    for path in untrusted {
        let page = app.browser().open(&path).await;
        assert_eq!(
            (page.reply.status, page.location(), page.heading().as_str()),
            (400, "", "Linking cannot start"),
            "{path}"
        );
    }
}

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

async fn a_mistyped_project_id_shows_expected_and_received(database: Database) {
    let (app, client, _) = database.with_client_and_user(&[]).await;
    for mistyped in [R.replace("demo-1", "demo-2"), format!("{R}x")] {
        let page = app.browser().open(&client.auth(&[("redirect_uri", &mistyped)])).await;
        assert_eq!((page.reply.status, page.location(), page.texts("form").len()), (400, "", 0));
        let attempt = app
            .api_get(&format!("/attempts/{}", page.texts("code").concat().to_lowercase()))
            .await
            .expect_success();
        assert_eq!(
            (text(&attempt["cause"]), text(&attempt["received"])),
            ("redirect_mismatch".into(), mistyped)
        );
        assert_eq!(text(&attempt["expected"]).lines().next(), Some(R));
    }
}

async fn a_scope_that_nobody_defined_is_dropped_and_named(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    app.edit_client(&client, json!({ "scopes": ["devices"] })).await;
    let tokens = app.link_with(&client, &user, &[("scope", "devices name")]).await;
    let refreshed = app.refresh_with(&client, &tokens.refresh, &[("scope", "devices name")]).await;
    assert_eq!(refreshed.expect_success()["scope"], "devices");
    let attempt = app.latest_attempt().await;
    assert_eq!(
        ["status", "cause", "received"].map(|field| text(&attempt[field])),
        ["linked", "scope_dropped", "name"]
    );
}
