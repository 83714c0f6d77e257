//! What can go wrong with the file under a running node.

use std::{
    fs, io,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use sea_orm::{DbErr, RuntimeErr};

use crate::store::db::{failed, has_code};

/// `SQLITE_IOERR_FSYNC` and `SQLITE_IOERR_DIR_FSYNC`.
const SYNC_ERRORS: [&str; 2] = ["1034", "1290"];

/// Open connections follow a file that is moved, and new ones get whatever took its place.
/// A link written through the one would be unknown to the other.
pub struct ExpectedFile {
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

/// Set from a commit that the disk could not sync, which SQLite then undoes, until one is known to have passed.
#[derive(Default)]
pub struct SyncFailure(AtomicBool);

impl SyncFailure {
    pub fn note(&self, error: &DbErr) {
        if let DbErr::Exec(RuntimeErr::SqlxError(error)) | DbErr::Query(RuntimeErr::SqlxError(error)) = error
            && SYNC_ERRORS.iter().any(|code| has_code(error, code))
        {
            self.0.store(true, Relaxed);
        }
    }

    pub fn clear(&self) {
        self.0.store(false, Relaxed);
    }

    pub fn check(&self) -> Result<(), DbErr> {
        if self.0.load(Relaxed) {
            return Err(failed("the disk fails to sync, so nothing can be written. Check the disk"));
        }
        Ok(())
    }
}
