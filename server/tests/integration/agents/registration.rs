use crate::support::*;

on_both_databases![
    a_registered_client_links_but_cannot_pass_as_google,
    registration_is_checked_and_rate_limited,
    unused_registrations_expire,
    a_metadata_document_is_fetched_only_from_a_listed_host,
    a_documents_links_survive_a_change_of_its_keys,
];

pub const ON: Pairs<'_> = &[("agents.registration", "true")];
pub const BACK: &str = "https://agent.example/back";

pub async fn register(app: &App, changes: Value) -> Reply {
    let usual = json!({ "client_name": "Google\u{202e}", "redirect_uris": [BACK], "token_endpoint_auth_method": "none", "logo_uri": "https://agent.example/g.png" });
    Reply::to(app.request("POST", "/register").json(&merged(usual, changes))).await
}

pub fn client_in(reply: Reply) -> Client {
    assert_eq!(reply.status, 201);
    let json = reply.json();
    Client {
        id: text(&json["client_id"]),
        secret: json["client_secret"].as_str().unwrap_or_default().into(),
        redirect: BACK.into(),
        pkce: true,
    }
}

async fn a_registered_client_links_but_cannot_pass_as_google(database: Database) {
    let (closed, _, user) = database.with_client_and_user(&[]).await;
    assert_eq!(register(&closed, json!({})).await.status, 404);
    let app = closed.installation.with(ON).start().await;
    let public = client_in(register(&app, json!({ "redirect_uris": ["https://google.com/", BACK] })).await);
    let page = app.consent_page(&public, &user, &[]).await;
    assert_eq!(page.heading(), "Link your Cufflink account to Google (agent.example)");
    assert!(
        page.says("has not verified this app or its name")
            && !page.reply.body.contains("policies.google.com")
    );
    assert_eq!(app.redeem(&public, &page.agree().await.code()).await.status, 200);
    assert!(page.browser.open("/account").await.says("Google (agent.example, google.com)"));
    assert_eq!(
        app.browser().open(&public.auth(&[("response_type", "unknown")])).await.location(),
        "",
        "an open redirect"
    );

    let confidential = client_in(register(&app, json!({ "token_endpoint_auth_method": null })).await);
    let tokens = app.link(&confidential, &user).await;
    assert_eq!(
        app.refresh(&Client { secret: String::new(), ..confidential }, &tokens.refresh).await.outcome(),
        "401 invalid_client"
    );
}

async fn registration_is_checked_and_rate_limited(database: Database) {
    let app = database.start(ON).await;
    for address in [
        "http://agent.example/back",
        "javascript://x/%0Aalert(1)",
        "https://a.example/#b",
        "https://google.com@evil.example/",
        "https://*.example/",
        "back",
    ] {
        assert_eq!(
            register(&app, json!({ "redirect_uris": [address] })).await.outcome(),
            "400 invalid_redirect_uri",
            "{address}"
        );
    }
    for changes in [
        json!({ "grant_types": ["implicit"] }),
        json!({ "token_endpoint_auth_method": "private_key_jwt" }),
        json!({ "client_name": 7 }),
    ] {
        assert_eq!(register(&app, changes).await.outcome(), "400 invalid_client_metadata");
    }
    app.wait(seconds(3600));
    let statuses = join_all((0..65).map(async |_| register(&app, json!({})).await.status)).await;
    assert_eq!([201, 429].map(|wanted| statuses.iter().filter(|status| **status == wanted).count()), [60, 5]);
}

async fn unused_registrations_expire(database: Database) {
    let (app, _, user) = database.with_client_and_user(ON).await;
    let (used, unused) =
        (client_in(register(&app, json!({})).await), client_in(register(&app, json!({})).await));
    let tokens = app.link(&used, &user).await;
    assert_eq!(app.refresh(&unused, "x").await.outcome(), "400 invalid_grant");
    app.wait(days(364));
    cufflink::upkeep::clean(&app.node).await.unwrap();
    assert!(app.browser().open(&unused.auth(&[])).await.heading().starts_with("Sign in"));
    app.wait(days(36));
    cufflink::upkeep::clean(&app.node).await.unwrap();
    assert_eq!(app.refresh(&unused, "x").await.outcome(), "401 invalid_client");
    assert!(app.browser().open(&unused.auth(&[])).await.says("add it again"));
    assert_eq!(app.refresh(&used, &tokens.refresh).await.status, 200);
}

