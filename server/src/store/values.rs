//! How our own types are kept in columns.

use std::{fmt::Display, str::FromStr};

use sea_orm::{
    ColIdx, ColumnType, DbErr, QueryResult, TryFromU64, TryGetError, TryGetable, Value,
    sea_query::{ArrayType, Nullable, ValueType, ValueTypeErr},
};
use serde::{Serialize, de::DeserializeOwned};

use crate::base::{
    clock::Time,
    id::{AttemptId, ClientId, LinkId, UserId},
};

/// An enum, kept as its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EnumText<T>(pub T);

/// A structure, kept as JSON text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JsonText<T>(pub T);

/// Lets it be part of a key. No key of ours is counted up.
impl<T> TryFromU64 for EnumText<T> {
    fn try_from_u64(_: u64) -> Result<Self, DbErr> {
        Err(DbErr::ConvertFromU64("EnumText"))
    }
}

macro_rules! stored_as {
    ([$($generics:tt)*] $kind:ty, $column:ty, $write:expr, $read:expr) => {
        impl<$($generics)*> From<$kind> for Value {
            fn from(value: $kind) -> Self {
                let write: fn($kind) -> $column = $write;
                write(value).into()
            }
        }

        impl<$($generics)*> TryGetable for $kind {
            fn try_get_by<I: ColIdx>(row: &QueryResult, index: I) -> Result<Self, TryGetError> {
                let read: fn($column) -> Option<$kind> = $read;
                let value = read(<$column>::try_get_by(row, index)?);
                Ok(value.ok_or_else(|| DbErr::Type(format!("the column {index:?} is unreadable")))?)
            }
        }

        impl<$($generics)*> ValueType for $kind {
            fn try_from(value: Value) -> Result<Self, ValueTypeErr> {
                let read: fn($column) -> Option<$kind> = $read;
                read(<$column as ValueType>::try_from(value)?).ok_or(ValueTypeErr)
            }

            fn type_name() -> String {
                stringify!($kind).to_owned()
            }

            fn array_type() -> ArrayType {
                <$column>::array_type()
            }

            fn column_type() -> ColumnType {
                <$column>::column_type()
            }
        }

        impl<$($generics)*> Nullable for $kind {
            fn null() -> Value {
                <$column>::null()
            }
        }
    };
}

stored_as!([] Time, i64, |time| time.0, |number| Some(Time(number)));
stored_as!([T: Display + FromStr] EnumText<T>, String, |word| word.0.to_string(), |text| text.parse().ok().map(EnumText));
stored_as!(
    [T: Serialize + DeserializeOwned] JsonText<T>,
    String,
    |packed| serde_json::json!(packed.0).to_string(),
    |text| serde_json::from_str(&text).ok().map(JsonText)
);

macro_rules! stored_ids {
    ($($id:ty),+) => {$(
        stored_as!([] $id, String, String::from, |text| Some(text.into()));

        impl From<&$id> for Value {
            fn from(id: &$id) -> Self {
                id.as_str().into()
            }
        }

        impl TryFromU64 for $id {
            fn try_from_u64(_: u64) -> Result<Self, DbErr> {
                Err(DbErr::ConvertFromU64(stringify!($id)))
            }
        }
    )+};
}

stored_ids!(UserId, ClientId, LinkId, AttemptId);
