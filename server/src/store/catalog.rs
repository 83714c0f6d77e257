use std::{collections::HashMap, sync::Arc};

use app::data::{Branding, Origin, Scope};
use parking_lot::RwLock;
use sea_orm::DbErr;

use super::{
    Db,
    api_keys::{self, KeyRow},
    clients::{self, ClientRow},
    documents::{self, Kind, Logo, WebhookTarget},
};
use crate::base::{id::ClientId, secret::Secret};

const MOST_REMEMBERED_CLIENTS: usize = 5_000;

/// What operators configure, held in memory. Every change raises the version in the database, and every
/// request reads that version, so a change holds from the next request on every node.
#[derive(Default)]
pub struct Catalog {
    pub(super) version: i64,
    pub branding: Branding,
    pub logo: Option<Logo>,
    pub scopes: Vec<Scope>,
    pub webhooks: Vec<(String, WebhookTarget)>,
    keys: HashMap<Vec<u8>, KeyRow>,
    clients: HashMap<ClientId, Arc<ClientRow>>,
    /// There may be very many of these, so each is loaded when it is first needed.
    self_registered: RwLock<HashMap<ClientId, Arc<ClientRow>>>,
}

impl Catalog {
    pub(super) async fn load(db: &Db, version: i64) -> Result<Self, DbErr> {
        let mut catalog = Self { version, ..Self::default() };
        for document in documents::all(db).await? {
            match document.kind()? {
                Kind::Branding => catalog.branding = document.read()?,
                Kind::Logo => catalog.logo = Some(document.read()?),
                Kind::Scope => catalog.scopes.push(document.read()?),
                Kind::Webhook => catalog.webhooks.push((document.id.clone(), document.read()?)),
                Kind::SigningKey | Kind::Alert | Kind::UnlistedProxy => {}
            }
        }
        catalog.keys = api_keys::all(db).await?.into_iter().map(|key| (key.hash.clone(), key)).collect();
        let clients = clients::with_origin(db, [Origin::Operator, Origin::Playground]).await?;
        catalog.clients = clients.into_iter().map(|client| (client.id.clone(), Arc::new(client))).collect();
        Ok(catalog)
    }

    pub fn key(&self, secret: &Secret) -> Option<&KeyRow> {
        self.keys.get(&secret.hash())
    }

    /// Without asking the database, and so never a self-registered one.
    pub fn operators_client(&self, id: &ClientId) -> Option<&ClientRow> {
        self.clients.get(id).map(Arc::as_ref)
    }

    /// The enabled clients that operators made.
    pub fn configured_clients(&self) -> impl Iterator<Item = &ClientRow> {
        let clients = self.clients.values().map(Arc::as_ref);
        clients.filter(|client| client.origin.0 == Origin::Operator && !client.disabled)
    }

    pub fn is_any_client_adopting(&self) -> bool {
        self.clients.values().any(|client| client.options().adopt_from.is_some())
    }

    pub async fn client(&self, db: &Db, id: &ClientId) -> Result<Option<Arc<ClientRow>>, DbErr> {
        let known = self.clients.get(id).cloned().or_else(|| self.self_registered.read().get(id).cloned());
        if known.is_some() || !clients::is_self_registered_id(id) {
            return Ok(known);
        }
        let Some(client) = Box::pin(clients::find(db, id)).await?.map(Arc::new) else { return Ok(None) };
        let mut remembered = self.self_registered.write();
        if remembered.len() >= MOST_REMEMBERED_CLIENTS {
            remembered.clear();
        }
        remembered.insert(id.to_owned(), client.clone());
        Ok(Some(client))
    }
}
