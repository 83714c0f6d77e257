use app::{
    admin::{
        Confirmation, DashboardNotice, EMPTY_ACCOUNT, NewUserPage, Section, UserPage, UsersPage, count_of,
    },
    data::{
        AttemptFilter, Identity, IdentityInput, LinkFilter, LinkSelection, LinkState, Paging, ResetLink,
        User, UserFilter, UserInput,
    },
    routes::admin,
};
use axum::extract::Path;
use leptos::prelude::*;

use super::{
    activity::first,
    dashboard::Dashboard,
    values::{Answer, FormValues},
};
use crate::{
    base::{
        id::UserId,
        validation::{mistake, search_key},
    },
    manage::ManageError,
    web::browser::{PageQuery, PageResult},
};

fn input(form: &FormValues) -> UserInput {
    UserInput {
        id: form.filled("id"),
        email: Some(form.text("email")),
        email_verified: Some(form.ticked("email_verified")),
        name: form.sent("name"),
        username: form.sent("username"),
        given_name: form.sent("given_name"),
        family_name: form.sent("family_name"),
        picture: form.sent("picture"),
        password: form.filled("password"),
        operator: Some(form.ticked("operator")),
        support: Some(form.ticked("support")),
        alerts: Some(form.ticked("alerts")),
        disabled: None,
    }
}

/// Only what the operator edited.
fn changes(form: &FormValues, user: &User) -> UserInput {
    let text = |name: &str| form.sent(name).filter(|_| form.changed(name));
    let flag = |name: &str| form.changed(name).then(|| form.ticked(name));
    // The box was ticked for the address that the form showed, and says nothing about another.
    let is_about_this_address =
        Some(search_key(&form.text("email"))) == user.email.as_deref().map(search_key);
    UserInput {
        email: text("email"),
        email_verified: flag("email_verified").filter(|_| is_about_this_address),
        name: text("name"),
        username: text("username"),
        given_name: text("given_name"),
        family_name: text("family_name"),
        picture: text("picture"),
        operator: flag("operator"),
        support: flag("support"),
        alerts: flag("alerts"),
        password: form.filled("password"),
        ..Default::default()
    }
}

pub async fn list(
    dashboard: Dashboard,
    PageQuery(filter): PageQuery<UserFilter>,
    PageQuery(paging): PageQuery<Paging>,
) -> PageResult {
    let users = dashboard.users(&filter, &paging).await?;
    dashboard.show(move || view! { <UsersPage users /> }).await
}

pub async fn new(dashboard: Dashboard) -> PageResult {
    dashboard.prefill(FormValues::default()).show(|| view! { <NewUserPage /> }).await
}

pub async fn create(dashboard: Dashboard, form: FormValues) -> PageResult {
    match dashboard.create_user(&input(&form)).await {
        Ok(user) => dashboard.finish(admin::User(&user.id), DashboardNotice::Saved),
        Err(problem) => new(dashboard.with_error(problem, Some(form))?).await,
    }
}

async fn show_with(dashboard: Dashboard, id: &UserId, reset_link: Option<ResetLink>) -> PageResult {
    let user = dashboard.user(id).await?;
    let user_id = Some(id.to_string());
    let attempts = dashboard
        .attempts(&AttemptFilter { user_id: user_id.clone(), ..Default::default() }, &first(5))
        .await?
        .items;
    let links = dashboard
        .links(&LinkFilter { user_id, state: Some(LinkState::All), ..Default::default() }, &first(10))
        .await?
        .items;
    dashboard
        .prefill(FormValues::of(&user).remembered())
        .show(move || view! { <UserPage user links attempts reset_link /> })
        .await
}

pub async fn show(dashboard: Dashboard, Path(id): Path<UserId>) -> PageResult {
    show_with(dashboard, &id, None).await
}

pub async fn edit(dashboard: Dashboard, Path(id): Path<UserId>, form: FormValues) -> PageResult {
    let input = changes(&form, &dashboard.user(&id).await?);
    if input.gives_a_role()
        && !form.ticked(EMPTY_ACCOUNT)
        && let Some(cost) = dashboard.cost_of_promoting(&id).await?
    {
        return show_with(dashboard.with_error(mistake(EMPTY_ACCOUNT, cost), Some(form))?, &id, None).await;
    }
    match dashboard.edit_user(&id, &input).await {
        Ok(_) => dashboard.finish(admin::User(&id), DashboardNotice::Saved),
        Err(problem) => show_with(dashboard.with_error(problem, Some(form))?, &id, None).await,
    }
}

