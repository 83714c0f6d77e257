use crate::support::*;

on_both_databases![
    the_code_flow_answers_as_googles_reference_says,
    both_redirect_hosts_work_and_state_returns_unchanged,
    cancelling_tells_the_client,
    a_bad_request_to_a_trusted_redirect_is_returned_as_an_error,
    codes_and_access_tokens_expire_on_time,
    every_refusal_of_google_is_invalid_grant_and_other_clients_get_the_rfcs,
    userinfo_shares_what_the_scope_allows,
    a_refresh_may_narrow_its_scope_but_not_widen_it,
    revoking_ends_the_link_or_only_its_access_tokens,
    introspection_and_check_say_whose_token_it_is,
    past_a_hundred_links_the_least_recently_used_ends,
    a_disabled_clients_links_wait_and_a_deleted_ones_end,
];

const JSON: &str = "application/json;charset=UTF-8";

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

async fn userinfo_shares_what_the_scope_allows(database: Database) {
    let (app, google, user) = database.with_client_and_user(&[]).await;
    app.edit_user(&user, json!({ "name": "Ann Lee", "given_name": "Ann", "email_verified": false })).await;
    app.api("POST", "/scopes", json!({ "name": "devices", "sentence": "Control your lights" }))
        .await
        .expect_success();
    let agent = app.agent(json!({})).await;
    let seen = async |client: &Client, scope: &str| {
        app.userinfo(&app.link_with(client, &user, &[("scope", scope)]).await.access).await.expect_success()
    };
    assert_eq!(
        seen(&google, "devices").await,
        json!({ "sub": user.id, "email": user.email, "email_verified": false })
    );
    assert_eq!(seen(&agent, "devices").await, json!({ "sub": user.id }));
    assert_eq!(
        seen(&agent, "openid profile offline_access").await,
        json!({ "sub": user.id, "name": "Ann Lee", "given_name": "Ann" })
    );
    let page = app.consent_page(&google, &user, &[("scope", "devices")]).await;
    assert_eq!(page.texts(".permissions li"), ["Control your lights", "See your email address"]);
}

async fn a_refresh_may_narrow_its_scope_but_not_widen_it(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let agent = app.agent(json!({ "scopes": ["devices"] })).await;
    let tokens = app.link(&agent, &user).await;
    let narrowed = Tokens::from(app.refresh_with(&agent, &tokens.refresh, &[("scope", "email")]).await);
    assert_eq!(app.introspect(&narrowed.access).await.expect_success()["scope"], "email");
    assert_eq!(
        app.refresh_with(&agent, &tokens.refresh, &[("scope", "email devices")]).await.outcome(),
        "400 invalid_scope"
    );
    assert_eq!(app.refresh(&agent, &tokens.refresh).await.expect_success()["scope"], "email profile");
}

async fn revoking_ends_the_link_or_only_its_access_tokens(database: Database) {
    let (app, google, user) = database.with_client_and_user(&[]).await;
    let agent = app.agent(json!({})).await;
    let (of_google, of_agent) = (app.link(&google, &user).await, app.link(&agent, &user).await);
    app.revoke(&agent, &of_agent.access).await.expect_success();
    assert_eq!(app.userinfo(&of_agent.access).await.status, 401);
    let renewed =
        Tokens { refresh: of_agent.refresh.clone(), ..app.refresh(&agent, &of_agent.refresh).await.into() };
    app.revoke(&agent, &of_agent.access).await.expect_success();
    assert!(app.works(&agent, &renewed).await);
    app.revoke(&agent, &of_agent.refresh).await.expect_success();
    assert!(!app.works(&agent, &renewed).await);

    app.wait(days(1));
    for token in [&of_google.access, &of_google.access, "nonsense"] {
        let reply = app.revoke(&google, token).await;
        assert_eq!((reply.status, reply.header("content-type")), (200, JSON));
    }
    assert!(!app.works(&google, &of_google).await);
    assert_eq!(
        app.call(&google, "/revoke", &[("token", "x"), ("client_secret", "wrong")]).await.outcome(),
        "401 invalid_client"
    );
}

async fn introspection_and_check_say_whose_token_it_is(database: Database) {
    let (app, client, _) = database.with_client_and_user(&[]).await;
    let tokens = app.link(&client, &app.user_with("zoe@example.com", json!({ "id": "007" })).await).await;
    let described = app.introspect(&tokens.access).await.expect_success();
    assert_eq!(
        app.call(&client, "/introspect", &[("token", &tokens.access)]).await.expect_success(),
        described
    );
    assert!((3590..=3600).contains(&(described["exp"].as_i64().unwrap() - app.node.now().seconds())));
    let expected = json!({ "active": true, "sub": "007", "client_id": client.id, "scope": "email profile", "token_type": "Bearer", "iss": app.url });
    assert_eq!(merged(described, json!({ "exp": null, "link_id": null })), expected);
    assert_eq!(app.introspect("nonsense").await.expect_success(), json!({ "active": false }));
    assert_eq!(app.post("/introspect", &[("token", &tokens.access)]).await.status, 401);

    let checked = app.with_bearer("/check?scope=email", &tokens.access).await;
    assert_eq!(
        ["x-auth-user", "x-auth-client", "x-auth-scope"].map(|name| checked.header(name)),
        ["007", &client.id, "email profile"]
    );
    assert_eq!(
        app.with_bearer("/check?scope=email+devices", &tokens.access).await.outcome(),
        "403 insufficient_scope"
    );
    assert_eq!(
        (app.with_bearer("/check", "nonsense").await.status, app.get("/check").await.status),
        (401, 401)
    );
}

async fn past_a_hundred_links_the_least_recently_used_ends(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (browser, mut links) = (app.signed_in(&user).await, Vec::new());
    for _ in 0..100 {
        links.push(app.link_in(&browser, &client).await);
    }
    app.refresh(&client, &links[0].refresh).await.expect_success();
    let newest = app.link_in(&browser, &client).await;
    assert_eq!(app.link_of(&links[1].refresh).await["end_reason"], "too_many_links");
    assert!(app.works(&client, &links[0]).await && app.works(&client, &newest).await);
    assert_eq!(
        app.api_get(&format!("/links/count?client_id={}", client.id)).await.expect_success()["count"],
        100
    );
}

async fn a_disabled_clients_links_wait_and_a_deleted_ones_end(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let tokens = app.link(&client, &user).await;
    app.edit_client(&client, json!({ "disabled": true })).await;
    let waiting = app.refresh(&client, &tokens.refresh).await;
    assert_eq!((waiting.status, waiting.header("retry-after")), (503, "5"));
    assert_eq!(app.userinfo(&tokens.access).await.status, 401);
    app.edit_client(&client, json!({ "disabled": false })).await;
    assert!(app.works(&client, &tokens).await);

    app.api_delete(&format!("/clients/{}", client.id)).await;
    assert!(!app.works(&client, &tokens).await);
    let namesake =
        app.google_client_with(json!({ "client_id": client.id, "client_secret": client.secret })).await;
    assert!(!app.works(&namesake, &tokens).await);
}
