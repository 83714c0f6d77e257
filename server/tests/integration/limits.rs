use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};

use crate::support::*;

on_both_databases![
    guessing_passwords_is_throttled_across_nodes_without_locking_the_user_out,
    a_guess_spread_over_many_addresses_gets_two_tries_from_each,
    sign_ups_are_throttled,
];

async fn sign_in_status(browser: &Browser, email: &str, password: &str) -> u16 {
    browser.open("/sign-in").await.sign_in(email, password).await.reply.status
}

async fn guessing_passwords_is_throttled_across_nodes_without_locking_the_user_out(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let (nodes, usual_browser) = ([&app, &app.installation.start().await], app.signed_in(&user).await);
    for guess in 0..10 {
        assert_eq!(sign_in_status(&nodes[guess % 2].browser(), &user.email, "a guess").await, 422);
    }
    let forging = app.browser().open("/sign-in").await;
    let form = [
        ("csrf", forging.value("csrf")),
        ("email", user.email.to_uppercase()),
        ("password", PASSWORD.into()),
    ];
    assert_eq!(
        Reply::to(
            forging.browser.http.post(forging.url.clone()).header("x-forwarded-for", "192.0.2.1").form(&form)
        )
        .await
        .status,
        429
    );
    assert_eq!(sign_in_status(&app.browser_at("127.0.0.2"), &user.email, PASSWORD).await, 200);
    assert_eq!(sign_in_status(&usual_browser, &user.email, PASSWORD).await, 200);
    app.wait(seconds(900));
    assert_eq!(sign_in_status(&app.browser(), &user.email, PASSWORD).await, 200);
}

async fn a_guess_spread_over_many_addresses_gets_two_tries_from_each(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let from = |last: u8| app.browser_at(&format!("127.0.1.{last}"));
    for guess in 0..50 {
        assert_eq!(sign_in_status(&from(1 + guess / 10), &user.email, "a guess").await, 422);
    }
    for expected in [422, 422, 429] {
        assert_eq!(sign_in_status(&from(6), &user.email, "a guess").await, expected);
    }
    assert_eq!(sign_in_status(&from(7), &user.email, PASSWORD).await, 200);
}

async fn sign_ups_are_throttled(database: Database) {
    let app = database.start(&[]).await;
    let form = app.browser().open("/sign-up").await;
    let sign_up = async |email: &str| {
        form.press("Create account", &[("email", email), ("password", PASSWORD)]).await.reply.status
    };
    assert_eq!(sign_up("a@example.com").await, 200);
    app.sql("UPDATE throttles SET hits = hits + 98").await;
    assert_eq!([sign_up("b@example.com").await, sign_up("c@example.com").await], [200, 429]);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_full_hashing_queue_refuses_at_once() {
    let (app, password) = (App::sqlite().await, PASSWORD.into());
    let mut waiting: Vec<_> = (0..600).map(|_| Box::pin(app.node.hashing.verify(&password, None))).collect();
    let mut refused = 0;
    for hashing in &mut waiting {
        refused += usize::from(matches!(futures_util::poll!(hashing), std::task::Poll::Ready(Err(_))));
    }
    assert!(refused >= 600 - 8 * 64);
    assert_eq!(app.post("/token", &[]).await.status, 400);
    assert_eq!(sign_in_status(&app.browser(), "ann@example.com", PASSWORD).await, 503);
    drop(waiting);
    assert_eq!(sign_in_status(&app.browser(), "ann@example.com", PASSWORD).await, 422);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn input_past_a_limit_is_refused() {
    let (app, large) = (App::sqlite().await, "x".repeat(70_000));
    assert_eq!(app.post("/token", &[("code", &large)]).await.outcome(), "400 invalid_grant");
    assert_eq!(app.post("/revoke", &[("token", &large)]).await.outcome(), "413 invalid_request");
    assert_eq!(app.post("/sign-in", &[("password", &large)]).await.status, 413);
    assert_eq!(app.api("POST", "/users", json!({ "name": large })).await.status, 413);
    assert_eq!(app.get(&format!("/auth?state={}", &large[..40_000])).await.status, 414);
    let nested =
        Reply::to(app.request("POST", "/api/v1/users").bearer_auth(&app.key).body("[".repeat(60_000))).await;
    assert_eq!(nested.status, 400);
    let mut stream = connect(&app).await;
    stream.write_all(format!("GET / HTTP/1.1\r\nx: {large}").as_bytes()).await.unwrap();
    assert_eq!(status_line(&mut stream).await.as_deref(), Some("HTTP/1.1 431"));
}

async fn connect(app: &App) -> TcpStream {
    TcpStream::connect(app.url.trim_start_matches("http://")).await.unwrap()
}

/// None if the server hangs up instead.
async fn status_line(stream: &mut TcpStream) -> Option<String> {
    let mut start = [0; 12];
    let read = tokio::time::timeout(seconds(30), stream.read_exact(&mut start))
        .await
        .expect("the server neither answered nor hung up");
    read.ok().map(|_| String::from_utf8_lossy(&start).into_owned())
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn connections_are_limited_and_slow_clients_lose_theirs() {
    let app = App::sqlite_with(&[("limits.connections", "2"), ("limits.idle_seconds", "2")]).await;
    let (mut slow_head, mut slow_body, mut one_too_many) =
        (connect(&app).await, connect(&app).await, connect(&app).await);
    slow_head.write_all(b"GET /healthz HTTP/1.1\r\n").await.unwrap();
    slow_body.write_all(b"POST /token HTTP/1.1\r\ncontent-length: 9\r\n\r\na").await.unwrap();
    one_too_many.write_all(b"GET /healthz HTTP/1.1\r\n\r\n").await.unwrap();
    assert_eq!([status_line(&mut one_too_many).await, status_line(&mut slow_head).await], [None, None]);
    assert_eq!(status_line(&mut slow_body).await.as_deref(), Some("HTTP/1.1 408"));
    assert_eq!(app.get("/healthz").await.status, 200);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn sigterm_lets_a_request_under_way_finish() {
    let (mut app, client, user) = Database::Sqlite.with_client_and_user(&[]).await;
    let token = app.link(&client, &user).await.refresh;
    let mut server = app.installation.clone().serve_for(&mut app);
    let form = format!(
        "grant_type=refresh_token&client_id={}&client_secret={}&refresh_token={token}",
        client.id, client.secret
    );
    let mut stream = connect(&app).await;
    stream
        .write_all(format!("POST /token HTTP/1.1\r\ncontent-length: {}\r\n\r\n", form.len()).as_bytes())
        .await
        .unwrap();
    app.get("/healthz").await;
    assert!(
        std::process::Command::new("kill").arg(server.child.id().to_string()).status().unwrap().success()
    );
    eventually("it stopped accepting", async || app.request("GET", "/healthz").send().await.err()).await;
    tokio::time::sleep(seconds(1)).await;
    stream.write_all(form.as_bytes()).await.unwrap();
    assert_eq!(status_line(&mut stream).await.as_deref(), Some("HTTP/1.1 200"));
    assert!(server.child.wait().unwrap().success());
}
