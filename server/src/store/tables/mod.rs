//! A module for each table, with its entity and its queries. All go through sea-orm, and serve both databases.

pub mod adoptions;
pub mod api_keys;
pub mod attempts;
pub mod audit;
pub mod clients;
pub mod codes;
pub mod deliveries;
pub mod documents;
pub mod doubts;
pub mod ended_selections;
pub mod ended_tokens;
pub mod foreign_access_tokens;
pub mod former_secrets;
pub mod identities;
pub mod installation;
pub mod links;
pub mod nodes;
pub mod sessions;
pub mod shared_addresses;
pub mod statistics;
pub mod throttles;
pub mod tickets;
pub mod user_search;
pub mod users;

use super::paging;

/// What most tables need.
mod prelude {
    pub use sea_orm::{
        Condition, QueryOrder, QuerySelect, QueryTrait,
        entity::prelude::*,
        sea_query::{ExprTrait, OnConflict},
    };

    pub use crate::{
        base::{clock::Time, id::*},
        store::{Db, EnumText, JsonText, PageRequest},
    };
}

/// What sea-orm asks of every entity. Ours declare no relations, and have no hooks.
macro_rules! plain_entity {
    () => {
        #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
        pub enum Relation {}

        impl ActiveModelBehavior for ActiveModel {}
    };
}
use plain_entity;
