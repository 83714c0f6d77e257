//! The two helpers of `make bench`.
//!
//! `bench_tools bare` serves a bare axum handler, and prints its address.
//! `bench_tools seed CLIENT_ID COUNT UNUSED` gives the installation that the `CUFFLINK_*` variables name `COUNT`
//! users with a link each. Every tenth link is an imported one, and `UNUSED` others have never been used. Their
//! tokens go to `refresh.txt`, `imported.txt`, `unused.txt` and `access.txt`.

use std::{
    fs::File,
    io::{BufWriter, Write},
    time::Duration,
};

use anyhow::{Context, bail};
use app::data::{LinkOrigin, Method};
use axum::{Router, body::Bytes, http::header};
use cufflink::{
    base::{clock::Clock, random::Random, secret::Secret},
    links::{Grant, foreign::ForeignGrant},
    node::Node,
    settings::{self, Sources},
    store::{
        clients::{self, ClientRow},
        links::LinkRow,
        users::UserRow,
    },
    tokens::format::AccessToken,
};

const BATCH: usize = 250_000;

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["bare"] => bare().await,
        ["seed", client_id, count, unused] => seed(client_id, count.parse()?, unused.parse()?).await,
        _ => bail!("usage: bench_tools bare | seed CLIENT_ID COUNT UNUSED"),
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

async fn seed(client_id: &str, count: usize, mut unused: usize) -> anyhow::Result<()> {
    let settings = settings::load(&Sources::from_environment().0)?;
    let node = Node::open(settings, Clock::system(), Random::system(), Duration::from_mins(5)).await?;
    let mut client = clients::find(node.store.read(), &client_id.into()).await?.context("no such client")?;
    let create = |kind: &str| File::create(format!("{kind}.txt")).map(BufWriter::new);
    let (mut refresh_tokens, mut imported_tokens) = (create("refresh")?, create("imported")?);
    let (mut unused_tokens, mut access_tokens) = (create("unused")?, create("access")?);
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
            let is_imported = number % 10 == 0;
            let (mut link, refresh_token) = new_link(&node, &client, &user, is_imported);
            let tokens = if is_imported { &mut imported_tokens } else { &mut refresh_tokens };
            writeln!(tokens, "{}", refresh_token.expose())?;
            if unused > 0 && !is_imported {
                unused -= 1;
                writeln!(unused_tokens, "{}", refresh_token.expose())?;
            } else {
                link.last_used_at = Some(node.now());
            }
            let expires_at = node.now() + Duration::from_hours(2);
            let access =
                AccessToken { link_id: link.id.clone(), generation: 0, expires_at, narrowed_scope: None };
            writeln!(access_tokens, "{}", node.codec.access(&access)?.expose())?;
            users.push(user);
            links.push(link);
        }
        // In key order, which is several times quicker.
        users.sort_by(|left, right| left.id.cmp(&right.id));
        links.sort_by(|left, right| left.id.cmp(&right.id));
        let transaction = node.store.begin_bulk(true).await?;
        transaction.insert_all(users).await?;
        transaction.insert_all(links).await?;
        client.live_links += batch.len() as i64;
        transaction.update(&client).await?;
        transaction.commit().await?;
    }
    node.store.close().await;
    Ok([refresh_tokens, imported_tokens, unused_tokens, access_tokens]
        .iter_mut()
        .try_for_each(Write::flush)?)
}

fn new_link(node: &Node, client: &ClientRow, user: &UserRow, is_imported: bool) -> (LinkRow, Secret) {
    let (user_id, scope) = (user.id.clone(), "email profile".to_owned());
    if is_imported {
        let token = node.random.secret("");
        let (id, grant) =
            (node.codec.foreign_ids.of(&token), ForeignGrant { user_id, scope, resource: None });
        return (LinkRow::foreign(node, &client.id, id, token.hash(), LinkOrigin::Import, grant), token);
    }
    let attempt_id = node.random.readable::<10>().into();
    LinkRow::new(
        node,
        client,
        node.now(),
        Grant { user_id, method: Method::Code, scope, resource: None, attempt_id },
    )
}
