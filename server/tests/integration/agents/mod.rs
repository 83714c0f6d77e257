//! AI agents, and the OAuth 2.1 rules that they follow.

mod clients;
pub mod registration;
mod requests;

use crate::support::*;

on_both_databases![
    an_agent_must_use_pkce_and_known_scopes,
    a_token_is_for_one_resource,
    one_setting_holds_every_client_to_oauth_2_1,
];

async fn an_agent_must_use_pkce_and_known_scopes(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let agent = app.agent(json!({ "public": true, "redirect_uris": ["http://127.0.0.1/back"] })).await;
    let error =
        async |changes: Pairs<'_>| app.browser().open(&agent.auth(changes)).await.returned("error").unwrap();
    assert_eq!(error(&[("code_challenge", ""), ("code_challenge_method", "")]).await, "invalid_request");
    assert_eq!(error(&[("response_type", "token")]).await, "unsupported_response_type");
    assert_eq!(error(&[("scope", "email nothing")]).await, "invalid_scope");
    let on_another_port = Client { redirect: "http://127.0.0.1:1/back".into(), ..agent.clone() };
    let tokens = app.link(&on_another_port, &user).await;
    assert_eq!(app.call(&agent, "/introspect", &[("token", &tokens.access)]).await.status, 401);
    for loosened in [json!({ "require_pkce": false }), json!({ "implicit": true })] {
        assert_eq!(app.api("PATCH", &format!("/clients/{}", agent.id), loosened).await.status, 422);
    }
}

async fn a_token_is_for_one_resource(database: Database) {
    let (app, google, user) = database.with_client_and_user(&[]).await;
    let (mail, files) = ("https://mail.example", "https://files.example/mcp");
    let agent = app.agent(json!({ "resources": [mail, files] })).await;
    for asked in [&[("resource", "https://other.example")][..], &[("resource", mail), ("resource", files)]] {
        assert_eq!(app.browser().open(&agent.auth(asked)).await.returned("error").unwrap(), "invalid_target");
    }
    let code = app.code(&agent, &user, &[("resource", "https://mail.example/")]).await;
    assert_eq!(app.redeem_with(&agent, &code, &[("resource", files)]).await.outcome(), "400 invalid_target");
    let tokens = Tokens::from(app.redeem_with(&agent, &code, &[("resource", mail)]).await);
    assert_eq!(
        app.refresh_with(&agent, &tokens.refresh, &[("resource", files)]).await.outcome(),
        "400 invalid_target"
    );
    assert_eq!(app.introspect(&tokens.access).await.expect_success()["aud"], mail);

    assert_eq!(app.with_bearer(&format!("/check?resource={mail}"), &tokens.access).await.status, 200);
    let document = "https://files.example/.well-known/oauth-protected-resource/mcp";
    for token in [tokens.access, app.link(&google, &user).await.access] {
        let refused = app.with_bearer(&format!("/check?resource={files}"), &token).await;
        assert!(
            refused.status == 401
                && refused.header("www-authenticate").ends_with(&format!("resource_metadata=\"{document}\""))
        );
    }
    let published = app.items("/resources").await.remove(0);
    assert_eq!(
        (&published["metadata_url"], &published["metadata"]["authorization_servers"]),
        (&json!(document), &json!([app.url]))
    );
}

async fn one_setting_holds_every_client_to_oauth_2_1(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[("oauth_2_1", "true")]).await;
    app.edit_client(&client, json!({ "implicit": true })).await;
    assert_eq!(app.browser().open(&client.auth(&[])).await.returned("error").unwrap(), "invalid_request");
    let client = Client { pkce: true, ..client };
    assert_eq!(
        app.browser().open(&client.auth(&[("response_type", "token")])).await.returned("error").unwrap(),
        "unsupported_response_type"
    );
    assert!(app.works(&client, &app.link(&client, &user).await).await);
    assert_eq!(app.get(METADATA).await.expect_success()["response_types_supported"], json!(["code"]));
}
