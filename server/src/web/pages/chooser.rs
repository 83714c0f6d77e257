use app::pages::ChooserPage;
use leptos::prelude::*;
use serde::Deserialize;

use super::{
    destination::{Heading, Next},
    person,
};
use crate::web::browser::{Asked, Page, PageError, Posted, Visitor};

pub async fn page(visitor: Visitor, Asked(asked): Asked<Next>) -> Page {
    let journey = Heading::of(&visitor, &asked.next).await?.journey();
    let people: Vec<_> = visitor.accounts().await?.iter().map(|account| person(&account.user)).collect();
    if people.is_empty() {
        return Err(PageError::sign_in(journey.next));
    }
    Ok(visitor.render(move || view! { <ChooserPage journey people /> }.into_any()).await)
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Choice {
    next: String,
    account: String,
}

pub async fn choose(visitor: Visitor, Posted(form): Posted<Choice>) -> Page {
    let heading = Heading::of(&visitor, &form.next).await?;
    visitor.switch_to(&form.account).await?;
    Ok(visitor.go(&heading.next))
}

pub async fn sign_out(visitor: Visitor, Posted(form): Posted<Choice>) -> Page {
    // First, so that an attempt that has ended cannot keep anyone signed in.
    visitor.sign_out(&form.account).await?;
    Ok(visitor.go_then("/accounts", &Heading::of(&visitor, &form.next).await?.next))
}