/// Back to the user's page, with what was done or what was wrong.
async fn conclude<T>(
    dashboard: Dashboard,
    id: &UserId,
    outcome: Result<T, ManageError>,
    done: DashboardNotice,
) -> PageResult {
    match outcome {
        Ok(_) => dashboard.finish(admin::User(id), done),
        Err(problem) => show_with(dashboard.with_error(problem, None)?, id, None).await,
    }
}

pub async fn enable(dashboard: Dashboard, Path(id): Path<UserId>) -> PageResult {
    let outcome = dashboard.set_user_disabled(&id, false).await;
    conclude(dashboard, &id, outcome, DashboardNotice::Saved).await
}

pub async fn disable(
    dashboard: Dashboard,
    Path(id): Path<UserId>,
    PageQuery(answer): PageQuery<Answer>,
) -> PageResult {
    if !answer.confirmed
        && let Some(consequence) = dashboard.cost_of_disabling(&id).await?
    {
        return confirm_disable(dashboard, &id, consequence).await;
    }
    let outcome = dashboard.set_user_disabled(&id, true).await;
    conclude(dashboard, &id, outcome, DashboardNotice::Saved).await
}

pub async fn end_sessions(dashboard: Dashboard, Path(id): Path<UserId>) -> PageResult {
    let outcome = dashboard.end_sessions(&id).await;
    conclude(dashboard, &id, outcome, DashboardNotice::SignedOut).await
}

pub async fn reset_second_factor(dashboard: Dashboard, Path(id): Path<UserId>) -> PageResult {
    let outcome = dashboard.reset_second_factor(&id).await;
    conclude(dashboard, &id, outcome, DashboardNotice::SecondFactorRemoved).await
}

pub async fn remove_identity(dashboard: Dashboard, Path(id): Path<UserId>, form: FormValues) -> PageResult {
    let outcome = dashboard.remove_identity(&id, &form.text("provider")).await;
    conclude(dashboard, &id, outcome, DashboardNotice::Deleted).await
}

pub async fn confirm_join(
    dashboard: Dashboard,
    Path(id): Path<UserId>,
    PageQuery(Identity { provider, subject }): PageQuery<Identity>,
) -> PageResult {
    let confirmation = Confirmation {
        section: Section::Users,
        question: format!("Join this identity to {}?", dashboard.user(&id).await?.label()),
        consequence: format!("It is {subject}, at {provider}. {}", dashboard.cost_of_joining(&id).await?),
        button: "Join the identity".to_owned(),
        action: admin::JoinIdentity(&id).href().with("provider", provider).with("subject", subject),
        back: admin::User(&id).href(),
    };
    dashboard.confirm(confirmation).await
}

pub async fn join_identity(
    dashboard: Dashboard,
    Path(id): Path<UserId>,
    PageQuery(identity): PageQuery<Identity>,
) -> PageResult {
    let input = IdentityInput { subject: identity.subject, empty_account: true };
    let outcome = dashboard.join_identity(&id, &identity.provider, &input).await;
    conclude(dashboard, &id, outcome, DashboardNotice::Saved).await
}

pub async fn issue_reset_link(dashboard: Dashboard, Path(id): Path<UserId>) -> PageResult {
    match dashboard.issue_reset_link(&id).await {
        Ok(link) => show_with(dashboard, &id, Some(link)).await,
        Err(problem) => show_with(dashboard.with_error(problem, None)?, &id, None).await,
    }
}

async fn confirm_disable(dashboard: Dashboard, id: &UserId, consequence: String) -> PageResult {
    let confirmation = Confirmation {
        section: Section::Users,
        question: format!("Disable {}?", dashboard.user(id).await?.label()),
        consequence,
        button: "Disable the user".to_owned(),
        action: admin::DisableUser(id).href().with("confirmed", true),
        back: admin::User(id).href(),
    };
    dashboard.confirm(confirmation).await
}

pub async fn confirm_delete(dashboard: Dashboard, Path(id): Path<UserId>) -> PageResult {
    let user = dashboard.user(&id).await?;
    let links =
        dashboard.count_links(&LinkSelection { user_id: Some(id.into()), client_id: None }).await?.count;
    let confirmation = Confirmation {
        section: Section::Users,
        question: format!("Delete {}?", user.label()),
        consequence: format!(
            "This ends their {} and deletes their profile, sign-in details and attempts for good.",
            count_of(links, "live link")
        ),
        button: "Delete the user".to_owned(),
        action: admin::DeleteUser(&user.id).href(),
        back: admin::User(&user.id).href(),
    };
    dashboard.confirm(confirmation).await
}

pub async fn delete(dashboard: Dashboard, Path(id): Path<UserId>) -> PageResult {
    match dashboard.delete_user(&id).await {
        Ok(()) => dashboard.finish(admin::Users, DashboardNotice::Deleted),
        Err(problem) => show_with(dashboard.with_error(problem, None)?, &id, None).await,
    }
}
