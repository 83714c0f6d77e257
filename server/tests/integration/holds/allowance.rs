//! For each client and cause, a few different tokens a day are refused without proof, and no more.

use super::*;

on_both_databases![
    a_slow_trickle_of_wrong_secrets_costs_five_links,
    good_requests_in_between_give_no_new_allowance,
    a_token_counts_once_and_an_ended_one_never,
    another_servers_tokens_cost_ten_links,
    while_adopting_a_wrong_id_or_no_credentials_cost_five_links,
    a_scanner_raises_no_alarm,
    a_failure_of_any_kind_costs_five_links,
    a_token_counts_wherever_in_the_request_it_is,
];

const FIVE_THEN_HELD: [u16; 7] = [400, 400, 400, 400, 400, 503, 503];

fn foreign(count: usize) -> Vec<String> {
    (0..count).map(|number| format!("1//theirs-{number}")).collect()
}

async fn adopting(app: &App, client: &Client) {
    let nowhere = json!({ "adopt_from": "http://127.0.0.1:1/t", "adopt_userinfo": "http://127.0.0.1:1/u" });
    app.edit_client(client, nowhere).await;
}

async fn a_slow_trickle_of_wrong_secrets_costs_five_links(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (tokens, typo) = (links(&app, &client, &user, 9).await, mistyped(&client));
    for (token, status) in tokens.iter().zip(FIVE_THEN_HELD) {
        assert_eq!(app.refresh(&typo, token).await.status, status);
        app.wait(seconds(155));
    }
    // The hold outlasts the day of the refusals, and an edit that mends nothing.
    for token in &tokens[7..] {
        app.wait(seconds(20 * 3600));
        app.edit_client(&client, json!({ "name": "Home" })).await;
        assert_eq!(app.refresh(&typo, token).await.outcome(), HELD);
    }
    assert_eq!(hold(&app).await.unwrap(), "wrong_secret");
    assert!(app.api_get(&format!("/clients/{}", client.id)).await.expect_success()["held_since"].is_string());
    assert_eq!(statuses(&app, &client, &tokens).await, [200; 9]);
    assert_eq!((hold(&app).await, app.rows_in("doubts").await), (None, 0));
}

async fn good_requests_in_between_give_no_new_allowance(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (tokens, typo) = (links(&app, &client, &user, 8).await, mistyped(&client));
    for (token, status) in tokens.iter().zip(FIVE_THEN_HELD) {
        assert_eq!(app.refresh(&typo, token).await.status, status);
        // A refused token is dropped, and a held one is tried again, perhaps by a server with the right
        // secret.
        let next = if status == 503 { token } else { &tokens[7] };
        app.refresh(&client, next).await.expect_success();
    }
    app.wait(days(1));
    assert_eq!(app.refresh(&typo, &tokens[7]).await.outcome(), REFUSED);
}

async fn a_token_counts_once_and_an_ended_one_never(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (tokens, typo) = (links(&app, &client, &user, 10).await, mistyped(&client));
    for token in &tokens[3..] {
        app.unlink(token).await;
    }
    adopting(&app, &client).await;
    for _ in 0..5 {
        assert_eq!(statuses(&app, &typo, &tokens).await, [400; 10]);
        assert_eq!(app.refresh(&typo, "junk").await.outcome(), REFUSED);
    }
    assert_eq!(hold(&app).await, None);
    assert_eq!(statuses(&app, &typo, &foreign(2)).await, [400, 503]);
}

async fn another_servers_tokens_cost_ten_links(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let (ours, theirs) = (app.link(&client, &user).await, foreign(12));
    assert_eq!(statuses(&app, &client, &theirs[..10]).await, [400; 10]);
    app.refresh(&client, &ours.refresh).await.expect_success();
    assert_eq!(statuses(&app, &client, &theirs[10..]).await, [503; 2]);
    assert_eq!(hold(&app).await.unwrap(), "unknown_token");
    for nobodys in ["", "made-up-by-the-doctor", &ours.access, &ours.refresh[..ours.refresh.len() - 1]] {
        assert_eq!(app.refresh(&client, nobodys).await.outcome(), REFUSED);
    }

    let rows = format!("user_id,refresh_token\n{},{}", user.id, theirs[11]);
    std::fs::write(app.installation.file("links"), rows).unwrap();
    app.installation.run(&format!("link import links --client {} --json", client.id)).await.json();
    assert_eq!((hold(&app).await, app.refresh(&client, &theirs[11]).await.status), (None, 200));
}

