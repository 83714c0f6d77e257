//! What the doctor never does, whatever the server says.

use std::{io::ErrorKind, time::Duration};

use serde_json::json;

use super::{
    proxy::{fault, tampered},
    *,
};

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn secrets_that_the_server_repeats_are_not_printed() {
    let echo = fault(&[]).answer(|call, answer, history| {
        if call.path == "/revoke" && call.revokes_refresh_token() {
            let code = history.iter().rfind(|(call, answer)| call.exchanges() && answer.status == 200);
            let code = code.map(|(call, _)| call.get("code")).unwrap_or_default();
            let said =
                format!("\u{1b}[2J {PASSWORD} {code} {} {}", call.get("client_secret"), call.get("token"));
            answer.replace(400, "application/json", json!({ "error": "echo", "error_description": said }));
        }
    });
    let (patient, proxy) = tampered(vec![echo]).await;

    let run = Run::of(patient.command(&["--email", EMAIL])).await;

    assert!(run.stdout.contains("400 echo ( [2J [hidden] [hidden] [hidden] [hidden])"), "{}", run.stdout);
    for (call, answer) in proxy.history.lock().iter() {
        let sent = ["password", "client_secret", "code"].map(|name| call.get(name).to_owned());
        let issued = ["access_token", "refresh_token"].map(|name| answer.field(name));
        for secret in sent.iter().chain(&issued).filter(|secret| !secret.is_empty()) {
            assert!(!run.stdout.contains(secret) && !run.stderr.contains(secret), "{secret} was printed");
        }
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn no_redirect_form_or_metadata_leads_it_to_another_server() {
    let bystander = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    bystander.set_nonblocking(true).unwrap();
    let elsewhere = format!("http://{}/", bystander.local_addr().unwrap());
    let form = format!(r#"<form method="post" action="{elsewhere}"><input type="password" name="p"></form>"#);
    let [redirect, listed] = [elsewhere.clone(), elsewhere.clone()];
    let lures = [
        fault(&["authorization-code"])
            .when(|call, _, _| call.path == "/auth", move |answer| answer.redirect(&redirect)),
        fault(&["authorization-code"])
            .when(|call, _, _| call.path == "/auth", move |answer| answer.replace(200, "text/html", &form)),
        fault(&["endpoints"]).when(
            |call, _, _| call.path.starts_with("/.well-known"),
            move |answer| answer.set_field("token_endpoint", listed.as_str()),
        ),
    ];
    for lure in lures {
        let check = lure.findings[0];

        let run = tampered(vec![lure]).await.0.run_checks(&[]).await;

        assert!(run.received(check).contains(&elsewhere), "{}", run.stdout);
        assert_eq!(bystander.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_redirect_loop_is_given_up() {
    let circle = fault(&[]).when(|call, _, _| call.path == "/auth", |answer| answer.redirect("/auth"));
    let (patient, proxy) = tampered(vec![circle]).await;

    let run = patient.run_checks(&[]).await;

    assert!(run.received("redirect-production").contains("endless redirects"), "{}", run.stdout);
    assert!(proxy.history.lock().len() < 40);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_huge_reply_is_not_read() {
    let flood = fault(&[]).answer(|_, answer, _| answer.body = " ".repeat(2 << 20));

    let run = tampered(vec![flood]).await.0.run_checks(&[]).await;

    assert_eq!(run.received("endpoints"), "a reply of more than 1 MiB");
}

#[cfg(unix)]
#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn an_interrupted_run_still_revokes_its_links() {
    let stalls =
        |call: &proxy::Call, answer: &proxy::Answer| call.path == "/userinfo" && answer.status == 200;
    let stall = fault(&[])
        .when(move |call, answer, _| stalls(call, answer), |answer| answer.delay = Duration::from_secs(9));
    let (patient, proxy) = tampered(vec![stall]).await;
    let mut child = patient.command(&["--json", "--email", EMAIL]).spawn().unwrap();
    while !proxy.history.lock().iter().any(|(call, answer)| stalls(call, answer)) {
        assert_eq!(child.try_wait().unwrap(), None, "the run ended before it made a link");
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
    assert_eq!(patient.live_links().await, 1);

    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    let run = Run::from(tokio::task::spawn_blocking(|| child.wait_with_output().unwrap()).await.unwrap());

    assert_eq!((run.exit, &run.json()["interrupted"]), (Some(1), &Value::Bool(true)));
    assert_eq!(patient.live_links().await, 0);
}
