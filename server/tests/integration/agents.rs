use crate::support::*;

on_both_databases![
    an_agent_must_use_pkce_and_known_scopes,
    a_replaced_token_works_until_a_minute_after_its_successor_was_used,
    a_token_is_for_one_resource,
    one_setting_holds_every_client_to_oauth_2_1,
    alexa_links_from_its_vendor_id,
];

const METADATA: &str = "/.well-known/oauth-authorization-server";

async fn an_agent_must_use_pkce_and_known_scopes(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let agent = app.agent(json!({ "public": true, "redirect_uris": ["http://127.0.0.1/back"] })).await;
    let error =
        async |changes: Pairs<'_>| app.browser().open(&agent.auth(changes)).await.returned("error").unwrap();
    assert_eq!(error(&[("code_challenge", ""), ("code_challenge_method", "")]).await, "invalid_request");
    assert_eq!(error(&[("response_type", "token")]).await, "unsupported_response_type");
    assert_eq!(error(&[("scope", "email nothing")]).await, "invalid_scope");
    let on_another_port = Client { redirect: "http://127.0.0.1:1/back".into(), ..agent.clone() };
    let tokens = app.link(&on_another_port, &user).await;
    assert_eq!(app.call(&agent, "/introspect", &[("token", &tokens.access)]).await.status, 401);
    for loosened in [json!({ "require_pkce": false }), json!({ "implicit": true })] {
        assert_eq!(app.api("PATCH", &format!("/clients/{}", agent.id), loosened).await.status, 422);
    }
}

async fn a_replaced_token_works_until_a_minute_after_its_successor_was_used(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let agent = app.agent(json!({ "public": true })).await;
    let first = app.link(&agent, &user).await.refresh;
    let other_node = app.installation.start().await;
    let next = async |node: &App, token: &str| Tokens::from(node.refresh(&agent, token).await).refresh;
    let second = next(&app, &first).await;
    assert!(second != first && second == next(&other_node, &first).await);
    let mut held = next(&other_node, &second).await;
    app.wait(seconds(45));
    assert_eq!(next(&app, &first).await, held);

    let app = app.stop().await.start().await;
    for _ in 0..40 {
        app.wait(seconds(3600));
        held = next(&app, &held).await;
    }
    assert!(app.number("SELECT CAST(LENGTH(rotation) AS BIGINT) FROM links").await < 60);
    assert_eq!(app.refresh(&agent, &first).await.outcome(), "400 invalid_grant");
    assert_eq!(app.latest_attempt().await["cause"], "refresh_token_reused");
    assert_eq!(other_node.refresh(&agent, &held).await.outcome(), "400 invalid_grant");
    assert_eq!(app.link_of(&held).await["end_reason"], "refresh_token_reused");
}

async fn a_token_is_for_one_resource(database: Database) {
    let (app, google, user) = database.with_client_and_user(&[]).await;
    let (mail, files) = ("https://mail.example", "https://files.example/mcp");
    let agent = app.agent(json!({ "resources": [mail, files] })).await;
    for asked in [&[("resource", "https://other.example")][..], &[("resource", mail), ("resource", files)]] {
        assert_eq!(app.browser().open(&agent.auth(asked)).await.returned("error").unwrap(), "invalid_target");
    }
    let code = app.code(&agent, &user, &[("resource", "https://mail.example/")]).await;
    assert_eq!(app.redeem_with(&agent, &code, &[("resource", files)]).await.outcome(), "400 invalid_target");
    let tokens = Tokens::from(app.redeem_with(&agent, &code, &[("resource", mail)]).await);
    assert_eq!(
        app.refresh_with(&agent, &tokens.refresh, &[("resource", files)]).await.outcome(),
        "400 invalid_target"
    );
    assert_eq!(app.introspect(&tokens.access).await.expect_success()["aud"], mail);

    assert_eq!(app.with_bearer(&format!("/check?resource={mail}"), &tokens.access).await.status, 200);
    let document = "https://files.example/.well-known/oauth-protected-resource/mcp";
    for token in [tokens.access, app.link(&google, &user).await.access] {
        let refused = app.with_bearer(&format!("/check?resource={files}"), &token).await;
        assert!(
            refused.status == 401
                && refused.header("www-authenticate").ends_with(&format!("resource_metadata=\"{document}\""))
        );
    }
    let published = app.items("/resources").await.remove(0);
    assert_eq!(
        (&published["metadata_url"], &published["metadata"]["authorization_servers"]),
        (&json!(document), &json!([app.url]))
    );
}

