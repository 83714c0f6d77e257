//! One user's page.

use leptos::prelude::*;

use super::{
    attempts::AttemptsTable,
    components::{
        ButtonLink, Checkbox, Code, Copyable, Fact, Facts, PageLink, Panel, PostButton, ShownOnce,
        ShownValues, Submit, Table, Time,
    },
    links::LinksTable,
    shell::{Section, Shell},
    state::{may, mistake_in, page_state},
    users::ProfileFields,
};
use crate::{
    data::{Attempt, Creator, Identity, Link, LinkState, ResetLink, User},
    pages::{Form, Hidden},
    routes::{Method, admin},
    status::{Badge, Status},
};

/// The box that the profile form gains when a promotion would empty the account.
pub const EMPTY_ACCOUNT: &str = "empty_account";

fn creator(creator: Option<Creator>) -> &'static str {
    match creator {
        None => "Not recorded",
        Some(Creator::Operator) => "An operator",
        Some(Creator::Import) => "An import",
        Some(Creator::Adoption) => "The adoption of a link from your old server",
        Some(Creator::Backend) => "The admin API",
        Some(Creator::OwningProvider) => "The provider that owns your accounts",
        Some(Creator::SignUp) => "The user, at sign-up",
        Some(Creator::Streamlined) => "Streamlined Linking",
        Some(Creator::Provider) => "A sign-in through a provider",
    }
}

fn yes_or_no(yes: bool) -> &'static str {
    if yes { "Yes" } else { "No" }
}

#[component]
fn Actions(user: User) -> AnyView {
    if !page_state().role.may_touch(user.role()) {
        return ().into_any();
    }
    let id = &user.id;
    let (switch, label) = if user.disabled {
        (admin::EnableUser(id).href(), "Enable")
    } else {
        (admin::DisableUser(id).href(), "Disable")
    };
    view! {
        <div class="actions">
            <PostButton to=admin::ResetLink(id) label="Issue a reset link" />
            <PostButton to=admin::EndSessions(id) label="End sessions" />
            {user
                .has_second_factor
                .then(|| {
                    view! { <PostButton to=admin::ResetSecondFactor(id) label="Reset the second factor" /> }
                })}
            <PostButton to=switch label />
            <ButtonLink to=admin::Revoke.href().with("user_id", id) label="Revoke all links" />
            <ButtonLink to=admin::DeleteUser(id) label="Delete" />
        </div>
    }
    .into_any()
}

#[component]
fn SummaryPanel(user: User) -> AnyView {
    let actions = view! { <Actions user=user.clone() /> };
    view! {
        <Panel>
            <Facts>
                <Fact name="State">
                    <Badge status=Status::active_unless(user.disabled) />
                </Fact>
                <Fact name="Id">
                    <Copyable value=user.id what="the id" />
                </Fact>
                <Fact name="Password">{yes_or_no(user.has_password)}</Fact>
                <Fact name="Second factor">{yes_or_no(user.has_second_factor)}</Fact>
                <Fact name="Created">
                    <Time at=user.created_at />
                </Fact>
                <Fact name="Created by">{creator(user.created_by)}</Fact>
            </Facts>
            {actions}
        </Panel>
    }
    .into_any()
}

#[component]
fn IdentitiesPanel(user_id: String, identities: Vec<Identity>) -> AnyView {
    let remove = admin::RemoveIdentity(&user_id).href();
    if identities.is_empty() || !may(Method::Post, &remove) {
        return ().into_any();
    }
    let note = "Each can get into this account without its password. Removing one also ends the user's \
        sessions, but not their links.";
    let columns = &["Provider", "Subject", "Actions"];
    view! {
        <Panel title="Outside identities" note>
            <Table label="Outside identities" columns rows=identities empty="None." let:identity>
                <td>{identity.provider.clone()}</td>
                <td>
                    <Code value=identity.subject />
                </td>
                <td>
                    <PostButton to=&remove label="Remove">
                        <Hidden name="provider" value=identity.provider />
                    </PostButton>
                </td>
            </Table>
        </Panel>
    }
    .into_any()
}

#[component]
fn ProfilePanel(user_id: String) -> AnyView {
    let action = admin::User(&user_id).href();
    if !may(Method::Post, &action) {
        return ().into_any();
    }
    view! {
        <Panel title="Profile">
            <Form action>
                <ShownValues />
                <ProfileFields />
                {mistake_in(EMPTY_ACCOUNT)
                    .map(|_| {
                        view! { <Checkbox name=EMPTY_ACCOUNT label="Empty the account, and promote it" /> }
                    })}
                <Submit label="Save" />
            </Form>
        </Panel>
    }
    .into_any()
}

#[component]
pub fn UserPage(
    user: User,
    links: Vec<Link>,
    attempts: Vec<Attempt>,
    /// One that was issued just now.
    reset_link: Option<ResetLink>,
) -> AnyView {
    let title = user.label().to_owned();
    let all_attempts = admin::Attempts.href().with("user_id", &user.id);
    let all_links = admin::Links.href().with("user_id", &user.id).with("state", LinkState::All);
    let what = "Reset link, which works once within 24 hours";
    view! {
        <Shell section=Section::Users title>
            {reset_link.map(|link| view! { <ShownOnce what secret=link.url /> })}
            <SummaryPanel user=user.clone() />
            <IdentitiesPanel user_id=user.id.clone() identities=user.identities />
            <div class="heading">
                <h2>"Latest attempts"</h2>
                <PageLink to=all_attempts label="All attempts" />
            </div>
            <AttemptsTable attempts empty="This user has not tried to link lately." />
            <div class="heading">
                <h2>"Latest links"</h2>
                <PageLink to=all_links label="All links" />
            </div>
            <LinksTable links empty="This user has no links." />
            <ProfilePanel user_id=user.id />
        </Shell>
    }
    .into_any()
}
