use app::pages::{Mistake, SetupPage, SignUpPage, Typed};
use leptos::prelude::*;
use serde::Deserialize;

use super::{
    destination::{Heading, Next},
    form_page, mistake_in,
};
use crate::{
    accounts::{registration, registration::NewAccount},
    base::secret::Secret,
    web::browser::{Asked, Page, PageError, Posted, Visitor},
};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct SignUp {
    next: String,
    ticket: Secret,
    #[serde(flatten)]
    account: NewAccount,
}

impl SignUp {
    fn typed(&self, mistake: Option<Mistake>) -> Typed {
        Typed { email: self.account.email.clone(), name: self.account.name.clone(), mistake }
    }
}

async fn heading_if_open(visitor: &Visitor, next: &str) -> Result<Heading, PageError> {
    let settings = &visitor.node.settings;
    if registration::is_open(settings) && settings.end_user_passwords() {
        Heading::of(visitor, next).await
    } else {
        Err(PageError::MISSING)
    }
}

async fn show(visitor: &Visitor, heading: &Heading, typed: Typed) -> Page {
    let journey = heading.journey();
    form_page(typed.mistake, visitor.render(move || view! { <SignUpPage journey typed /> }.into_any()).await)
}

pub async fn page(visitor: Visitor, Asked(asked): Asked<Next>) -> Page {
    let heading = heading_if_open(&visitor, &asked.next).await?;
    show(&visitor, &heading, Typed { email: heading.login_hint().unwrap_or_default(), ..Typed::default() })
        .await
}

pub async fn submit(visitor: Visitor, Posted(form): Posted<SignUp>) -> Page {
    let heading = heading_if_open(&visitor, &form.next).await?;
    match registration::sign_up(
        &visitor.node,
        &visitor.catalog,
        &form.account,
        visitor.address,
        heading.details(&visitor),
    )
    .await
    {
        Ok(user) => heading.arrive(&visitor, &user).await,
        Err(error) => show(&visitor, &heading, form.typed(mistake_in(error)?)).await,
    }
}

async fn show_setup(visitor: &Visitor, form: SignUp, mistake: Option<Mistake>) -> Page {
    let typed = form.typed(mistake);
    form_page(
        mistake,
        visitor.render(move || view! { <SetupPage ticket=form.ticket.into() typed /> }.into_any()).await,
    )
}

pub async fn setup_page(visitor: Visitor, Asked(asked): Asked<SignUp>) -> Page {
    registration::check_setup_ticket(&visitor.node, visitor.node.store.read(), &asked.ticket).await?;
    show_setup(&visitor, asked, None).await
}

pub async fn set_up(visitor: Visitor, Posted(form): Posted<SignUp>) -> Page {
    match registration::set_up(
        &visitor.node,
        &visitor.catalog,
        &form.ticket,
        &form.account,
        &visitor.fingerprint,
    )
    .await
    {
        Ok(user) => Heading::of(&visitor, "/admin").await?.arrive(&visitor, &user).await,
        Err(error) => show_setup(&visitor, form, mistake_in(error)?).await,
    }
}
