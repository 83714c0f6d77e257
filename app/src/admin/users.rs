use leptos::prelude::*;

use super::{
    components::{
        ButtonLink, ButtonStyle, Checkbox, Choice, Code, Filters, InputType, NextPage, PageLink, Panel,
        Select, Submit, Table, Text, TextField, Time,
    },
    shell::{Section, Shell},
};
use crate::{
    data::{Listing, Role, User},
    pages::Form,
    routes::admin,
    status::{Badge, Status},
};

fn role_name(user: &User) -> &'static str {
    match user.role() {
        None => "User",
        Some(Role::Support) => "Support",
        Some(_) => "Operator",
    }
}

#[component]
pub(super) fn UsersTable(users: Vec<User>, empty: &'static str) -> AnyView {
    let columns = &["User", "Name", "Id", "Role", "Created", "State"];
    view! {
        <Table label="Users" columns rows=users empty let:user>
            <td>
                <PageLink to=admin::User(&user.id) label=user.label() />
            </td>
            <td>
                <Text value=user.name.clone() />
            </td>
            <td>
                <Code value=user.id.clone() />
            </td>
            <td>{role_name(&user)}</td>
            <td>
                <Time at=user.created_at />
            </td>
            <td>
                <Badge status=Status::active_unless(user.disabled) />
            </td>
        </Table>
    }
    .into_any()
}

#[component]
pub fn UsersPage(users: Listing<User>) -> AnyView {
    let roles = Choice::list([(true, "Operators"), (false, "Users")]);
    let empty = "No users match. To bring those that you already have, run cufflink user import.";
    let add = view! { <ButtonLink to=admin::NewUser label="Add a user" look=ButtonStyle::Primary /> };
    view! {
        <Shell section=Section::Users title="Users" action=add.into_any()>
            <Filters list=admin::Users>
                <TextField name="q" label="Email, name or id" />
                <Select name="operator" label="Role" any=true choices=roles />
            </Filters>
            <UsersTable users=users.items empty />
            <NextPage list=admin::Users cursor=users.next />
        </Shell>
    }
    .into_any()
}

#[component]
pub(super) fn ProfileFields() -> AnyView {
    let verified = "Only a verified address can join this account to a Google identity. An address that you \
        change is saved as unverified.";
    let operator = "May use this dashboard, and change everything in it. Promotion removes outside identities, \
        so an operator needs a password.";
    let support = "An operator who may only search, read attempts, issue reset links for ordinary users and \
        end one user's links. Unticking it takes the dashboard away.";
    let alerts = "Only for an operator. They get whatever needs attention, as it begins.";
    view! {
        <TextField name="email" label="Email" />
        <Checkbox name="email_verified" label="The address is verified" hint=verified />
        <div class="pair">
            <TextField name="name" label="Name" />
            <TextField name="username" label="User name" />
        </div>
        <div class="pair">
            <TextField name="given_name" label="Given name" />
            <TextField name="family_name" label="Family name" />
        </div>
        <TextField name="picture" label="Picture address" />
        <Checkbox name="operator" label="Operator" hint=operator />
        <Checkbox name="support" label="Support only" hint=support />
        <Checkbox name="alerts" label="Mail them alerts" hint=alerts />
    }
    .into_any()
}

#[component]
pub fn NewUserPage() -> AnyView {
    let id_hint = "Your service's own id for this user, which clients see as sub. Generated if empty.";
    view! {
        <Shell section=Section::Users title="Add a user">
            <Panel narrow=true>
                <Form action=admin::NewUser>
                    <ProfileFields />
                    <TextField name="id" label="Id" hint=id_hint />
                    <TextField
                        name="password"
                        label="Password"
                        hint="Optional. You can issue a reset link instead."
                        input_type=InputType::Password
                    />
                    <Submit label="Create user" />
                </Form>
            </Panel>
        </Shell>
    }
    .into_any()
}
