//! A request to `/token`, read as its grant.

use app::data::{AttemptKind, Cause, Stage};

use super::{
    authorization_code::CodeRequest, client_credentials::ClientCredentialsRequest, device_code::PollRequest,
    reciprocal::ReciprocalRequest, refresh_token::RefreshRequest, streamlined::AssertionRequest,
};
use crate::{
    attempts::{record::AttemptDraft, refusal::Refusal},
    base::secret::Secret,
    oauth::{grant_type::GrantType, parameters::parameters},
};

parameters! {
    pub struct NamedGrant {
        grant_type: String,
    }
}

impl NamedGrant {
    fn get(&self) -> Result<GrantType, Refusal> {
        self.invalid.check()?;
        let name = self.grant_type.as_deref().ok_or_else(|| Refusal::missing("grant_type"))?;
        name.parse().map_err(|_| Refusal::receiving(Cause::UnsupportedGrant, name))
    }
}

pub enum GrantRequest {
    AuthorizationCode(CodeRequest),
    RefreshToken(RefreshRequest),
    ClientCredentials(ClientCredentialsRequest),
    JwtBearer(AssertionRequest),
    Reciprocal(ReciprocalRequest),
    DeviceCode(PollRequest),
    /// It names no grant that there is.
    Unknown(Refusal),
}

impl GrantRequest {
    pub fn parse(body: &[u8]) -> Self {
        match NamedGrant::parse(body).get() {
            Ok(GrantType::AuthorizationCode) => Self::AuthorizationCode(CodeRequest::parse(body)),
            Ok(GrantType::RefreshToken) => Self::RefreshToken(RefreshRequest::parse(body)),
            Ok(GrantType::ClientCredentials) => {
                Self::ClientCredentials(ClientCredentialsRequest::parse(body))
            }
            Ok(GrantType::JwtBearer) => Self::JwtBearer(AssertionRequest::parse(body)),
            Ok(GrantType::Reciprocal) => Self::Reciprocal(ReciprocalRequest::parse(body)),
            Ok(GrantType::DeviceCode) => Self::DeviceCode(PollRequest::parse(body)),
            Err(refusal) => Self::Unknown(refusal),
        }
    }

    /// The code or token of ours that it comes with.
    pub fn presented(&self) -> Option<&Secret> {
        match self {
            Self::AuthorizationCode(request) => request.code.as_ref(),
            Self::RefreshToken(request) => request.refresh_token.as_ref(),
            Self::Reciprocal(request) => request.access_token.as_ref(),
            Self::DeviceCode(request) => request.device_code.as_ref(),
            Self::ClientCredentials(_) | Self::JwtBearer(_) | Self::Unknown(_) => None,
        }
    }

    /// Whether it has what its grant rests on. If not, it may be a refresh that was sent wrongly.
    pub fn is_complete(&self) -> bool {
        match self {
            Self::JwtBearer(request) => request.assertion.is_some(),
            Self::ClientCredentials(_) | Self::Unknown(_) => false,
            _ => self.presented().is_some(),
        }
    }

    pub fn draft(&self) -> AttemptDraft {
        match self {
            Self::RefreshToken(_) => AttemptDraft::new(AttemptKind::Refresh, Stage::Refresh),
            Self::JwtBearer(_) => AttemptDraft::new(AttemptKind::Streamlined, Stage::Token),
            Self::Reciprocal(_) => AttemptDraft::new(AttemptKind::LinkedSignIn, Stage::Token),
            _ => AttemptDraft::new(AttemptKind::Token, Stage::Token),
        }
    }
}
