use app::{
    data::Cause,
    pages::{Mistake, Provider, SignInOptions, SignInPage, Typed},
};
use leptos::prelude::*;
use serde::Deserialize;

use super::{
    destination::{Heading, Next},
    external_sign_in, form_page,
};
use crate::{
    accounts::{
        oidc, password,
        password::{Denied, Source},
        registration,
    },
    attempts::refusal::Refusal,
    base::{secret::Secret, validation},
    store::users,
    web::browser::{Asked, Page, Posted, Visitor},
};

pub async fn page(visitor: Visitor, Asked(asked): Asked<Next>) -> Page {
    offer(&visitor, &Heading::of(&visitor, &asked.next).await?, Typed::default()).await
}

/// The sign-in page, or the way to the service's own. Operators get ours whatever end users get.
pub(super) async fn offer(visitor: &Visitor, heading: &Heading, typed: Typed) -> Page {
    let (settings, mistake) = (&visitor.node.settings, typed.mistake);
    let for_operator = heading.next.starts_with("/admin");
    if let Some(login_page) =
        settings.sign_in.handoff_url.as_ref().filter(|_| !for_operator && mistake.is_none())
    {
        return external_sign_in::leave_for_handoff(visitor, heading, login_page).await;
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
    let journey = heading.journey();
    form_page(
        mistake,
        visitor.render(move || view! { <SignInPage journey options typed /> }.into_any()).await,
    )
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct SignIn {
    next: String,
    email: String,
    password: Secret,
}

pub async fn submit(visitor: Visitor, Posted(form): Posted<SignIn>) -> Page {
    let heading = Heading::of(&visitor, &form.next).await?;
    let named = users::by_email(visitor.node.store.read(), &form.email).await?;
    let source = if named.is_some_and(|user| visitor.is_known_for(&user)) {
        Source::KnownBrowser(&visitor.fingerprint)
    } else {
        Source::Address(visitor.address)
    };
    let Denied { cause, user_id } =
        match password::sign_in(&visitor.node, &form.email, &form.password, &source).await? {
            Ok(user) => return heading.arrive(&visitor, &user).await,
            Err(denied) => denied,
        };
    // What does not look like an address may be a password in the wrong field.
    let email = validation::email("email", &form.email)
        .ok()
        .filter(|email| email.rsplit('@').next().is_some_and(|domain| domain.contains('.')));
    let refusal =
        Refusal { cause, expected: None, received: email.clone().filter(|_| cause == Cause::UnknownEmail) };
    heading.stumble(&visitor, &refusal, user_id, email.as_deref().map(validation::search_key)).await?;
    let mistake = match cause {
        Cause::Throttled => Mistake::Throttled,
        Cause::UserDisabled => Mistake::Disabled,
        _ => Mistake::Credentials,
    };
    offer(&visitor, &heading, Typed { email: form.email, name: String::new(), mistake: Some(mistake) }).await
}
