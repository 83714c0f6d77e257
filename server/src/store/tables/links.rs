use app::data::{EndReason, LinkOrigin, Listing, Method};
use sea_orm::{DbBackend, Statement};
use strum::VariantArray;

use super::prelude::*;
use crate::tokens::rotation::Rotation;

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "links")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: LinkId,
    pub user_id: UserId,
    pub client_id: ClientId,
    pub method: EnumText<Method>,
    pub scope: String,
    pub resource: Option<String>,
    /// SHA-512 of the first refresh token, or of the implicit token. A token that was imported as its SHA-256
    /// has that here until its first use.
    pub token_hash: Vec<u8>,
    /// Access tokens carry a copy, so raising it ends them.
    pub generation: i64,
    /// Present if its refresh token rotates.
    pub rotation: Option<JsonText<Rotation>>,
    pub attempt_id: Option<AttemptId>,
    /// Says the same as `ended_at`, in a form that can lead an index.
    pub live: bool,
    pub created_at: Time,
    pub last_used_at: Option<Time>,
    pub ended_at: Option<Time>,
    pub end_reason: Option<EnumText<EndReason>>,
    /// Set if another server made it.
    pub origin: Option<EnumText<LinkOrigin>>,
    /// The Google user who may sign in to the service's app while it lives: Linked Account Sign-In.
    pub google_subject: Option<String>,
}

pub type LinkRow = Model;

super::plain_entity!();
super::paging::dated!();

/// The links of a user, of a client, or of the two together.
pub struct Selection {
    pub user_id: Option<UserId>,
    pub client_id: Option<ClientId>,
}

impl Selection {
    pub fn of_user(id: &UserId) -> Self {
        Self { user_id: Some(id.clone()), client_id: None }
    }

    pub fn of_pair(user_id: &UserId, client_id: &ClientId) -> Self {
        Self { client_id: Some(client_id.clone()), ..Self::of_user(user_id) }
    }
}

pub async fn find(db: &Db, id: &LinkId) -> Result<Option<LinkRow>, DbErr> {
    Entity::find_by_id(id).one(db).await
}

pub async fn among(db: &Db, ids: Vec<&LinkId>) -> Result<Vec<LinkRow>, DbErr> {
    Entity::find().filter(Column::Id.is_in(ids)).all(db).await
}

pub async fn lock_live(transaction: &Db, id: &LinkId) -> Result<Option<LinkRow>, DbErr> {
    Ok(Entity::find_by_id(id).lock_exclusive().one(transaction).await?.filter(|link| link.live))
}

/// With a user but no client, `live` is left to a column that no index has, so the user's index is chosen.
fn in_state(user_id: Option<&UserId>, client_id: Option<&ClientId>, live: bool) -> Select<Entity> {
    let state = match (user_id, client_id) {
        (Some(_), None) => Expr::cust(if live { "end_reason IS NULL" } else { "end_reason IS NOT NULL" }),
        _ => Column::Live.eq(live),
    };
    Entity::find()
        .apply_if(user_id, |query, id| query.filter(Column::UserId.eq(id)))
        .apply_if(client_id, |query, id| query.filter(Column::ClientId.eq(id)))
        .filter(state)
}

fn selected(selection: &Selection) -> Select<Entity> {
    in_state(selection.user_id.as_ref(), selection.client_id.as_ref(), true)
}

pub async fn lock_selected(
    transaction: &Db,
    selection: &Selection,
    most: u64,
) -> Result<Vec<LinkRow>, DbErr> {
    selected(selection).limit(most).lock_exclusive().all(transaction).await
}

pub async fn count(db: &Db, selection: &Selection) -> Result<u64, DbErr> {
    selected(selection).count(db).await
}

pub async fn count_of_pair(db: &Db, user_id: &UserId, client_id: &ClientId) -> Result<u64, DbErr> {
    in_state(Some(user_id), Some(client_id), true).count(db).await
}

