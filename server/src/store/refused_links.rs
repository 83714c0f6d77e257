use sea_orm::entity::prelude::*;

use crate::clock::Time;

/// A live link whose refresh was refused for a wrong client id or secret.
#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "refused_links")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub client_id: String,
    #[sea_orm(primary_key, auto_increment = false)]
    pub link_id: String,
    pub refused_at: Time,
}

pub type RefusedLinkRow = Model;

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
