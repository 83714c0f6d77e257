use std::fs;

use super::populated::Populated;
use crate::support::*;

on_both_databases![
    the_server_key_rotates_with_no_link_lost,
    retire_is_refused_until_every_node_has_restarted,
    a_killed_node_does_not_hold_up_retire,
    keys_in_the_wrong_order_lose_nothing,
    an_early_retire_refuses_no_token_and_stops_a_node_that_missed_it,
];

const REFUSED: &str = "a running node still seals with another key";

fn keys(installation: &Installation) -> String {
    fs::read_to_string(installation.file("data/secret.key")).unwrap()
}

async fn the_server_key_rotates_with_no_link_lost(database: Database) {
    let app = database.start(&[]).await;
    let populated = Populated::new(&app).await;
    let old = keys(&app.installation);
    app.installation.run("server-key rotate --json").await.json();
    let restarted = app.installation.start().await;
    assert!(restarted.works(&populated.google, &populated.of_google).await);
    let newer = Tokens::from(restarted.refresh(&populated.google, &populated.of_google.refresh).await);
    assert_eq!(
        app.userinfo(&newer.access).await.status,
        503,
        "a node that lacks the new key must not refuse"
    );

    app.stop().await.run("server-key retire --json").await.json();
    assert!(keys(&restarted.installation).lines().count() == 1 && keys(&restarted.installation) != old);
    populated.is_whole_in(&restarted.stop().await).await;
}

async fn retire_is_refused_until_every_node_has_restarted(database: Database) {
    let first = database.start(&[]).await;
    let installation = first.installation.clone();
    installation.run("server-key rotate --json").await.json();
    assert!(installation.run("server-key retire").await.complaint().contains(REFUSED));
    let populated = Populated::new(&first).await;

    let second = installation.start().await;
    first.stop().await;
    installation.run("server-key rotate --json").await.json();
    assert!(installation.run("server-key retire").await.complaint().contains(REFUSED));
    assert_eq!(keys(&installation).lines().count(), 3);

    second.stop().await;
    let third = installation.start().await;
    assert_eq!(third.rows_in("nodes").await, 1);
    installation.run("server-key retire --json").await.json();
    populated.is_whole_in(&third.stop().await).await;
}

async fn a_killed_node_does_not_hold_up_retire(database: Database) {
    let mut app = database.start(&[]).await;
    let server = app.installation.clone().serve_for(&mut app);
    let installation = app.stop().await;
    installation.run("server-key rotate --json").await.json();
    assert!(installation.run("server-key retire").await.complaint().contains(REFUSED));
    drop(server);
    installation.run("server-key retire --json").await.json();
    assert_eq!(keys(&installation).lines().count(), 1);
}

async fn keys_in_the_wrong_order_lose_nothing(database: Database) {
    let installation = database.start(&[]).await.stop().await;
    let (old, new) = (keys(&installation), format!("{}=", "A".repeat(43)));
    let [old_first, new_first] = [format!("{old},{new}"), format!("{new},{old}")]
        .map(|keys| installation.with(&[("secret_key", &keys)]));
    let app = new_first.start().await;
    let populated = Populated::new(&app).await;
    assert!(old_first.run("server-key retire").await.complaint().contains(REFUSED));
    app.stop().await;
    assert!(old_first.run("server-key retire").await.stdout.contains("on that key already, so keep it"));
    populated.is_whole_in(&installation).await;
}

async fn an_early_retire_refuses_no_token_and_stops_a_node_that_missed_it(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let tokens = app.link(&client, &user).await;
    // Open but not listed, like a node that was frozen or cut off during the roll call.
    let settings = app.node.settings.clone();
    let missed =
        cufflink::node::Node::open(settings, app.installation.clock.clone(), app.node.random, seconds(20));
    let (missed, installation) = (missed.await.unwrap(), app.stop().await);
    installation.run("server-key rotate --json").await.json();
    installation.run("server-key retire --json").await.json();
    assert!(missed.store.catalog().await.err().unwrap().to_string().contains("key that this node lacks"));

    let app = installation.start().await;
    assert_eq!(app.userinfo(&tokens.access).await.status, 503);
    let renewed = Tokens::from(app.refresh(&client, &tokens.refresh).await);
    assert_eq!(app.userinfo(&renewed.access).await.status, 200);
    app.wait(seconds(3601));
    assert_eq!(app.userinfo(&tokens.access).await.status, 401);
}
