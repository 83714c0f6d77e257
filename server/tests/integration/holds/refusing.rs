//! The operator can end a hold by refusing its tokens.

use super::*;
use crate::clients::secrets::rotate;

on_both_databases![
    refusing_covers_one_cause_of_one_client_for_a_day,
    a_change_to_the_client_holds_them_again
];

async fn refusing_covers_one_cause_of_one_client_for_a_day(database: Database) {
    let (app, old, user) = database.with_client_and_user(&[]).await;
    let (tokens, other) = (links(&app, &old, &user, 3).await, app.google_client().await);
    let others_token = app.link(&other, &user).await.refresh;
    for (client, token) in [(&other, &others_token), (&old, &tokens[0])] {
        rotate(&app, client, json!({ "overlap_hours": 0 })).await;
        assert_eq!(app.refresh(client, token).await.outcome(), HELD);
    }
    let operator = app.signed_in(&app.operator().await).await;
    let page = operator.open(&format!("/admin/clients/{}", old.id)).await;
    let question = operator.open(&page.attribute(".concerns a.button", "href")).await;
    assert!(question.says("at least 1 token"));
    assert!(question.press("Refuse these", &[]).await.says("Refreshes are refused, as you chose"));
    assert_eq!(app.items("/audit").await[0]["action"], "hold.refuse");

    app.wait(seconds(23 * 3600));
    assert_eq!(statuses(&app, &old, &tokens[..2]).await, [400; 2]);
    assert_eq!(app.refresh(&other, &others_token).await.outcome(), HELD);
    app.wait(seconds(2 * 3600));
    assert_eq!(statuses(&app, &old, &tokens).await, [400, 400, 503]);
}

async fn a_change_to_the_client_holds_them_again(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let token = app.link(&client, &user).await.refresh;
    let selection = json!({ "cause": "client_disabled", "client_id": client.id });
    assert_eq!(app.api("POST", "/holds/refuse", selection.clone()).await.status, 404);
    for by_command in [false, true] {
        app.edit_client(&client, json!({ "disabled": true })).await;
        assert_eq!(app.refresh(&client, &token).await.outcome(), HELD);
        assert_eq!(
            app.installation.run("hold list --json").await.json()["items"][0]["cause"],
            "client_disabled"
        );
        let refused = match by_command {
            true => app
                .installation
                .run(&format!("hold refuse client_disabled --client {} --json", client.id))
                .await
                .json(),
            false => app.api("POST", "/holds/refuse", selection.clone()).await.expect_success(),
        };
        assert_eq!((&refused["count"], app.refresh(&client, &token).await.status), (&json!(1), 400));
    }
}
