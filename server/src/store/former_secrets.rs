use sea_orm::entity::prelude::*;

use crate::clock::Time;

/// A secret that a client once had.
#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "former_secrets")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub client_id: String,
    #[sea_orm(primary_key, auto_increment = false)]
    pub hash: Vec<u8>,
    pub replaced_at: Time,
}

pub type FormerSecretRow = Model;

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
