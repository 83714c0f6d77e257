use super::prelude::*;

/// When all links of a user, of a client, or of the two together were last ended. It covers those that this
/// database had lost by then.
#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "ended_selections")]
pub struct Model {
    /// A keyed hash, since it outlasts a deleted user.
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: String,
    pub ended_at: Time,
}

pub type EndedSelectionRow = Model;

super::plain_entity!();

pub async fn any_since(db: &Db, ids: [String; 3], since: Time) -> Result<bool, DbErr> {
    Ok(Entity::find()
        .filter(Column::Id.is_in(ids))
        .filter(Column::EndedAt.gte(since))
        .one(db)
        .await?
        .is_some())
}
