use app::data::{PreflightItem, PreflightStatus};

use super::{Output, output::aligned};
use crate::manage::Manager;

fn row(item: &PreflightItem) -> Vec<String> {
    let has_page = item.status != PreflightStatus::Pass && item.page.is_some();
    let message = if has_page { format!("{} {}", item.message, item.link) } else { item.message.clone() };
    vec![item.status.to_string(), item.id.to_owned(), message.replace(char::is_control, " ")]
}

pub async fn run(manager: &Manager) -> anyhow::Result<Output> {
    let preflight = manager.preflight().await?;
    let output = Output::new(&preflight, aligned(&preflight.items.iter().map(row).collect::<Vec<_>>()));
    Ok(if preflight.fails() { output.into_failure() } else { output })
}
