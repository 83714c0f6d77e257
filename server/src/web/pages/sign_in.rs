use app::{
    data::Cause,
    pages::{FormInput, Mistake, Provider, SignInOptions, SignInPage},
    routes::{Access, Method},
};
use leptos::prelude::*;
use serde::Deserialize;

use super::{
    destination::{Destination, Next},
    form_page, handoff,
};
use crate::{
    accounts::{
        oidc,
        password::{self, Denied, Source},
        registration,
    },
    attempts::refusal::Refusal,
    base::{secret::Secret, validation},
    store::users::UserRow,
    web::browser::{PageForm, PageQuery, PageResult, Visitor},
};

pub async fn page(visitor: Visitor, PageQuery(asked): PageQuery<Next>) -> PageResult {
    let destination = Destination::of(&visitor, &asked.next).await?;
    let email = destination.suggestion(&visitor).await?.unwrap_or_default();
    offer(&visitor, &destination, FormInput { email, ..FormInput::default() }).await
}

/// The sign-in page, or the way to the service's own. Operators get ours whatever end users get.
pub(super) async fn offer(visitor: &Visitor, destination: &Destination, typed: FormInput) -> PageResult {
    let (settings, mistake) = (&visitor.node.settings, typed.mistake);
    let for_operator = matches!(destination.next.route().access(Method::Get), Some(Access::Operator(_)));
    if let Some(login_page) =
        settings.sign_in.handoff_url.as_ref().filter(|_| !for_operator && mistake.is_none())
    {
        return handoff::leave(visitor, destination, login_page).await;
    }
    let password = for_operator || settings.end_user_passwords();
    let providers = settings
        .providers
        .iter()
        .map(|(id, provider)| Provider { id: id.clone(), name: oidc::label(id, provider) });
    let options = SignInOptions {
        password,
        sign_up: !for_operator && password && registration::is_open(settings),
        reset: password && settings.can_mail(),
        providers: providers.collect(),
    };
    let return_to = destination.return_to();
    form_page(mistake, visitor.render(move || view! { <SignInPage return_to options typed /> }.into_any()))
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct SignIn {
    next: String,
    email: String,
    password: Secret,
}

pub async fn submit(visitor: Visitor, PageForm(form): PageForm<SignIn>) -> PageResult {
    let destination = Destination::of(&visitor, &form.next).await?;
    let source = |named: Option<&UserRow>| {
        if named.is_some_and(|user| visitor.is_known_for(user)) {
            Source::KnownBrowser(&visitor.fingerprint)
        } else {
            Source::Address(visitor.address)
        }
    };
    let Denied { cause, user_id } =
        match password::sign_in(&visitor.node, &form.email, &form.password, source).await? {
            Ok(user) => return destination.sign_in(&visitor, &user).await,
            Err(denied) => denied,
        };
    // What does not look like an address may be a password in the wrong field.
    let email = validation::email("email", &form.email)
        .ok()
        .filter(|email| email.rsplit('@').next().is_some_and(|domain| domain.contains('.')));
    let refusal =
        Refusal { received: email.clone().filter(|_| cause == Cause::UnknownEmail), user_id, ..cause.into() };
    destination.record_refusal(&visitor, &refusal, email.as_deref().map(validation::search_key)).await?;
    let mistake = match cause {
        Cause::Throttled => Mistake::Throttled,
        Cause::UserDisabled => Mistake::Disabled,
        _ => Mistake::Credentials,
    };
    offer(
        &visitor,
        &destination,
        FormInput { email: form.email, name: String::new(), mistake: Some(mistake) },
    )
    .await
}
