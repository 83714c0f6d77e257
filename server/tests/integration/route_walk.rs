//! Walks every operator route as nobody, as a user, as support, and with each role of key.

use std::collections::BTreeSet;

use ::app::routes::{self, Access, Method};

use crate::support::*;

on_both_databases![
    every_api_operation_is_guarded,
    every_dashboard_route_is_guarded,
    every_page_of_an_account_asks_for_a_sign_in,
    a_user_cannot_reach_anothers_link
];

async fn every_api_operation_is_guarded(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let (check, backend) = (app.key_with_role("check").await, app.key_with_role("backend").await);
    let (as_user, as_operator) = (app.signed_in(&user).await, app.signed_in(&app.operator().await).await);
    let (user_token, operator_token) = (as_user.csrf().await, as_operator.csrf().await);
    let as_support =
        app.signed_in(&app.user_with("help@example.com", json!({ "support": true })).await).await;
    let support_token = as_support.csrf().await;
    let document = app.get("/api/v1/openapi.json").await.expect_success();
    let paths = document["paths"].as_object().unwrap();
    let documented = paths.iter().flat_map(|(path, operations)| {
        operations.as_object().unwrap().keys().map(move |method| format!("{} {path}", method.to_uppercase()))
    });
    let routed = routes::ALL.iter().flat_map(|route| {
        let guarded = route.methods.iter().filter(|(_, access)| matches!(access, Access::Api(_)));
        guarded.map(|(method, _)| format!("{} {}", <&str>::from(method), route.path))
    });
    assert_eq!(BTreeSet::from_iter(documented), BTreeSet::from_iter(routed));
    for (template, operations) in paths {
        for method in operations.as_object().unwrap().keys() {
            let path = template.replace(['{', '}'], "");
            let status = async |http: &reqwest::Client, header: &str, value: &str| {
                let request =
                    http.request(method.to_uppercase().parse().unwrap(), format!("{}{path}", app.url));
                Reply::to(request.header(header, value).body("{not json")).await.status
            };
            let with_key =
                async |key: &str| status(&app.http, "authorization", &format!("Bearer {key}")).await;
            let refused = [
                status(&app.http, "x-csrf-token", &operator_token).await,
                with_key("cfk_guess").await,
                with_key(&check).await,
                status(&as_user.http, "x-csrf-token", &user_token).await,
                status(&as_operator.http, "x-csrf-token", &user_token).await,
            ];
            assert_eq!(refused, [401, 401, 403, 403, 403], "{method} {path}");
            let for_support =
                method == "get" && ["users", "links", "attempts"].contains(&&path["/api/v1/".len()..]);
            assert_eq!(
                status(&as_support.http, "x-csrf-token", &support_token).await == 403,
                !for_support,
                "{method} {path}"
            );
            let for_backend = ["users", "links", "handoffs", "app-flip", "linked-sign-in"]
                .contains(&path.split('/').nth(3).unwrap());
            assert_eq!(with_key(&backend).await == 403, !for_backend, "{method} {path}");
            for status in
                [with_key(&app.key).await, status(&as_operator.http, "x-csrf-token", &operator_token).await]
            {
                assert!([200, 201, 400, 404, 422].contains(&status), "{method} {path}: {status}");
            }
        }
    }
    assert_eq!(
        [
            app.get("/api/v1/unknown").await.status,
            app.get("/metrics").await.status,
            app.with_bearer("/metrics", &check).await.status
        ],
        [401, 401, 200]
    );
}

async fn every_dashboard_route_is_guarded(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let (nobody, as_user, as_operator) =
        (app.browser(), app.signed_in(&user).await, app.signed_in(&app.operator().await).await);
    let (nobodys_token, users_token) = (nobody.csrf().await, as_user.csrf().await);
    let as_support =
        app.signed_in(&app.user_with("help@example.com", json!({ "support": true })).await).await;
    let (supports_token, mut open_to_support) = (as_support.csrf().await, Vec::new());
    let routes = routes::ALL.iter().filter(|route| route.section() == "/admin");
    let audited = app.rows_in("audit").await;
    for route in routes {
        let template = route.path.replace("/admin", "");
        let path =
            route.path.replace("{id}", &user.id).replace("{name}", "lights").replace("{profile}", "google");
        if route.access(Method::Get).is_some() {
            open_to_support.extend(
                (as_support.open(&path).await.reply.status != 403).then(|| format!("GET {template}")),
            );
            assert!(nobody.open(&path).await.heading().starts_with("Sign in"), "{path}");
            assert_eq!(
                [as_user.open(&path).await.reply.status, app.with_bearer(&path, &app.key).await.status],
                [403, 303],
                "{path}"
            );
            assert!([200, 400, 404].contains(&as_operator.open(&path).await.reply.status), "{path}");
        }
        if route.access(Method::Post).is_some() {
            let status = as_support.post(&path, &[("csrf", &supports_token)]).await.reply.status;
            open_to_support.extend((status != 403).then(|| format!("POST {template}")));
            assert!(
                nobody.post(&path, &[("csrf", &nobodys_token)]).await.heading().starts_with("Sign in"),
                "{path}"
            );
            assert_eq!(as_user.post(&path, &[("csrf", &users_token)]).await.reply.status, 403, "{path}");
            assert_eq!(as_operator.post(&path, &[("csrf", &users_token)]).await.reply.status, 403, "{path}");
        }
    }
    let expected = "GET , GET /search, GET /attempts, GET /attempts/{id}, GET /islands/activity, \
        GET /islands/suggestions, GET /links, POST /links/find, GET /links/{id}, GET /revoke, \
        POST /revoke, GET /users, GET /users/{id}, POST /users/{id}/reset-link";
    assert_eq!(open_to_support.join(", "), expected);
    assert_eq!(app.rows_in("audit").await, audited + 1, "only support's reset link");
}

async fn every_page_of_an_account_asks_for_a_sign_in(database: Database) {
    let app = database.start(&[]).await;
    let nobody = app.browser();
    let token = nobody.csrf().await;
    for route in routes::ALL.iter().filter(|route| route.section() == "/account") {
        let path = route.path.replace("{id}", "1f");
        for (method, _) in route.methods {
            let page = match method {
                Method::Get => nobody.open(&path).await,
                _ => nobody.post(&path, &[("csrf", &token)]).await,
            };
            assert!(page.heading().starts_with("Sign in"), "{method:?} {path}");
        }
    }
}

async fn a_user_cannot_reach_anothers_link(database: Database) {
    let (app, client, ann) = database.with_client_and_user(&[]).await;
    let tokens = app.link(&client, &ann).await;
    let path = format!("/account/links/{}/unlink", text(&app.link_of(&tokens.access).await["id"]));
    let bob = app.signed_in(&app.user("bob@example.com").await).await;
    assert_eq!(
        [
            bob.open(&path).await.reply.status,
            bob.post(&path, &[("csrf", &bob.csrf().await)]).await.reply.status
        ],
        [404, 404]
    );
    assert!(app.works(&client, &tokens).await);
}
