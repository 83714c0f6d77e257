use crate::support::*;

on_both_databases![
    an_implicit_token_comes_in_the_fragment_and_lasts_until_revoked,
    implicit_errors_come_in_the_fragment_too
];

const IMPLICIT: Pairs<'_> = &[("response_type", "token")];

async fn an_implicit_token_comes_in_the_fragment_and_lasts_until_revoked(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    app.edit_client(&client, json!({ "implicit": true })).await;
    let back = app.consent_page(&client, &user, IMPLICIT).await.agree().await;
    assert!(back.location().starts_with(&format!("{R}#access_token=")));
    assert_eq!(
        ["token_type", "state", "expires_in"].map(|name| back.returned(name)),
        [Some("bearer".into()), Some("s".into()), None]
    );
    let token = back.returned("access_token").unwrap();
    app.wait(days(3650));
    assert_eq!(app.userinfo(&token).await.expect_success()["sub"], user.id);
    assert_eq!(app.introspect(&token).await.expect_success().get("exp"), None);
    app.edit_client(&client, json!({ "disabled": true })).await;
    assert_eq!(app.userinfo(&token).await.status, 503, "a pause must not read as an unlink");
    app.revoke(&client, &token).await.expect_success();
    assert_eq!(app.userinfo(&token).await.status, 401);
}

async fn implicit_errors_come_in_the_fragment_too(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    assert!(
        app.browser()
            .open(&client.auth(IMPLICIT))
            .await
            .location()
            .starts_with(&format!("{R}#error=unsupported_response_type"))
    );
    app.edit_client(&client, json!({ "implicit": true })).await;
    let back = app.consent_page(&client, &user, IMPLICIT).await.press("Cancel", &[]).await;
    assert!(back.location().starts_with(&format!("{R}#error=access_denied")));
    assert_eq!(back.returned("state").unwrap(), "s");
}
