//! The schema, the same for SQLite and PostgreSQL. A released migration is never edited: add another.

mod m0001_initial;
mod m0002_holds_and_claims;
mod m0003_moving_in;
mod m0004_addresses;
mod m0005_more_grants;
mod m0006_operations;
mod m0007_doubts_and_lost_links;
mod m0008_ownership;
mod schema;
mod search_key;

pub use sea_orm_migration::MigratorTrait;
use sea_orm_migration::prelude::MigrationTrait;
pub use search_key::{SHARED_KEY_SEPARATOR, search_key};

pub struct Migrator;

impl MigratorTrait for Migrator {
    fn migrations() -> Vec<Box<dyn MigrationTrait>> {
        vec![
            Box::new(m0001_initial::Migration),
            Box::new(m0002_holds_and_claims::Migration),
            Box::new(m0003_moving_in::Migration),
            Box::new(m0004_addresses::Migration),
            Box::new(m0005_more_grants::Migration),
            Box::new(m0006_operations::Migration),
            Box::new(m0007_doubts_and_lost_links::Migration),
            Box::new(m0008_ownership::Migration),
        ]
    }
}
