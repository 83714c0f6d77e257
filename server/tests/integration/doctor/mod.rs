//! `cufflink doctor`, run as a real process against Cufflink and against broken copies of it.

mod broken;
mod certificates;
mod command;
mod faults;
mod limits;
mod proxy;

use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tokio::net::TcpListener;

use crate::support::*;

const EMAIL: &str = "ann@example.com";
const STATEMENT: &str = "By linking, you authorize Google to control your devices.";

/// A server with a Google client and a user, and the address at which the doctor finds it.
struct Patient {
    app: App,
    url: String,
    client_id: String,
    client_secret: String,
}

impl Patient {
    async fn direct() -> Self {
        let app = App::sqlite().await;
        let url = app.url.clone();
        Self::prepare(app, url).await
    }

    /// The server believes that it lives at the listener, whose traffic the caller passes on.
    async fn behind_listener(scheme: &str) -> (Self, TcpListener) {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("{scheme}://{}", listener.local_addr().unwrap());
        let app = App::sqlite_with(&[("public_url", url.as_str())]).await;
        (Self::prepare(app, url).await, listener)
    }

    async fn prepare(app: App, url: String) -> Self {
        let client = app.google_client().await;
        app.user(EMAIL).await;
        let branding =
            merged(app.api_get("/branding").await.expect_success(), json!({ "statement": STATEMENT }));
        app.api("PUT", "/branding", branding).await.expect_success();
        Self { url, client_id: client.id.to_string(), client_secret: client.secret.to_string(), app }
    }

    fn command(&self, flags: &[&str]) -> Command {
        let mut command = doctor(&[&self.url, "--project-id", "demo-1"]);
        command.arg(format!("--client-id={}", self.client_id)).args(flags);
        command.env("CUFFLINK_DOCTOR_CLIENT_SECRET", &self.client_secret);
        command.env("CUFFLINK_DOCTOR_PASSWORD", PASSWORD);
        command
    }

    async fn run_checks(&self, flags: &[&str]) -> Run {
        Run::of(self.command(&[&["--json", "--email", EMAIL], flags].concat())).await
    }

    async fn live_links(&self) -> usize {
        self.app.api_get("/links").await.json()["items"].as_array().unwrap().len()
    }
}

fn doctor(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cufflink"));
    command.arg("doctor").args(arguments);
    command.env_remove("CUFFLINK_DOCTOR_CLIENT_SECRET").env_remove("CUFFLINK_DOCTOR_PASSWORD");
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

#[derive(Debug)]
struct Run {
    exit: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Run {
    async fn of(mut command: Command) -> Self {
        tokio::task::spawn_blocking(move || command.output().unwrap()).await.unwrap().into()
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    fn checks(&self) -> Vec<Value> {
        self.json()["checks"].as_array().unwrap().clone()
    }

    fn check(&self, id: &str) -> Value {
        self.checks().into_iter().find(|check| check["id"] == id).unwrap()
    }

    fn received(&self, id: &str) -> String {
        self.check(id)["received"].as_str().unwrap_or_default().to_owned()
    }

    /// Sorted lines such as "fail state".
    fn with_status(&self, statuses: &[&str]) -> Vec<String> {
        let line = |check: Value| {
            let status = statuses.iter().find(|status| check["status"] == **status)?;
            Some(format!("{status} {}", check["id"].as_str()?))
        };
        let mut lines: Vec<_> = self.checks().into_iter().filter_map(line).collect();
        lines.sort();
        lines
    }
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { exit: output.status.code(), stdout, stderr }
    }
}
