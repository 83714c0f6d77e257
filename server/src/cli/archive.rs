//! A backup is a gzipped tar archive of a SQLite file and the server key, whichever database it was taken from.

use std::{
    fs::{self, File},
    io,
    os::unix::fs::PermissionsExt,
    path::Path,
};

use anyhow::{Context, ensure};
use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use tempfile::NamedTempFile;

pub const DATABASE: &str = "cufflink.db";
pub const KEY: &str = "secret.key";

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub fn private_scratch(folder: &Path) -> anyhow::Result<tempfile::TempDir> {
    let scratch = tempfile::Builder::new().permissions(fs::Permissions::from_mode(0o700)).tempdir_in(folder);
    scratch.with_context(|| format!("cannot write in {}", folder.display()))
}

/// Gives a finished file its name, durably, unless that name is taken.
pub fn put_in_place(file: NamedTempFile, path: &Path) -> anyhow::Result<()> {
    file.as_file().sync_all()?;
    file.persist_noclobber(path)
        .map_err(|failure| failure.error)
        .with_context(|| format!("cannot create {}", path.display()))?;
    Ok(File::open(folder_of(path))?.sync_all()?)
}

pub fn pack(folder: &Path, backup: &Path) -> anyhow::Result<()> {
    let mut archive = tar::Builder::new(GzEncoder::new(NamedTempFile::new_in(folder)?, Compression::fast()));
    for name in [KEY, DATABASE] {
        archive.append_path_with_name(folder.join(name), name)?;
    }
    put_in_place(archive.into_inner()?.finish()?, backup)
}

pub fn unpack(backup: &Path, into: &Path) -> anyhow::Result<()> {
    let mut archive = tar::Archive::new(GzDecoder::new(File::open(backup)?));
    for entry in archive.entries()? {
        let mut entry = entry?;
        // Only these two names are ever written, whatever the archive says.
        let name = [KEY, DATABASE]
            .into_iter()
            .find(|name| *entry.path_bytes() == *name.as_bytes())
            .context("it holds other files")?;
        let mut file = File::create_new(into.join(name))?;
        file.set_permissions(fs::Permissions::from_mode(0o600))?;
        io::copy(&mut entry, &mut file)?;
        file.sync_all()?;
    }
    // Reading to the end checks the gzip checksum.
    io::copy(&mut archive.into_inner(), &mut io::sink())?;
    ensure!(into.join(KEY).exists() && into.join(DATABASE).exists(), "it lacks the key or the database");
    Ok(())
}