async fn one_setting_holds_every_client_to_oauth_2_1(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[("oauth_2_1", "true")]).await;
    app.edit_client(&client, json!({ "implicit": true })).await;
    assert_eq!(app.browser().open(&client.auth(&[])).await.returned("error").unwrap(), "invalid_request");
    let client = Client { pkce: true, ..client };
    assert_eq!(
        app.browser().open(&client.auth(&[("response_type", "token")])).await.returned("error").unwrap(),
        "unsupported_response_type"
    );
    assert!(app.works(&client, &app.link(&client, &user).await).await);
    assert_eq!(app.get(METADATA).await.expect_success()["response_types_supported"], json!(["code"]));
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

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn metadata_advertises_exactly_what_is_switched_on() {
    let app = App::sqlite().await;
    let plain = app.get(METADATA).await.expect_success();
    for (endpoint, path) in [
        ("authorization", "auth"),
        ("token", "token"),
        ("userinfo", "userinfo"),
        ("revocation", "revoke"),
        ("introspection", "introspect"),
    ] {
        assert_eq!(plain[format!("{endpoint}_endpoint")], format!("{}/{path}", app.url));
    }
    assert_eq!(
        (
            &plain["code_challenge_methods_supported"],
            &plain["authorization_response_iss_parameter_supported"]
        ),
        (&json!(["S256"]), &json!(true))
    );
    let features = [
        "implicit",
        "jwt-bearer",
        "\"none\"",
        "private_key_jwt",
        "devices",
        "registration_endpoint",
        "client_id_metadata_document_supported",
    ];
    assert_eq!(features.map(|feature| plain.to_string().contains(feature)), [false; 7]);

    app.google_client_with(json!({ "implicit": true, "google_audience": AUDIENCE, "scopes": ["devices"] }))
        .await;
    app.define_scope("devices").await;
    let open = app
        .installation
        .with(&[("agents.registration", "true"), ("agents.metadata_hosts", "*")])
        .start()
        .await;
    let full = open.get(METADATA).await.body;
    assert_eq!(features.map(|feature| full.contains(feature)), [true; 7]);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn with_a_path_in_the_issuer_metadata_is_at_both_well_known_forms() {
    let app = App::sqlite_with(&[("public_url", "https://example.com/link/me/")]).await;
    for path in [format!("{METADATA}/link/me"), format!("/link/me{METADATA}")] {
        assert_eq!(app.get(&path).await.expect_success()["issuer"], "https://example.com/link/me");
    }
    assert_eq!(app.get(&format!("{METADATA}/other")).await.status, 404);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn only_the_endpoints_that_read_no_cookie_allow_other_origins() {
    let app = App::sqlite().await;
    let allowed = async |method, path| {
        Reply::to(app.request(method, path).header("origin", "https://agent.example"))
            .await
            .header("access-control-allow-origin")
            == "*"
    };
    for path in ["/token", "/revoke", "/userinfo", "/register", METADATA] {
        assert!(allowed("OPTIONS", path).await && allowed("POST", path).await, "{path}");
    }
    for path in ["/auth", "/account", "/admin", "/api/v1/users", "/introspect"] {
        assert!(!allowed("OPTIONS", path).await && !allowed("GET", path).await, "{path}");
    }
}
