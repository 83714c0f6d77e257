use super::prelude::*;

/// A secret that a client once had.
#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "former_secrets")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub client_id: ClientId,
    #[sea_orm(primary_key, auto_increment = false)]
    pub hash: Vec<u8>,
    pub replaced_at: Time,
}

pub type FormerSecretRow = Model;

super::plain_entity!();

pub async fn has_any(db: &Db, client_id: &ClientId, hashes: Vec<Vec<u8>>) -> Result<bool, DbErr> {
    let matching = Entity::find().filter(Column::ClientId.eq(client_id)).filter(Column::Hash.is_in(hashes));
    Ok(matching.one(db).await?.is_some())
}

pub async fn delete_of_client(db: &Db, client_id: &ClientId) -> Result<(), DbErr> {
    Entity::delete_many().filter(Column::ClientId.eq(client_id)).exec(db).await.map(drop)
}
