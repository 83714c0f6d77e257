//! "Test a link": sends the operator through the real pages, and takes the client's part when they come back.

mod client;

use app::admin::{Flow, PlaygroundResult, paste_address_page, playground_page, result_page};

use self::client::Client;
use super::{dashboard::Dashboard, values::FormValues};
use crate::{
    accounts::tickets::issue,
    base::{query, s256, secret::Secret},
    manage::playground::{self, CALLBACK_PATH, CLIENT_ID},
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
    dashboard.prefill(FormValues::default().with("sign_in", sign_in)).show(move || playground_page(flows))
}

pub async fn start(dashboard: Dashboard, form: FormValues) -> PageResult {
    let (node, flow) = (&dashboard.node, form.text("flow").parse::<Flow>().map_err(|_| PageError::BAD_FORM)?);
    playground::prepare(node).await?;
    let details = Details { subject: Some(flow.to_string()), ..Details::default() };
    let state = issue(node, node.store.write(), Kind::Playground, Some(&dashboard.operator_id), details)
        .await?
        .secret;
    let challenge = (flow == Flow::Pkce).then(|| s256::challenge(verifier(&dashboard, &state).expose()));
    let (callback, scope, locale, sign_in) =
        (node.url(CALLBACK_PATH), form.filled("scope"), form.filled("locale"), form.ticked("sign_in"));
    let parameters = [
        ("client_id", Some(CLIENT_ID)),
        ("redirect_uri", Some(&callback)),
        ("response_type", Some(if flow == Flow::Implicit { "token" } else { "code" })),
        ("state", Some(state.expose())),
        ("scope", scope.as_deref()),
        ("user_locale", locale.as_deref()),
        ("code_challenge", challenge.as_deref()),
        ("code_challenge_method", challenge.as_ref().map(|_| "S256")),
        ("prompt", sign_in.then_some("login")),
        ("login_hint", sign_in.then_some(&dashboard.actor)),
    ];
    Ok(dashboard.visitor.go(&query::with_parameters("/auth", false, &parameters)))
}

pub async fn callback(dashboard: Dashboard, answer: FormValues) -> PageResult {
    if answer.ticked("state") { play(dashboard, answer).await } else { dashboard.show(paste_address_page) }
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
            client.into_result(Some((token.clone(), token)))
        }
        (Some(_), None, None) => stopped(
            "No link was made",
            format!("The client was told {}: {}.", answer.text("error"), answer.text("error_description")),
        ),
    };
    dashboard.show(move || result_page(result))
}

pub async fn revoke(dashboard: Dashboard, form: FormValues) -> PageResult {
    let mut client = Client::new(&dashboard.node);
    client.post("Revoke", "/revoke", &[("token", &form.text("token"))]).await?;
    client
        .read_profile("Read the profile, which must now be refused", &form.text("access_token"), 401)
        .await?;
    let (title, lead) = match client.all_went_well() {
        true => ("The link was revoked", "This is what Google sends when a user unlinks on its side."),
        false => ("The link was not revoked", "The replies below say why."),
    };
    let result = PlaygroundResult { title, lead: lead.to_owned(), exchanges: client.exchanges, tokens: None };
    dashboard.show(move || result_page(result))
}
