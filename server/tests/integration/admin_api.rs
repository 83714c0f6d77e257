use crate::support::*;

on_both_databases![
    a_mistake_is_a_problem_document_that_names_the_field,
    a_backend_manages_users_but_not_operators,
    the_last_operator_cannot_be_removed,
    deleting_a_user_deletes_their_data,
    the_audit_log_says_who_changed_what_and_how,
    the_overview_counts_everything_but_the_playground,
    a_logo_is_served_so_that_it_cannot_run_script,
    what_users_and_operators_type_stays_text,
    an_address_cannot_fill_a_dashboard_form,
    attempts_are_kept_only_so_long_and_so_many,
];

async fn a_mistake_is_a_problem_document_that_names_the_field(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let google = |changes| merged(json!({ "profile": "google", "project_id": "demo-1" }), changes);
    let cases = [
        ("/clients", google(json!({ "project_id": null })), 422, "project_id"),
        ("/clients", google(json!({ "project_id": "My Project" })), 422, "project_id"),
        ("/clients", google(json!({ "client_secret": "short" })), 422, "client_secret"),
        ("/clients", google(json!({ "public": true })), 422, "public"),
        ("/clients", google(json!({ "implicit": "yes" })), 422, "implicit"),
        ("/clients", google(json!({ "redirect_uris": ["http://app.example/"] })), 422, "redirect_uris"),
        ("/clients", google(json!({ "client_id": client.id })), 409, "client_id"),
        ("/users", json!({ "email": "ANN@example.com" }), 409, "email"),
        ("/users", json!({ "email": "b@example.com", "id": user.id }), 409, "id"),
        ("/users", json!({ "email": "b@example.com", "picture": "javascript:alert(1)" }), 422, "picture"),
        ("/users", json!({ "email": "\u{212a}ate@example.com" }), 422, "email"),
        ("/users", json!({ "emial": "b@example.com" }), 422, "emial"),
        ("/webhooks", json!({ "url": "http://backend.example/" }), 422, "url"),
        ("/scopes", json!({ "name": "two words", "sentence": "x" }), 422, "name"),
        ("/links/revoke", json!({}), 422, "user_id"),
    ];
    for (path, body, status, field) in cases {
        let reply = app.api("POST", path, body).await;
        assert_eq!(
            (reply.status, reply.header("content-type")),
            (status, "application/problem+json"),
            "{reply:?}"
        );
        assert_eq!(
            (&reply.json()["status"], &reply.json()["errors"][0]["field"]),
            (&json!(status), &json!(field))
        );
    }
    for path in ["/links?limit=x", "/links?method=post", "/users/%00", "/users/%FF"] {
        assert_eq!(app.api_get(path).await.json()["status"], 400, "{path}");
    }
    assert_eq!(app.api("POST", "/users", json!({ "email": "a\0@example.com" })).await.status, 400);
}

async fn a_backend_manages_users_but_not_operators(database: Database) {
    let (app, client, ann) = database.with_client_and_user(&[]).await;
    let (key, operator) = (app.key_with_role("backend").await, app.operator().await);
    let backend = async |method: &str, path: &str, body| app.api_as(&key, method, path, body).await.status;
    assert_eq!(
        backend("PUT", "/users/auth0%7C007", json!({ "email": "cy@example.com", "email_verified": true }))
            .await,
        201
    );
    assert_eq!(backend("PUT", "/users/auth0%7C007", json!({ "email": "moved@example.com" })).await, 200);
    assert_eq!(app.items("/users?q=auth0%7C007").await[0]["email_verified"], false);

    let operators_link = text(&app.link_of(&app.link(&client, &operator).await.access).await["id"]);
    let own = format!("/users/{}", operator.id);
    let forbidden = [
        ("PATCH", own.clone(), json!({ "password": "taken over" })),
        ("PUT", own.clone(), json!({ "operator": false })),
        ("DELETE", own.clone(), Value::Null),
        ("POST", format!("{own}/reset-link"), Value::Null),
        ("DELETE", format!("{own}/second-factor"), Value::Null),
        ("DELETE", format!("{own}/sessions"), Value::Null),
        ("DELETE", format!("/links/{operators_link}"), Value::Null),
        ("POST", "/links/revoke".into(), json!({ "client_id": client.id })),
        ("PATCH", format!("/users/{}", ann.id), json!({ "operator": true })),
        ("POST", "/users".into(), json!({ "email": "eve@example.com", "operator": true })),
    ];
    for (method, path, body) in forbidden {
        assert_eq!(backend(method, &path, body).await, 403, "{method} {path}");
    }
    let issued_earlier = text(
        &app.api_as(&key, "POST", &format!("/users/{}/reset-link", ann.id), Value::Null)
            .await
            .expect_success()["url"],
    );
    let opened_earlier = app.signed_in(&ann).await;
    app.edit_user(&ann, json!({ "operator": true })).await;
    assert!(opened_earlier.open("/admin").await.heading().starts_with("Sign in"));
    assert_eq!(app.browser().open(&issued_earlier).await.reply.status, 410);
}

