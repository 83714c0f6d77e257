//! The read behind every refresh and token check. It bypasses sea-orm, whose hand-offs cost more than the query.

mod postgres;
mod sqlite;

use std::{fmt::Display, str::FromStr, sync::Arc, time::Duration};

use app::data::Method;
use sea_orm::DbErr;
use sqlx::PgConnection;

use super::{postgres::Server, thread_connections::ThreadConnections};
use crate::base::{clock::Time, keyring::KeyId};

/// The columns that `Columns` reads, in its order. Whether the user is disabled comes between a link and a profile.
macro_rules! columns {
    (Link) => {
        "links.id, links.client_id, links.method, links.scope, links.resource, links.token_hash, \
         links.generation, links.rotation IS NOT NULL, links.live, links.last_used_at, links.user_id, \
         EXISTS (SELECT 1 FROM doubts WHERE token_id = links.id)"
    };
    (WithProfile) => {
        concat!(
            columns!(Link),
            ", users.disabled, users.email, users.email_verified, users.name, users.given_name, \
             users.family_name, users.picture"
        )
    };
    (Installation) => {
        "installation.catalog_version, installation.id, substr(installation.rotation_key, 1, 4)"
    };
}
use columns;

#[derive(Clone, Copy)]
pub enum Detail {
    Link,
    WithProfile,
}

/// What a token check needs of a link.
#[derive(Clone)]
pub struct LinkStatus {
    pub id: String,
    pub client_id: String,
    pub method: Method,
    pub scope: String,
    pub resource: Option<String>,
    pub token_hash: Vec<u8>,
    pub generation: i64,
    pub rotates: bool,
    pub live: bool,
    pub last_used_at: Option<Time>,
    pub user_id: String,
    /// Whether a request with its token was refused or held without proof.
    pub was_doubted: bool,
    pub user_disabled: bool,
    /// May be empty unless it was asked for.
    pub profile: UserProfile,
}

#[derive(Clone, Default)]
pub struct UserProfile {
    pub email: Option<String>,
    pub email_verified: bool,
    pub name: Option<String>,
    pub given_name: Option<String>,
    pub family_name: Option<String>,
    pub picture: Option<String>,
}

#[derive(Clone, Copy)]
pub(super) struct Installation {
    pub catalog_version: i64,
    pub id: [u8; 8],
    /// Of the server key that it is sealed with.
    pub key_id: KeyId,
}

type ReadResult = (Installation, Option<LinkStatus>);

/// A value that both drivers can read.
trait Column:
    rusqlite::types::FromSql + for<'r> sqlx::Decode<'r, sqlx::Postgres> + sqlx::Type<sqlx::Postgres>
{
}
impl<T: rusqlite::types::FromSql + for<'r> sqlx::Decode<'r, sqlx::Postgres> + sqlx::Type<sqlx::Postgres>>
    Column for T
{
}

trait Columns {
    fn at<T: Column>(&self, index: usize) -> Result<T, DbErr>;

    fn installation(&self, first: usize) -> Result<Installation, DbErr> {
        Ok(Installation {
            catalog_version: self.at(first)?,
            id: self.at(first + 1)?,
            key_id: self.at(first + 2)?,
        })
    }

    fn link(&self, detail: Detail) -> Result<Option<LinkStatus>, DbErr> {
        let Some(id) = self.at(0)? else { return Ok(None) };
        Ok(Some(LinkStatus {
            id,
            client_id: self.at(1)?,
            method: Method::from_str(&self.at::<String>(2)?).map_err(failed)?,
            scope: self.at(3)?,
            resource: self.at(4)?,
            token_hash: self.at(5)?,
            generation: self.at(6)?,
            rotates: self.at(7)?,
            live: self.at(8)?,
            last_used_at: self.at::<Option<i64>>(9)?.map(Time),
            user_id: self.at(10)?,
            was_doubted: self.at(11)?,
            user_disabled: self.at(12)?,
            profile: match detail {
                Detail::Link => UserProfile::default(),
                Detail::WithProfile => UserProfile {
                    email: self.at(13)?,
                    email_verified: self.at(14)?,
                    name: self.at(15)?,
                    given_name: self.at(16)?,
                    family_name: self.at(17)?,
                    picture: self.at(18)?,
                },
            },
        }))
    }
}

pub(super) fn failed(error: impl Display) -> DbErr {
    DbErr::Custom(error.to_string())
}

pub(super) enum Reader {
    Sqlite(sqlite::Reader),
    Postgres(postgres::Reader),
}

impl Reader {
    pub fn sqlite(connections: Arc<ThreadConnections>, query_timeout: Duration) -> Self {
        Self::Sqlite(sqlite::Reader::new(connections, query_timeout))
    }

    /// Takes `first`, and opens the rest of its `connections` at once.
    pub async fn postgres(server: &Server, first: PgConnection, connections: u32) -> Result<Self, DbErr> {
        postgres::open(server, first, connections).await.map(Self::Postgres)
    }

    pub async fn read(&self, link_id: &str, detail: Detail) -> Result<ReadResult, DbErr> {
        match self {
            Self::Sqlite(reader) => reader.read(link_id, detail).await,
            Self::Postgres(reader) => reader.ask(link_id.to_owned()).await,
        }
    }

    pub fn check_file(&self) -> Result<(), DbErr> {
        match self {
            Self::Sqlite(reader) => reader.connections.file.check(),
            Self::Postgres(_) => Ok(()),
        }
    }

    pub fn close(&self) {
        if let Self::Sqlite(reader) = self {
            reader.connections.close();
        }
    }
}
