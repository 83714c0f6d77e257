//! What the pages show. The admin API and the CLI's `--json` send the same types.

/// Declares an enum that has the same snake_case names in JSON, forms, flags and the database.
macro_rules! named_enum {
    ($(#[$meta:meta])* pub enum $name:ident { $($variants:tt)* }) => {
        #[derive(
            Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash,
            serde::Serialize, serde::Deserialize, utoipa::ToSchema,
            strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray,
        )]
        $(#[$meta])*
        #[serde(rename_all = "snake_case")]
        #[strum(serialize_all = "snake_case", ascii_case_insensitive)]
        pub enum $name { $($variants)* }
    };
}

mod attempt;
mod audit;
mod branding;
mod cause;
mod client;
mod client_options;
mod delivery;
mod key;
mod link;
mod listing;
mod option_descriptor;
mod overview;
mod preflight;
mod preset;
mod role;
mod secret_rotation;
mod timestamp;
mod user;

pub use attempt::*;
pub use audit::*;
pub use branding::*;
pub use cause::*;
pub use client::*;
pub use client_options::*;
pub use delivery::*;
pub use key::*;
pub use link::*;
pub use listing::*;
pub use option_descriptor::*;
pub use overview::*;
pub use preflight::*;
pub use preset::*;
pub use role::*;
pub use secret_rotation::*;
pub use timestamp::*;
pub use user::*;

/// A mistake in one field of a form or request body.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, utoipa::ToSchema, thiserror::Error)]
#[error("{field}: {message}")]
pub struct FieldError {
    pub field: String,
    pub message: String,
}
