//! Listing and searching users.

use app::data::{Listing, UserFilter};

use super::{
    paging::{Cursor, starting_with},
    prelude::*,
    shared_addresses,
    users::{Column, Entity, UserRow},
};
use crate::base::validation;

pub async fn list(db: &Db, filter: &UserFilter, page: &PageRequest) -> Result<Listing<UserRow>, DbErr> {
    let email = filter.email.as_deref().map(validation::search_key);
    let users = Entity::find().apply_if(email, |query, key| query.filter(shared_addresses::keys_of(&key)));
    let with_role = |operator: bool| users.clone().filter(Column::Operator.eq(operator));
    match (&filter.q, filter.operator) {
        (Some(text), None) => search(db, users, text, page).await,
        (Some(text), Some(true)) => search(db, with_role(true), text, page).await,
        // Written so that no index serves it: SQLite would choose that one, which nearly everyone is in.
        (Some(text), Some(false)) => {
            search(db, users.filter(Expr::col(Column::Operator).not()), text, page).await
        }
        (None, Some(role)) => page.newest(db, [with_role(role)]).await,
        (None, None) => page.newest(db, [with_role(true), with_role(false)]).await,
    }
}

/// The users with that id or user name, then those whose address starts with the text, then those whose name does.
async fn search(
    db: &Db,
    users: Select<Entity>,
    text: &str,
    page: &PageRequest,
) -> Result<Listing<UserRow>, DbErr> {
    let (id, key) = (validation::trim(text), validation::search_key(text));
    let mut rows = Vec::new();
    if page.after.is_none() {
        let exact = users.clone().filter(Column::Id.eq(id).or(Column::Username.eq(id)));
        let exact = exact.limit(page.reach()).all(db).await?;
        rows.extend(exact.into_iter().map(|user| (Cursor::Email(String::new()), user)));
    }
    let is_not_exact = Column::Id.ne(id).and(Column::Username.is_null().or(Column::Username.ne(id)));
    let users = users.filter(is_not_exact).limit(page.reach());
    let mut by_name = users.clone().filter(starting_with(Column::NameKey, &key));
    if let Some(Cursor::Name(name, id)) = &page.after {
        by_name =
            by_name.filter(Column::NameKey.gte(name)).filter(Column::NameKey.gt(name).or(Column::Id.gt(id)));
    } else {
        let mut by_email = users.filter(starting_with(Column::EmailKey, &key)).order_by_asc(Column::EmailKey);
        if let Some(Cursor::Email(email)) = &page.after {
            by_email = by_email.filter(Column::EmailKey.gt(email));
        }
        rows.extend(
            by_email
                .all(db)
                .await?
                .into_iter()
                .map(|user| (Cursor::Email(user.email_key.clone().unwrap_or_default()), user)),
        );
    }
    if rows.len() <= page.size {
        let by_name =
            by_name.filter(Column::EmailKey.is_null().or(starting_with(Column::EmailKey, &key).not()));
        let named = by_name.order_by_asc(Column::NameKey).order_by_asc(Column::Id).all(db).await?;
        let cursor =
            |user: &UserRow| Cursor::Name(user.name_key.clone().unwrap_or_default(), user.id.to_string());
        rows.extend(named.into_iter().map(|user| (cursor(&user), user)));
    }
    Ok(page.cut(rows))
}
