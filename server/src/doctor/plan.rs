//! What the operator asked for. Nothing here has `Debug`, so that no secret can be logged.

use url::Url;

use super::Named;

pub struct Plan {
    pub server: Url,
    /// Endpoints that replace the ones in the server's metadata.
    pub endpoints: Named,
    pub client_id: String,
    pub client_secret: String,
    pub project_id: String,
    pub scope: Option<String>,
    /// Sends a PKCE challenge with every request, for a client that requires one.
    pub always_pkce: bool,
    /// Without one, the operator signs in and pastes the redirect back.
    pub account: Option<Account>,
    /// PEM certificates to trust besides the system's.
    pub extra_roots: Option<Vec<u8>>,
}

pub struct Account {
    pub email: String,
    pub password: String,
}

impl Plan {
    pub(super) fn redirect(&self) -> String {
        format!("https://oauth-redirect.googleusercontent.com/r/{}", self.project_id)
    }

    pub(super) fn sandbox_redirect(&self) -> String {
        format!("https://oauth-redirect-sandbox.googleusercontent.com/r/{}", self.project_id)
    }
}
