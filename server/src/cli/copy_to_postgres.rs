use anyhow::ensure;
use app::data::Count;

use super::{Output, PATIENCE};
use crate::{
    node::Node,
    store::{Location, Store, transfer},
};

pub async fn run(node: &Node, url: &str) -> anyhow::Result<Output> {
    let location = Location::parse("the address", url)?;
    ensure!(matches!(location, Location::Postgres(_)), "the address must start with postgres://");
    let target = Store::open(&location, PATIENCE).await?;
    let count = transfer::copy(&node.store, &target).await?;
    target.close().await;
    let text = format!(
        "Copied {count} rows. Start each node with CUFFLINK_DATABASE_URL set to that address, and with the same server key.\n\
         Whatever a server still writes to SQLite from now on is not in the copy."
    );
    Ok(Output::new(&Count { count }, text))
}
