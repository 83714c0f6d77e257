//! Unlinking as a person means it. The silent renewals of `prompt=none` are links too, but nobody made them,
//! so they are neither shown nor ended on their own.

use app::data::{EndReason, Method};

use super::{BATCH, end, end_one, lost};
use crate::{
    base::error::Unavailable,
    node::Node,
    store::{
        Catalog, Db, codes,
        links::{self, LinkRow, Selection},
        users,
    },
};

impl LinkRow {
    pub(super) fn is_silent_renewal(&self) -> bool {
        self.method.0 == Method::PromptNone
    }

    fn absorb(&mut self, renewal: &Self) {
        let added = renewal.scope.split(' ').filter(|name| !self.scope.split(' ').any(|own| own == *name));
        self.scope = self.scope.split(' ').chain(added).collect::<Vec<_>>().join(" ");
        self.last_used_at = self.last_used_at.max(renewal.last_used_at);
    }
}

/// One user's links, to be shown. Each silent renewal is counted into another link of its app, if there is one.
pub fn without_renewals(all: Vec<LinkRow>) -> Vec<LinkRow> {
    let (renewals, mut shown): (Vec<_>, Vec<_>) = all.into_iter().partition(LinkRow::is_silent_renewal);
    for renewal in renewals {
        match shown.iter_mut().find(|link| link.client_id == renewal.client_id) {
            Some(link) => link.absorb(&renewal),
            None => shown.push(renewal),
        }
    }
    shown
}

/// Ends a link, with whatever its app could come back by unasked. False if it had ended already.
pub async fn unlink(
    node: &Node,
    catalog: &Catalog,
    transaction: &Db,
    link: &LinkRow,
    reason: EndReason,
) -> Result<bool, Unavailable> {
    users::lock(transaction, &link.user_id).await?;
    if !end_one(node, catalog, transaction, &link.id, reason).await? {
        return Ok(false);
    }
    let app = Selection::of_pair(&link.user_id, &link.client_id);
    codes::spend(transaction, &app, node.now()).await?;
    let others = links::lock_selected(transaction, &app, BATCH).await?;
    let (renewals, remaining): (Vec<_>, Vec<_>) = others.into_iter().partition(LinkRow::is_silent_renewal);
    end(node, catalog, transaction, &renewals, reason).await?;
    // A user who unlinks an app's last link means the app, so no lost link of it comes back either.
    if reason == EndReason::User && remaining.is_empty() {
        lost::end_selection(node, transaction, &app, reason).await?;
    }
    Ok(true)
}
