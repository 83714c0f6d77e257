use app::{
    admin::{
        Confirmation, Done, Section, UserView, confirm_page, count_of, new_user_page, path_of, user_page,
        users_page,
    },
    data::{
        AttemptFilter, LinkFilter, LinkSelection, LinkState, Paging, ResetLink, User, UserFilter, UserInput,
    },
};
use axum::extract::Path;
use serde::Deserialize;

use super::{
    activity::first,
    dashboard::Desk,
    values::{Answer, Values},
};
use crate::{
    base::validation::search_key,
    web::browser::{Asked, Page},
};

fn input(form: &Values) -> UserInput {
    UserInput {
        id: form.filled("id"),
        email: Some(form.text("email")),
        email_verified: Some(form.ticked("email_verified")),
        name: form.sent("name"),
        given_name: form.sent("given_name"),
        family_name: form.sent("family_name"),
        picture: form.sent("picture"),
        password: form.filled("password"),
        operator: Some(form.ticked("operator")),
        disabled: None,
    }
}

/// Only what the operator edited.
fn changes(form: &Values, user: &User) -> UserInput {
    let text = |name: &str| form.sent(name).filter(|_| form.changed(name));
    let flag = |name: &str| form.changed(name).then(|| form.ticked(name));
    // The box was ticked for the address that the form showed, and says nothing about another.
    let is_about_this_address = search_key(&form.text("email")) == search_key(&user.email);
    UserInput {
        email: text("email"),
        email_verified: flag("email_verified").filter(|_| is_about_this_address),
        name: text("name"),
        given_name: text("given_name"),
        family_name: text("family_name"),
        picture: text("picture"),
        operator: flag("operator"),
        password: form.filled("password"),
        ..Default::default()
    }
}

pub async fn list(desk: Desk, Asked(filter): Asked<UserFilter>, Asked(paging): Asked<Paging>) -> Page {
    let users = desk.users(&filter, &paging).await?;
    desk.show(move || users_page(users)).await
}

pub async fn new(desk: Desk) -> Page {
    desk.prefill(Values::default()).show(new_user_page).await
}

pub async fn create(desk: Desk, form: Values) -> Page {
    match desk.create_user(&input(&form)).await {
        Ok(user) => desk.finish(&path_of(Section::Users, &user.id), Done::Saved),
        Err(problem) => new(desk.mistaken(problem, Some(form))?).await,
    }
}

async fn show_with(desk: Desk, id: &str, reset_link: Option<ResetLink>) -> Page {
    let (user, user_id) = (desk.user(id).await?, Some(id.to_owned()));
    let attempts = desk
        .attempts(&AttemptFilter { user_id: user_id.clone(), ..Default::default() }, &first(5))
        .await?
        .items;
    let links = desk
        .links(&LinkFilter { user_id, state: Some(LinkState::All), ..Default::default() }, &first(10))
        .await?
        .items;
    desk.prefill(Values::of(&user).remembered())
        .show(move || user_page(UserView { user, links, attempts, reset_link }))
        .await
}

pub async fn show(desk: Desk, Path(id): Path<String>) -> Page {
    show_with(desk, &id, None).await
}

pub async fn edit(desk: Desk, Path(id): Path<String>, form: Values) -> Page {
    match desk.edit_user(&id, &changes(&form, &desk.user(&id).await?)).await {
        Ok(_) => desk.finish(&path_of(Section::Users, &id), Done::Saved),
        Err(problem) => show_with(desk.mistaken(problem, Some(form))?, &id, None).await,
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Action {
    Enable,
    Disable,
    SignOut,
    ResetLink,
    ResetSecondFactor,
    RemoveIdentity,
}

pub async fn act(
    desk: Desk,
    Path((id, action)): Path<(String, Action)>,
    Asked(answer): Asked<Answer>,
    form: Values,
) -> Page {
    if matches!(action, Action::Disable)
        && !answer.confirmed
        && let Some(consequence) = desk.cost_of_disabling(&id).await?
    {
        return confirm_disable(desk, &id, consequence).await;
    }
    let outcome = match action {
        Action::Enable => desk.set_user_disabled(&id, false).await.map(|_| Done::Saved),
        Action::Disable => desk.set_user_disabled(&id, true).await.map(|_| Done::Saved),
        Action::SignOut => desk.end_sessions(&id).await.map(|()| Done::SignedOut),
        Action::ResetSecondFactor => desk.reset_second_factor(&id).await.map(|()| Done::SecondFactorRemoved),
        Action::RemoveIdentity => {
            desk.remove_identity(&id, &form.text("provider")).await.map(|()| Done::Deleted)
        }
        Action::ResetLink => match desk.issue_reset_link(&id).await {
            Ok(link) => return show_with(desk, &id, Some(link)).await,
            Err(problem) => Err(problem),
        },
    };
    match outcome {
        Ok(done) => desk.finish(&path_of(Section::Users, &id), done),
        Err(problem) => show_with(desk.mistaken(problem, None)?, &id, None).await,
    }
}

async fn confirm_disable(desk: Desk, id: &str, consequence: String) -> Page {
    let back = path_of(Section::Users, id);
    let confirmation = Confirmation {
        section: Section::Users,
        question: format!("Disable {}?", desk.user(id).await?.email),
        consequence,
        button: "Disable the user".to_owned(),
        action: format!("{back}/disable?confirmed=true"),
        back,
    };
    desk.show(move || confirm_page(confirmation)).await
}

pub async fn confirm_delete(desk: Desk, Path(id): Path<String>) -> Page {
    let (user, back) = (desk.user(&id).await?, path_of(Section::Users, &id));
    let links = desk.count_links(&LinkSelection { user_id: Some(id), client_id: None }).await?.count;
    let confirmation = Confirmation {
        section: Section::Users,
        question: format!("Delete {}?", user.email),
        consequence: format!(
            "This ends their {} and deletes their profile, sign-in details and attempts for good.",
            count_of(links, "live link")
        ),
        button: "Delete the user".to_owned(),
        action: format!("{back}/delete"),
        back,
    };
    desk.show(move || confirm_page(confirmation)).await
}

pub async fn delete(desk: Desk, Path(id): Path<String>) -> Page {
    match desk.delete_user(&id).await {
        Ok(()) => desk.finish("/admin/users", Done::Deleted),
        Err(problem) => show_with(desk.mistaken(problem, None)?, &id, None).await,
    }
}
