use std::{io::Write, sync::Arc, time::Duration};

use anyhow::Context;
use app::routes::admin;
use serde_json::json;
use tokio::{
    signal::unix::{SignalKind, signal},
    time::{Instant, sleep},
};
use tokio_util::sync::CancellationToken;
use tracing::Level;
use tracing_subscriber::{filter::Targets, fmt, prelude::*};

use super::Output;
use crate::{
    accounts::registration,
    base::{clock::Clock, random::Random},
    node::Node,
    settings::{Log, Settings},
    store::NotUp,
    web,
};

/// Short enough that a request gets its 503 within three seconds, before Alexa gives up at 4.5.
const QUERY_TIMEOUT: Duration = Duration::from_millis(2500);

/// How long PostgreSQL may take to come up, as when both start at boot.
const DATABASE_WAIT: Duration = Duration::from_secs(60);
const RETRY_PAUSE: Duration = Duration::from_secs(1);

/// SIGXFSZ.
const FILE_TOO_LARGE: i32 = 25;

fn start_logging(log: &Log) {
    // Other crates say nothing below errors, since their detail can include what a request held.
    let targets = Targets::new()
        .with_default(Level::ERROR)
        .with_target("cufflink", log.level.parse().unwrap_or(Level::INFO));
    let format = fmt::layer().with_target(false).with_writer(std::io::stderr).log_internal_errors(false);
    let format = if log.json { format.json().flatten_event(true).boxed() } else { format.boxed() };
    tracing_subscriber::registry().with(format).with(targets).init();
}

pub async fn run(mut settings: Settings, as_json: bool) -> anyhow::Result<Output> {
    start_logging(&settings.log);
    let listener = web::bind(settings.listen).with_context(|| {
        format!("the setting listen (CUFFLINK_LISTEN): cannot listen on {}", settings.listen)
    })?;
    settings.listen = listener.local_addr()?;
    let node = open_once_database_is_up(settings).await?;
    let stop = CancellationToken::new();
    let server = web::serve(node.clone(), listener, stop.clone()).await?;
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    // Neither may end the process: renewal hooks send the first, and a file that cannot grow is a passing fault.
    let _ignored = (signal(SignalKind::hangup())?, signal(SignalKind::from_raw(FILE_TOO_LARGE))?);
    announce(&node, as_json).await?;
    let server = tokio::spawn(server);
    tokio::select! {
        _ = terminate.recv() => {}
        _ = interrupt.recv() => {}
    }
    tracing::info!("stopping: finishing the requests that are under way");
    stop.cancel();
    server.await?;
    node.store.close().await;
    Ok(Output::nothing())
}

async fn open_once_database_is_up(settings: Settings) -> anyhow::Result<Arc<Node>> {
    let started = Instant::now();
    loop {
        match Node::open(settings.clone(), Clock::system(), Random::system(), QUERY_TIMEOUT).await {
            Err(error) if error.is::<NotUp>() && started.elapsed() < DATABASE_WAIT => {
                tracing::warn!("waiting for PostgreSQL: {error:#}");
            }
            opened => return opened,
        }
        sleep(RETRY_PAUSE).await;
    }
}

/// On standard output, apart from the log, since the set-up link is a secret.
async fn announce(node: &Node, as_json: bool) -> anyhow::Result<()> {
    let (url, listen, setup_url) =
        (&node.issuer, node.settings.listen, registration::setup_link(node).await?);
    let text = match &setup_url {
        _ if as_json => json!({ "url": url, "listen": listen, "setup_url": setup_url }).to_string(),
        Some(setup) => {
            format!("Cufflink is at {url}\n\nCreate the first operator with this one-time link:\n  {setup}\n")
        }
        None => format!("Cufflink is at {url}\nDashboard: {}", node.url(admin::Overview)),
    };
    tracing::info!(%listen, url, version = env!("CARGO_PKG_VERSION"), "listening");
    Ok(writeln!(std::io::stdout(), "{text}")?)
}
