//! Paging by key: a page costs the same however far down a list it is.

use app::data::{FieldError, Listing, Paging};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use sea_orm::{
    ColumnTrait, DbErr, EntityTrait, QueryFilter, QueryOrder, QuerySelect, Select, sea_query::ExprTrait,
};
use serde::{Deserialize, Serialize};

use super::Db;
use crate::base::{
    clock::Time,
    validation::{mistake, require},
};

const USUAL_SIZE: u32 = 50;
const LARGEST_SIZE: u32 = 200;

/// The last item of the page before.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Cursor {
    Created(Time, String),
    Email(String),
    Name(String, String),
}

impl Cursor {
    pub fn encode(&self) -> String {
        BASE64_URL_SAFE_NO_PAD.encode(serde_json::json!(self).to_string())
    }

    fn decode(text: &str) -> Option<Self> {
        let json = String::from_utf8(BASE64_URL_SAFE_NO_PAD.decode(text).ok()?).ok()?;
        serde_json::from_str(&json).ok().filter(|_| !json.contains("\\u0000"))
    }
}

pub struct PageRequest {
    pub(super) after: Option<Cursor>,
    pub(super) size: usize,
}

impl PageRequest {
    pub fn first(size: usize) -> Self {
        Self { after: None, size }
    }

    pub fn of(paging: &Paging) -> Result<Self, FieldError> {
        let size = paging.limit.unwrap_or(USUAL_SIZE);
        require(size > 0, "limit", "must be 1 or more")?;
        let decode = |text| {
            Cursor::decode(text).ok_or_else(|| mistake("cursor", "must be the `next` of an earlier page"))
        };
        Ok(Self {
            after: paging.cursor.as_deref().filter(|text| !text.is_empty()).map(decode).transpose()?,
            size: Ord::min(size, LARGEST_SIZE) as usize,
        })
    }

    /// One more than fits, which shows whether another page follows.
    pub(super) fn reach(&self) -> u64 {
        self.size as u64 + 1
    }

    pub(super) fn cut<T>(&self, mut rows: Vec<(Cursor, T)>) -> Listing<T> {
        let more = rows.len() > self.size;
        rows.truncate(self.size);
        let next = rows.last().filter(|_| more).map(|(cursor, _)| cursor.encode());
        Listing { items: rows.into_iter().map(|(_, row)| row).collect(), next }
    }

    /// The newest rows of several queries, merged. Callers split a filter into parts that each follow
    /// one index, which keeps a million rows quick whatever the planner believes.
    pub(super) async fn newest<E: Dated>(
        &self,
        db: &Db,
        parts: impl IntoIterator<Item = Select<E>, IntoIter: Send>,
    ) -> Result<Listing<E::Model>, DbErr> {
        let (created_at, id) = E::COLUMNS;
        let mut rows = Vec::new();
        for mut part in parts {
            if let Some(Cursor::Created(time, last)) = &self.after {
                part = part.filter(created_at.lte(*time)).filter(created_at.lt(*time).or(id.lt(last)));
            }
            rows.extend(part.order_by_desc(created_at).order_by_desc(id).limit(self.reach()).all(db).await?);
        }
        rows.sort_by(|left, right| E::place(right).cmp(&E::place(left)));
        rows.dedup_by(|left, right| E::place(left) == E::place(right));
        let cursor = |(time, id): (Time, &str)| Cursor::Created(time, id.to_owned());
        Ok(self.cut(rows.into_iter().map(|row| (cursor(E::place(&row)), row)).collect()))
    }
}

/// A table that is listed by `created_at` and `id`.
pub(super) trait Dated: EntityTrait {
    const COLUMNS: (Self::Column, Self::Column);

    fn place(row: &Self::Model) -> (Time, &str);
}

macro_rules! dated {
    () => {
        impl super::paging::Dated for Entity {
            const COLUMNS: (Column, Column) = (Column::CreatedAt, Column::Id);

            fn place(row: &Model) -> (Time, &str) {
                (row.created_at, &row.id)
            }
        }
    };
}
pub(super) use dated;

/// Texts that start with `prefix`, as a range that an index can serve.
pub(super) fn starting_with(column: impl ColumnTrait, prefix: &str) -> sea_orm::sea_query::Expr {
    column.between(prefix, format!("{prefix}{}", char::MAX).as_str())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_cursor_survives_an_address(time: i64, id in "\\PC{0,20}") {
            let encoded = Cursor::Created(Time(time), id.clone()).encode();
            prop_assert!(encoded.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte)));
            prop_assert!(matches!(Cursor::decode(&encoded), Some(Cursor::Created(Time(t), i)) if t == time && i == id));
        }

        #[test]
        fn any_other_text_is_named_as_a_bad_cursor(text in "\\PC{1,12}") {
            let paging = Paging { cursor: Some(text), limit: None };
            prop_assert_eq!(PageRequest::of(&paging).err().unwrap().field, "cursor");
        }
    }
}
