//! The two helpers of `make bench`.
//!
//! `bench_tools bare` serves a bare axum handler, and prints its address.
//! `bench_tools seed CLIENT_ID COUNT` gives the installation that the `CUFFLINK_*` variables name that many
//! users with a link each, and writes their tokens to `refresh.txt` and `access.txt`.

use std::{
    fs::File,
    io::{BufWriter, Write},
    time::Duration,
};

use anyhow::{Context, bail};
use app::data::Method;
use axum::{Router, body::Bytes, http::header};
use cufflink::{
    base::{clock::Clock, random::Random},
    links::Grant,
    node::Node,
    settings::{self, Sources},
    store::{clients, links::LinkRow, users::UserRow},
    tokens::format::AccessToken,
};

const BATCH: usize = 250_000;

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["bare"] => bare().await,
        ["seed", client_id, count] => seed(client_id, count.parse()?).await,
        _ => bail!("usage: bench_tools bare | seed CLIENT_ID COUNT"),
    }
}

async fn bare() -> anyhow::Result<()> {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
    println!("http://{}", listener.local_addr()?);
    let reply = async |_: Bytes| {
        ([(header::CONTENT_TYPE, "application/json")], r#"{"active":true,"access_token":"","sub":""}"#)
    };
    Ok(axum::serve(listener, Router::new().route("/{endpoint}", axum::routing::any(reply))).await?)
}

async fn seed(client_id: &str, count: usize) -> anyhow::Result<()> {
    let settings = settings::load(&Sources::from_environment().0)?;
    let node = Node::open(settings, Clock::system(), Random::system(), Duration::from_mins(5)).await?;
    let mut client = clients::find(node.store.read(), client_id).await?.context("no such client")?;
    let (mut refresh_tokens, mut access_tokens) =
        (BufWriter::new(File::create("refresh.txt")?), BufWriter::new(File::create("access.txt")?));
    let numbers: Vec<usize> = (0..count).collect();
    for batch in numbers.chunks(BATCH) {
        let (mut users, mut links) = (Vec::new(), Vec::new());
        for number in batch {
            let mut user = UserRow::new(
                Some(format!("user{number}@example.com")),
                app::data::Creator::Import,
                node.random,
                node.now(),
            );
            user.set_name(Some(format!("Sample Person {number}")));
            let attempt_id = node.random.readable::<10>();
            let grant = Grant {
                user_id: user.id.clone(),
                method: Method::Code,
                scope: "email profile".to_owned(),
                resource: None,
                attempt_id,
            };
            let (link, refresh_token) = LinkRow::new(&node, &client, grant);
            let expires_at = node.now() + Duration::from_hours(2);
            let access =
                AccessToken { link_id: link.id.clone(), generation: 0, expires_at, narrowed_scope: None };
            writeln!(refresh_tokens, "{}", refresh_token.expose())?;
            writeln!(access_tokens, "{}", node.codec.access(&access)?.expose())?;
            users.push(user);
            links.push(link);
        }
        // In key order, which is several times quicker.
        users.sort_by(|left, right| left.id.cmp(&right.id));
        links.sort_by(|left, right| left.id.cmp(&right.id));
        let transaction = node.store.begin().await?;
        transaction.insert_all(users).await?;
        transaction.insert_all(links).await?;
        client.live_links += batch.len() as i64;
        transaction.update(&client).await?;
        transaction.commit().await?;
    }
    node.store.close().await;
    Ok(refresh_tokens.flush().and(access_tokens.flush())?)
}
