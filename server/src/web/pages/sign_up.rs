use app::{
    pages::{FormInput, Mistake, SetupPage, SignUpPage},
    routes::admin,
};
use leptos::prelude::*;
use serde::Deserialize;

use super::{
    destination::{Destination, Next},
    form_page, mistake_in,
};
use crate::{
    accounts::registration::{self, NewAccount},
    base::secret::Secret,
    web::browser::{PageError, PageForm, PageQuery, PageResult, Visitor},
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
    fn typed(&self, mistake: Option<Mistake>) -> FormInput {
        FormInput { email: self.account.email.clone(), name: self.account.name.clone(), mistake }
    }
}

async fn destination_if_open(visitor: &Visitor, next: &str) -> Result<Destination, PageError> {
    let settings = &visitor.node.settings;
    if registration::is_open(settings) && settings.end_user_passwords() {
        Destination::of(visitor, next).await
    } else {
        Err(PageError::MISSING)
    }
}

fn show(visitor: &Visitor, destination: &Destination, typed: FormInput) -> PageResult {
    let return_to = destination.return_to();
    form_page(typed.mistake, visitor.render(move || view! { <SignUpPage return_to typed /> }.into_any()))
}

pub async fn page(visitor: Visitor, PageQuery(asked): PageQuery<Next>) -> PageResult {
    let destination = destination_if_open(&visitor, &asked.next).await?;
    show(
        &visitor,
        &destination,
        FormInput { email: destination.login_hint().unwrap_or_default(), ..FormInput::default() },
    )
}

pub async fn submit(visitor: Visitor, PageForm(form): PageForm<SignUp>) -> PageResult {
    let destination = destination_if_open(&visitor, &form.next).await?;
    match registration::sign_up(
        &visitor.node,
        &visitor.catalog,
        &form.account,
        visitor.address,
        destination.details(&visitor),
    )
    .await
    {
        Ok(user) => destination.sign_in(&visitor, &user).await,
        Err(error) => show(&visitor, &destination, form.typed(mistake_in(error)?)),
    }
}

fn show_setup(visitor: &Visitor, form: SignUp, mistake: Option<Mistake>) -> PageResult {
    let typed = form.typed(mistake);
    form_page(
        mistake,
        visitor.render(move || view! { <SetupPage ticket=form.ticket.into() typed /> }.into_any()),
    )
}

pub async fn setup_page(visitor: Visitor, PageQuery(asked): PageQuery<SignUp>) -> PageResult {
    registration::check_setup_ticket(&visitor.node, visitor.node.store.read(), &asked.ticket).await?;
    show_setup(&visitor, asked, None)
}

pub async fn set_up(visitor: Visitor, PageForm(form): PageForm<SignUp>) -> PageResult {
    match registration::set_up(
        &visitor.node,
        &visitor.catalog,
        &form.ticket,
        &form.account,
        &visitor.fingerprint,
    )
    .await
    {
        Ok(user) => Destination::to_page(admin::Overview).sign_in(&visitor, &user).await,
        Err(error) => show_setup(&visitor, form, mistake_in(error)?),
    }
}
