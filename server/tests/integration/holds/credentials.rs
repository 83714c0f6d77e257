//! A mistake in credentials that an operator can fix gets 503, and a guess is refused.

use super::*;
use crate::clients::secrets::rotate;

on_both_databases![
    every_secret_that_a_client_ever_had_is_held,
    a_disabled_client_is_held_whatever_it_sends,
    a_secret_from_after_the_backup_is_held,
    a_typo_in_the_console_costs_five_links,
    two_nodes_refuse_no_more_than_five_links_between_them,
    replaced_keys_cost_five_links,
    a_revocation_with_a_former_secret_is_held_so_that_it_is_sent_again,
    one_setting_turns_holding_off,
];

async fn every_secret_that_a_client_ever_had_is_held(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let chosen = app.google_client_with(json!({ "client_secret": "one that an operator chose" })).await;
    let [live, dead] = links(&app, &chosen, &user, 2).await.try_into().unwrap();
    app.unlink(&dead).await;
    let retired = rotate(&app, &chosen, json!({ "overlap_hours": 0 })).await;
    let lost = rotate(&app, &chosen, json!({})).await;
    let current = rotate(&app, &chosen, json!({ "keep_old": true })).await;
    app.api_delete(&format!("/clients/{}/old-secret", chosen.id)).await;
    assert_eq!(app.refresh(&retired, &dead).await.outcome(), REFUSED);
    assert_eq!(hold(&app).await, None);

    for (former, cause) in
        [(&retired, "expired_secret"), (&chosen, "replaced_secret"), (&lost, "replaced_secret")]
    {
        let reply = app.refresh(former, &live).await;
        assert_eq!((reply.outcome().as_str(), reply.header("retry-after")), (HELD, "5"));
        assert!(!reply.body.contains("secret") && !reply.body.contains("cfa_"));
        let attempt = app.latest_attempt().await;
        assert_eq!((text(&attempt["cause"]).as_str(), &attempt["user_id"]), (cause, &json!(user.id)));
        assert!(text(&attempt["steps"][0]["summary"]).contains("503"));
        let in_basic = app.request("POST", "/token").basic_auth(&former.id, Some(&former.secret));
        let form = [("grant_type", "refresh_token"), ("refresh_token", &live)];
        assert_eq!(Reply::to(in_basic.form(&form)).await.outcome(), HELD);
        for token in [&dead, "unknown"] {
            assert_eq!(app.refresh(former, token).await.outcome(), REFUSED);
        }
    }
    assert_eq!(hold(&app).await.unwrap(), "replaced_secret");
    assert_eq!(app.refresh(&mistyped(&current), &live).await.outcome(), REFUSED);
    assert_eq!(app.refresh(&current, &live).await.status, 200);
    assert_eq!(hold(&app).await, None);
    app.api_delete(&format!("/clients/{}", chosen.id)).await;
    assert_eq!(app.rows_in("former_secrets").await + app.rows_in("doubts").await, 0);
}

async fn a_disabled_client_is_held_whatever_it_sends(database: Database) {
    let (app, old, user) = database.with_client_and_user(&[]).await;
    let token = app.link(&old, &user).await.refresh;
    app.edit_client(&old, json!({ "disabled": true })).await;
    let new = rotate(&app, &old, json!({ "overlap_hours": 0 })).await;
    let nobody = Client { id: String::new(), secret: String::new(), ..old.clone() };
    for client in [&old, &new, &mistyped(&new), &nobody] {
        assert_eq!(app.refresh(client, &token).await.outcome(), HELD);
    }
    assert_eq!(app.refresh(&old, "unknown").await.outcome(), REFUSED);
    assert_eq!(hold(&app).await.unwrap(), "client_disabled");
    app.edit_client(&old, json!({ "disabled": false })).await;
    assert_eq!(app.refresh(&new, &token).await.status, 200);
    assert_eq!(app.api_get("/overview").await.expect_success()["attention"], json!([]));
}

async fn a_secret_from_after_the_backup_is_held(database: Database) {
    let (app, old, user) = database.with_client_and_user(&[]).await;
    let (token, other) = (app.link(&old, &user).await.refresh, app.google_client().await);
    let (app, backup) = app.back_up().await;
    let newer = rotate(&app, &old, json!({})).await;

    let restored = backup.start().await;
    assert_eq!(restored.refresh(&newer, &token).await.outcome(), HELD);
    assert_eq!(hold(&restored).await.unwrap(), "unrecorded_secret");
    for guess in [mistyped(&newer), Client { secret: other.secret, ..old.clone() }] {
        assert_eq!(restored.refresh(&guess, &token).await.outcome(), REFUSED);
    }
    assert_eq!(restored.refresh(&rotate(&restored, &old, json!({})).await, &token).await.status, 200);
}

