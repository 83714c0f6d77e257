//! Doubt is answered with 503, because a refusal would end a link.

mod allowance;
mod asking;
mod credentials;
mod lost_links;
mod model;
mod outages;
mod refusing;
mod served;

use crate::support::*;

pub const REFUSED: &str = "400 invalid_grant";
pub const HELD: &str = "503 temporarily_unavailable";

pub async fn links(app: &App, client: &Client, user: &User, count: usize) -> Vec<String> {
    let (browser, mut tokens) = (app.signed_in(user).await, Vec::new());
    for _ in 0..count {
        tokens.push(app.link_in(&browser, client).await.refresh);
    }
    tokens
}

pub async fn statuses(app: &App, client: &Client, tokens: &[String]) -> Vec<u16> {
    let mut statuses = Vec::new();
    for token in tokens {
        statuses.push(app.refresh(client, token).await.status);
    }
    statuses
}

pub fn mistyped(client: &Client) -> Client {
    Client { secret: client.secret[..client.secret.len() - 1].to_owned(), ..client.clone() }
}

/// The cause of the hold that leads the overview, if one does.
pub async fn hold(app: &App) -> Option<String> {
    let first = &app.api_get("/overview").await.expect_success()["attention"][0];
    (first["held"] == true).then(|| text(&first["cause"]))
}
