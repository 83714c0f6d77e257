//! `cufflink doctor`

use std::{
    io::{IsTerminal, Write, stdin, stdout},
    path::PathBuf,
    process::ExitCode,
};

use anyhow::{Context, ensure};
use serde_json::json;
use url::Url;

use crate::doctor::{Account, Named, Plan, parse_address, run_checks};

const WRONG_USAGE: u8 = 2;

#[derive(clap::Args)]
#[command(after_help = "Secrets come from a prompt, or from CUFFLINK_DOCTOR_CLIENT_SECRET and \
    CUFFLINK_DOCTOR_PASSWORD.\nExits with 0 when no check fails, 1 when one does, and 2 for wrong usage.")]
pub struct Args {
    /// The server's public address
    url: String,
    /// The client id that you gave to Google
    #[arg(long, value_name = "ID")]
    client_id: String,
    /// The Google project's id, which ends the redirect address
    #[arg(long, value_name = "ID", value_parser = project_id)]
    project_id: String,
    /// A test account to sign in as. Without one, you sign in and paste the redirect back
    #[arg(long)]
    email: Option<String>,
    /// A scope that is set in Google's console; may be repeated
    #[arg(long)]
    scope: Vec<String>,
    /// Send a PKCE challenge with every request, for a client that requires one
    #[arg(long)]
    pkce: bool,
    /// Use this authorization endpoint, whatever the metadata says
    #[arg(long, value_name = "URL")]
    authorization_endpoint: Option<String>,
    /// Use this token endpoint
    #[arg(long, value_name = "URL")]
    token_endpoint: Option<String>,
    /// Use this userinfo endpoint
    #[arg(long, value_name = "URL")]
    userinfo_endpoint: Option<String>,
    /// Use this revocation endpoint
    #[arg(long, value_name = "URL")]
    revocation_endpoint: Option<String>,
    /// Also trust the PEM certificates in this file. Google will not
    #[arg(long, value_name = "FILE")]
    ca_file: Option<PathBuf>,
}

pub async fn run(args: Args, json: bool) -> ExitCode {
    match report(args, json).await {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error:#}");
            if json {
                print(&format!("{}\n", json!({ "error": format!("{error:#}") })));
            }
            ExitCode::from(WRONG_USAGE)
        }
    }
}

async fn report(args: Args, json: bool) -> anyhow::Result<bool> {
    let report = run_checks(&plan(args)?, interrupt()).await?;
    print(&if json { serde_json::to_string_pretty(&report)? + "\n" } else { report.to_string() });
    Ok(report.passed)
}

fn plan(args: Args) -> anyhow::Result<Plan> {
    let endpoint = |text: Option<String>, flag| text.map(|text| address(&text, flag)).transpose();
    let read =
        |path: PathBuf| std::fs::read(&path).with_context(|| format!("cannot read {}", path.display()));
    let account =
        |email| secret("CUFFLINK_DOCTOR_PASSWORD", "Password: ").map(|password| Account { email, password });
    Ok(Plan {
        server: address(&args.url, "the server's address")?,
        endpoints: Named {
            authorization: endpoint(args.authorization_endpoint, "--authorization-endpoint")?,
            token: endpoint(args.token_endpoint, "--token-endpoint")?,
            userinfo: endpoint(args.userinfo_endpoint, "--userinfo-endpoint")?,
            revocation: endpoint(args.revocation_endpoint, "--revocation-endpoint")?,
        },
        extra_roots: args.ca_file.map(read).transpose()?,
        client_id: args.client_id,
        project_id: args.project_id,
        scope: Some(args.scope.join(" ")).filter(|scope| !scope.is_empty()),
        always_pkce: args.pkce,
        client_secret: secret("CUFFLINK_DOCTOR_CLIENT_SECRET", "Client secret: ")?,
        account: args.email.map(account).transpose()?,
    })
}

/// Not left to clap, which would repeat an address that holds a password.
fn address(text: &str, what: &str) -> anyhow::Result<Url> {
    parse_address(text).map_err(anyhow::Error::msg).with_context(|| format!("{what} is not usable"))
}

fn project_id(text: &str) -> Result<String, &'static str> {
    if text.is_empty() || !text.chars().all(|c| c.is_ascii_alphanumeric() || "-_.:".contains(c)) {
        return Err("give only the project's id, such as my-project-123");
    }
    Ok(text.to_owned())
}

fn secret(variable: &str, prompt: &str) -> anyhow::Result<String> {
    if let Some(value) = std::env::var(variable).ok().filter(|value| !value.is_empty()) {
        return Ok(value);
    }
    ensure!(stdin().is_terminal(), "set {variable}, as there is no terminal to ask on");
    let typed = rpassword::prompt_password(prompt).context("cannot read from the terminal")?;
    ensure!(!typed.is_empty(), "nothing was typed");
    Ok(typed)
}

async fn interrupt() {
    match tokio::signal::ctrl_c().await {
        Ok(()) => eprintln!("Interrupted. Revoking the links made so far."),
        Err(_) => std::future::pending().await,
    }
}

/// A closed pipe must not hide the exit code behind a panic.
fn print(text: &str) {
    if let Err(error) = stdout().write_all(text.as_bytes()) {
        eprintln!("error: cannot write the report: {error}");
    }
}
