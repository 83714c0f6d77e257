//! Whose link is being adopted, from the old server's userinfo.

use app::data::{Cause, Creator};
use serde_json::Value;

use super::{
    address,
    asserted::Claims,
    ownership::{self, Answer, Assertion, Found, Key, Verification, Way},
    registration,
};
use crate::{
    attempts::refusal::{AttemptError, Refusal},
    base::{error::Unavailable, id::UserId, validation},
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

fn raced() -> AttemptError {
    Unavailable::new("another request is changing the user").into()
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
) -> Result<UserId, AttemptError> {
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
    let is_by_address = field == BY_ADDRESS;
    let email = claims.email();
    let by_id = if is_by_address { None } else { users::find(transaction, &UserId::from(&named)).await? };
    let account = match (by_id, if is_by_address { Some(&named) } else { email.as_ref() }) {
        (Some(user), _) => Some((Key::Id, user)),
        (None, Some(email)) => address::look_up(transaction, email).await?,
        (None, None) => None,
    };
    if let Some((by, user)) = account {
        let user = users::lock(transaction, &user.id).await?.ok_or_else(raced)?;
        // A parallel request may have made them between the two lookups.
        let by = if user.id == named && !is_by_address { Key::Id } else { by };
        let assertion = Assertion {
            verification: claims.verification(),
            has_own_id: !is_by_address,
            ..Assertion::by(Way::OldServer)
        };
        let case = ownership::decide(&node.settings, assertion, Some(Found::by(by, &user)));
        if case.answer == Answer::Account {
            return Ok(user.id);
        }
        let received = format!("{} under the id {}, but {}", user.label(), user.id, case.reason);
        let expected = format!("an account that is known to be that of {named}");
        return Err(AttemptError::Held(
            Refusal::mismatch(Cause::UserNotAdopted, expected, received).about(&user.id),
        ));
    }
    let id = if is_by_address { node.random.id() } else { named };
    // With built-in accounts, nobody could ever sign in to one that has no address.
    if email.is_none() && (is_by_address || !node.settings.accounts_are_elsewhere()) {
        return Err(held(format!("a user with the id {id}, or an email address"), "neither"));
    }
    let mut user =
        UserRow { id: id.into(), ..UserRow::new(email, Creator::Adoption, node.random, node.now()) };
    user.set_verified(claims.verification() == Verification::Verified);
    claims.copy_profile(&mut user);
    if registration::store(node, catalog, transaction, &user).await? { Ok(user.id) } else { Err(raced()) }
}
