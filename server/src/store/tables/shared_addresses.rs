//! Format 0001 let two spellings of one address make two accounts. Both were kept: one has the address's key,
//! and the other has that key with its own id added.

use migration::SHARED_KEY_SEPARATOR;

use super::{
    paging::starting_with,
    prelude::*,
    users::{Column, Entity, UserRow},
};

fn with_an_id_added(key: &str) -> Expr {
    starting_with(Column::EmailKey, &format!("{key}{SHARED_KEY_SEPARATOR}"))
}

/// Written as one range, which the index serves.
pub(super) fn keys_of(key: &str) -> Expr {
    Column::EmailKey.between(key, format!("{key}{SHARED_KEY_SEPARATOR}{}", char::MAX).as_str())
}

/// Users whose address is also another's.
pub async fn list(db: &Db, most: u64) -> Result<Vec<UserRow>, DbErr> {
    // Word for word the condition of its index.
    let sharing = Entity::find().filter(Expr::cust("email_key LIKE '% %'"));
    sharing.order_by_asc(Column::EmailKey).limit(most).all(db).await
}

/// Call after a user has given up this key, so that the address stays taken if it was shared.
pub async fn pass_on(transaction: &Db, key: Option<&str>) -> Result<(), DbErr> {
    let Some(key) = key else { return Ok(()) };
    let Some(next) = Entity::find().filter(with_an_id_added(key)).one(transaction).await? else {
        return Ok(());
    };
    let update = Entity::update_many().col_expr(Column::EmailKey, Expr::val(key));
    update.filter(Column::Id.eq(next.id)).exec(transaction).await.map(drop)
}
