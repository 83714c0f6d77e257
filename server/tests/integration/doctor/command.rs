//! The command as an operator meets it.

use std::io::{BufRead, BufReader, Write};

use scraper::{Html, Selector};
use url::Url;

use super::{faults, proxy::tampered, *};

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn cufflink_passes_and_no_link_is_left() {
    let patient = Patient::direct().await;

    let run = patient.run_checks(&[]).await;

    assert_eq!(
        run.with_status(&["fail", "warn", "skipped"]),
        ["skipped certificate", "warn https"],
        "{}",
        run.stdout
    );
    assert_eq!((run.exit, &run.json()["passed"]), (Some(0), &Value::Bool(true)));
    assert_eq!(patient.live_links().await, 0);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn ten_runs_in_a_row_pass_and_start_no_hold() {
    let patient = Patient::direct().await;
    let catalog_version = async || patient.app.number("SELECT catalog_version FROM installation").await;
    let mut versions = Vec::new();

    for _ in 0..10 {
        let run = patient.run_checks(&[]).await;
        assert_eq!(run.with_status(&["fail", "warn"]), ["warn https"], "{}", run.stdout);
        versions.push(catalog_version().await);
    }

    // A hold would have changed the catalog, even if the run's next request had released it.
    assert_eq!(versions, [versions[0]; 10]);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn flags_stand_in_for_missing_metadata() {
    let (patient, _) = tampered(faults::no_metadata()).await;
    let [auth, token] = ["auth", "token"].map(|path| format!("{}/{path}", patient.url));

    let run =
        patient.run_checks(&["--authorization-endpoint", &auth, "--token-endpoint", &token, "--pkce"]).await;

    assert_eq!(run.with_status(&["fail", "warn"]), ["warn cleanup", "warn https"], "{}", run.stdout);
    assert_eq!(run.check("refresh")["status"], "pass");
    assert_eq!(run.check("userinfo")["reason"], "there is no userinfo endpoint");
    assert!(patient.live_links().await > 0);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_wrong_password_is_tried_once_and_explained_in_text() {
    let (patient, proxy) = tampered(Vec::new()).await;
    let mut command = patient.command(&["--email", EMAIL]);
    command.env("CUFFLINK_DOCTOR_PASSWORD", "a mistyped password");

    let run = Run::of(command).await;

    assert_eq!(run.exit, Some(1));
    let (_, failure) = run.stdout.split_once("FAIL     Signing in and agreeing returns a code").unwrap();
    let labels: Vec<_> =
        failure.lines().skip(1).take(4).filter_map(|line| line.split_whitespace().next()).collect();
    assert_eq!(labels, ["Expected:", "Received:", "Effect:", "Fix:"]);
    assert_eq!(proxy.history.lock().iter().filter(|(call, _)| !call.get("password").is_empty()).count(), 1);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn wrong_usage_exits_with_2() {
    let patient = Patient::direct().await;
    let with_password = patient.url.replace("//", "//ann:hunter2@");
    let mistakes: [(&[&str], &str); 5] = [
        (&[&patient.url], "--project-id"),
        (&[&patient.url, "--project-id", "r/demo-1"], "only the project's id"),
        (&["nonsense", "--project-id", "demo-1"], "full address"),
        (&[&with_password, "--project-id", "demo-1"], "user name or password"),
        (&[&patient.url, "--project-id", "demo-1"], "CUFFLINK_DOCTOR_CLIENT_SECRET"),
    ];
    for (arguments, hint) in mistakes {
        let run = Run::of(doctor(&[arguments, &["--client-id", "google"]].concat())).await;

        assert_eq!((run.exit, run.stdout.as_str()), (Some(2), ""), "{run:?}");
        assert!(run.stderr.contains(hint) && !run.stderr.contains("hunter2"), "{run:?}");
    }
    let run = patient.run_checks(&["--ca-file", "no-such-file.pem"]).await;
    assert_eq!(run.exit, Some(2));
    assert!(run.json()["error"].as_str().unwrap().contains("no-such-file.pem"));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_pasted_redirect_stands_in_for_an_account() {
    let patient = Patient::direct().await;
    let mut child = patient.command(&["--json"]).stdin(Stdio::piped()).spawn().unwrap();
    let mut prompt = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let address = prompt.find(|line| line.starts_with("http://")).unwrap();

    let redirect = agree_in_a_browser(Url::parse(&address).unwrap()).await;
    writeln!(child.stdin.take().unwrap(), "{redirect}").unwrap();
    let run = Run::from(child.wait_with_output().unwrap());

    assert_eq!(run.with_status(&["fail", "warn"]), ["warn https"], "{}", run.stdout);
    for id in ["state", "denial", "refresh", "parallel-refreshes", "code-reuse", "revoke-ends-link"] {
        assert_eq!(run.check(id)["status"], "pass", "{id}");
    }
    assert_eq!(run.check("second-link")["reason"], "it needs --email");
    assert_eq!(run.exit, Some(0));
    assert_eq!(patient.live_links().await, 0);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn pasting_nothing_is_not_a_pass() {
    let run = Run::of(Patient::direct().await.command(&["--json"])).await;

    assert_eq!(run.with_status(&["fail"]), ["fail authorization-code"]);
    assert_eq!(run.exit, Some(1));
}

/// Sends the first form of each page, and gives the redirect that leaves the server.
async fn agree_in_a_browser(address: Url) -> Url {
    let client = reqwest::Client::builder().no_proxy().cookie_store(true);
    let client = client.redirect(reqwest::redirect::Policy::none()).build().unwrap();
    let mut request = client.get(address.clone());
    for _ in 0..8 {
        let response = request.send().await.unwrap();
        request = match response.headers().get("location") {
            Some(location) => match address.join(location.to_str().unwrap()).unwrap() {
                next if next.origin() == address.origin() => client.get(next),
                away => return away,
            },
            None => {
                let (action, fields) = first_form(&response.text().await.unwrap());
                client.post(address.join(&action).unwrap()).form(&fields)
            }
        };
    }
    panic!("the browser never left the server");
}

fn first_form(html: &str) -> (String, Vec<(String, String)>) {
    let page = Html::parse_document(html);
    let [forms, inputs] = ["form", "input[name]"].map(|selector| Selector::parse(selector).unwrap());
    let form = page.select(&forms).next().unwrap();
    let fields = form.select(&inputs).map(|input| match input.attr("name").unwrap() {
        "email" => ("email".into(), EMAIL.into()),
        "password" => ("password".into(), PASSWORD.into()),
        name => (name.into(), input.attr("value").unwrap_or_default().into()),
    });
    (form.attr("action").unwrap().into(), fields.collect())
}
