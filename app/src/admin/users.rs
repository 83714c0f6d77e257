use leptos::prelude::*;

use super::{
    attempts::attempts_table,
    form::{checkbox, filters, input, select, shown_values, submit, typed_input},
    links::links_table,
    parts::{
        Panel, action, badge, button_link, code, copyable, facts, link, link_to, next_page, or_dash, path_of,
        shown_once, table, text, when, with_query,
    },
    shell::{Section, Shell, page_state},
};
use crate::{
    data::{Attempt, Creator, Identity, Link, Listing, ResetLink, User},
    pages::{Form, Hidden},
};

fn state(user: &User) -> AnyView {
    badge(if user.disabled { "disabled" } else { "active" })
}

pub(super) fn users_table(users: Vec<User>, empty: &'static str) -> AnyView {
    let row = |user: User| {
        let (state, role) = (
            state(&user),
            text(match (user.operator, user.support) {
                (_, true) => "Support",
                (true, _) => "Operator",
                _ => "User",
            }),
        );
        [
            link_to(Section::Users, &user.id, Some(user.label().to_owned())),
            or_dash(user.name, text),
            code(user.id),
            role,
            when(user.created_at),
            state,
        ]
    };
    table("Users", ["User", "Name", "Id", "Role", "Created", "State"], users, row, empty)
}

pub fn users_page(users: Listing<User>) -> AnyView {
    let roles = [("", "Any"), ("true", "Operators"), ("false", "Users")]
        .map(|(value, label)| (value.to_owned(), label.to_owned()));
    view! {
        <Shell section=Some(Section::Users) title="Users" action=(!page_state().support).then(|| button_link("/admin/new-user", "Add a user", "button primary")).into_any()>
            {filters(Section::Users, &[], vec![input("q", "Email, name or id", ""), select("operator", "Role", roles.into())])}
            {users_table(users.items, "No users match. To bring those that you already have, run cufflink user import.")}
            {next_page(Section::Users, users.next)}
        </Shell>
    }
    .into_any()
}

fn profile_fields() -> Vec<AnyView> {
    vec![
        input("email", "Email", ""),
        checkbox("email_verified", "The address is verified", "Only a verified address can join this account to a Google identity. An address that you change is saved as unverified."),
        view! { <div class="pair">{input("name", "Name", "")} {input("username", "User name", "")}</div> }.into_any(),
        view! { <div class="pair">{input("given_name", "Given name", "")} {input("family_name", "Family name", "")}</div> }.into_any(),
        input("picture", "Picture address", ""),
        checkbox("operator", "Operator", "May use this dashboard, and change everything in it. Promotion removes outside identities, so an operator needs a password."),
        checkbox("support", "Support only", "An operator who may only search, read attempts, issue reset links for ordinary users and end one user's links. Unticking it takes the dashboard away."),
        checkbox("alerts", "Mail them alerts", "Only for an operator. They get whatever needs attention, as it begins."),
    ]
}

pub fn new_user_page() -> AnyView {
    view! {
        <Shell section=Some(Section::Users) title="Add a user">
            <section class="panel narrow">
                <Form action="/admin/new-user">
                    {profile_fields()}
                    {input("id", "Id", "Your service's own id for this user, which clients see as sub. Generated if empty.")}
                    {typed_input("password", "password", "Password", "Optional. You can issue a reset link instead.")}
                    {submit("Create user")}
                </Form>
            </section>
        </Shell>
    }
    .into_any()
}

pub struct UserView {
    pub user: User,
    pub links: Vec<Link>,
    pub attempts: Vec<Attempt>,
    /// One that was issued just now.
    pub reset_link: Option<ResetLink>,
}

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

fn identities_panel(path: &str, identities: Vec<Identity>) -> AnyView {
    let action = format!("{path}/remove-identity");
    let row = move |identity: Identity| {
        let (action, provider) = (action.clone(), identity.provider.clone());
        let remove = view! {
            <Form action>
                <Hidden name="provider" value=provider />
                <button type="submit" class="button">"Remove"</button>
            </Form>
        };
        [text(identity.provider), code(identity.subject), remove.into_any()]
    };
    let table = table("Outside identities", ["Provider", "Subject", "Actions"], identities, row, "None.");
    view! {
        <Panel title="Outside identities" note="Each can get into this account without its password. Removing one also ends the user's sessions, but not their links.">
            {table}
        </Panel>
    }
    .into_any()
}

pub fn user_page(view: UserView) -> AnyView {
    let UserView { user, links, attempts, reset_link } = view;
    let (path, title) = (path_of(Section::Users, &user.id), user.label().to_owned());
    let of_user = |page: &str| with_query(page, &[("user_id", &user.id)]);
    let yes_or_no = |yes: bool| text(if yes { "Yes" } else { "No" });
    let summary = facts(vec![
        ("State", state(&user)),
        ("Id", copyable(user.id.clone(), "the id")),
        ("Password", yes_or_no(user.has_password)),
        ("Second factor", yes_or_no(user.has_second_factor)),
        ("Created", when(user.created_at)),
        ("Created by", text(creator(user.created_by))),
    ]);
    let mut actions = vec![
        action(format!("{path}/reset-link"), "Issue a reset link"),
        action(format!("{path}/sign-out"), "End sessions"),
    ];
    actions.extend(
        user.has_second_factor
            .then(|| action(format!("{path}/reset-second-factor"), "Reset the second factor")),
    );
    actions.extend([
        if user.disabled {
            action(format!("{path}/enable"), "Enable")
        } else {
            action(format!("{path}/disable"), "Disable")
        },
        button_link(&of_user("/admin/revoke"), "Revoke all links", "button"),
        button_link(&format!("{path}/delete"), "Delete", "button"),
    ]);
    let is_support = page_state().support;
    if is_support {
        let helping = [
            action(format!("{path}/reset-link"), "Issue a reset link"),
            button_link(&of_user("/admin/revoke"), "Revoke all links", "button"),
        ];
        actions = helping.into_iter().filter(|_| !user.operator).collect();
    }
    let (all_attempts, all_links) = (
        link(&of_user("/admin/attempts"), "All attempts"),
        link(&(of_user("/admin/links") + "&state=all"), "All links"),
    );
    let identities =
        (!user.identities.is_empty() && !is_support).then(|| identities_panel(&path, user.identities));
    let profile = (!is_support).then(|| view! { <Panel title="Profile"><Form action=path>{shown_values()} {profile_fields()} {submit("Save")}</Form></Panel> });
    view! {
        <Shell section=Some(Section::Users) title>
            {reset_link.map(|link| shown_once("Reset link, which works once within 24 hours", link.url))}
            <section class="panel">{summary} <div class="actions">{actions}</div></section>
            {identities}
            <div class="heading"><h2>"Latest attempts"</h2> {all_attempts}</div>
            {attempts_table(attempts, "This user has not tried to link lately.")}
            <div class="heading"><h2>"Latest links"</h2> {all_links}</div>
            {links_table(links, "This user has no links.")}
            {profile}
        </Shell>
    }
    .into_any()
}
