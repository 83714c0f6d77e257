use leptos::prelude::*;

use super::{
    form::{checkbox, input, select, submit},
    parts::{button_link, copyable},
    shell::{Section, Shell},
};
use crate::{
    islands::FragmentField,
    pages::{Form, Hidden, site},
};

#[derive(Clone, Copy, PartialEq, Eq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum Flow {
    Code,
    Pkce,
    Implicit,
}

/// One request that the playground made as the client, with its reply.
pub struct Exchange {
    pub title: &'static str,
    pub curl: String,
    pub status: u16,
    pub as_expected: bool,
    pub reply: String,
}

pub struct PlaygroundResult {
    pub title: &'static str,
    pub lead: String,
    pub exchanges: Vec<Exchange>,
    /// While the link stands: the token to revoke, and the access token to try afterwards.
    pub tokens: Option<(String, String)>,
}

pub fn playground_page(flows: Vec<Flow>) -> AnyView {
    let label = |flow: Flow| match flow {
        Flow::Code => "Authorization code",
        Flow::Pkce => "Authorization code with PKCE",
        Flow::Implicit => "Implicit",
    };
    let flows = flows.into_iter().map(|flow| (flow.to_string(), label(flow).to_owned())).collect();
    view! {
        <Shell section=Some(Section::Playground) title="Test a link" lead="Cufflink plays Google's part. You go through the real pages, then see each request and its reply.">
            <section class="panel narrow">
                <Form action="/admin/playground">
                    <div class="pair">{select("flow", "Flow", flows)} {select("locale", "Language", site().languages())}</div>
                    {input("scope", "Scope", "Separated by spaces. Empty asks for email and profile.")}
                    {checkbox("sign_in", "Start at the sign-in page", "As a user who is not signed in would. Your own account will do.")}
                    {submit("Start linking")}
                </Form>
                <p class="hint">"It uses a client of its own. Its links stay out of the statistics and send no events."</p>
            </section>
        </Shell>
    }
    .into_any()
}

pub fn paste_address_page() -> AnyView {
    view! {
        <Shell section=Some(Section::Playground) title="Back from the implicit flow" lead="The answer is after the # in this page's address, which your browser keeps to itself.">
            <section class="panel narrow">
                <Form action="/admin/playground/callback">
                    <div class="field"><label for="address">"Paste this page's address"</label> <FragmentField /></div>
                    {submit("Continue")}
                </Form>
            </section>
        </Shell>
    }
    .into_any()
}

fn exchange(exchange: Exchange) -> AnyView {
    let class = if exchange.as_expected { "badge good" } else { "badge bad" };
    view! {
        <section class="panel exchange">
            <div class="heading"><h2>{exchange.title}</h2> <span class=class>{exchange.status}</span></div>
            {copyable(exchange.curl, &format!("the request: {}", exchange.title))}
            <pre>{exchange.reply}</pre>
        </section>
    }
    .into_any()
}

pub fn result_page(result: PlaygroundResult) -> AnyView {
    let revoke = result.tokens.map(|(token, access_token)| {
        view! {
            <Form action="/admin/playground/revoke">
                <Hidden name="token" value=token />
                <Hidden name="access_token" value=access_token />
                <button type="submit" class="button primary">"Revoke the link"</button>
            </Form>
        }
    });
    let actions = view! { <div class="actions">{revoke} {button_link("/admin/playground", "Test again", "button")}</div> }.into_any();
    view! {
        <Shell section=Some(Section::Playground) title=result.title lead=result.lead action=actions>
            {result.exchanges.into_iter().map(exchange).collect_view()}
        </Shell>
    }
    .into_any()
}
