//! Resources and scopes as agents really send them.

use crate::{
    agents::registration::{ON, client_in, register},
    support::*,
};

on_both_databases![
    an_agent_that_names_no_resource_gets_the_only_one_or_a_warning,
    a_resource_is_found_however_an_agent_spells_it,
    scopes_are_left_out_or_filled_in_as_an_agent_needs,
    offline_access_comes_back_to_all_but_the_platforms,
    an_agent_with_pkce_may_leave_out_the_redirect,
];

const MCP: &str = "https://api.example/mcp";

async fn an_agent_that_names_no_resource_gets_the_only_one_or_a_warning(database: Database) {
    let (app, google, user) =
        database.with_client_and_user(&[ON, &[("agents.resources", MCP)]].concat()).await;
    let agent = client_in(register(&app, json!({})).await);
    let check = async |tokens: Tokens| {
        app.with_bearer(&format!("/check?resource={MCP}"), &tokens.access).await.status
    };
    assert_eq!(check(app.link(&agent, &user).await).await, 200);
    // Another kind of client may have it, but must ask.
    assert_eq!(check(app.link(&google, &user).await).await, 401);
    assert_eq!(check(app.link_with(&google, &user, &[("resource", MCP)]).await).await, 200);

    let several = app
        .installation
        .with(&[("agents.resources", &format!("{MCP},https://files.example/mcp"))])
        .start()
        .await;
    several.wait(seconds(1));
    assert_eq!(check(several.link(&agent, &user).await).await, 401);
    let attempt = several.latest_attempt().await;
    assert_eq!([&attempt["status"], &attempt["cause"]], ["linked", "no_resource"]);
}

async fn a_resource_is_found_however_an_agent_spells_it(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let agent =
        app.agent(json!({ "resources": [MCP, "https://two.example/a", "https://two.example/b"] })).await;
    let spellings: [&[&str]; 4] =
        [&[MCP, MCP], &["https://api.example/mcp/"], &["https://api.example"], &["https://API.example/"]];
    for spelling in spellings {
        let named: Vec<_> = spelling.iter().map(|resource| ("resource", *resource)).collect();
        let tokens =
            Tokens::from(app.redeem_with(&agent, &app.code(&agent, &user, &named).await, &named).await);
        assert_eq!(
            app.introspect(&Tokens::from(app.refresh_with(&agent, &tokens.refresh, &named).await).access)
                .await
                .expect_success()["aud"],
            MCP
        );
        assert_eq!(app.with_bearer("/check?resource=https://api.example", &tokens.access).await.status, 401);
    }
    for other in [
        "https://two.example",
        "https://api.example/mc",
        "https://api.example:8443",
        "https://api.example/mcp/x",
    ] {
        assert_eq!(
            app.browser().open(&agent.auth(&[("resource", other)])).await.returned("error").unwrap(),
            "invalid_target"
        );
    }
}

async fn granted(app: &App, client: &Client, user: &User, scope: &str) -> Value {
    app.wait(seconds(1));
    let first = app.redeem(client, &app.code(client, user, &[("scope", scope)]).await).await.expect_success();
    // Libraries repeat at each refresh whatever they first asked for.
    assert_eq!(
        app.refresh_with(client, &text(&first["refresh_token"]), &[("scope", scope)]).await.expect_success()
            ["scope"],
        first["scope"]
    );
    first["scope"].clone()
}

async fn scopes_are_left_out_or_filled_in_as_an_agent_needs(database: Database) {
    let (app, google, user) = database.with_client_and_user(ON).await;
    app.define_scope("devices").await;
    app.define_scope("locks").await;
    app.edit_client(&google, json!({ "scopes": ["undefined"] })).await;
    let advertised =
        app.get("/.well-known/oauth-authorization-server").await.expect_success()["scopes_supported"].clone();
    assert_eq!(advertised, json!(["devices", "email", "locks", "profile"]));
    let limited = app.agent(json!({ "scopes": ["devices"] })).await;
    assert_eq!(granted(&app, &limited, &user, "devices email locks profile").await, "devices email profile");

    let registered = client_in(register(&app, json!({ "scope": "devices" })).await);
    assert_eq!(granted(&app, &registered, &user, "").await, "devices");
    assert_eq!(granted(&app, &registered, &user, "devices claudeai").await, "devices");
    assert_eq!(app.latest_attempt().await["cause"], "scope_dropped");
    assert_eq!(granted(&app, &registered, &user, "offline_access").await, "offline_access devices");
    let (wider, narrow) = ([("scope", "devices locks")], app.link(&registered, &user).await);
    assert_eq!(
        app.refresh_with(&registered, &narrow.refresh, &wider).await.expect_success()["scope"],
        "devices"
    );
    let own = app.agent(json!({})).await;
    let narrow = app.link_with(&own, &user, &[("scope", "devices")]).await;
    assert_eq!(app.refresh_with(&own, &narrow.refresh, &wider).await.expect_success()["scope"], "devices");
}

async fn offline_access_comes_back_to_all_but_the_platforms(database: Database) {
    let (app, google, user) = database.with_client_and_user(&[]).await;
    app.define_scope("devices").await;
    let agent = app.agent(json!({})).await;
    assert_eq!(granted(&app, &agent, &user, "devices offline_access").await, "devices offline_access");
    assert_eq!(granted(&app, &google, &user, "devices offline_access openid").await, "devices");
    assert_eq!(
        app.consent_page(&agent, &user, &[("scope", "openid devices offline_access")])
            .await
            .texts(".permissions li"),
        ["Use your devices"]
    );
    let without = app.link_with(&agent, &user, &[("scope", "devices")]).await;
    let asked = [("scope", "devices offline_access")];
    assert_eq!(
        app.refresh_with(&agent, &without.refresh, &asked).await.expect_success()["scope"],
        asked[0].1
    );
}

async fn an_agent_with_pkce_may_leave_out_the_redirect(database: Database) {
    let (app, google, user) = database.with_client_and_user(&[]).await;
    let agent = app.agent(json!({})).await;
    let code = app.code(&agent, &user, &[]).await;
    assert_eq!(
        app.redeem_with(&agent, &code, &[("redirect_uri", "https://agent.example/other")]).await.status,
        400
    );
    assert_eq!(app.redeem_with(&agent, &code, &[("redirect_uri", "")]).await.status, 200);
    assert_eq!(
        app.redeem_with(&google, &app.code(&google, &user, &[]).await, &[("redirect_uri", "")]).await.status,
        400
    );
}
