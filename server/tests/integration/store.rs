//! Reads and writes that the store batches each keep their own result.

use ::app::data::Method;
use cufflink::{
    base::id::LinkId,
    links::Grant,
    store::{Detail, clients, links::LinkRow},
};

use crate::support::*;

on_both_databases![
    checks_that_wait_together_each_see_their_own_link,
    requests_that_meet_a_new_catalog_share_one_reload,
    one_round_writes_the_uses_of_thousands_of_links,
];

/// Returns their ids.
pub async fn store_links(app: &App, client: &Client, user: &User, count: usize) -> Vec<LinkId> {
    let client = clients::find(app.node.store.read(), &client.id.as_str().into()).await.unwrap().unwrap();
    let link = |_| {
        let (user_id, scope, attempt_id) = (user.id.as_str().into(), "email".to_owned(), Default::default());
        LinkRow::new(
            &app.node,
            &client,
            app.node.now(),
            Grant { user_id, method: Method::Code, scope, resource: None, attempt_id },
        )
        .0
    };
    let links: Vec<_> = (0..count).map(link).collect();
    app.node.store.write().insert_all(links.clone()).await.unwrap();
    links.into_iter().map(|link| link.id).collect()
}

async fn checks_that_wait_together_each_see_their_own_link(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let stored = store_links(&app, &client, &user, 20).await;
    let asked: Vec<_> =
        stored.iter().flat_map(|id| [id.clone(), "unknown".into(), "".into(), id.clone()]).collect();
    let details = [Detail::Link, Detail::WithProfile, Detail::WithProfile].into_iter().cycle();
    let check = async |(id, detail): (&LinkId, Detail)| {
        let (_, link) = app.node.store.link_status(id, detail).await.unwrap();
        assert_eq!(link.as_ref().map(|link| &link.id), stored.iter().find(|stored| *stored == id));
        if let (Some(link), Detail::WithProfile) = (link, detail) {
            assert_eq!(link.profile.email.as_ref(), Some(&user.email));
        }
    };
    join_all(asked.iter().zip(details).map(check)).await;
}

async fn requests_that_meet_a_new_catalog_share_one_reload(database: Database) {
    let app = database.start(&[]).await;
    let key = app.key_with_role("check").await;
    let catalogs = join_all((0..256).map(async |_| app.node.store.catalog().await.unwrap())).await;
    assert!(catalogs[0].key(&key.into()).is_some());
    assert!(catalogs.iter().all(|catalog| std::sync::Arc::ptr_eq(catalog, &catalogs[0])));
}

async fn one_round_writes_the_uses_of_thousands_of_links(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (node, ids) = (&app.node, store_links(&app, &client, &user, 2000).await);
    for hours in 0..2 {
        app.wait(seconds(3600 * hours));
        let now = node.now();
        for found in join_all(ids.iter().map(|id| node.store.link_status(id, Detail::Link))).await {
            node.usage.used_link(&found.unwrap().1.unwrap(), now);
        }
        node.usage.write(node).await.unwrap();
        assert_eq!(app.rows_in(&format!("links WHERE last_used_at = {}", now.0)).await, 2000);
    }
}
