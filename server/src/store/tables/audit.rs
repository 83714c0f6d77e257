use app::data::{AuditAction, Channel, Listing};

use super::prelude::*;

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "audit")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: String,
    pub actor: String,
    pub channel: EnumText<Channel>,
    pub action: EnumText<AuditAction>,
    pub target: String,
    pub detail: String,
    pub created_at: Time,
}

pub type AuditRow = Model;

super::plain_entity!();
super::paging::dated!();

pub async fn list(db: &Db, page: &PageRequest) -> Result<Listing<AuditRow>, DbErr> {
    page.newest(db, [Entity::find()]).await
}

pub async fn last(db: &Db, action: AuditAction) -> Result<Option<Time>, DbErr> {
    let entry = Entity::find()
        .filter(Column::Action.eq(EnumText(action)))
        .order_by_desc(Column::CreatedAt)
        .one(db)
        .await?;
    Ok(entry.map(|entry| entry.created_at))
}
