//! Agents that register themselves or publish a document, as the real ones do.

use aws_lc_rs::signature::{Ed25519KeyPair, KeyPair};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD as BASE64};

use crate::{
    agents::registration::{BACK, ON, client_in, register},
    support::*,
};

on_both_databases![
    unknown_paths_are_not_each_fetched,
    a_document_that_a_restore_lost_is_fetched_again_for_its_links,
    a_client_is_shown_with_what_tells_it_from_another,
    a_registered_google_unlinks_by_revoking_its_access_token,
    keys_and_assertions_are_taken_in_every_usual_form,
    the_registration_and_rotation_limits_are_settings,
];

async fn with_publisher(database: Database) -> (App, Peer, User) {
    let publisher = Peer::start().await;
    let settings = [ON, &[("agents.metadata_hosts", publisher.url.trim_start_matches("http://"))]].concat();
    let (app, _, user) = database.with_client_and_user(&settings).await;
    (app, publisher, user)
}

fn named(id: String) -> Client {
    Client { id, secret: String::new(), redirect: BACK.into(), pkce: true }
}

fn publish(publisher: &Peer, fields: Value) -> Client {
    let id = publisher.at("/client");
    publisher.answer(
        "/client",
        200,
        &[],
        merged(json!({ "client_id": id, "redirect_uris": [BACK] }), fields),
    );
    named(id)
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn documents_are_advertised_only_where_no_agent_is_stranded() {
    for (hosts, registration, advertised) in
        [("agent.example", "true", false), ("agent.example", "false", true), ("*", "true", true)]
    {
        let app =
            App::sqlite_with(&[("agents.metadata_hosts", hosts), ("agents.registration", registration)])
                .await;
        let metadata = app.get("/.well-known/oauth-authorization-server").await.expect_success();
        assert_eq!(metadata["client_id_metadata_document_supported"] == true, advertised);
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn any_public_host_is_not_this_machine() {
    let app = App::sqlite_with(&[ON, &[("agents.metadata_hosts", "*")]].concat()).await;
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let port = listener.local_addr().unwrap().port();
    for host in ["localhost", "127.0.0.1", "[::ffff:7f00:1]"] {
        let address = format!("https://{host}:{port}/client");
        app.wait(seconds(1));
        assert_eq!(app.browser().open(&named(address.clone()).auth(&[])).await.reply.status, 400);
        assert!(text(&app.latest_attempt().await["received"]).contains("not a public host"), "{host}");
        let keyed = client_in(
            register(&app, json!({ "token_endpoint_auth_method": "private_key_jwt", "jwks_uri": address }))
                .await,
        );
        assert_eq!(
            app.refresh_with(&keyed, "x", &[JWT_CLIENT, ("client_assertion", &signed(json!({}), 0))])
                .await
                .status,
            503
        );
    }
    assert_eq!(
        app.browser().open(&named(format!("http://127.0.0.1:{port}/client")).auth(&[])).await.reply.status,
        400
    );
    assert!(listener.accept().is_err());
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_mangled_assertion_is_not_taken_for_no_credentials() {
    let app = App::sqlite_with(&[]).await;
    let form =
        [("grant_type", "refresh_token"), ("refresh_token", "x"), JWT_CLIENT, ("client_assertion", "junk")];
    app.post("/token", &form).await;
    assert_eq!(app.latest_attempt().await["cause"], "bad_client_assertion");
}

async fn a_document_that_a_restore_lost_is_fetched_again_for_its_links(database: Database) {
    let (app, publisher, user) = with_publisher(database).await;
    let (app, backup) = app.back_up().await;
    let client = publish(&publisher, json!({}));
    let token = app.link(&client, &user).await.refresh;
    app.stop().await;
    let app = backup.start().await;
    publisher.answer("/client", 500, &[], json!({}));
    assert_eq!(app.refresh(&client, &token).await.status, 503);
    app.refresh(&publish(&publisher, json!({})), &token).await.expect_success();
}

async fn unknown_paths_are_not_each_fetched(database: Database) {
    let (app, publisher, user) = with_publisher(database).await;
    let client = publish(&publisher, json!({}));
    app.link(&client, &user).await;
    app.wait(seconds(3601));
    let paths: Vec<_> = (0..30).map(|number| format!("/{number}")).collect();
    for path in &paths {
        app.browser().open(&named(publisher.at(path)).auth(&[])).await;
    }
    assert_eq!(paths.iter().flat_map(|path| publisher.received(path)).count(), 20);
    app.link(&client, &user).await;
    assert_eq!(publisher.received("/client").len(), 2);
}

async fn a_client_is_shown_with_what_tells_it_from_another(database: Database) {
    let (app, publisher, user) = with_publisher(database).await;
    let shown = async |client: Client| {
        app.consent_page(&client, &user, &[]).await.heading().replace("Link your Cufflink account to ", "")
    };
    let name = json!({ "client_name": "Claude Code" });
    assert_eq!(
        shown(publish(&publisher, name.clone())).await,
        format!("Claude Code ({})", &publisher.url[7..])
    );
    assert_eq!(shown(client_in(register(&app, name).await)).await, "Claude Code (agent.example)");
    let google = client_in(register(&app, json!({ "redirect_uris": [R] })).await);
    assert_eq!(shown(Client { redirect: R.into(), ..google }).await, format!("Google ({})", &R[8..]));
}

async fn a_registered_google_unlinks_by_revoking_its_access_token(database: Database) {
    let (app, _, user) = database.with_client_and_user(ON).await;
    for (redirect, status) in [(R, 400), (BACK, 200)] {
        let client = Client {
            redirect: redirect.into(),
            ..client_in(register(&app, json!({ "redirect_uris": [redirect] })).await)
        };
        let tokens = app.link(&client, &user).await;
        app.revoke(&client, &tokens.access).await.expect_success();
        assert_eq!(app.refresh(&client, &tokens.refresh).await.status, status);
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn an_api_key_works_as_a_basic_password() {
    let (app, client, user) = Database::Sqlite.with_client_and_user(&[]).await;
    let (token, key) = (app.link(&client, &user).await.access, app.key_with_role("check").await);
    for (name, password, status) in
        [("mcp-server", key.as_str(), 200), (&client.id, &key, 200), ("mcp-server", "cfk_guess", 401)]
    {
        let reply = Reply::to(
            app.request("POST", "/introspect").basic_auth(name, Some(password)).form(&[("token", &token)]),
        )
        .await;
        assert_eq!((reply.status, reply.json()["active"] == true), (status, status == 200));
    }
}

async fn keys_and_assertions_are_taken_in_every_usual_form(database: Database) {
    let (app, publisher, user) = with_publisher(database).await;
    let key = Ed25519KeyPair::generate().unwrap();
    let jwk =
        json!({ "kty": "OKP", "crv": "Ed25519", "alg": "Ed25519", "x": BASE64.encode(key.public_key()) });
    publisher.answer("/keys", 200, &[], json!({ "keys": [jwk] }));
    let redeem = async |client: &Client, algorithm: &str| {
        let claims = json!({ "iss": client.id, "sub": client.id, "aud": [app.url], "exp": app.node.now().seconds() as f64 + 60.25, "jti": app.node.random.id() });
        let content =
            [json!({ "alg": algorithm }), claims].map(|part| BASE64.encode(part.to_string())).join(".");
        let assertion = format!("{content}.{}", BASE64.encode(key.sign(content.as_bytes())));
        let code = app.code(client, &user, &[]).await;
        app.redeem_with(client, &code, &[JWT_CLIENT, ("client_assertion", &assertion)]).await
    };
    let keyed = json!({ "token_endpoint_auth_method": "private_key_jwt", "jwks_uri": publisher.at("/keys") });
    let registered = client_in(register(&app, keyed.clone()).await);
    for (algorithm, status) in
        [("Ed25519", 200), ("EdDSA", 200), ("none", 401), ("RS256", 401), ("HS256", 401)]
    {
        assert_eq!(redeem(&registered, algorithm).await.status, status, "{algorithm}");
    }
    assert_eq!(app.redeem(&registered, &app.code(&registered, &user, &[]).await).await.status, 401);

    // As ChatGPT's document has it.
    let either = publish(
        &publisher,
        merged(keyed, json!({ "token_endpoint_auth_methods_supported": ["none", "private_key_jwt"] })),
    );
    let made_with_key = Tokens::from(redeem(&either, "Ed25519").await);
    assert_eq!(app.refresh(&either, &made_with_key.refresh).await.outcome(), "401 invalid_client");
    assert!(app.works(&either, &app.link(&either, &user).await).await);
}

async fn the_registration_and_rotation_limits_are_settings(database: Database) {
    let limits = [("agents.registrations_per_hour", "2"), ("agents.refresh_grace_seconds", "300")];
    let (app, _, user) = database.with_client_and_user(&[ON, &limits].concat()).await;
    let client = client_in(register(&app, json!({})).await);
    assert_eq!([register(&app, json!({})).await.status, register(&app, json!({})).await.status], [201, 429]);
    let first = app.link(&client, &user).await.refresh;
    app.refresh(&client, &Tokens::from(app.refresh(&client, &first).await).refresh).await.expect_success();
    for (wait, status) in [(120, 200), (200, 400)] {
        app.wait(seconds(wait));
        assert_eq!(app.refresh(&client, &first).await.status, status);
    }
}
