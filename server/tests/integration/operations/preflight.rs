use crate::support::*;

on_both_databases![preflight_names_what_is_missing_until_it_is_mended];

async fn item(app: &App, id: &str) -> Value {
    app.items("/preflight").await.into_iter().find(|item| item["id"] == id).unwrap()
}

async fn having(app: &App, status: &str) -> Vec<String> {
    app.items("/preflight")
        .await
        .iter()
        .filter(|item| item["status"] == status)
        .map(|item| text(&item["id"]))
        .collect()
}

async fn preflight_names_what_is_missing_until_it_is_mended(database: Database) {
    let app = database.start(&[]).await;
    assert_eq!(having(&app, "fail").await, ["name", "privacy_policy"]);
    assert_eq!(
        having(&app, "warn").await,
        ["https", "logo", "authorization_statement", "sign_up", "mail", "second_factors", "backup"]
    );
    assert_eq!(item(&app, "name").await["link"], format!("{}/admin/branding", app.url));
    let client = app.google_client_with(json!({ "google_audience": AUDIENCE, "scopes": ["locks"] })).await;
    app.browser().open(&client.auth(&[("scope", "lights email")])).await;
    assert!(text(&item(&app, "scopes").await["message"]).ends_with(": lights, locks."));
    assert!(app.installation.run("preflight").await.complaint().contains("fail  https"));

    let closed = [("public_url", "https://link.example"), ("sign_in.sign_up", "false")];
    let app = app.stop().await.with(&closed).with(SMTP).start().await;
    let branding = json!({
        "name": "Acme",
        "privacy_url": "https://acme.example/privacy",
        "statement": "You authorize {client}.",
    });
    app.api("PUT", "/branding", branding).await.expect_success();
    app.define_scope("lights").await;
    app.define_scope("locks").await;
    app.installation.run("backup copy.tar.gz --json").await.json();
    assert_eq!(having(&app, "warn").await, ["proxy", "logo", "streamlined_create", "second_factors"]);
    assert_eq!(app.installation.run("preflight --json").await.json()["items"].as_array().unwrap().len(), 13);
    app.wait(days(8));
    assert_eq!(item(&app, "backup").await["status"], "warn");
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_certificate_warns_and_then_fails_as_it_expires() {
    let installation = Installation::new(Database::Sqlite).await;
    let (key, mut parameters) = (rcgen::KeyPair::generate().unwrap(), rcgen::CertificateParams::default());
    std::fs::write(installation.file("key.pem"), key.serialize_pem()).unwrap();
    let settings = [("tls.certificate", "chain.pem"), ("tls.key", "key.pem")];
    let now = rcgen::date_time_ymd(1970, 1, 1) + seconds(installation.clock.now().seconds().unsigned_abs());
    for (not_after, status) in [(now + days(90), "pass"), (now + days(5), "warn"), (now - days(1), "fail")] {
        parameters.not_after = not_after;
        std::fs::write(installation.file("chain.pem"), parameters.self_signed(&key).unwrap().pem()).unwrap();
        let report: Value =
            serde_json::from_str(&installation.with(&settings).run("preflight --json").await.stdout).unwrap();
        assert_eq!([&report["items"][1]["id"], &report["items"][1]["status"]], ["certificate", status]);
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn an_unlisted_proxy_is_named_in_the_log_and_the_overview() {
    let mut app = App::sqlite().await;
    let installation = app.installation.clone();
    let _server = installation.serve_for(&mut app);
    Reply::to(app.request("GET", "/sign-in").header("x-forwarded-for", "203.0.113.7")).await;
    assert!(installation.log().contains("forwarded by 127.0.0.1"));
    assert_eq!(app.api_get("/overview").await.expect_success()["attention"][0]["topic"], "unlisted_proxy");
    assert_eq!(item(&app, "proxy").await["status"], "warn");
    let listed = installation.with(&[("trusted_proxies", "127.0.0.1")]).start().await;
    assert_eq!(item(&listed, "proxy").await["status"], "pass");
}
