use app::{
    data::EndReason,
    pages::{
        AccountNotice, AccountPage, AccountView, LinkedApp, Mistake, OutsideIdentity, PasswordPage,
        UnlinkPage,
    },
    routes::{Href, page},
};
use axum::extract::Path;
use leptos::prelude::*;
use serde::Deserialize;

use super::{current_user, form_page, form_user, mistake_in, person};
use crate::{
    accounts::{self, password, reset},
    base::{clock::Time, id::LinkId, secret::Secret},
    links::unlinking,
    oauth::clients::scopes,
    store::{
        identities,
        links::{self, LinkRow},
        users::{self, UserRow},
    },
    web::browser::{PageError, PageForm, PageQuery, PageResult, Visitor},
};

pub(super) fn after(done: AccountNotice) -> Href {
    page::Account.href().with("done", done)
}

async fn linked_app(visitor: &Visitor, link: LinkRow) -> Result<Option<LinkedApp>, PageError> {
    let client = visitor.catalog.client(visitor.node.store.read(), &link.client_id).await?;
    Ok(client.map(|client| LinkedApp {
        client: if client.origin.0 == app::data::Origin::Playground {
            client.name.clone()
        } else {
            client.public_name(None)
        },
        unverified: client.origin.0.is_self_registered(),
        scopes: scopes::shared(client.profile.0, &link.scope).map(str::to_owned).collect(),
        linked_at: link.created_at.stamp(),
        last_used_at: visitor.node.usage.unwritten_use(&link.id).or(link.last_used_at).map(Time::stamp),
        link_id: link.id.into(),
    }))
}

pub(super) async fn linked_apps(visitor: &Visitor, user: &UserRow) -> Result<Vec<LinkedApp>, PageError> {
    let mut apps = Vec::new();
    for link in unlinking::without_renewals(links::live_of_user(visitor.node.store.read(), &user.id).await?) {
        apps.extend(linked_app(visitor, link).await?);
    }
    Ok(apps)
}

pub(super) async fn outside_identities(
    visitor: &Visitor,
    user: &UserRow,
) -> Result<Vec<OutsideIdentity>, PageError> {
    let node = &visitor.node;
    let identities = identities::of_users(node.store.read(), vec![&user.id]).await?.into_iter();
    Ok(identities
        .map(|identity| OutsideIdentity {
            name: accounts::identities::label(&node.settings, &identity),
            provider: identity.provider,
            subject: identity.subject,
        })
        .collect())
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct AccountQuery {
    done: String,
}

pub async fn page(visitor: Visitor, PageQuery(query): PageQuery<AccountQuery>) -> PageResult {
    let (node, user) = (&visitor.node, current_user(&visitor, page::Account).await?);
    let has_other_way_in = node.settings.sign_in.handoff_url.is_some()
        || (user.password_hash.is_some() && password::may_use(node, &user))
        || (node.settings.can_mail() && reset::is_allowed_by_mail(node, node.store.read(), &user).await?);
    let account = AccountView {
        person: person(&user),
        apps: linked_apps(&visitor, &user).await?,
        identities: outside_identities(&visitor, &user).await?,
        has_other_way_in,
        done: query.done.parse().ok(),
        can_verify_email: !user.email_verified && node.settings.can_mail() && password::may_use(node, &user),
        can_change_email: accounts::address::may_change(node, &user),
        can_use_password: password::may_use(node, &user),
        has_password: user.password_hash.is_some(),
        has_second_factor: user.totp_secret.is_some(),
        operator: user.operator,
    };
    Ok(visitor.render(move || view! { <AccountPage account /> }.into_any()))
}

/// Someone else's link is not found.
async fn own_link(visitor: &Visitor, id: &LinkId) -> Result<LinkRow, PageError> {
    let user = current_user(visitor, page::Account).await?;
    links::find(visitor.node.store.read(), id)
        .await?
        .filter(|link| link.user_id == user.id)
        .ok_or(PageError::MISSING)
}

pub async fn confirm_unlink(visitor: Visitor, Path(id): Path<LinkId>) -> PageResult {
    let link = own_link(&visitor, &id).await?;
    let live = link.live;
    let Some(app) = linked_app(&visitor, link).await?.filter(|_| live) else {
        return Ok(visitor.go(page::Account));
    };
    Ok(visitor.render(move || view! { <UnlinkPage app /> }.into_any()))
}

pub async fn unlink(visitor: Visitor, Path(id): Path<LinkId>) -> PageResult {
    let link = own_link(&visitor, &id).await?;
    let transaction = visitor.node.store.begin().await?;
    unlinking::unlink(&visitor.node, &visitor.catalog, &transaction, &link, EndReason::User).await?;
    transaction.commit().await?;
    Ok(visitor.go(after(AccountNotice::Unlinked)))
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Removal {
    account: Option<String>,
    provider: String,
}

pub async fn remove_identity(visitor: Visitor, PageForm(form): PageForm<Removal>) -> PageResult {
    let user = form_user(&visitor, form.account.as_deref(), page::Account).await?;
    let user = accounts::identities::remove_own(&visitor.node, &user, &form.provider).await?;
    visitor.stay_signed_in(&user).await?;
    Ok(visitor.go(after(AccountNotice::IdentityRemoved)))
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct WithAccount {
    account: Option<String>,
}

pub async fn sign_out_everywhere(visitor: Visitor, PageForm(form): PageForm<WithAccount>) -> PageResult {
    let user = form_user(&visitor, form.account.as_deref(), page::Account).await?;
    let transaction = visitor.node.store.begin().await?;
    if let Some(mut user) = users::lock(&transaction, &user.id).await? {
        user.end_sessions(visitor.node.random);
        transaction.update(&user).await?;
    }
    transaction.commit().await?;
    Ok(visitor.go(page::Chooser))
}

async fn password_user(visitor: &Visitor, account: Option<&str>) -> Result<UserRow, PageError> {
    Some(form_user(visitor, account, page::Password).await?)
        .filter(|user| password::may_use(&visitor.node, user))
        .ok_or(PageError::MISSING)
}

fn show_password(visitor: &Visitor, user: &UserRow, mistake: Option<Mistake>) -> PageResult {
    let (person, has_password) = (person(user), user.password_hash.is_some());
    form_page(
        mistake,
        visitor.render(move || view! { <PasswordPage person has_password mistake /> }.into_any()),
    )
}

pub async fn password_page(visitor: Visitor) -> PageResult {
    show_password(&visitor, &password_user(&visitor, None).await?, None)
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Change {
    account: Option<String>,
    current_password: Secret,
    password: Secret,
}

pub async fn change_password(visitor: Visitor, PageForm(form): PageForm<Change>) -> PageResult {
    let user = password_user(&visitor, form.account.as_deref()).await?;
    match password::change(&visitor.node, &user, &form.current_password, &form.password, &visitor.fingerprint)
        .await
    {
        Ok(user) => visitor.stay_signed_in(&user).await?,
        Err(error) => return show_password(&visitor, &user, mistake_in(error)?),
    }
    Ok(visitor.go(after(AccountNotice::Password)))
}
