//! Small things, most of which operators configure, that are only ever read whole.

use app::data::WebhookEvent;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{installation, prelude::*};

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum Kind {
    Branding,
    Logo,
    Scope,
    Webhook,
    SigningKey,
    /// One that has been raised and not yet cleared.
    Alert,
    UnlistedProxy,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Logo {
    pub content_type: String,
    pub base64: String,
    /// Names it in addresses, so that browsers can keep it for good.
    pub fingerprint: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct WebhookTarget {
    pub url: String,
    pub events: Vec<WebhookEvent>,
    /// It answered 410.
    #[serde(default)]
    pub disabled: bool,
}

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "documents")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub kind: String,
    /// Empty for a kind that has only one.
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: String,
    pub body: String,
    /// Sealed.
    pub secret: Option<Vec<u8>>,
    pub created_at: Time,
}

pub type DocumentRow = Model;

super::plain_entity!();

impl DocumentRow {
    pub fn new(kind: Kind, id: &str, body: &impl Serialize, now: Time) -> Self {
        let body = serde_json::json!(body).to_string();
        Self { kind: kind.to_string(), id: id.to_owned(), body, secret: None, created_at: now }
    }

    pub(in crate::store) fn kind(&self) -> Result<Kind, DbErr> {
        self.kind.parse().map_err(|_| DbErr::Type(format!("unknown document kind {}", self.kind)))
    }

    pub fn read<T: DeserializeOwned>(&self) -> Result<T, DbErr> {
        serde_json::from_str(&self.body).map_err(|error| DbErr::Json(format!("{}: {error}", self.kind)))
    }
}

pub(in crate::store) async fn all(db: &Db) -> Result<Vec<DocumentRow>, DbErr> {
    Entity::find().order_by_asc(Column::Id).all(db).await
}

pub async fn newest_first(db: &Db, kind: Kind) -> Result<Vec<DocumentRow>, DbErr> {
    Entity::find().filter(Column::Kind.eq(kind.to_string())).order_by_desc(Column::CreatedAt).all(db).await
}

pub async fn find(db: &Db, kind: Kind, id: &str) -> Result<Option<DocumentRow>, DbErr> {
    Entity::find_by_id((kind.to_string(), id.to_owned())).one(db).await
}

pub async fn put(transaction: &Db, document: DocumentRow) -> Result<(), DbErr> {
    installation::catalog_changed(transaction).await?;
    let replace = OnConflict::columns([Column::Kind, Column::Id]).update_column(Column::Body).to_owned();
    Entity::insert(ActiveModel::from(document))
        .on_conflict(replace)
        .exec_without_returning(transaction)
        .await
        .map(drop)
}

/// False if there was none.
pub async fn remove(transaction: &Db, kind: Kind, id: &str) -> Result<bool, DbErr> {
    installation::catalog_changed(transaction).await?;
    let removal = Entity::delete_many().filter(Column::Kind.eq(kind.to_string())).filter(Column::Id.eq(id));
    Ok(removal.exec(transaction).await?.rows_affected == 1)
}
