use crate::support::*;

on_both_databases![
    no_path_to_a_session_skips_the_second_factor,
    each_code_works_once,
    guessing_codes_is_throttled,
    operators_can_be_made_to_enroll_and_the_cli_resets_it,
];

const QUESTION: &str = "Two-step verification";

pub struct Authenticator {
    totp: totp_rs::Totp,
    recovery_codes: Vec<String>,
}

impl Authenticator {
    pub fn next_code(&self, app: &App) -> String {
        app.wait(seconds(30));
        self.totp.generate(app.node.now().seconds().unsigned_abs()).to_string()
    }
}

pub async fn enroll(app: &App, browser: &Browser) -> Authenticator {
    let offer = browser.open("/account/two-step").await;
    let retry = offer.press("Turn on", &[("code", "12345")]).await;
    assert!(!retry.alert().is_empty() && retry.texts(".key") == offer.texts(".key"));
    let totp = totp_rs::Totp::from_url(format!(
        "otpauth://totp/test?secret={}",
        offer.texts(".key").concat().replace(' ', "")
    ))
    .unwrap();
    let mut authenticator = Authenticator { totp, recovery_codes: Vec::new() };
    authenticator.recovery_codes =
        retry.press("Turn on", &[("code", &authenticator.next_code(app))]).await.texts(".codes code");
    assert_eq!(authenticator.recovery_codes.len(), 10);
    authenticator
}

async fn no_path_to_a_session_skips_the_second_factor(database: Database) {
    let (app, client, user) = database.with_client_and_user(&[]).await;
    let earlier = app.signed_in(&user).await;
    let authenticator = enroll(&app, &app.signed_in(&user).await).await;
    assert!(earlier.open("/account").await.heading().starts_with("Sign in"));

    let by_password = app.consent_page(&client, &user, &[]).await;
    let reset = app.api("POST", &format!("/users/{}/reset-link", user.id), Value::Null).await;
    let reset_link = text(&reset.expect_success()["url"]);
    let handing_off = app.installation.with(crate::accounts::handoff::SETTINGS).start().await;
    let by_handoff = crate::accounts::handoff::come_back(
        &handing_off,
        &handing_off.browser().open("/account").await,
        json!({ "user_id": user.id }),
    )
    .await;
    for page in [&by_password, &by_handoff] {
        assert_eq!(page.heading(), QUESTION);
        assert_ne!(page.browser.open("/account").await.heading(), "Your account");
    }
    let consent = by_password.press("Continue", &[("code", &authenticator.next_code(&app))]).await;
    assert!(consent.agree().await.returned("code").is_some());
    let by_reset =
        app.browser().open(&reset_link).await.press("Save password", &[("password", "a new password")]).await;
    assert_eq!(by_reset.heading(), QUESTION);
}

async fn each_code_works_once(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let browser = app.signed_in(&user).await;
    let authenticator = enroll(&app, &browser).await;
    let passes = async |code: &str| {
        let question = app.browser().open("/account").await.sign_in(&user.email, PASSWORD).await;
        question.press("Continue", &[("code", code)]).await.heading() == "Your account"
    };
    let (code, recovery) = (authenticator.next_code(&app), &authenticator.recovery_codes[3]);
    assert_eq!([passes(&format!("{} {}", &code[..3], &code[3..])).await, passes(&code).await], [true, false]);
    assert_eq!([passes(&recovery.to_lowercase()).await, passes(recovery).await], [true, false]);
    let off = browser
        .open("/account/two-step")
        .await
        .press("Turn off", &[("code", &authenticator.next_code(&app))])
        .await;
    assert!(off.says("Two-step verification is off"));
}

async fn guessing_codes_is_throttled(database: Database) {
    let (app, _, user) = database.with_client_and_user(&[]).await;
    let authenticator = enroll(&app, &app.signed_in(&user).await).await;
    let question = app.browser().open("/account").await.sign_in(&user.email, PASSWORD).await;
    let statuses =
        join_all((0..14).map(async |_| question.press("Continue", &[("code", "wrong")]).await.reply.status))
            .await;
    assert_eq!(statuses.iter().filter(|status| **status == 429).count(), 4);
    assert_eq!(
        question.press("Continue", &[("code", &authenticator.next_code(&app))]).await.reply.status,
        429
    );
}

async fn operators_can_be_made_to_enroll_and_the_cli_resets_it(database: Database) {
    let app = database.start(&[("sign_in.operator_second_factor", "true")]).await;
    let operator = app.operator().await;
    let browser = app.signed_in(&operator).await;
    let api = async || {
        Reply::to(
            browser
                .http
                .get(format!("{}/api/v1/users", app.url))
                .header("x-csrf-token", browser.csrf().await),
        )
        .await
        .status
    };
    assert_eq!((browser.open("/admin/users").await.heading().as_str(), api().await), (QUESTION, 403));
    enroll(&app, &browser).await;
    assert_eq!((browser.open("/admin/users").await.heading().as_str(), api().await), ("Users", 200));
    app.installation.run(&format!("user reset-second-factor {} --json", operator.email)).await.json();
    assert!(app.signed_in(&operator).await.open("/admin").await.says("Operators must turn on"));
}