async fn a_metadata_document_is_fetched_only_from_a_listed_host(database: Database) {
    let (listed, unlisted) = (Peer::start().await, Peer::start().await);
    let (app, _, user) = database
        .with_client_and_user(&[("agents.metadata_hosts", listed.url.trim_start_matches("http://"))])
        .await;
    let client_at = |peer: &Peer, path: &str| Client {
        id: peer.at(path),
        secret: String::new(),
        redirect: BACK.into(),
        pkce: true,
    };
    let document = |id: String| json!({ "client_id": id, "client_name": "Helper", "redirect_uris": [BACK] });
    listed.answer("/good", 200, &[], document(listed.at("/good")));
    listed.answer("/moved", 302, &[("location", "/good")], "");
    listed.answer("/borrowed", 200, &[], document(listed.at("/good")));
    listed.answer(
        "/huge",
        200,
        &[],
        merged(document(listed.at("/huge")), json!({ "padding": "x".repeat(20_000) })),
    );
    listed.answer(
        "/secret",
        200,
        &[],
        merged(
            document(listed.at("/secret")),
            json!({ "token_endpoint_auth_method": "client_secret_basic" }),
        ),
    );
    unlisted.answer("/good", 200, &[], document(unlisted.at("/good")));
    let refused =
        ["/moved", "/borrowed", "/huge", "/secret", "/x/../good"].map(|path| client_at(&listed, path));
    for client in refused.into_iter().chain([client_at(&unlisted, "/good")]) {
        assert_eq!(app.browser().open(&client.auth(&[])).await.reply.status, 400, "{}", client.id);
        assert_eq!(app.latest_attempt().await["cause"], "bad_metadata_document");
    }
    assert!(unlisted.received("/good").is_empty() && listed.received("/good").is_empty());

    let client = client_at(&listed, "/good");
    assert!(app.consent_page(&client, &user, &[]).await.says("access goes to agent.example"));
    let tokens = app.link(&client, &user).await;
    listed.answer("/good", 500, &[], "");
    app.wait(days(2));
    assert_eq!(
        (app.refresh(&client, &tokens.refresh).await.status, listed.received("/good").len()),
        (200, 1)
    );
    for (wait, expected) in [(0, 200), (5, 503)] {
        app.wait(days(wait));
        for status in [500, 404, 403, 429] {
            listed.answer("/good", status, &[], "");
            assert_eq!(app.browser().open(&client.auth(&[])).await.reply.status, expected, "{status}");
        }
    }
    assert_eq!(app.refresh(&client, &tokens.refresh).await.status, 200);
}

async fn a_documents_links_survive_a_change_of_its_keys(database: Database) {
    let publisher = Peer::start().await;
    let (app, _, user) = database
        .with_client_and_user(&[("agents.metadata_hosts", publisher.url.trim_start_matches("http://"))])
        .await;
    let client =
        Client { id: publisher.at("/client"), secret: String::new(), redirect: BACK.into(), pkce: true };
    let document = json!({ "client_id": client.id, "redirect_uris": [BACK], "token_endpoint_auth_method": "private_key_jwt", "jwks_uri": publisher.at("/certs") });
    publisher.answer("/client", 200, &[], document);
    publisher.publish_keys(&[0]);
    let assertion = |key| {
        let claims = json!({ "iss": client.id, "sub": client.id, "aud": app.url, "exp": app.node.now().seconds() + 60, "jti": app.node.random.id() });
        signed(claims, key)
    };
    let code = app.code(&client, &user, &[]).await;
    let tokens = Tokens::from(
        app.redeem_with(&client, &code, &[JWT_CLIENT, ("client_assertion", &assertion(0))]).await,
    );
    let refresh = async |key| {
        app.refresh_with(&client, &tokens.refresh, &[JWT_CLIENT, ("client_assertion", &assertion(key))])
            .await
            .status
    };
    app.wait(days(1));
    for status in [500, 404, 403, 429] {
        publisher.answer("/certs", status, &[], "");
        assert_eq!([refresh(0).await, refresh(1).await], [200, 503], "{status}");
    }
    publisher.publish_keys(&[1]);
    assert_eq!([refresh(1).await, refresh(0).await], [200, 401]);
}
