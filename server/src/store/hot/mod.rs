//! The read behind every refresh and token check. It bypasses sea-orm, whose hand-offs cost more than the query.

mod postgres;
mod sqlite;

use std::{fmt::Display, path::Path, str::FromStr, time::Duration};

use app::data::Method;
use sea_orm::DbErr;
use sqlx::postgres::PgConnectOptions;

use crate::clock::Time;

/// Without a link, the one row still brings the catalog's version.
macro_rules! query {
    // SQLite only. Few users are disabled, so their index is always in memory, unlike the user's own row.
    (Link, $id:literal) => {
        query!("EXISTS (SELECT 1 FROM users INDEXED BY disabled_users WHERE id = links.user_id AND disabled)", $id, "")
    };
    (WithProfile, $id:literal) => {
        query!(
            "users.disabled, users.email, users.email_verified, users.name, users.given_name, users.family_name, \
             users.picture",
            $id,
            " LEFT JOIN users ON users.id = links.user_id"
        )
    };
    ($user_columns:literal, $id:literal, $join:literal) => {
        concat!(
            "SELECT installation.catalog_version, links.id, links.client_id, links.method, links.scope, \
             links.resource, links.token_hash, links.generation, links.rotation IS NOT NULL, links.live, \
             links.last_used_at, links.user_id, ",
            $user_columns,
            " FROM installation LEFT JOIN links ON links.id = ",
            $id,
            $join
        )
    };
}
use query;

#[derive(Clone, Copy)]
pub enum Detail {
    Link,
    WithProfile,
}

/// What a token check needs of a link.
#[derive(Clone)]
pub struct Standing {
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
    pub user_disabled: bool,
    /// May be empty unless it was asked for.
    pub profile: UserProfile,
}

#[derive(Clone, Default)]
pub struct UserProfile {
    pub email: String,
    pub email_verified: bool,
    pub name: Option<String>,
    pub given_name: Option<String>,
    pub family_name: Option<String>,
    pub picture: Option<String>,
}

type Answer = (i64, Option<Standing>);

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

    fn answer(&self, detail: Detail) -> Result<Answer, DbErr> {
        let Some(user_id) = self.at(11)? else { return Ok((self.at(0)?, None)) };
        let standing = Standing {
            id: self.at(1)?,
            client_id: self.at(2)?,
            method: Method::from_str(&self.at::<String>(3)?).map_err(failed)?,
            scope: self.at(4)?,
            resource: self.at(5)?,
            token_hash: self.at(6)?,
            generation: self.at(7)?,
            rotates: self.at(8)?,
            live: self.at(9)?,
            last_used_at: self.at::<Option<i64>>(10)?.map(Time),
            user_id,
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
        };
        Ok((self.at(0)?, Some(standing)))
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
    pub fn sqlite(path: &Path, patience: Duration) -> Self {
        Self::Sqlite(sqlite::Reader::new(path, patience))
    }

    pub fn postgres(options: &PgConnectOptions, patience: Duration) -> Self {
        Self::Postgres(postgres::Reader::new(options, patience))
    }

    pub async fn read(&self, link_id: &str, detail: Detail) -> Result<Answer, DbErr> {
        match self {
            Self::Sqlite(reader) => reader.read(link_id, detail).await,
            Self::Postgres(reader) => reader.read(link_id).await,
        }
    }

    pub fn close(&self) {
        if let Self::Sqlite(reader) = self {
            reader.close();
        }
    }
}
