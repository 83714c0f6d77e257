//! Whose link is being adopted, from the old server's userinfo.

use app::data::{Cause, Creator};
use serde_json::Value;

use super::{external_identity::Claims, registration};
use crate::{
    attempts::refusal::{AttemptError, Refusal},
    base::{error::Unavailable, validation},
    node::Node,
    store::{
        Catalog, Db,
        users::{self, UserRow},
    },
};

const BY_ADDRESS: &str = "email";

fn held(expected: impl Into<String>, received: impl Into<String>) -> AttemptError {
    AttemptError::Held(Refusal::mismatch(Cause::UserNotAdopted, expected, received))
}

/// Whether anybody is known to have made the account, under an address that nobody has confirmed.
pub fn is_open_to_strangers(user: &UserRow) -> bool {
    (user.created_by.is_some() && user.can_be_claimed()) || user.is_unverified_at_owning_provider()
}

/// The id of the user who has the address, unless it is no proof that the link is theirs.
async fn holder_of(db: &Db, email: &str, claims: &Claims) -> Result<Option<String>, AttemptError> {
    let doubt = match users::holders_of(db, email).await?.as_slice() {
        [] => return Ok(None),
        [user] if is_open_to_strangers(user) => "which anybody could have made",
        [user] if claims.says_unverified() && (user.email_verified || user.operator) => {
            "which the old server has not verified"
        }
        [user] => return Ok(Some(user.id.clone())),
        _ => "which two accounts have",
    };
    Err(held("an account that is known to be theirs", format!("{email}, {doubt}")))
}

/// A name with dots may be a path, as in `data.id`.
fn text_at(profile: &Value, field: &str) -> Option<String> {
    let value =
        profile.get(field).or_else(|| field.split('.').try_fold(profile, |value, name| value.get(name)))?;
    match value {
        Value::String(text) => Some(text.clone()),
        // A number too long to be held exactly has been rounded, and would be another user's id.
        Value::Number(number) if !number.is_f64() => Some(number.to_string()),
        _ => None,
    }
}

/// The user's id. They are locked, or created if they are missing.
pub async fn find_or_create(
    node: &Node,
    catalog: &Catalog,
    transaction: &Db,
    profile: &Value,
    field: &str,
) -> Result<String, AttemptError> {
    let named =
        text_at(profile, field).and_then(|text| validation::id(field, &text).ok()).ok_or_else(|| {
            let fields = profile.as_object().into_iter().flat_map(|fields| fields.keys().map(String::as_str));
            held(
                format!("userinfo with an id in {field}"),
                format!("the fields {}", fields.collect::<Vec<_>>().join(", ")),
            )
        })?;
    // The user's other details are beside the id.
    let details =
        field.rsplit_once('.').and_then(|(path, _)| profile.pointer(&format!("/{}", path.replace('.', "/"))));
    let claims: Claims = serde_json::from_str(&details.unwrap_or(profile).to_string()).unwrap_or_default();
    let id = match field {
        BY_ADDRESS => holder_of(transaction, &named, &claims).await?.unwrap_or_else(|| node.random.id()),
        _ => named,
    };
    if users::lock(transaction, &id).await?.is_some() {
        return Ok(id);
    }
    let email = claims.email();
    // With built-in accounts, nobody could ever sign in to one that has no address.
    if email.is_none() && (field == BY_ADDRESS || !node.settings.accounts_are_elsewhere()) {
        return Err(held(format!("a user with the id {id}, or an email address"), "neither"));
    }
    // An address is no proof that two ids are one person.
    if let Some(email) = &email
        && let Some(holder) = users::by_email(transaction, email).await?.filter(|holder| holder.id != id)
    {
        return Err(held(format!("{email} under the id {id}"), format!("the id {}", holder.id)));
    }
    let mut user = UserRow { id, ..UserRow::new(email, Creator::Adoption, node.random, node.now()) };
    user.email_verified = user.email.is_some() && claims.says_verified();
    claims.copy_profile(&mut user);
    match registration::store(node, catalog, transaction, &user).await? {
        true => Ok(user.id),
        false => Err(Unavailable::new("another of the user's links is being adopted").into()),
    }
}
