use app::data::{ClientOptions, Listing, Origin, Profile};

use super::prelude::*;

pub const REGISTERED_PREFIX: &str = "dyn_";

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "clients")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: ClientId,
    pub name: String,
    pub profile: EnumText<Profile>,
    pub origin: EnumText<Origin>,
    pub options: JsonText<ClientOptions>,
    pub public: bool,
    pub disabled: bool,
    pub secret_hash: Option<Vec<u8>>,
    /// Not kept for a client that registered itself and was never rotated.
    pub secret_used_at: Option<Time>,
    pub old_secret_hash: Option<Vec<u8>>,
    pub old_secret_expires_at: Option<Time>,
    pub old_secret_used_at: Option<Time>,
    /// Kept with each link that is made or ended, since counting a million takes too long.
    pub live_links: i64,
    pub last_linked_at: Option<Time>,
    /// Links that were ever imported or adopted alive, and how many of those have been used here.
    pub brought_links: i64,
    pub seen_links: i64,
    pub old_server_needed_at: Option<Time>,
    /// A keyed hash of the URL and the secret with which a link was last adopted. Only a refusal of those is
    /// believed.
    pub old_server_accepted: Option<String>,
    /// Its tokens from the client-credentials grant carry a copy, so raising it ends them.
    pub own_token_generation: i64,
    pub created_at: Time,
    pub updated_at: Time,
}

pub type ClientRow = Model;

super::plain_entity!();
super::paging::dated!();

impl ClientRow {
    pub fn options(&self) -> &ClientOptions {
        &self.options.0
    }

    pub fn may_have_own_tokens(&self) -> bool {
        !self.disabled && self.options().client_credentials
    }

    pub fn new(id: ClientId, profile: Profile, origin: Origin, now: Time) -> Self {
        Self {
            id,
            name: String::new(),
            profile: EnumText(profile),
            origin: EnumText(origin),
            options: JsonText(ClientOptions { require_pkce: !profile.is_platform(), ..Default::default() }),
            public: false,
            disabled: false,
            secret_hash: None,
            secret_used_at: None,
            old_secret_hash: None,
            old_secret_expires_at: None,
            old_secret_used_at: None,
            live_links: 0,
            last_linked_at: None,
            brought_links: 0,
            seen_links: 0,
            old_server_needed_at: None,
            old_server_accepted: None,
            own_token_generation: 0,
            created_at: now,
            updated_at: now,
        }
    }
}

pub fn is_document_address(id: &str) -> bool {
    id.starts_with("https://") || id.starts_with("http://")
}

/// Whether an id has the form of one from dynamic registration or of a metadata document's address.
pub fn is_self_registered_id(id: &str) -> bool {
    id.starts_with(REGISTERED_PREFIX) || is_document_address(id)
}

pub async fn find(db: &Db, id: &ClientId) -> Result<Option<ClientRow>, DbErr> {
    Entity::find_by_id(id).one(db).await
}

pub async fn lock(transaction: &Db, id: &ClientId) -> Result<Option<ClientRow>, DbErr> {
    Entity::find_by_id(id).lock_exclusive().one(transaction).await
}

pub async fn among(db: &Db, ids: Vec<ClientId>) -> Result<Vec<ClientRow>, DbErr> {
    Entity::find().filter(Column::Id.is_in(ids)).all(db).await
}

pub async fn with_origin<const N: usize>(db: &Db, origins: [Origin; N]) -> Result<Vec<ClientRow>, DbErr> {
    Entity::find().filter(Column::Origin.is_in(origins.map(EnumText))).all(db).await
}

pub async fn list(db: &Db, origins: Vec<Origin>, page: &PageRequest) -> Result<Listing<ClientRow>, DbErr> {
    let parts: Vec<_> = origins
        .into_iter()
        .map(|origin| Entity::find().filter(Column::Origin.eq(EnumText(origin))))
        .collect();
    page.newest(db, parts).await
}

