//! Who can get an account, and back into one.

use app::{
    data::PreflightStatus::Warn,
    routes::{admin, page},
};
use sea_orm::DbErr;

use super::Finding;
use crate::{
    accounts::registration,
    node::Node,
    store::{Catalog, users},
};

pub(super) fn sign_up(node: &Node) -> Finding {
    let problem = "Anyone can make an account. If your service makes its own, set sign_in.sign_up = false.";
    Finding::unless(
        "sign_up",
        Warn,
        registration::is_open(&node.settings).then_some(problem),
        "Sign-up is closed.",
    )
}

pub(super) fn streamlined_create(node: &Node, catalog: &Catalog) -> Finding {
    let is_closed = !node.settings.sign_in.sign_up && !node.settings.accounts_are_elsewhere();
    let creating = catalog.configured_clients().find(|client| {
        is_closed && client.options().google_audience.is_some() && client.options().streamlined_create
    });
    let problem = creating.map(|client| {
        format!("Sign-up is closed, but any Google user can get an account through {}.", client.name)
    });
    Finding::unless(
        "streamlined_create",
        Warn,
        problem,
        "Streamlined Linking makes no account that sign-up would not.",
    )
    .at(creating.map_or(admin::Clients.href(), |client| admin::Client(&client.id).href()))
}

pub(super) fn mail(node: &Node) -> Finding {
    let problem = match node.settings.end_user_passwords() {
        true => "No mail is set up, so users cannot reset a password and you get no alerts. Set smtp.url.",
        false => "No mail is set up, so you get no alerts by mail. Set smtp.url.",
    };
    Finding::unless("mail", Warn, (!node.settings.can_mail()).then_some(problem), "Mail is set up.")
}

pub(super) async fn second_factors(node: &Node) -> Result<Finding, DbErr> {
    let operators = users::enabled_operators(node.store.read()).await?;
    let lacking: Vec<_> =
        operators.iter().filter(|user| user.totp_secret.is_none()).map(|user| user.label()).collect();
    let problem = match (operators.is_empty(), lacking.is_empty()) {
        (true, _) => Some("There is no operator yet, so the log holds a link that makes one.".to_owned()),
        (_, false) => Some(format!("Operators with no second factor: {}.", lacking.join(", "))),
        (_, true) => None,
    };
    Ok(Finding::unless("second_factors", Warn, problem, "Every operator has a second factor.")
        .at(page::TwoStep))
}