pub async fn live_of_user(db: &Db, user_id: &UserId) -> Result<Vec<LinkRow>, DbErr> {
    in_state(Some(user_id), None, true).order_by_desc(Column::CreatedAt).all(db).await
}

/// A link's time of creation, id and resource.
pub type LinkResource = (Time, LinkId, Option<String>);

/// The next of a client's live links, in the order of its index.
pub async fn resources_after(
    db: &Db,
    client_id: &ClientId,
    method: Method,
    after: Option<&LinkResource>,
) -> Result<Vec<LinkResource>, DbErr> {
    in_state(None, Some(client_id), true)
        .filter(Column::Method.eq(EnumText(method)))
        .apply_if(after, |query, (at, id, _)| {
            query.filter(Column::CreatedAt.gte(*at)).filter(Column::CreatedAt.gt(*at).or(Column::Id.gt(id)))
        })
        .order_by_asc(Column::CreatedAt)
        .order_by_asc(Column::Id)
        .limit(1000)
        .select_only()
        .columns([Column::CreatedAt, Column::Id, Column::Resource])
        .into_tuple()
        .all(db)
        .await
}

pub async fn set_resource(db: &Db, ids: Vec<&LinkId>, resource: &str) -> Result<(), DbErr> {
    let update = Entity::update_many().col_expr(Column::Resource, resource.into());
    update.filter(Column::Id.is_in(ids)).exec(db).await.map(drop)
}

pub async fn mark_ended(
    transaction: &Db,
    ids: Vec<&LinkId>,
    reason: EndReason,
    now: Time,
) -> Result<(), DbErr> {
    let update = Entity::update_many()
        .col_expr(Column::Live, false.into())
        .col_expr(Column::EndedAt, now.into())
        .col_expr(Column::EndReason, EnumText(reason).into());
    update.filter(Column::Id.is_in(ids)).exec(transaction).await.map(drop)
}

/// An import can undo the deletion of a link's client, but not if anything else has ended the link since.
async fn end_for_good(db: &Db, among: Condition, reason: EndReason) -> Result<(), DbErr> {
    let update = Entity::update_many().col_expr(Column::EndReason, EnumText(reason).into()).filter(among);
    update.filter(Column::EndReason.eq(EnumText(EndReason::ClientDeleted))).exec(db).await.map(drop)
}

pub async fn end_one_for_good(db: &Db, id: &LinkId, reason: EndReason) -> Result<(), DbErr> {
    end_for_good(db, Condition::all().add(Column::Id.eq(id)), reason).await
}

pub async fn end_users_for_good(
    db: &Db,
    user_id: &UserId,
    client_id: Option<&ClientId>,
    reason: EndReason,
) -> Result<(), DbErr> {
    let of_client = client_id.map(|id| Column::ClientId.eq(id));
    end_for_good(db, Condition::all().add(Column::UserId.eq(user_id)).add_option(of_client), reason).await
}

/// Does nothing if the link has moved past `generation` already.
pub async fn raise_generation(db: &Db, id: &LinkId, generation: i64) -> Result<(), DbErr> {
    let update = Entity::update_many().col_expr(Column::Generation, (generation + 1).into());
    update.filter(Column::Id.eq(id)).filter(Column::Generation.eq(generation)).exec(db).await.map(drop)
}

/// Skips links that are being changed, so that bookkeeping never holds up an unlink. The uses are bound as one JSON
/// object, so that any number of them is the same prepared statement.
pub async fn note_uses(db: &Db, uses: &[(LinkId, Time)]) -> Result<(), DbErr> {
    let backend = db.get_database_backend();
    let uses_by_id = match backend {
        DbBackend::Postgres => {
            "(SELECT key, value::bigint FROM json_each_text($1::json) JOIN links ON id = key \
             FOR NO KEY UPDATE OF links SKIP LOCKED)"
        }
        _ => "json_each($1)",
    };
    let sql = format!(
        "UPDATE links SET last_used_at = uses.value FROM {uses_by_id} AS uses WHERE links.id = uses.key"
    );
    let json: serde_json::Value = uses.iter().map(|(id, at)| (id.as_str(), at.0)).collect();
    db.execute_raw(Statement::from_sql_and_values(backend, sql, [json.to_string().into()])).await.map(drop)
}