async fn a_typo_in_the_console_costs_five_links(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (tokens, other) = (links(&app, &client, &user, 8).await, app.google_client().await);
    let others_token = app.link(&other, &user).await.refresh;
    let operator = app.signed_in(&app.operator().await).await;
    let with_id = |id: &str| Client { id: id.to_owned(), ..client.clone() };
    let slips = [
        (mistyped(&client), "wrong_secret"),
        (with_id(&client.id[..client.id.len() - 1]), "unknown_client"),
        (with_id(""), "missing_credentials"),
        (with_id(&other.id), "wrong_client"),
        (other.clone(), "wrong_client"),
    ];
    for (slip, cause) in slips {
        assert_eq!(statuses(&app, &slip, &tokens).await, [400, 400, 400, 400, 400, 503, 503, 503], "{cause}");
        app.wait(seconds(3600));
        assert_eq!(app.refresh(&slip, &tokens[0]).await.outcome(), HELD);
        assert_eq!(app.latest_attempt().await["client_id"], client.id);
        assert_eq!(app.refresh(&slip, "unknown").await.outcome(), REFUSED);
        assert_eq!(app.refresh(&mistyped(&other), &others_token).await.outcome(), REFUSED);
        assert_eq!(hold(&app).await.unwrap(), cause);
        for path in ["/admin".to_owned(), format!("/admin/clients/{}", client.id)] {
            let first = operator.open(&path).await.texts(".concerns li").remove(0);
            assert!(
                first.starts_with("Refreshes are held") && first.contains("Paste the client id"),
                "{first}"
            );
        }
        assert_eq!(statuses(&app, &client, &tokens).await, [200; 8]);
        assert_eq!(hold(&app).await, None);
    }
}

async fn two_nodes_refuse_no_more_than_five_links_between_them(database: Database) {
    let (first, client, user) = database.with_client_and_user(&[]).await;
    let (tokens, typo, second) =
        (links(&first, &client, &user, 16).await, mistyped(&client), first.installation.start().await);
    let nodes = [&first, &second].into_iter().cycle();
    let replies = join_all(nodes.zip(&tokens).map(|(node, token)| node.refresh(&typo, token))).await;
    assert_eq!(
        [400, 503].map(|status| replies.iter().filter(|reply| reply.status == status).count()),
        [5, 11]
    );
    assert_eq!(second.refresh(&client, &tokens[0]).await.status, 200);
    assert_eq!(hold(&first).await, None);
}

async fn replaced_keys_cost_five_links(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let client =
        app.agent(json!({ "jwks": key_set(&[0]), "client_secret": "only for making the links" })).await;
    let (tokens, mut seen) = (links(&app, &client, &user, 6).await, Vec::new());
    app.edit_client(&client, json!({ "jwks": key_set(&[1]) })).await;
    for (token, key) in tokens.iter().map(|token| (token, 0)).chain([(&tokens[0], 1), (&tokens[1], 0)]) {
        let claims = json!({ "iss": client.id, "sub": client.id, "aud": format!("{}/token/", app.url), "exp": app.node.now().seconds() + 60, "jti": app.node.random.id() });
        let fields = [JWT_CLIENT, ("client_secret", ""), ("client_assertion", &signed(claims, key))];
        seen.push(app.refresh_with(&client, token, &fields).await.status);
    }
    assert_eq!(seen, [401, 401, 401, 401, 401, 503, 200, 401]);
}

async fn a_revocation_with_a_former_secret_is_held_so_that_it_is_sent_again(database: Database) {
    let (app, old, user) = database.with_client_and_user(&[]).await;
    let tokens = app.link(&old, &user).await;
    let new = rotate(&app, &old, json!({ "overlap_hours": 0 })).await;
    for token in [&tokens.access, &tokens.refresh] {
        assert_eq!(app.revoke(&old, token).await.outcome(), HELD);
        assert_eq!(app.revoke(&mistyped(&new), token).await.outcome(), "401 invalid_client");
    }
    assert!(app.works(&new, &tokens).await);
    app.revoke(&new, &tokens.access).await.expect_success();
    assert_eq!(app.revoke(&old, &tokens.access).await.outcome(), "401 invalid_client");
}

async fn one_setting_turns_holding_off(database: Database) {
    let (app, old, user) = database.with_client_and_user(&[("hold_refreshes", "false")]).await;
    let tokens = links(&app, &old, &user, 6).await;
    let new = rotate(&app, &old, json!({ "overlap_hours": 0 })).await;
    for client in [&old, &mistyped(&new)] {
        assert_eq!(statuses(&app, client, &tokens).await, [400; 6]);
    }
    assert_eq!(hold(&app).await, None);
    app.edit_client(&old, json!({ "disabled": true })).await;
    assert_eq!(
        [app.refresh(&old, &tokens[0]).await.status, app.refresh(&new, &tokens[0]).await.status],
        [400, 503]
    );
}
