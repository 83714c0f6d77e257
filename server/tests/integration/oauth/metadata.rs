//! Authorization server metadata (RFC 8414).

use crate::support::*;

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
