//! How the endpoints are reached: paths, methods, encodings and origins.

use axum::{
    Router,
    body::Bytes,
    http::{HeaderMap, Method, Uri},
};

use crate::support::*;

on_both_databases![
    every_endpoint_accepts_a_final_slash,
    a_request_in_the_wrong_shape_is_refused_for_that,
    the_wrong_method_is_refused_for_that,
];

async fn every_endpoint_accepts_a_final_slash(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[("agents.registration", "true")]).await;
    let page = app.browser().open(&client.auth(&[]).replace("/auth?", "/auth/?")).await;
    let code = page.sign_in(&user.email, PASSWORD).await.agree().await.code();
    let exchange = [("grant_type", "authorization_code"), ("code", &code), ("redirect_uri", R)];
    let tokens = Tokens::from(app.call(&client, "/token/", &exchange).await);
    let replies = [
        app.call(&client, "/token/", &[("grant_type", "refresh_token"), ("refresh_token", &tokens.refresh)])
            .await,
        app.with_bearer("/userinfo/", &tokens.access).await,
        app.with_bearer("/check/?scope=email", &tokens.access).await,
        app.call(&client, "/introspect/", &[("token", &tokens.access)]).await,
        app.get("/.well-known/oauth-authorization-server/").await,
        app.get("/.well-known/risc-configuration/").await,
        app.get("/.well-known/jwks.json/").await,
        Reply::to(app.request("POST", "/register/").json(&json!({ "redirect_uris": [R] }))).await,
        app.with_bearer("/check/?scope=devices", &tokens.access).await,
        app.call(&client, "/revoke/", &[("token", &tokens.refresh)]).await,
    ];
    assert_eq!(replies.map(|reply| reply.status), [200, 200, 200, 200, 200, 200, 200, 201, 403, 200]);
    assert!(!app.works(&client, &tokens).await);
}

async fn a_request_in_the_wrong_shape_is_refused_for_that(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let tokens = app.link(&client, &user).await;
    let credentials = [("client_id", client.id.as_str()), ("client_secret", &client.secret)];
    let rest =
        [("grant_type", "refresh_token"), ("refresh_token", &tokens.refresh), ("token", &tokens.refresh)];
    let all = [&credentials[..], &rest].concat();
    let as_json: Value = all.iter().copied().collect();
    let part = |(name, value): &(&str, &str)| {
        format!("--b\r\nContent-Disposition: form-data; name=\"{name}\"\r\n\r\n{value}\r\n")
    };
    let parts = all.iter().map(part).collect::<String>() + "--b--\r\n";
    for (path, error) in
        [("/token", "invalid_grant"), ("/revoke", "invalid_request"), ("/introspect", "invalid_request")]
    {
        let post = || app.request("POST", path);
        let shapes = [
            (post().json(&as_json), "json_body", "JSON"),
            (post().basic_auth(&client.id, Some(&client.secret)).json(&as_json), "json_body", "JSON"),
            (post().query(&all), "parameters_in_query", "query"),
            (post().query(&credentials).form(&rest), "parameters_in_query", "query"),
            (post().query(&rest).form(&credentials), "parameters_in_query", "query"),
            (
                post().header("content-type", "multipart/form-data; boundary=b").body(parts.clone()),
                "multipart_body",
                "multipart",
            ),
        ];
        for (request, cause, word) in shapes {
            app.wait(seconds(1));
            let reply = Reply::to(request).await;
            assert_eq!(reply.outcome(), format!("400 {error}"), "{path} {cause}");
            assert!(text(&reply.json()["error_description"]).contains(word), "{reply:?}");
            let attempt = app.latest_attempt().await;
            assert_eq!(attempt["cause"], cause, "{path}");
            assert!(attempt["client_id"] == client.id || cause == "multipart_body", "{attempt}");
        }
    }
    assert!(app.works(&client, &tokens).await);
    let mislabelled = app.request("POST", "/token?client_id=x").header("content-type", "application/json");
    assert_eq!(Reply::to(mislabelled.body(serde_urlencoded::to_string(&all).unwrap())).await.status, 200);
}

async fn the_wrong_method_is_refused_for_that(database: Database) {
    let app = database.start(&[]).await;
    let requests = [
        ("GET", "/token", "POST"),
        ("PUT", "/revoke", "POST"),
        ("GET", "/introspect", "POST"),
        ("POST", "/auth", "GET,HEAD"),
    ];
    for (method, path, allowed) in requests {
        app.wait(seconds(1));
        let reply = Reply::to(app.request(method, &format!("{path}/?refresh_token=hunter2"))).await;
        assert_eq!((reply.outcome().as_str(), reply.header("allow")), ("405 invalid_request", allowed));
        let attempt = app.latest_attempt().await;
        assert_eq!(
            [text(&attempt["cause"]), text(&attempt["received"])],
            ["wrong_method".into(), format!("{method} {path}")]
        );
    }
}

/// A proxy that passes requests on to `target` with `stripped` taken off their path.
fn proxy(listener: tokio::net::TcpListener, target: String, stripped: &'static str) {
    let router =
        Router::new().fallback(async move |method: Method, uri: Uri, headers: HeaderMap, body: Bytes| {
            let address = format!("{target}{}", uri.to_string().strip_prefix(stripped).unwrap());
            let reply = Reply::to(
                http_client().build().unwrap().request(method, address).headers(headers).body(body),
            )
            .await;
            (axum::http::StatusCode::from_u16(reply.status).unwrap(), reply.headers, reply.body)
        });
    tokio::spawn(async { axum::serve(listener, router).await });
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_public_path_may_be_one_of_our_own_whether_or_not_the_proxy_strips_it() {
    for prefix in ["/link", "/auth", "/account", "/api", "/token"] {
        for stripped in [prefix, ""] {
            let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
            let origin = format!("http://{}", listener.local_addr().unwrap());
            let mut app = App::sqlite_with(&[("public_url", &format!("{origin}{prefix}"))]).await;
            let target = std::mem::replace(&mut app.url, format!("{origin}{prefix}"));
            proxy(listener, target, stripped);
            let (client, user) = (app.google_client().await, app.user("ann@example.com").await);
            let browser = Browser { origin, ..app.browser() };
            let page = browser.open(&format!("{prefix}{}", client.auth(&[]))).await;
            let code = page.sign_in(&user.email, PASSWORD).await.agree().await.code();
            assert!(
                app.works(&client, &app.redeem(&client, &code).await.into()).await,
                "{prefix} {stripped}"
            );
            assert_eq!(browser.open(&format!("{prefix}/account/password")).await.reply.status, 200);
        }
    }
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
