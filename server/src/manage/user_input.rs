//! Checking what an operator or a backend enters for a user.

use app::data::{FieldError, UserInput};

use crate::{
    base::validation::{self, require},
    store::users::UserRow,
};

pub fn apply(user: &mut UserRow, input: &UserInput) -> Result<(), FieldError> {
    if let Some(text) = &input.email {
        let email =
            (!validation::trim(text).is_empty()).then(|| validation::email("email", text)).transpose()?;
        user.set_email(email);
    }
    let name = |field: &str, text: &Option<String>, current: &Option<String>| match text {
        Some(text) => validation::line(field, text, validation::LONGEST_NAME),
        None => Ok(current.clone()),
    };
    user.set_name(name("name", &input.name, &user.name)?);
    user.set_username(name("username", &input.username, &user.username)?);
    user.given_name = name("given_name", &input.given_name, &user.given_name)?;
    user.family_name = name("family_name", &input.family_name, &user.family_name)?;
    if let Some(text) = &input.picture {
        user.picture = validation::web_address("picture", text)?;
    }
    user.set_verified(input.email_verified.unwrap_or(user.email_verified));
    user.operator = match input.support {
        Some(true) => true,
        // Lifting the limit must not promote anyone by accident.
        Some(false) if user.support => input.operator == Some(true),
        _ => input.operator.unwrap_or(user.operator),
    };
    user.support = user.operator && input.support.unwrap_or(user.support);
    require(user.operator || input.alerts != Some(true), "alerts", "are only for operators")?;
    user.alerts = user.operator && input.alerts.unwrap_or(user.alerts);
    user.disabled = input.disabled.unwrap_or(user.disabled);
    let signs_in_here = user.operator || user.password_hash.is_some() || input.password.is_some();
    let must_have_one = signs_in_here && (input.email.is_some() || input.password.is_some() || user.operator);
    require(
        user.email.is_some() || !must_have_one,
        "email",
        "is required for an operator, and to sign in with a password",
    )
}
