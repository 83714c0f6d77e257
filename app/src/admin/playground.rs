use leptos::prelude::*;

use super::{
    components::{
        ButtonLink, ButtonStyle, Checkbox, Choice, Copyable, Panel, PostButton, Select, Submit, TextField,
    },
    shell::{Section, Shell},
};
use crate::{
    islands::FragmentField,
    pages::{Form, Hidden, site},
    routes::admin,
    status::{Badge, Status, Tone},
};

#[derive(Clone, Copy, PartialEq, Eq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum Flow {
    Code,
    Pkce,
    Implicit,
}

impl Flow {
    fn label(self) -> &'static str {
        match self {
            Self::Code => "Authorization code",
            Self::Pkce => "Authorization code with PKCE",
            Self::Implicit => "Implicit",
        }
    }
}

/// One request that the playground made as the client, with its reply.
#[derive(Clone)]
pub struct Exchange {
    pub title: &'static str,
    pub curl: String,
    pub status: u16,
    pub as_expected: bool,
    pub reply: String,
}

#[derive(Clone)]
pub struct LinkTokens {
    pub to_revoke: String,
    /// To try after the revocation.
    pub access_token: String,
}

#[derive(Clone)]
pub struct PlaygroundResult {
    pub title: &'static str,
    pub lead: String,
    pub exchanges: Vec<Exchange>,
    /// While the link stands.
    pub tokens: Option<LinkTokens>,
}

#[component]
pub fn PlaygroundPage(flows: Vec<Flow>) -> AnyView {
    let lead =
        "Cufflink plays Google's part. You go through the real pages, then see each request and its reply.";
    let flows = Choice::list(flows.into_iter().map(|flow| (flow, flow.label())));
    view! {
        <Shell section=Section::Playground title="Test a link" lead>
            <Panel narrow=true>
                <Form action=admin::Playground>
                    <div class="pair">
                        <Select name="flow" label="Flow" choices=flows />
                        <Select name="locale" label="Language" choices=Choice::list(site().languages()) />
                    </div>
                    <TextField
                        name="scope"
                        label="Scope"
                        hint="Separated by spaces. Empty asks for email and profile."
                    />
                    <Checkbox
                        name="sign_in"
                        label="Start at the sign-in page"
                        hint="As a user who is not signed in would. Your own account will do."
                    />
                    <Submit label="Start linking" />
                </Form>
                <p class="hint">
                    "It uses a client of its own. Its links stay out of the statistics and send no events."
                </p>
            </Panel>
        </Shell>
    }
    .into_any()
}

#[component]
pub fn PasteUrlPage() -> AnyView {
    let lead = "The answer is after the # in this page's address, which your browser keeps to itself.";
    view! {
        <Shell section=Section::Playground title="Back from the implicit flow" lead>
            <Panel narrow=true>
                <Form action=admin::PlaygroundCallback>
                    <div class="field">
                        <label for="address">"Paste this page's address"</label>
                        <FragmentField />
                    </div>
                    <Submit label="Continue" />
                </Form>
            </Panel>
        </Shell>
    }
    .into_any()
}

#[component]
fn ExchangePanel(exchange: Exchange) -> AnyView {
    let tone = if exchange.as_expected { Tone::Good } else { Tone::Bad };
    view! {
        <section class="panel exchange">
            <div class="heading">
                <h2>{exchange.title}</h2>
                <Badge status=Status::new(tone, exchange.status) />
            </div>
            <Copyable value=exchange.curl what=format!("the request: {}", exchange.title) />
            <pre>{exchange.reply}</pre>
        </section>
    }
    .into_any()
}

#[component]
pub fn PlaygroundResultPage(result: PlaygroundResult) -> AnyView {
    let revoke = result.tokens.map(|tokens| {
        view! {
            <PostButton to=admin::PlaygroundRevoke label="Revoke the link" look=ButtonStyle::Primary>
                <Hidden name="token" value=tokens.to_revoke />
                <Hidden name="access_token" value=tokens.access_token />
            </PostButton>
        }
    });
    let actions =
        view! { <div class="actions">{revoke}<ButtonLink to=admin::Playground label="Test again" /></div> };
    view! {
        <Shell section=Section::Playground title=result.title lead=result.lead action=actions.into_any()>
            {result.exchanges.into_iter().map(|exchange| view! { <ExchangePanel exchange /> }).collect_view()}
        </Shell>
    }
    .into_any()
}
