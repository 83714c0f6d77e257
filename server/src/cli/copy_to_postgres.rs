use anyhow::{bail, ensure};
use app::data::Count;

use super::{Confirm, Output, QUERY_TIMEOUT};
use crate::{
    node::Node,
    settings::Location,
    store::{nodes, transfer},
};

const STILL_RUNNING: &str = "A server is running on this SQLite file. Links that it makes from now on are not in \
                             the copy, and would be refused there.";

pub async fn run(node: &Node, url: &str, confirm: &Confirm) -> anyhow::Result<Output> {
    let Location::Postgres(options) = Location::parse("the address", url)? else {
        bail!("the address must start with postgres://")
    };
    ensure!(
        matches!(Location::of(&node.settings)?, Location::Sqlite(_)),
        "this installation is not on SQLite"
    );
    let running = nodes::any_running(node.store.write()).await?;
    if running {
        confirm.ask(STILL_RUNNING)?;
    }
    let count =
        transfer::copy(node.store.read(), transfer::begin_installation(&options, QUERY_TIMEOUT).await?)
            .await?;
    let advice = if running {
        format!("{STILL_RUNNING} To move for good, stop the server and copy again, into an empty database.")
    } else {
        "Start each node with CUFFLINK_DATABASE_URL set to that address, and with the same server key.\n\
         Then move the SQLite file away: a server that fell back to it would refuse every newer link."
            .to_owned()
    };
    Ok(Output::new(&Count { count }, format!("Copied {count} rows. {advice}")))
}
