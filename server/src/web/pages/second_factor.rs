use app::{
    data::Cause,
    pages::{AccountNotice, EnrollmentPage, Mistake, RecoveryCodesPage, SecondFactorPage},
    routes::{Href, admin, page},
};
use leptos::prelude::*;
use serde::Deserialize;

use super::{
    account, current_user,
    destination::{Destination, Next},
    form_page, form_user, mistake_in,
};
use crate::{
    accounts::second_factor,
    attempts::refusal::Refusal,
    base::secret::Secret,
    store::users::UserRow,
    web::browser::{PageError, PageForm, PageQuery, PageResult, Visitor},
};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Code {
    account: Option<String>,
    next: String,
    sealed: String,
    code: Secret,
}

fn show_question(
    visitor: &Visitor,
    next: Href,
    turning_off: Option<String>,
    mistake: Option<Mistake>,
) -> PageResult {
    form_page(
        mistake,
        visitor.render(move || view! { <SecondFactorPage next turning_off mistake /> }.into_any()),
    )
}

async fn awaiting_code(visitor: &Visitor, next: &str) -> Result<(Destination, UserRow), PageError> {
    let destination = Destination::of(visitor, next).await?;
    match visitor.awaiting_second_factor().await? {
        Some(user) => Ok((destination, user)),
        // The code was sent twice. Anyone else is asked to sign in there.
        None => Err(PageError::Redirect(destination.next)),
    }
}

pub async fn ask(visitor: Visitor, PageQuery(asked): PageQuery<Next>) -> PageResult {
    let (destination, _) = awaiting_code(&visitor, &asked.next).await?;
    show_question(&visitor, destination.next, None, None)
}

pub async fn answer(visitor: Visitor, PageForm(form): PageForm<Code>) -> PageResult {
    let (destination, user) = awaiting_code(&visitor, &form.next).await?;
    if let Err(error) = second_factor::pass(&visitor.node, &user, &form.code, &visitor.fingerprint).await {
        let mistake = mistake_in(error)?;
        let cause =
            if mistake == Some(Mistake::Throttled) { Cause::Throttled } else { Cause::WrongSecondFactor };
        destination.record_refusal(&visitor, &Refusal::from(cause).about(&user.id), None).await?;
        return show_question(&visitor, destination.next, None, mistake);
    }
    visitor.complete_sign_in(&user).await?;
    Ok(visitor.go(&destination.next))
}

fn show_enrollment(visitor: &Visitor, user: &UserRow, sealed: &str, mistake: Option<Mistake>) -> PageResult {
    let enrollment = second_factor::offer(&visitor.node, &visitor.catalog.branding.name, user, sealed)?;
    form_page(mistake, visitor.render(move || view! { <EnrollmentPage enrollment mistake /> }.into_any()))
}

pub async fn page(visitor: Visitor) -> PageResult {
    let user = current_user(&visitor, page::TwoStep).await?;
    match user.totp_secret {
        Some(_) => show_question(&visitor, page::Account.href(), Some(user.id.into()), None),
        None => show_enrollment(&visitor, &user, "", None),
    }
}

pub async fn turn_on(visitor: Visitor, PageForm(form): PageForm<Code>) -> PageResult {
    let user = form_user(&visitor, form.account.as_deref(), page::TwoStep).await?;
    let was_owed = second_factor::is_owed(&visitor.node, &user);
    let next = if was_owed { admin::Overview.href() } else { page::Account.href() };
    let (user, codes) = match second_factor::enroll(&visitor.node, &user, &form.sealed, &form.code).await {
        Ok(enrolled) => enrolled,
        Err(error) => return show_enrollment(&visitor, &user, &form.sealed, mistake_in(error)?),
    };
    visitor.stay_signed_in(&user).await?;
    Ok(visitor.render(move || view! { <RecoveryCodesPage codes next /> }.into_any()))
}

pub async fn turn_off(visitor: Visitor, PageForm(form): PageForm<Code>) -> PageResult {
    let user = form_user(&visitor, form.account.as_deref(), page::TwoStep).await?;
    match second_factor::turn_off(&visitor.node, &user, &form.code).await {
        Ok(()) => Ok(visitor.go(account::after(AccountNotice::TwoStepOff))),
        Err(error) => show_question(&visitor, page::Account.href(), Some(user.id.into()), mistake_in(error)?),
    }
}
