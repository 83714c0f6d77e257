use app::{pages::ChooserPage, routes::page};
use leptos::prelude::*;
use serde::Deserialize;

use super::{
    destination::{Destination, Next},
    person,
};
use crate::{
    base::id::UserId,
    web::browser::{PageError, PageForm, PageQuery, PageResult, Visitor},
};

pub async fn page(visitor: Visitor, PageQuery(asked): PageQuery<Next>) -> PageResult {
    show(&visitor, &Destination::of(&visitor, &asked.next).await?).await
}

pub(super) async fn show(visitor: &Visitor, destination: &Destination) -> PageResult {
    let (return_to, suggested) = (destination.return_to(), destination.suggestion(visitor).await?);
    let people: Vec<_> = visitor.accounts().await?.iter().map(|account| person(&account.user)).collect();
    if people.is_empty() {
        return Err(PageError::sign_in(return_to.next));
    }
    Ok(visitor.render(move || view! { <ChooserPage return_to people suggested /> }.into_any()))
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Choice {
    next: String,
    account: UserId,
}

pub async fn choose(visitor: Visitor, PageForm(form): PageForm<Choice>) -> PageResult {
    let destination = Destination::of(&visitor, &form.next).await?;
    visitor.switch_to(&form.account).await?;
    Ok(visitor.go(&destination.next))
}

pub async fn sign_out(visitor: Visitor, PageForm(form): PageForm<Choice>) -> PageResult {
    // First, so that an attempt that has ended cannot keep anyone signed in.
    visitor.sign_out(&form.account).await?;
    let destination = Destination::of(&visitor, &form.next).await?;
    Ok(visitor.go(page::Chooser.href().then(&destination.next)))
}
