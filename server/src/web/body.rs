//! Reading a request's body, within limits of size and time.

use std::time::Duration;

use axum::{
    body::{Body, Bytes, HttpBody},
    http::StatusCode,
};
use http_body_util::{BodyExt, LengthLimitError, Limited};

pub const USUAL_LIMIT: usize = 64 * 1024;
const TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum BadBody {
    #[error("the body is larger than {} kB", .0 / 1024)]
    TooLarge(usize),
    #[error("the body did not arrive whole within 10 seconds")]
    Incomplete,
}

impl BadBody {
    pub fn status(self) -> StatusCode {
        match self {
            Self::TooLarge(_) => StatusCode::PAYLOAD_TOO_LARGE,
            Self::Incomplete => StatusCode::REQUEST_TIMEOUT,
        }
    }
}

pub async fn read(mut body: Body, limit: usize) -> Result<Bytes, BadBody> {
    let announced_too_large = body.size_hint().lower() > limit as u64;
    if !announced_too_large {
        match tokio::time::timeout(TIMEOUT, Limited::new(&mut body, limit).collect()).await {
            Ok(Ok(collected)) => return Ok(collected.to_bytes()),
            Ok(Err(error)) if error.is::<LengthLimitError>() => {}
            _ => return Err(BadBody::Incomplete),
        }
    }
    // Closing on a client that is still sending resets the connection, and it would never see the refusal.
    tokio::spawn(tokio::time::timeout(Duration::from_secs(2), async move {
        while let Some(Ok(_)) = body.frame().await {}
    }));
    Err(BadBody::TooLarge(limit))
}

/// PostgreSQL cannot hold a NUL, and nobody can type one.
pub fn has_encoded_nul(encoded: &[u8]) -> bool {
    encoded.contains(&0) || encoded.windows(3).any(|three| three == b"%00")
}
