//! The dashboard's forms, and what it does with others' text and images.

use crate::support::*;

on_both_databases![
    a_logo_is_served_so_that_it_cannot_run_script,
    what_users_and_operators_type_stays_text,
    an_address_cannot_fill_a_dashboard_form,
    a_clients_form_applies_only_what_was_changed_in_it,
    each_page_has_its_own_nonce_and_no_script_without_it,
    an_island_is_answered_with_what_the_operator_may_see,
];

async fn a_logo_is_served_so_that_it_cannot_run_script(database: Database) {
    let app = database.start(&[]).await;
    let upload = async |image: &str| {
        Reply::to(app.request("PUT", "/api/v1/branding/logo").bearer_auth(&app.key).body(image.to_owned()))
            .await
            .status
    };
    assert_eq!(upload("<html><script>alert(1)</script>").await, 422);
    assert_eq!(
        upload(r#"<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>"#).await,
        204
    );
    let logo = app.get(&app.browser().open("/sign-in").await.attribute(".brand img", "src")).await;
    assert_eq!(
        [logo.header("content-type"), logo.header("x-content-type-options")],
        ["image/svg+xml", "nosniff"]
    );
    assert!(
        logo.header("content-security-policy").starts_with("default-src 'none'")
            && logo.header("content-security-policy").ends_with("sandbox")
    );
}

async fn what_users_and_operators_type_stays_text(database: Database) {
    const HOSTILE: &str = "</textarea></title>\"'><blink>";
    let (app, client, _) = database.with_client_and_user(&[]).await;
    let user = app.user_with("eve@example.com", json!({ "id": HOSTILE, "name": HOSTILE })).await;
    app.edit_client(&client, json!({ "name": HOSTILE, "scopes": ["</textarea><blink>"] })).await;
    app.api(
        "PUT",
        "/branding",
        json!({ "name": HOSTILE, "statement": HOSTILE, "statement_translations": { "de": HOSTILE } }),
    )
    .await
    .expect_success();
    app.link(&client, &user).await;
    app.browser().open(&client.auth(&[("redirect_uri", HOSTILE)])).await;
    let dashboard = app.signed_in(&app.operator().await).await;
    let mut pages = vec![
        app.consent_page(&client, &user, &[]).await,
        dashboard.open("/admin/users").await.follow("eve@").await,
    ];
    let (attempt, of_client) = (
        format!("/attempts/{}", text(&app.items("/attempts?status=failed").await[0]["id"])),
        format!("/clients/{}", client.id),
    );
    for path in [
        "",
        "/clients",
        &of_client,
        "/links",
        "/attempts",
        &attempt,
        "/users",
        "/branding",
        "/preview",
        "/audit",
        "/search?q=</title><blink>",
    ] {
        pages.push(dashboard.open(&format!("/admin{path}")).await);
    }
    for page in pages {
        assert!(
            page.reply.status == 200 && page.says("<blink>") && page.texts("blink").is_empty(),
            "{}",
            page.url
        );
    }
}

async fn an_address_cannot_fill_a_dashboard_form(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let dashboard = app.signed_in(&app.operator().await).await;
    for path in [
        &format!("clients/{}", client.id),
        &format!("users/{}", user.id),
        "new-client/google",
        "new-user",
        "branding",
        "webhooks",
        "keys",
    ] {
        let page = dashboard
            .open(&format!("/admin/{path}?csrf=x&name=planted&redirect_uris=planted&url=planted"))
            .await;
        assert!(page.reply.status == 200 && !page.reply.body.contains("planted"), "{path}");
    }
}

async fn a_clients_form_applies_only_what_was_changed_in_it(database: Database) {
    let app = database.start(&[]).await;
    let client = app.google_client_with(json!({ "implicit": true })).await;
    let stale =
        app.signed_in(&app.operator().await).await.open(&format!("/admin/clients/{}", client.id)).await;
    let meanwhile = json!({ "implicit": false, "risc": true, "project_id": "demo-2", "resources": ["https://api.example"] });
    app.edit_client(&client, merged(meanwhile.clone(), json!({ "redirect_uris": ["https://a.example/"] })))
        .await;
    let typed = [("name", "Home"), ("oauth_playground", "true"), ("resources", ""), ("redirect_uris", "")];
    assert!(stale.press("Save", &typed).await.says("Saved."));
    let saved = app.api_get(&format!("/clients/{}", client.id)).await.expect_success();
    let redirects = ["https://a.example/", "https://developers.google.com/oauthplayground"];
    assert_eq!(
        merged(saved.clone(), json!({})),
        merged(merged(saved, meanwhile), json!({ "name": "Home", "redirect_uris": redirects }))
    );
}

async fn each_page_has_its_own_nonce_and_no_script_without_it(database: Database) {
    let app = database.start(&[]).await;
    let browser = app.signed_in(&app.operator().await).await;
    let mut nonces = Vec::new();
    for path in ["/admin", "/admin/users/"] {
        let page = browser.open(path).await;
        let nonce = page.attribute("script", "nonce");
        let policy = page.reply.header("content-security-policy");
        assert!(
            policy.contains(&format!("'nonce-{nonce}'")) && !policy.contains("unsafe-inline"),
            "{policy}"
        );
        assert!(page.texts(&format!("script:not([nonce='{nonce}'])")).is_empty());
        nonces.push(nonce);
    }
    assert_ne!(nonces[0], nonces[1]);
    assert!(browser.open("/admin/preview").await.texts("script").is_empty());
}

async fn an_island_is_answered_with_what_the_operator_may_see(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    app.link(&client, &user).await;
    let support = app.signed_in(&app.user_with("help@example.com", json!({ "support": true })).await).await;
    let found = support.open("/admin/islands/suggestions?text=ann").await.reply.expect_success();
    assert_eq!([&found[0]["label"], &found[0]["url"]], [&user.email, &format!("/admin/users/{}", user.id)]);
    let latest = support.open("/admin/islands/activity").await.reply.expect_success();
    assert_eq!(latest[0]["status"]["label"], "linked");
    assert_eq!(support.open("/admin/islands/suggestions").await.reply.status, 400);
    app.sql("ALTER TABLE attempts RENAME TO away").await;
    assert_eq!(support.open("/admin/islands/activity").await.reply.status, 503);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_bookmarked_way_into_the_dashboard_may_end_in_a_slash() {
    let app = App::sqlite_with(&[]).await;
    let page = app.browser().open("/sign-in?next=/admin/users/").await;
    assert_eq!(page.attribute("input[name=next]", "value"), "/admin/users");
}