async fn the_last_operator_cannot_be_removed(database: Database) {
    let app = database.start(&[]).await;
    let both = [app.operator().await, app.user_with("second@example.com", json!({ "operator": true })).await];
    let demote = async |user: &User| {
        app.api("PATCH", &format!("/users/{}", user.id), json!({ "operator": false })).await.status
    };
    let mut statuses = join_all(both.iter().map(demote)).await;
    statuses.sort();
    assert_eq!(statuses, [200, 409]);
    let last = format!("/users/{}", text(&app.items("/users?operator=true").await[0]["id"]));
    assert_eq!(
        [
            app.api("PATCH", &last, json!({ "disabled": true })).await.status,
            app.api("DELETE", &last, Value::Null).await.status
        ],
        [409, 409]
    );
}

async fn deleting_a_user_deletes_their_data(database: Database) {
    let (app, client, _) = database.with_google().await;
    let user = app.user("ann@gmail.com").await;
    let browser = app.signed_in(&user).await;
    let tokens = app.link_in(&browser, &client).await;
    app.intent(&client, "get", json!({})).await.expect_success();
    app.api("POST", &format!("/users/{}/reset-link", user.id), Value::Null).await.expect_success();
    app.api_delete(&format!("/users/{}", user.id)).await;
    assert_eq!(
        join_all(
            ["users", "links", "codes", "identities", "tickets", "attempts"].map(|table| app.rows_in(table))
        )
        .await,
        [0; 6]
    );
    assert!(!app.api_get("/audit").await.body.contains(&user.email));

    app.user_with(&user.email, json!({ "id": user.id })).await;
    assert!(
        !app.works(&client, &tokens).await && browser.open("/account").await.heading().starts_with("Sign in")
    );
    assert_eq!(app.api_get("/overview").await.expect_success()["live_links"], 0);
}

async fn the_audit_log_says_who_changed_what_and_how(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let dashboard = app.signed_in(&app.operator().await).await;
    app.edit_client(&client, json!({ "risc": true })).await;
    dashboard.open(&format!("/admin/clients/{}", client.id)).await.press("Disable", &[]).await;
    app.installation.run(&format!("user disable {} --json", user.email)).await.json();
    let entries = app.items("/audit?limit=3").await;
    let line =
        |entry: &Value| ["channel", "action", "target", "detail"].map(|field| text(&entry[field])).join(" ");
    let expected = [
        format!("cli user.edit {} disabled: true", user.id),
        format!("dashboard client.edit {} disabled: true", client.id),
        format!("api client.edit {} risc: true", client.id),
    ];
    assert_eq!(entries.iter().map(line).collect::<Vec<_>>(), expected);
    assert_eq!([&entries[0]["actor"], &entries[1]["actor"]], ["tester", "operator@example.com"]);
}

async fn the_overview_counts_everything_but_the_playground(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (kept, ended) = (app.link(&client, &user).await, app.link(&client, &user).await);
    app.code(&client, &user, &[]).await;
    app.consent_page(&client, &user, &[]).await;
    app.browser().open(&client.auth(&[])).await;
    app.revoke(&client, &ended.refresh).await.expect_success();
    join_all([&kept, &kept, &ended].map(|tokens| app.refresh(&client, &tokens.refresh))).await;

    let dashboard = app.signed_in(&app.operator().await).await;
    let consent = dashboard
        .open("/admin/playground")
        .await
        .press("Start", &[("flow", "pkce")])
        .await
        .sign_in(&user.email, PASSWORD)
        .await;
    assert_eq!(consent.agree().await.heading(), "The account is linked");
    let playground = Client {
        id: "cufflink-playground".into(),
        redirect: format!("{}/admin/playground/callback", app.url),
        ..client
    };
    assert_eq!(
        app.signed_in(&user).await.open(&playground.auth(&[])).await.reply.status,
        400,
        "it serves operators only"
    );

    let overview = app.api_get("/overview").await.expect_success();
    assert_eq!(overview["funnel"], json!({ "attempts": 5, "signed_in": 4, "consented": 3, "linked": 2 }));
    let total = |field: &str| {
        overview["days"].as_array().unwrap().iter().map(|day| day[field].as_i64().unwrap()).sum::<i64>()
    };
    assert_eq!(["links_made", "links_ended", "refreshes", "errors"].map(total), [2, 1, 2, 2]);
    assert_eq!(
        [&overview["live_links"], &overview["days"][29]["live_links"], &overview["days"][0]["live_links"]],
        [1, 1, 0]
    );
}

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

async fn attempts_are_kept_only_so_long_and_so_many(database: Database) {
    let (app, client, _) = database.with_client_and_user(&[("attempts.keep_count", "3")]).await;
    let mut forms = Vec::new();
    for _ in 0..5 {
        forms.push(app.browser().open(&client.auth(&[])).await);
        app.wait(seconds(1));
    }
    forms[4].sign_in("ann@example.com", "wrong").await;
    app.wait(seconds(3600));
    cufflink::upkeep::clean(&app.node).await.unwrap();
    let causes: Vec<_> =
        app.items("/attempts?status=abandoned").await.iter().map(|attempt| text(&attempt["cause"])).collect();
    assert_eq!(causes, ["wrong_password", "abandoned", "abandoned"]);
    assert_eq!(
        (app.rows_in("attempts WHERE request IS NOT NULL").await, app.rows_in("throttles").await),
        (0, 0)
    );
    app.wait(days(30));
    cufflink::upkeep::clean(&app.node).await.unwrap();
    assert_eq!(app.rows_in("attempts").await, 0);
}