async fn while_adopting_a_wrong_id_or_no_credentials_cost_five_links(database: Database) {
    let (app, client, _) = database.with_client_and_user(&[]).await;
    adopting(&app, &client).await;
    let wrong_id = Client { id: format!("{}x", client.id), ..client.clone() };
    let nobody = Client { id: String::new(), secret: String::new(), ..client.clone() };
    for (slip, cause) in [(wrong_id, "unknown_client"), (nobody, "missing_credentials")] {
        assert_eq!(statuses(&app, &slip, &foreign(7)).await, FIVE_THEN_HELD);
        assert_eq!(app.revoke(&slip, "1//to-be-unlinked").await.outcome(), HELD);
        assert_eq!(hold(&app).await.unwrap(), cause);
        app.wait(seconds(1));
    }
    app.edit_client(&client, json!({ "adopt_from": "" })).await;
    assert_eq!(hold(&app).await, None);
}

async fn a_scanner_raises_no_alarm(database: Database) {
    let (app, client, _) = database.with_client_and_user(&[]).await;
    let public = app.agent(json!({ "public": true })).await;
    let unknown = Client { id: "admin".into(), ..client.clone() };
    for stranger in [&mistyped(&client), &unknown, &public] {
        assert_eq!(statuses(&app, stranger, &foreign(12)).await, [400; 12]);
        assert_ne!(app.revoke(stranger, "junk").await.status, 503);
    }
    assert_eq!(app.api_get("/overview").await.expect_success()["attention"], json!([]));
    assert_eq!(
        (app.rows_in("doubts").await, app.latest_attempt().await["status"].clone()),
        (0, json!("failed"))
    );
}

async fn a_failure_of_any_kind_costs_five_links(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let tokens = links(&app, &client, &user, 7).await;
    for cause in
        ["json_body", "parameters_in_query", "unsupported_grant", "malformed_request", "unknown_resource"]
    {
        let mut seen = Vec::new();
        for token in &tokens {
            let mut fields = vec![
                ("grant_type", "refresh_token"),
                ("refresh_token", token),
                ("client_id", &client.id),
                ("client_secret", &client.secret),
            ];
            match cause {
                "unsupported_grant" => fields[0].1 = "refresh",
                "malformed_request" => fields.push(("refresh_token", token)),
                "unknown_resource" => fields.push(("resource", "https://api.example")),
                _ => {}
            }
            let request = match (cause, app.request("POST", "/token")) {
                ("json_body", request) => request.json(&Value::from_iter(fields)),
                ("parameters_in_query", request) => request.query(&fields),
                (_, request) => request.form(&fields),
            };
            seen.push(Reply::to(request).await.status);
        }
        assert_eq!((seen, hold(&app).await.unwrap()), (FIVE_THEN_HELD.to_vec(), cause.to_owned()));
        assert_eq!(statuses(&app, &client, &tokens).await, [200; 7]);
    }
}

async fn a_token_counts_wherever_in_the_request_it_is(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let tokens = links(&app, &client, &user, 7).await;
    let multipart = "--b\r\nContent-Disposition: form-data; name=\"refresh_token\"\r\n\r\n{}\r\n--b--";
    for (path, body) in [
        ("/token", multipart),
        ("/token", "grant_type=refresh_token&refreshToken={}"),
        ("/token", "grant_type=authorization_code&refresh_token={}"),
        ("/token", "GRANT_TYPE=refresh_token&REFRESH_TOKEN={}"),
        ("/revoke", "refresh_token={}"),
    ] {
        let mut seen = Vec::new();
        for token in &tokens {
            let request = app.request("POST", path).basic_auth(&client.id, Some(&client.secret));
            seen.push(Reply::to(request.body(body.replace("{}", token))).await.status);
        }
        assert_eq!(seen, FIVE_THEN_HELD, "{body}");
        assert_eq!(statuses(&app, &client, &tokens).await, [200; 7]);
    }
}
