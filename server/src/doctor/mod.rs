//! Plays Google against any OAuth server, and reports where it departs from Google's contract.

mod address;
mod browser;
mod checks;
mod context;
mod endpoints;
mod google;
mod http;
mod page;
mod paste;
mod plan;
mod reply;
mod report;
mod secrets;
mod verdict;

pub use address::parse as parse_address;
pub use endpoints::Named;
pub use plan::{Account, Plan};
pub use report::Report;

use self::{context::Context, google::Google, http::Http, verdict::Findings};

/// Runs every check that can run, then revokes the links that were made, even after `interrupt`.
/// An error means that the plan is unusable; whatever the server does wrong is in the report.
pub async fn run_checks(plan: &Plan, interrupt: impl Future<Output = ()>) -> anyhow::Result<Report> {
    let http = Http::new(plan)?;
    let findings = Findings::default();
    let mut interrupted = false;
    if let Some(endpoints) = checks::connection::find_server(plan, &http, &findings).await {
        let context = Context::new(plan, &http, Google::new(plan, &http, &endpoints), &findings);
        tokio::select! {
            () = checks::run(&context) => {}
            () = interrupt => interrupted = true,
        }
        checks::revocation::clean_up(&context).await;
    }
    checks::connection::review_traffic(&http.traffic(), &findings);
    Ok(Report::new(plan, &findings, &http, interrupted))
}
