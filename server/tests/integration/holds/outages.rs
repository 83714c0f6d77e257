//! A database that is down or empty gets 503, and unlinks nobody.

use crate::support::*;

on_both_databases![an_outage_is_never_an_unlink, an_empty_data_folder_unlinks_nobody_and_says_why];

async fn an_outage_is_never_an_unlink(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (tokens, code) = (app.link(&client, &user).await, app.code(&client, &user, &[]).await);
    app.set_database_down(true).await;
    let replies = [
        app.refresh(&client, &tokens.refresh).await,
        app.redeem(&client, &code).await,
        app.userinfo(&tokens.access).await,
        app.with_bearer("/check", &tokens.access).await,
        app.introspect(&tokens.access).await,
        app.revoke(&client, &tokens.refresh).await,
        app.get(&client.auth(&[])).await,
        app.api_get("/links").await,
        app.get("/readyz").await,
    ];
    for reply in replies {
        assert_eq!((reply.status, reply.header("retry-after")), (503, "5"), "{reply:?}");
    }
    assert_eq!(app.get("/healthz").await.status, 200);
    app.set_database_down(false).await;
    assert!(app.works(&client, &tokens).await);
    assert_eq!(app.redeem(&client, &code).await.status, 200);
}

async fn an_empty_data_folder_unlinks_nobody_and_says_why(database: Database) {
    let (mut app, client, user) = database.with_client_and_user(&[]).await;
    let tokens = app.link(&client, &user).await;
    let empty = Installation::new(database).await;
    let _mistake = empty.serve_for(&mut app);
    let replies = [
        app.refresh(&client, &tokens.refresh).await,
        app.userinfo(&tokens.access).await,
        app.introspect(&tokens.access).await,
        app.revoke(&client, &tokens.refresh).await,
    ];
    assert_eq!(replies.map(|reply| reply.status), [503; 4]);
    assert!(empty.log().lines().any(|line| line.contains("ERROR")
        && line.contains("another installation")
        && line.contains("empty data folder")));
}
