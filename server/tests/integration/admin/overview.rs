//! The overview's figures.

use crate::support::*;

on_both_databases![the_overview_counts_everything_but_the_playground, each_client_has_figures_of_its_own];

async fn the_overview_counts_everything_but_the_playground(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (kept, ended) = (app.link(&client, &user).await, app.link(&client, &user).await);
    app.code(&client, &user, &[]).await;
    app.consent_page(&client, &user, &[]).await;
    app.browser().open(&client.auth(&[])).await;
    app.revoke(&client, &ended.refresh).await.expect_success();
    join_all([&kept, &kept, &ended].map(|tokens| app.refresh(&client, &tokens.refresh))).await;

    let dashboard = app.signed_in(&app.operator().await).await;
    let consent = dashboard
        .open("/admin/playground")
        .await
        .press("Start", &[("flow", "pkce")])
        .await
        .sign_in(&user.email, PASSWORD)
        .await;
    assert_eq!(consent.agree().await.heading(), "The account is linked");
    let playground = Client {
        id: "cufflink-playground".into(),
        redirect: format!("{}/admin/playground/callback", app.url),
        ..client
    };
    assert_eq!(
        app.signed_in(&user).await.open(&playground.auth(&[])).await.reply.status,
        400,
        "it serves operators only"
    );

    let overview = app.api_get("/overview").await.expect_success();
    assert_eq!(overview["funnel"], json!({ "attempts": 5, "signed_in": 4, "consented": 3, "linked": 2 }));
    let total = |field: &str| {
        overview["days"].as_array().unwrap().iter().map(|day| day[field].as_i64().unwrap()).sum::<i64>()
    };
    assert_eq!(["links_made", "links_ended", "refreshes", "errors"].map(total), [2, 1, 2, 2]);
    assert_eq!(
        [&overview["live_links"], &overview["days"][29]["live_links"], &overview["days"][0]["live_links"]],
        [1, 1, 0]
    );
}

async fn each_client_has_figures_of_its_own(database: Database) {
    let (app, google, user) = database.with_client_and_user(&[]).await;
    let agent = app.agent(json!({})).await;
    let (tokens, other) = (app.link(&google, &user).await, app.link(&agent, &user).await);
    app.refresh(&google, &tokens.refresh).await.expect_success();
    app.refresh(&google, "cfr_unknown").await;
    app.unlink(&other.refresh).await;
    app.edit_client(&google, json!({ "disabled": true })).await;
    app.refresh(&google, &tokens.refresh).await;
    let figures = async |query: &str| {
        let overview = app.api_get(&format!("/overview{query}")).await.expect_success();
        let total = |name: &str| {
            overview["days"].as_array().unwrap().iter().map(|day| day[name].as_i64().unwrap()).sum::<i64>()
        };
        let concerns = overview["attention"].as_array().unwrap().len();
        let totals = ["links_made", "links_ended", "refreshes", "refusals", "holds"].map(total);
        json!([totals, overview["funnel"]["linked"], concerns])
    };
    assert_eq!(figures("").await, json!([[2, 1, 1, 1, 1], 2, 1]));
    assert_eq!(figures(&format!("?client_id={}", google.id)).await, json!([[1, 0, 1, 1, 1], 1, 1]));
    assert_eq!(figures(&format!("?client_id={}", agent.id)).await, json!([[1, 1, 0, 0, 0], 1, 0]));
    assert_eq!(app.api_get("/overview?client_id=nobody").await.status, 404);
    let page =
        app.signed_in(&app.operator().await).await.open(&format!("/admin/clients/{}", google.id)).await;
    assert_eq!(page.texts(".figures dd"), ["1", "0", "1", "1", "1"]);
}
