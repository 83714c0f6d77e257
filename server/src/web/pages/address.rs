//! The form with which a user changes their address.

use app::{
    pages::{AccountNotice, AddressPage, FormInput},
    routes::page,
};
use leptos::prelude::*;

use super::{account, destination::Destination, form_page, form_user, mistake_in, person};
use crate::{
    accounts::address::{self, AddressChange},
    store::users::UserRow,
    web::browser::{PageError, PageForm, PageResult, Visitor},
};

async fn built_in_user(visitor: &Visitor, account: Option<&str>) -> Result<UserRow, PageError> {
    let user = form_user(visitor, account, page::Email).await?;
    if address::may_change(&visitor.node, &user) { Ok(user) } else { Err(PageError::MISSING) }
}

fn show(visitor: &Visitor, user: &UserRow, typed: FormInput) -> PageResult {
    let (person, has_password) = (person(user), user.password_hash.is_some());
    form_page(
        typed.mistake,
        visitor.render(move || view! { <AddressPage person has_password typed /> }.into_any()),
    )
}

pub async fn page(visitor: Visitor) -> PageResult {
    show(&visitor, &built_in_user(&visitor, None).await?, FormInput::default())
}

pub async fn submit(visitor: Visitor, PageForm(form): PageForm<AddressChange>) -> PageResult {
    let user = built_in_user(&visitor, form.account.as_deref()).await?;
    let details = Destination::to_page(page::Account).details(&visitor);
    match address::request(&visitor.node, &visitor.catalog, &user, &form, visitor.address, details).await {
        Ok(()) => Ok(visitor.go(account::after(AccountNotice::AddressLinkSent))),
        Err(error) => {
            let typed = FormInput { email: form.email, mistake: mistake_in(error)?, ..FormInput::default() };
            show(&visitor, &user, typed)
        }
    }
}