/// Counts a new link. False if the client has been disabled or deleted since it was looked up.
pub async fn count_new_link(transaction: &Db, id: &ClientId, now: Time) -> Result<bool, DbErr> {
    let update =
        change_count(id, 1).col_expr(Column::LastLinkedAt, now.into()).filter(Column::Disabled.eq(false));
    Ok(update.exec(transaction).await?.rows_affected == 1)
}

/// False if the client has been deleted since it was looked up.
pub async fn count_brought_links(transaction: &Db, id: &ClientId, count: i64) -> Result<bool, DbErr> {
    let update =
        change_count(id, count).col_expr(Column::BroughtLinks, Expr::col(Column::BroughtLinks).add(count));
    Ok(update.exec(transaction).await?.rows_affected == 1)
}

pub async fn count_seen_link(transaction: &Db, id: &ClientId) -> Result<(), DbErr> {
    let update = Entity::update_many().col_expr(Column::SeenLinks, Expr::col(Column::SeenLinks).add(1));
    update.filter(Column::Id.eq(id)).exec(transaction).await.map(drop)
}

pub async fn note_old_server_use(transaction: &Db, id: &ClientId, at: Time) -> Result<(), DbErr> {
    let update = Entity::update_many().col_expr(Column::OldServerNeededAt, at.into());
    update.filter(Column::Id.eq(id)).exec(transaction).await.map(drop)
}

pub async fn note_old_server_acceptance(
    transaction: &Db,
    id: &ClientId,
    asked_as: &str,
) -> Result<(), DbErr> {
    let update = Entity::update_many().col_expr(Column::OldServerAccepted, asked_as.into());
    update.filter(Column::Id.eq(id)).exec(transaction).await.map(drop)
}

pub async fn count_ended_links(transaction: &Db, id: &ClientId, count: i64) -> Result<(), DbErr> {
    change_count(id, -count).exec(transaction).await.map(drop)
}

fn change_count(id: &ClientId, change: i64) -> sea_orm::UpdateMany<Entity> {
    Entity::update_many()
        .col_expr(Column::LiveLinks, Expr::col(Column::LiveLinks).add(change))
        .filter(Column::Id.eq(id))
}

/// Live links of every client but the playground.
pub async fn live_links(db: &Db) -> Result<i64, DbErr> {
    let sum = Expr::cust("CAST(COALESCE(SUM(live_links), 0) AS BIGINT)");
    let real = Entity::find().filter(Column::Origin.ne(EnumText(Origin::Playground)));
    Ok(real.select_only().expr(sum).into_tuple().one(db).await?.unwrap_or(0))
}

pub async fn note_secret_use(db: &Db, client: &ClientRow, at: Time) -> Result<(), DbErr> {
    note_use(db, client, Column::SecretHash, Column::SecretUsedAt, at).await
}

pub async fn note_old_secret_use(db: &Db, client: &ClientRow, at: Time) -> Result<(), DbErr> {
    note_use(db, client, Column::OldSecretHash, Column::OldSecretUsedAt, at).await
}

/// Does nothing if that secret has been rotated since `client` was read.
async fn note_use(db: &Db, client: &ClientRow, hash: Column, used_at: Column, at: Time) -> Result<(), DbErr> {
    let update = Entity::update_many().col_expr(used_at, at.into()).filter(Column::Id.eq(&client.id));
    update.filter(hash.eq(client.get(hash))).exec(db).await.map(drop)
}

/// Clients with no live link that never linked by `never_used`, or last did before `idle`.
/// A disabled one stays, or it could register itself again.
pub(in crate::store) fn unused(origin: Origin, never_used: Time, idle: Time) -> Condition {
    let never = Column::LastLinkedAt.is_null().and(Column::UpdatedAt.lt(never_used));
    Condition::all()
        .add(Column::Origin.eq(EnumText(origin)))
        .add(Column::LiveLinks.eq(0))
        .add(Column::Disabled.eq(false))
        .add(never.or(Column::LastLinkedAt.lt(idle)))
}
