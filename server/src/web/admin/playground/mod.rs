//! "Test a link": sends the operator through the real pages, and takes the client's part when they come back.

mod client;

use app::{
    admin::{Flow, LinkTokens, PasteUrlPage, PlaygroundPage, PlaygroundResult, PlaygroundResultPage},
    routes::{admin, oauth},
};
use leptos::prelude::*;

use self::client::Client;
use super::{dashboard::Dashboard, values::FormValues};
use crate::{
    accounts::tickets::issue,
    base::{s256, secret::Secret},
    manage::playground::{self, CLIENT_ID},
    store::tickets::{self, Details, Kind},
    web::browser::{PageError, PageResult},
};

fn verifier(dashboard: &Dashboard, state: &Secret) -> Secret {
    dashboard.node.keyring.sign(&["playground verifier", state.expose()])
}

pub async fn page(dashboard: Dashboard) -> PageResult {
    let flows = if dashboard.node.settings.oauth_2_1 {
        vec![Flow::Pkce]
    } else {
        vec![Flow::Code, Flow::Pkce, Flow::Implicit]
    };
    // Elsewhere the operator may have no account to sign in with.
    let sign_in = dashboard.node.settings.end_user_passwords();
    dashboard
        .prefill(FormValues::default().with("sign_in", sign_in))
        .show(move || view! { <PlaygroundPage flows /> })
        .await
}

pub async fn start(dashboard: Dashboard, form: FormValues) -> PageResult {
    let (node, flow) = (&dashboard.node, form.text("flow").parse::<Flow>().map_err(|_| PageError::BAD_FORM)?);
    playground::prepare(node).await?;
    let details = Details { subject: Some(flow.to_string()), ..Details::default() };
    let state = issue(node, node.store.write(), Kind::Playground, Some(&dashboard.operator_id), details)
        .await?
        .secret;
    let challenge = (flow == Flow::Pkce).then(|| s256::challenge(verifier(&dashboard, &state).expose()));
    let sign_in = form.ticked("sign_in");
    let parameters = [
        ("client_id", Some(CLIENT_ID.to_owned())),
        ("redirect_uri", Some(node.url(admin::PlaygroundCallback))),
        ("response_type", Some(if flow == Flow::Implicit { "token" } else { "code" }.to_owned())),
        ("state", Some(state.expose().to_owned())),
        ("scope", form.filled("scope")),
        ("user_locale", form.filled("locale")),
        ("code_challenge_method", challenge.as_ref().map(|_| "S256".to_owned())),
        ("code_challenge", challenge),
        ("prompt", sign_in.then(|| "login".to_owned())),
        ("login_hint", sign_in.then(|| dashboard.actor.clone())),
    ];
    let given = parameters.into_iter().filter_map(|(name, value)| Some((name, value?)));
    Ok(dashboard
        .visitor
        .go(given.fold(oauth::Authorize.href(), |href, (name, value)| href.with(name, value))))
}

pub async fn callback(dashboard: Dashboard, answer: FormValues) -> PageResult {
    if answer.ticked("state") {
        play(dashboard, answer).await
    } else {
        dashboard.show(|| view! { <PasteUrlPage /> }).await
    }
}

pub async fn pasted_callback(dashboard: Dashboard, form: FormValues) -> PageResult {
    play(
        dashboard,
        FormValues::parse(form.text("address").trim().rsplit('#').next().unwrap_or_default().as_bytes()),
    )
    .await
}

async fn play(dashboard: Dashboard, answer: FormValues) -> PageResult {
    let (node, state) = (&dashboard.node, Secret::from(answer.text("state")));
    // Once only, since redeeming the code again on a reload would end the link.
    let ticket = tickets::take(node.store.write(), &state, &[Kind::Playground], node.now()).await?;
    let mut client = Client::new(node);
    let stopped = |title, lead: String| PlaygroundResult { title, lead, exchanges: Vec::new(), tokens: None };
    let result = match (ticket, answer.filled("code"), answer.filled("access_token")) {
        (None, ..) => stopped("This test is over", "Its requests are shown only once.".to_owned()),
        (Some(ticket), Some(code), _) => {
            let with_pkce = ticket.details.0.subject == Some(Flow::Pkce.to_string());
            let tokens = client.redeem(&code, with_pkce.then(|| verifier(&dashboard, &state))).await?;
            client.into_result(tokens)
        }
        (Some(_), None, Some(token)) => {
            client.read_profile("Read the profile", &token, 200).await?;
            client.into_result(Some(LinkTokens { to_revoke: token.clone(), access_token: token }))
        }
        (Some(_), None, None) => stopped(
            "No link was made",
            format!("The client was told {}: {}.", answer.text("error"), answer.text("error_description")),
        ),
    };
    dashboard.show(move || view! { <PlaygroundResultPage result /> }).await
}

pub async fn revoke(dashboard: Dashboard, form: FormValues) -> PageResult {
    let mut client = Client::new(&dashboard.node);
    client.post("Revoke", oauth::Revoke.href(), &[("token", &form.text("token"))]).await?;
    client
        .read_profile("Read the profile, which must now be refused", &form.text("access_token"), 401)
        .await?;
    let (title, lead) = if client.all_went_well() {
        ("The link was revoked", "This is what Google sends when a user unlinks on its side.")
    } else {
        ("The link was not revoked", "The replies below say why.")
    };
    let result = PlaygroundResult { title, lead: lead.to_owned(), exchanges: client.exchanges, tokens: None };
    dashboard.show(move || view! { <PlaygroundResultPage result /> }).await
}