pub async fn delete_ended(transaction: &Db, ids: Vec<&LinkId>) -> Result<(), DbErr> {
    Entity::delete_many()
        .filter(Column::Id.is_in(ids))
        .filter(Column::EndedAt.is_not_null())
        .exec(transaction)
        .await
        .map(drop)
}

pub async fn delete_of_user(db: &Db, user_id: &UserId) -> Result<(), DbErr> {
    Entity::delete_many().filter(Column::UserId.eq(user_id)).exec(db).await.map(drop)
}

#[derive(Default)]
pub struct Search {
    /// Links of any of these users, or the one with this id. None matches everyone's.
    pub among: Option<(Vec<UserId>, Option<LinkId>)>,
    pub client_id: Option<ClientId>,
    pub method: Option<Method>,
    pub live: Option<bool>,
    pub from: Option<Time>,
    pub before: Option<Time>,
}

pub async fn list(db: &Db, search: &Search, page: &PageRequest) -> Result<Listing<LinkRow>, DbErr> {
    let states = search.live.map_or(vec![true, false], |live| vec![live]);
    let methods = search.method.as_ref().map_or(Method::VARIANTS, std::slice::from_ref);
    let client_id = search.client_id.as_ref();
    let mut parts = Vec::new();
    for live in states {
        let Some((user_ids, link_id)) = &search.among else {
            let by_method = |method: &Method| {
                in_state(None, client_id, live).filter(Column::Method.eq(EnumText(*method)))
            };
            parts.extend(methods.iter().map(by_method));
            continue;
        };
        let mut narrow: Vec<_> =
            user_ids.iter().map(|user_id| in_state(Some(user_id), client_id, live)).collect();
        narrow.extend(link_id.iter().map(|id| in_state(None, client_id, live).filter(Column::Id.eq(id))));
        // As an expression, for the same reason as in `in_state`.
        let with_method = |query: Select<Entity>, method: Method| {
            query.filter(Expr::cust("method || ''").eq(EnumText(method)))
        };
        parts.extend(narrow.into_iter().map(|query| query.apply_if(search.method, with_method)));
    }
    let dated = parts.into_iter().map(|part| {
        part.apply_if(search.from, |query, from| query.filter(Column::CreatedAt.gte(from)))
            .apply_if(search.before, |query, before| query.filter(Column::CreatedAt.lt(before)))
    });
    page.newest(db, dated.collect::<Vec<_>>()).await
}

/// False if the link has ended. A Google user signs in to one account, so other users' links forget them.
pub async fn set_google_subject(
    transaction: &Db,
    id: &LinkId,
    user_id: &UserId,
    subject: &str,
) -> Result<bool, DbErr> {
    let set = |value: Option<&str>| {
        Entity::update_many().col_expr(Column::GoogleSubject, Expr::val(value.map(str::to_owned)))
    };
    set(None)
        .filter(Column::GoogleSubject.eq(subject))
        .filter(Column::UserId.ne(user_id))
        .exec(transaction)
        .await?;
    let own = set(Some(subject)).filter(Column::Id.eq(id)).filter(Column::EndedAt.is_null());
    Ok(own.exec(transaction).await?.rows_affected == 1)
}

/// Live or not, since asking for that would lead SQLite to the wrong index.
pub async fn with_google_subject(db: &Db, subject: &str) -> Result<Vec<LinkRow>, DbErr> {
    Entity::find().filter(Column::GoogleSubject.eq(subject)).all(db).await
}
