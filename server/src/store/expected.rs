//! What a node remembers of the database that it opened, to notice when another takes its place.

use std::{
    fs, io,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use sea_orm::DbErr;

use super::token_read::failed;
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

/// Open connections follow a file that is moved, and new ones get whatever took its place.
/// A link written through the one would be unknown to the other.
pub(super) struct ExpectedFile {
    pub path: PathBuf,
    inode: u64,
    replaced: AtomicBool,
}

impl ExpectedFile {
    pub fn new(path: &Path) -> io::Result<Self> {
        Ok(Self { path: path.to_owned(), inode: fs::metadata(path)?.ino(), replaced: AtomicBool::new(false) })
    }

    pub fn check(&self) -> Result<(), DbErr> {
        self.replaced.store(!fs::metadata(&self.path).is_ok_and(|file| file.ino() == self.inode), Relaxed);
        self.last_check()
    }

    /// Costs no system call.
    pub fn last_check(&self) -> Result<(), DbErr> {
        if self.replaced.load(Relaxed) {
            let path = self.path.display();
            return Err(failed(format!(
                "{path} was moved or replaced under this server. Restart the server"
            )));
        }
        Ok(())
    }
}
