//! However an attempt goes, the user can get back to the client.

use crate::{accounts::handoff, support::*};

on_both_databases![
    every_page_of_an_attempt_has_cancel,
    an_expired_attempt_leads_back_to_the_client,
    a_login_page_is_told_the_client_and_how_to_cancel,
];

fn assert_denied(back: &Page) {
    assert!(back.location().starts_with(R), "{}", back.heading());
    assert_eq!(
        [back.returned("error"), back.returned("state")],
        [Some("access_denied".into()), Some("s".into())]
    );
}

async fn every_page_of_an_attempt_has_cancel(database: Database) {
    let (app, client, user) =
        database.with_client_and_user(&[SMTP, &[("sign_in.require_verified_email", "true")]].concat()).await;
    let begin = async || {
        app.wait(seconds(1));
        app.browser().open(&client.auth(&[])).await
    };
    let sign_up = async |email: &str| {
        begin()
            .await
            .follow("Create an account")
            .await
            .press("Create account", &[("email", email), ("password", PASSWORD)])
            .await
    };
    let open_mail = async |page: Page| page.browser.open(&mailed_links(&app).await[0]).await;
    let guarded = app.user("guarded@example.com").await;
    app.sql(&format!(
        "UPDATE users SET totp_secret = (SELECT rotation_key FROM installation) WHERE id = '{}'",
        guarded.id
    ))
    .await;
    let pages = [
        ("Create your", begin().await.follow("Create an account").await),
        ("Reset your password", begin().await.follow("Forgot your password").await),
        ("Check your email", forgot(&begin().await, &user.email).await),
        ("Choose a new password", open_mail(forgot(&begin().await, &user.email).await).await),
        ("Confirm your email", sign_up("bo@example.com").await),
        ("Confirm your email", open_mail(sign_up("cy@example.com").await).await),
        ("Two-step", begin().await.sign_in(&guarded.email, PASSWORD).await),
        (
            "Choose an account",
            begin().await.sign_in(&user.email, PASSWORD).await.follow("Use another account").await,
        ),
    ];
    for (heading, page) in pages {
        assert!(page.heading().starts_with(heading), "{heading}: {}", page.heading());
        assert_denied(&page.press("Cancel", &[]).await);
    }
    assert!(!app.browser().open("/sign-up").await.says("Cancel"));
}

async fn an_expired_attempt_leads_back_to_the_client(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let sign_in = app.browser().open(&client.auth(&[])).await;
    app.wait(seconds(3601));
    for is_swept in [false, true] {
        if is_swept {
            cufflink::upkeep::clean(&app.node).await.unwrap();
        }
        let late = sign_in.sign_in(&user.email, PASSWORD).await;
        assert_eq!((late.reply.status, late.texts("a.primary")), (410, vec!["Back to Google".to_owned()]));
        let cancelled = sign_in.press("Cancel", &[]).await;
        assert_denied(&cancelled);
        assert_eq!(late.attribute("a.primary", "href"), cancelled.location());
        assert!(!app.browser().open(&sign_in.value("next")).await.says("Back to"));
    }
    app.edit_client(&client, json!({ "project_id": "another-1" })).await;
    assert!(!sign_in.sign_in(&user.email, PASSWORD).await.says("Back to"));
}

async fn a_login_page_is_told_the_client_and_how_to_cancel(database: Database) {
    let (app, client, _) = database.with_client_and_user(handoff::SETTINGS).await;
    for minutes in [0, 61] {
        let away = app.browser().open(&client.auth(&[])).await;
        assert_eq!(
            [away.returned("client_name"), away.returned("client_id")],
            [Some("Google".into()), Some(client.id.clone())]
        );
        let cancel_url = away.returned("cancel_url").unwrap();
        app.wait(seconds(minutes * 60));
        assert_eq!(away.browser.open(cancel_url.split('?').next().unwrap()).await.reply.status, 404);
        assert_eq!(app.browser().open(&cancel_url).await.reply.status, 410);
        for _ in 0..2 {
            assert_denied(&away.browser.open(&cancel_url).await);
        }
    }
    assert_eq!(app.browser().open("/account").await.returned("cancel_url"), None);
}
