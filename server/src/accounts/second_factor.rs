//! Time-based one-time codes (RFC 6238), and recovery codes.

use app::pages::{Enrollment, Mistake};
use base64::{
    Engine,
    prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD},
};
use qrcode::{QrCode, render::svg};
use totp_rs::{Builder, Totp};

use super::{AccountError, password::lock_signed_in, submission::Submission, throttle};
use crate::{
    base::{error::Unavailable, keyring::Purpose, secret::Secret},
    node::Node,
    store::{Db, JsonText, users::UserRow},
};

const RECOVERY_CODES: usize = 10;

fn totp(seed: Vec<u8>, service: &str, email: &str) -> Result<Totp, Unavailable> {
    // A colon separates the two in the address that the QR code holds.
    let [service, email] = [service, email].map(|text| text.replace(':', ""));
    Builder::new()
        .with_secret(seed)
        .with_issuer(Some(service))
        .with_account_name(email)
        .build()
        .map_err(Unavailable::new)
}

/// A code as typed or pasted, without its spaces and dashes.
fn tidy(code: &Secret) -> Secret {
    let typed = code.expose().chars().filter(char::is_ascii_alphanumeric).collect::<String>();
    crate::store::attempts::reference(&typed).as_str().into()
}

fn step_of(node: &Node, seed: Vec<u8>, code: &Secret) -> Result<Option<i64>, Unavailable> {
    let step = totp(seed, "service", "user")?.check(tidy(code).expose(), node.now().seconds().unsigned_abs());
    Ok(step.and_then(|step| step.try_into().ok()))
}

fn unseal(node: &Node, user: &UserRow, sealed: &str) -> Option<Vec<u8>> {
    node.keyring
        .open(Purpose::Form, user.session_stamp.as_bytes(), &BASE64_URL_SAFE_NO_PAD.decode(sealed).ok()?)
        .ok()
}

/// Nothing is stored until the user has shown a code. After a mistake, `sealed` brings back the same key.
pub fn offer(node: &Node, service: &str, user: &UserRow, sealed: &str) -> Result<Enrollment, Unavailable> {
    let seed = unseal(node, user, sealed).unwrap_or_else(|| node.random.bytes::<20>().to_vec());
    let sealed = BASE64_URL_SAFE_NO_PAD.encode(node.keyring.seal(
        Purpose::Form,
        user.session_stamp.as_bytes(),
        &seed,
    )?);
    let totp = totp(seed, service, user.label())?;
    let image = QrCode::new(totp.to_url().map_err(Unavailable::new)?)
        .map_err(Unavailable::new)?
        .render::<svg::Color<'_>>()
        .build();
    Ok(Enrollment {
        qr_code: format!("data:image/svg+xml;base64,{}", BASE64_STANDARD.encode(image)),
        key: totp
            .secret()
            .to_base32()
            .as_bytes()
            .chunks(4)
            .map(String::from_utf8_lossy)
            .collect::<Vec<_>>()
            .join(" "),
        sealed,
        account: user.id.to_string(),
        required: is_owed(node, user),
    })
}

/// Whether this operator must enroll before using the dashboard.
pub fn is_owed(node: &Node, user: &UserRow) -> bool {
    node.settings.sign_in.operator_second_factor && user.operator && user.totp_secret.is_none()
}

/// Returns the recovery codes. Sessions that were opened without the second factor end.
pub async fn enroll(
    node: &Node,
    user: &UserRow,
    sealed: &str,
    code: &Secret,
) -> Result<(UserRow, Vec<String>), AccountError> {
    let seed =
        unseal(node, user, sealed).filter(|_| user.totp_secret.is_none()).ok_or(AccountError::Ticket)?;
    let step = step_of(node, seed.clone(), code)?.ok_or(Mistake::Code)?;
    let code = |_| [(); 3].map(|()| node.random.readable::<4>()).join("-");
    let codes: Vec<String> = (0..RECOVERY_CODES).map(code).collect();
    let transaction = node.store.begin().await?;
    let mut user = lock_signed_in(&transaction, user).await?;
    (user.totp_secret, user.totp_step) = (Some(node.keyring.seal_stored(&seed)?), Some(step));
    user.recovery_codes =
        Some(JsonText(codes.iter().map(|code| hex::encode(tidy(&code.as_str().into()).hash())).collect()));
    user.end_sessions(node.random);
    transaction.update(&user).await?;
    transaction.commit().await?;
    Ok((user, codes))
}

fn submission<'a>(node: &'a Node, user: &UserRow, code: &Secret, browser: &str) -> Submission<'a> {
    Submission::new(node, browser, &["second factor", &user.id, tidy(code).expose()])
}

/// Whether this browser passed with this code a moment ago.
pub async fn was_passed(
    node: &Node,
    user: &UserRow,
    code: &Secret,
    browser: &str,
) -> Result<bool, Unavailable> {
    Ok(submission(node, user, code, browser).accepted(node.store.read()).await?.is_some())
}

/// Uses up a code from the app, or a recovery code.
pub async fn pass(node: &Node, user: &UserRow, code: &Secret, browser: &str) -> Result<(), AccountError> {
    let submission = submission(node, user, code, browser);
    let (transaction, user) = begin_try(node, user).await?;
    if submission.accepted(&transaction).await?.is_some() {
        return finish_try(transaction, &user).await;
    }
    let user = spend(node, user, code)?;
    // Without its user, so that it outlasts the new password that a claim sets next.
    submission.accept(&transaction, None, "").await?;
    finish_try(transaction, &user).await
}

pub async fn turn_off(node: &Node, user: &UserRow, code: &Secret) -> Result<(), AccountError> {
    let (transaction, user) = begin_try(node, user).await?;
    let mut user = spend(node, user, code)?;
    user.remove_second_factor();
    finish_try(transaction, &user).await
}

async fn begin_try(node: &Node, user: &UserRow) -> Result<(Db, UserRow), AccountError> {
    if !throttle::SECOND_FACTORS_FOR_USER.of(&[&user.id]).admit(node).await? {
        return Err(Mistake::Throttled.into());
    }
    let transaction = node.store.begin().await?;
    let user = lock_signed_in(&transaction, user).await?;
    Ok((transaction, user))
}

async fn finish_try(transaction: Db, user: &UserRow) -> Result<(), AccountError> {
    transaction.update(user).await?;
    throttle::SECOND_FACTORS_FOR_USER.of(&[&user.id]).clear(&transaction).await?;
    Ok(transaction.commit().await?)
}

fn spend(node: &Node, mut user: UserRow, code: &Secret) -> Result<UserRow, AccountError> {
    let seed = node.keyring.open_stored(user.totp_secret.as_ref().ok_or(AccountError::Ticket)?)?;
    if let Some(step) = step_of(node, seed, code)?.filter(|step| Some(*step) > user.totp_step) {
        user.totp_step = Some(step);
        return Ok(user);
    }
    let hash = hex::encode(tidy(code).hash());
    let unused = &mut user.recovery_codes.as_mut().ok_or(Mistake::Code)?.0;
    unused.remove(unused.iter().position(|unused| *unused == hash).ok_or(Mistake::Code)?);
    Ok(user)
}
