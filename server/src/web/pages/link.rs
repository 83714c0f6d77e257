//! A linking attempt, from `/auth` to the user's answer.

use app::{
    pages::{Consent, ConsentPage, FormInput, Notice, VerifyNeededPage},
    routes::page,
};
use axum::{
    extract::{Path, RawQuery},
    http::{StatusCode, header},
    response::{IntoResponse, Redirect},
};
use leptos::prelude::*;
use serde::Deserialize;

use super::{
    chooser,
    destination::{Destination, attempt_ended, enter, open_attempt},
    handoff, person, sign_in,
};
use crate::{
    attempts::refusal::AttemptError,
    base::{
        id::{AttemptId, UserId},
        secret::Secret,
    },
    oauth::{
        clients::scopes,
        endpoints::{
            authorize::{Answer, AuthorizationRequest, Browser, OpenAttempt},
            cancel,
            interaction::{self, Next, Prompt},
        },
    },
    store::users::UserRow,
    web::browser::{PageError, PageForm, PageQuery, PageResult, Visitor},
};

pub async fn authorize(visitor: Visitor, RawQuery(query): RawQuery) -> PageResult {
    let asked = AuthorizationRequest::parse(query.unwrap_or_default().as_bytes());
    visitor.prefer_language(asked.user_locale.as_deref());
    let accounts = visitor.accounts().await?;
    let browser = Browser {
        fingerprint: &visitor.fingerprint,
        address: visitor.address,
        locale: visitor.locale().tag(),
        has_operator: accounts.iter().any(|account| account.user.operator),
    };
    match interaction::start(&visitor.node, &visitor.catalog, &asked, browser, &accounts).await? {
        Next::Answered(Answer::Stopped { reference, error: AttemptError::Refused(refusal) })
            if asked.has_lost_registration(&refusal) =>
        {
            Err(PageError::Attempt(StatusCode::BAD_REQUEST, Notice::RegistrationEnded, reference))
        }
        next => go_on(&visitor, next).await,
    }
}

pub async fn resume(visitor: Visitor, Path(id): Path<AttemptId>) -> PageResult {
    let open = open_attempt(&visitor, &id).await?;
    go_on(&visitor, interaction::resume(&visitor.node, open, &visitor.accounts().await?).await?).await
}

async fn go_on(visitor: &Visitor, next: Next) -> PageResult {
    match next {
        Next::Prompt(asking) => {
            let (open, prompt) = *asking;
            enter(visitor, &open);
            show(visitor, open, prompt).await
        }
        Next::Answered(Answer::Returned(url)) => {
            Ok((StatusCode::FOUND, [(header::LOCATION, url)]).into_response())
        }
        Next::Answered(Answer::Stopped { reference, error: AttemptError::Refused(_) }) => {
            Err(PageError::Attempt(StatusCode::BAD_REQUEST, Notice::BadRequest, reference))
        }
        Next::Answered(Answer::Stopped { reference, .. }) => {
            Err(PageError::Attempt(StatusCode::SERVICE_UNAVAILABLE, Notice::Unavailable, reference))
        }
    }
}

async fn show(visitor: &Visitor, open: OpenAttempt, prompt: Prompt) -> PageResult {
    match prompt {
        Prompt::SignIn => {
            let destination = Destination::to_attempt(open);
            let email = destination.login_hint().unwrap_or_default();
            sign_in::offer(visitor, &destination, FormInput { email, ..FormInput::default() }).await
        }
        Prompt::SelectAccount => chooser::show(visitor, &Destination::to_attempt(open)).await,
        Prompt::VerifyEmail(user) => {
            let return_to = Destination::to_attempt(open).return_to();
            Ok(visitor
                .render(move || view! { <VerifyNeededPage return_to person=person(&user) /> }.into_any()))
        }
        Prompt::Consent(user) => {
            let consent = consent_to(open, &user);
            Ok(visitor.render(move || view! { <ConsentPage consent /> }.into_any()))
        }
    }
}

fn consent_to(OpenAttempt { attempt, request, client }: OpenAttempt, user: &UserRow) -> Consent {
    Consent {
        attempt_id: attempt.id.into(),
        client: client.public_name(Some(&request.redirect_uri)),
        client_privacy_url: client.privacy_url(),
        unverified_host: client.unverified_host(Some(&request.redirect_uri)),
        is_for_device: request.device_code.is_some(),
        person: person(user),
        scopes: scopes::shared(client.profile.0, &request.scope).map(str::to_owned).collect(),
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Agreement {
    account: UserId,
}

pub async fn agree(
    visitor: Visitor,
    Path(id): Path<AttemptId>,
    PageForm(form): PageForm<Agreement>,
) -> PageResult {
    let node = &visitor.node;
    let agreeing = async {
        let open = open_attempt(&visitor, &id).await?;
        let accounts = visitor.accounts().await?;
        let url = interaction::agree(node, &visitor.catalog, &open, &accounts, &form.account).await?;
        url.ok_or_else(|| PageError::Redirect(page::Attempt(&id).href()))
    };
    let url = match agreeing.await {
        Ok(url) => url,
        // Looked for afterwards, since the first tap may have been under way at the same time.
        Err(error) => {
            let accounts = visitor.accounts().await?;
            interaction::repeat_agreement(node, &visitor.fingerprint, &id, &accounts, &form.account)
                .await?
                .ok_or(error)?
        }
    };
    Ok(Redirect::to(&url).into_response())
}

pub async fn cancel(visitor: Visitor, Path(id): Path<AttemptId>) -> PageResult {
    let cancelled = async {
        let address = cancel::cancel(&visitor.node, &open_attempt(&visitor, &id).await?).await?;
        address.ok_or_else(|| attempt_ended(Some(id.clone())))
    };
    let address = match cancelled.await {
        Ok(address) => address,
        Err(PageError::Expired(_, way_back)) => way_back.address,
        Err(error) => cancel::repeat(&visitor.node, &visitor.fingerprint, &id).await?.ok_or(error)?,
    };
    Ok(Redirect::to(&address).into_response())
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Proof {
    proof: Secret,
}

/// A handoff's `cancel_url`, which has to work as a plain link.
pub async fn cancel_from_login_page(
    visitor: Visitor,
    Path(id): Path<AttemptId>,
    PageQuery(asked): PageQuery<Proof>,
) -> PageResult {
    if !visitor.node.keyring.verify(&[handoff::CANCEL_PURPOSE, &id], &asked.proof) {
        return Err(PageError::MISSING);
    }
    cancel(visitor, Path(id)).await
}
