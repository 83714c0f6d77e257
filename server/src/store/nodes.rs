use sea_orm::entity::prelude::*;

use crate::clock::Time;

/// A serving process, and the server key that it seals with.
#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "nodes")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: String,
    pub key_id: Vec<u8>,
    pub seen_at: Time,
}

pub type NodeRow = Model;

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
