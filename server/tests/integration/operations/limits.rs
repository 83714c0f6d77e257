//! Limits on input and connections, and shutting down.

use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};

use crate::support::*;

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
