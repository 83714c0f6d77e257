//! What a node remembers of the database that it opened, to notice when another takes its place.

use std::sync::{Arc, OnceLock};

use sea_orm::DbErr;

use super::db::failed;
use crate::base::keyring::KeyId;

/// Accepts any installation until it is set.
#[derive(Clone, Default)]
pub(super) struct ExpectedInstallation(Arc<OnceLock<(Vec<u8>, Vec<KeyId>)>>);

impl ExpectedInstallation {
    pub fn set(&self, id: &[u8], key_ids: Vec<KeyId>) {
        self.0.get_or_init(|| (id.to_vec(), key_ids));
    }

    pub fn is_set(&self) -> bool {
        self.0.get().is_some()
    }

    pub fn check_id(&self, found: &[u8]) -> Result<(), DbErr> {
        match self.0.get() {
            Some((id, _)) if id != found => Err(failed(
                "it now holds another installation than when this node started. If that is meant, restart the node",
            )),
            _ => Ok(()),
        }
    }

    /// A node that missed a key's retirement must stop, since nobody could open what it seals.
    pub fn check_key(&self, found: KeyId) -> Result<(), DbErr> {
        match self.0.get() {
            Some((_, key_ids)) if !key_ids.contains(&found) => Err(failed(
                "it is now sealed with a server key that this node lacks. Restart the node with that key",
            )),
            _ => Ok(()),
        }
    }
}
