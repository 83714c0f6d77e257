//! The read behind every refresh and token check. It bypasses sea-orm, whose hand-offs cost more than the query.

use app::data::Method;
use sea_orm::DbErr;

use super::{db::failed, postgres, sqlite};
use crate::base::{
    clock::Time,
    id::{ClientId, LinkId, UserId},
    keyring::KeyId,
};

/// A value that both drivers can read.
pub(super) trait Value:
    rusqlite::types::FromSql + for<'r> sqlx::Decode<'r, sqlx::Postgres> + sqlx::Type<sqlx::Postgres>
{
}

impl<T> Value for T where
    T: rusqlite::types::FromSql + for<'r> sqlx::Decode<'r, sqlx::Postgres> + sqlx::Type<sqlx::Postgres>
{
}

/// A row's columns, from left to right.
pub(super) trait Columns {
    fn next<T: Value>(&mut self) -> Result<T, DbErr>;
}

fn id<Id: From<String>>(text: String) -> Result<Id, DbErr> {
    Ok(text.into())
}

/// Declares a part of a row. Each field stands beside its SQL, so it is selected and read in the same order.
macro_rules! selected {
    ($(#[$meta:meta])* pub struct $name:ident {
        $($(#[$doc:meta])* $field:ident: $type:ty = $sql:literal $(=> $convert:expr)?,)+
    } $(with { $(#[$more_doc:meta])* $more:ident: $more_type:ty })?) => {
        $(#[$meta])*
        pub struct $name {
            $($(#[$doc])* pub $field: $type,)+
            $($(#[$more_doc])* pub $more: $more_type,)?
        }

        impl $name {
            pub(super) fn columns() -> String {
                [$($sql),+].join(", ")
            }

            pub(super) fn read(row: &mut impl Columns) -> Result<Self, DbErr> {
                Ok(Self { $($field: row.next()$(.and_then($convert))??,)+ $($more: Default::default(),)? })
            }
        }
    };
}

selected! {
    #[derive(Clone, Copy)]
    pub struct Installation {
        catalog_version: i64 = "installation.catalog_version",
        id: [u8; 8] = "installation.id",
        /// Of the server key that it is sealed with.
        key_id: KeyId = "substr(installation.rotation_key, 1, 4)",
        format: usize = "(SELECT count(*) FROM seaql_migrations)" => |count: i64| count.try_into().map_err(failed),
    }
}

selected! {
    /// What a token check needs of a link.
    #[derive(Clone)]
    pub struct LinkStatus {
        id: LinkId = "links.id" => id,
        client_id: ClientId = "links.client_id" => id,
        user_id: UserId = "links.user_id" => id,
        method: Method = "links.method" => |name: String| name.parse().map_err(failed),
        scope: String = "links.scope",
        resource: Option<String> = "links.resource",
        token_hash: Vec<u8> = "links.token_hash",
        generation: i64 = "links.generation",
        rotates: bool = "links.rotation IS NOT NULL",
        live: bool = "links.live",
        last_used_at: Option<Time> = "links.last_used_at" => |at: Option<i64>| Ok(at.map(Time)),
        /// Whether a request with its token was refused or held without proof.
        was_doubted: bool = "EXISTS (SELECT 1 FROM doubts WHERE token_id = links.id)",
        user_disabled: bool = "coalesce(users.disabled, false)",
    } with {
        /// May be empty unless it was asked for.
        profile: UserProfile
    }
}

selected! {
    #[derive(Clone, Default)]
    pub struct UserProfile {
        email: Option<String> = "users.email",
        email_verified: bool = "users.email_verified",
        name: Option<String> = "users.name",
        given_name: Option<String> = "users.given_name",
        family_name: Option<String> = "users.family_name",
        picture: Option<String> = "users.picture",
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    Link,
    WithProfile,
}

impl Detail {
    pub(super) fn columns(self) -> String {
        match self {
            Self::Link => LinkStatus::columns(),
            Self::WithProfile => format!("{}, {}", LinkStatus::columns(), UserProfile::columns()),
        }
    }

    pub(super) fn read(self, row: &mut impl Columns) -> Result<LinkStatus, DbErr> {
        let mut link = LinkStatus::read(row)?;
        if self == Self::WithProfile {
            link.profile = UserProfile::read(row)?;
        }
        Ok(link)
    }
}

pub(super) type ReadResult = (Installation, Option<LinkStatus>);

pub(super) enum Reader {
    Sqlite(sqlite::TokenReader),
    Postgres(postgres::TokenReader),
}

impl Reader {
    pub async fn read(&self, link_id: &str, detail: Detail) -> Result<ReadResult, DbErr> {
        match self {
            Self::Sqlite(reader) => reader.read(link_id, detail).await,
            Self::Postgres(reader) => reader.ask(link_id.to_owned()).await,
        }
    }
}
