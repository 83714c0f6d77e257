//! Whose account it is, where the ways in meet.

mod addresses;
mod joining;
mod model;
mod promotion;
mod providers;

use crate::support::*;

const OWNER: &str = "owner@example.com";

/// A server with mail and Streamlined Linking, whose accounts a provider owns.
async fn with_owning_provider(database: Database, settings: Pairs<'_>) -> (App, Client, IdentityProvider) {
    let (app, client, _) = database.with_google().await;
    let acme = IdentityProvider::start("acme").await;
    let app = acme.added_to(&app.stop().await, true).with(SMTP).with(settings).start().await;
    (app, client, acme)
}

fn vouched(subject: &str, email: &str) -> Value {
    json!({ "sub": subject, "email": email, "email_verified": true })
}

/// The id of the account that a page of it shows.
fn account_on(page: &Page) -> Option<String> {
    (page.heading() == "Your account").then(|| page.value("account"))
}

async fn is_mailed_a_reset_link(app: &App, email: &str) -> bool {
    let before = mailed_links(app).await;
    let sign_in = app.browser().open("/admin").await;
    forgot(&sign_in, email).await;
    mailed_links(app).await != before
}
