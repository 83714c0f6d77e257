//! Where the database is.

use std::path::PathBuf;

use app::data::FieldError;
use sqlx::{postgres::PgConnectOptions, sqlite::SqliteConnectOptions};

use super::{Settings, postgres_url};
use crate::base::validation::mistake;

pub enum Location {
    Sqlite(PathBuf),
    Postgres(Box<PgConnectOptions>),
}

impl Location {
    pub fn of(settings: &Settings) -> Result<Self, FieldError> {
        match &settings.database_url {
            Some(url) => Self::parse("database_url", url.expose()),
            None => Ok(Self::Sqlite(settings.data_dir.join("cufflink.db"))),
        }
    }

    pub fn parse(field: &str, url: &str) -> Result<Self, FieldError> {
        let location = match url.split_once(':') {
            Some(("postgres" | "postgresql", _)) => {
                let options = postgres_url::parse(url).map_err(|message| mistake(field, message))?;
                Some(Self::Postgres(Box::new(options)))
            }
            Some(("sqlite", _)) if !url.contains("memory") => url
                .parse()
                .ok()
                .map(|options: SqliteConnectOptions| Self::Sqlite(options.get_filename().to_owned())),
            _ => None,
        };
        location.ok_or_else(|| mistake(field, postgres_url::EXPECTED_FORM))
    }
}

/// Without the URL, which may hold a password.
impl std::fmt::Display for Location {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Sqlite(path) => path.display().fmt(formatter),
            Self::Postgres(_) => formatter.write_str("the PostgreSQL database (database_url)"),
        }
    }
}
