use app::data::{DeliveryKind, DeliveryStatus, Listing};
use strum::VariantArray;

use super::prelude::*;

/// An entry of the outbox.
#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "deliveries")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: String,
    pub kind: EnumText<DeliveryKind>,
    pub status: EnumText<DeliveryStatus>,
    pub summary: String,
    /// Empty for the other kinds. With the kind, it names the queue that this is in.
    pub webhook_id: String,
    /// Set when it holds a user's details, so that it is deleted with them.
    pub user_id: Option<UserId>,
    /// Sealed, and dropped once delivered.
    pub payload: Option<Vec<u8>>,
    pub tries: i64,
    pub last_error: Option<String>,
    pub next_try_at: Time,
    pub give_up_at: Time,
    pub created_at: Time,
}

pub type DeliveryRow = Model;

super::plain_entity!();
super::paging::dated!();

fn with_status(status: DeliveryStatus) -> Select<Entity> {
    Entity::find().filter(Column::Status.eq(EnumText(status)))
}

pub async fn lock(transaction: &Db, id: &str) -> Result<Option<DeliveryRow>, DbErr> {
    Entity::find_by_id(id).lock_exclusive().one(transaction).await
}

/// Deliveries that wait only for each other: those of one kind, or of one webhook.
pub type Queue = (EnumText<DeliveryKind>, String);

fn pending_by(now: Time) -> Select<Entity> {
    with_status(DeliveryStatus::Pending).filter(Column::NextTryAt.lte(now))
}

pub async fn due_queues(db: &Db, now: Time) -> Result<Vec<Queue>, DbErr> {
    let due =
        pending_by(now).filter(Column::Kind.is_in(DeliveryKind::VARIANTS.iter().copied().map(EnumText)));
    due.select_only().columns([Column::Kind, Column::WebhookId]).distinct().into_tuple().all(db).await
}

pub async fn due(
    db: &Db,
    (kind, webhook_id): &Queue,
    now: Time,
    most: u64,
) -> Result<Vec<DeliveryRow>, DbErr> {
    let due = pending_by(now).filter(Column::Kind.eq(*kind)).filter(Column::WebhookId.eq(webhook_id));
    due.order_by_asc(Column::NextTryAt).limit(most).all(db).await
}

/// Takes the next try and hides the entry until `until`. Of several nodes at once, one gets it.
pub async fn claim(db: &Db, delivery: &DeliveryRow, until: Time) -> Result<bool, DbErr> {
    let claim = Entity::update_many()
        .col_expr(Column::Tries, (delivery.tries + 1).into())
        .col_expr(Column::NextTryAt, until.into())
        .filter(Column::Id.eq(&delivery.id))
        .filter(Column::Tries.eq(delivery.tries));
    Ok(claim.exec(db).await?.rows_affected == 1)
}

pub async fn list(
    db: &Db,
    status: Option<DeliveryStatus>,
    page: &PageRequest,
) -> Result<Listing<DeliveryRow>, DbErr> {
    let statuses = status.as_ref().map_or(DeliveryStatus::VARIANTS, std::slice::from_ref);
    page.newest(db, statuses.iter().copied().map(with_status).collect::<Vec<_>>()).await
}

/// Among the newest of each status since then, how many have failed and not yet got through.
pub async fn count_failing(db: &Db, since: Time, most: u64) -> Result<i64, DbErr> {
    let mut count = 0;
    for status in [DeliveryStatus::Pending, DeliveryStatus::Failed] {
        let newest = with_status(status)
            .filter(Column::CreatedAt.gte(since))
            .order_by_desc(Column::CreatedAt)
            .limit(most);
        let errors: Vec<Option<String>> =
            newest.select_only().column(Column::LastError).into_tuple().all(db).await?;
        count += errors.iter().flatten().count() as i64;
    }
    Ok(count)
}

pub async fn delete_of_user(db: &Db, user_id: &UserId) -> Result<(), DbErr> {
    Entity::delete_many().filter(Column::UserId.eq(user_id)).exec(db).await.map(drop)
}
