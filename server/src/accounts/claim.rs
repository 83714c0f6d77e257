//! Handing an account to the owner of its address, when someone else may have held it.

use app::data::EndReason;

use crate::{
    base::{clock::Time, error::Unavailable},
    links::{end_one, lost},
    node::Node,
    store::{
        Catalog, Db, identities,
        links::{self, Selection},
        tickets,
        users::UserRow,
    },
};

/// Takes away what its holder could have left, but for what the user saw listed at `kept_until` and kept. The
/// caller has locked the user, and stores them. It proves no address, so the account can be claimed again.
pub async fn empty(
    node: &Node,
    catalog: &Catalog,
    transaction: &Db,
    user: &mut UserRow,
    kept_until: Option<Time>,
) -> Result<(), Unavailable> {
    user.password_hash = None;
    user.end_sessions(node.random);
    tickets::delete_of_user(transaction, &user.id, &[]).await?;
    if kept_until.is_none() {
        user.remove_second_factor();
        identities::delete_of_user(transaction, &user.id).await?;
    }
    // A lost link was not listed, so it cannot have been kept.
    let all = Selection::of_user(&user.id);
    lost::end_selection(node, transaction, &all, EndReason::AccountClaimed).await?;
    for link in links::live_of_user(transaction, &user.id).await? {
        if kept_until.is_none_or(|until| until < link.created_at) {
            end_one(node, catalog, transaction, &link.id, EndReason::AccountClaimed).await?;
        }
    }
    Ok(())
}
