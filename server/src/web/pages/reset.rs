//! Choosing a new password through a link.

use app::pages::{AccountNotice, Claim, Mistake, ResetPage};
use leptos::prelude::*;

use super::{
    account,
    destination::{Destination, rejoin_attempt},
    external_sign_in::WithTicket,
    form_page, mistake_in,
};
use crate::{
    accounts::{
        reset::{self, OpenReset, Outcome, ResetForm},
        second_factor,
    },
    base::{clock::Time, secret::Secret},
    store::links,
    web::browser::{PageForm, PageQuery, PageResult, Visitor},
};

/// `kept_until` is when the list was made for which the user has ticked the box.
async fn show(
    visitor: &Visitor,
    secret: Secret,
    kept_until: Option<Time>,
    mistake: Option<Mistake>,
) -> PageResult {
    let node = &visitor.node;
    let OpenReset { ticket, user, is_claim } = reset::open(node, node.store.read(), &secret).await?;
    rejoin_attempt(visitor, &ticket.details.0).await?;
    // The tick does not carry over to a list that has grown.
    let live = links::live_of_user(node.store.read(), &user.id).await?;
    let keep = kept_until.is_some_and(|until| live.iter().all(|link| link.created_at <= until));
    let claim = match is_claim {
        false => None,
        true => Some(Claim {
            listed_at: node.now().0,
            apps: account::linked_apps(visitor, &user).await?,
            identities: account::outside_identities(visitor, &user).await?,
            has_second_factor: user.totp_secret.is_some(),
            keep,
        }),
    };
    let page = move || {
        view! { <ResetPage ticket=secret.into() email=user.label().to_owned() claim mistake /> }.into_any()
    };
    form_page(mistake, visitor.render(page))
}

pub async fn page(visitor: Visitor, PageQuery(asked): PageQuery<WithTicket>) -> PageResult {
    show(&visitor, asked.ticket, None, None).await
}

pub async fn submit(visitor: Visitor, PageForm(form): PageForm<ResetForm>) -> PageResult {
    let (node, keep) = (&visitor.node, form.keep.is_some());
    let kept_until = form.listed_at.filter(|_| form.may_mean_to_keep());
    let (user, next) = match reset::submit(node, &visitor.catalog, &form, &visitor.fingerprint).await {
        Ok(Outcome::Saved { user, next }) => (user, next),
        Ok(Outcome::MustAsk) => return show(&visitor, form.ticket, kept_until, None).await,
        Err(error) => return show(&visitor, form.ticket, kept_until, mistake_in(error)?).await,
    };
    let destination = Destination::or_else(&visitor, &next, account::after(AccountNotice::Password)).await?;
    if keep && second_factor::was_passed(node, &user, &form.code, &visitor.fingerprint).await? {
        visitor.complete_sign_in(&user).await?;
        return Ok(visitor.go(&destination.next));
    }
    destination.sign_in(&visitor, &user).await
}
