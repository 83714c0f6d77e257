//! Leaving for an OpenID Connect provider, and coming back.

use axum::{
    extract::Path,
    response::{IntoResponse, Redirect},
};

use super::{
    destination::{Destination, Next},
    external_sign_in::{finish_sign_in, is_switching, take},
};
use crate::{
    accounts::{
        oidc::{Callback, ProviderSignIn},
        tickets::issue,
    },
    store::tickets::{Details, Kind},
    web::browser::{PageError, PageForm, PageQuery, PageResult, Visitor},
};

pub async fn leave(visitor: Visitor, Path(id): Path<String>, PageForm(form): PageForm<Next>) -> PageResult {
    let node = &visitor.node;
    let provider = node.settings.providers.get(&id).ok_or(PageError::MISSING)?;
    let destination = Destination::of(&visitor, &form.next).await?;
    let details = Details { subject: Some(id.clone()), ..destination.details(&visitor) };
    let state = issue(node, node.store.write(), Kind::Provider, None, details).await?.secret;
    let provider_sign_in = ProviderSignIn { node, id: &id, provider, state: &state };
    match provider_sign_in
        .address(is_switching(&visitor, &destination).await?, destination.login_hint())
        .await
    {
        Ok(address) => Ok(Redirect::to(&address).into_response()),
        Err(refusal) => finish_sign_in(&visitor, &destination, Err(refusal.into())).await,
    }
}

/// A callback that is posted comes here by way of `form_post`.
pub async fn come_back(visitor: Visitor, PageQuery(callback): PageQuery<Callback>) -> PageResult {
    let (ticket, destination) = take(&visitor, &callback.state, Kind::Provider).await?;
    let (node, id) = (&visitor.node, ticket.details.0.subject.unwrap_or_default());
    let provider_sign_in = ProviderSignIn {
        node,
        id: &id,
        provider: node.settings.providers.get(&id).ok_or(PageError::MISSING)?,
        state: &callback.state,
    };
    let outcome = provider_sign_in.finish(&visitor.catalog, &callback).await;
    finish_sign_in(&visitor, &destination, outcome).await
}
