//! Every reason for which linking can fail, in the operator's words.

macro_rules! causes {
    ($($name:ident: $explanation:literal, $fix:literal;)*) => {
        named_enum! {
            /// The exact reason for a refusal.
            pub enum Cause { $($name),* }
        }

        impl Cause {
            /// Also sent to the client as `error_description`, so plain ASCII with no quotes.
            pub fn explanation(self) -> &'static str {
                match self { $(Self::$name => $explanation),* }
            }

            pub fn fix(self) -> &'static str {
                match self { $(Self::$name => $fix),* }
            }
        }
    };
}

causes! {
    MalformedRequest: "A parameter is missing, repeated, too long or not valid text",
        "Check the addresses in the client's console, and any proxy that rewrites requests.";
    JsonBody: "The body is JSON, but must be form-encoded",
        "The client must send application/x-www-form-urlencoded.";
    MultipartBody: "The body is multipart, but must be form-encoded",
        "The client must send application/x-www-form-urlencoded.";
    ParametersInQuery: "Parameters are in the query, but must be in the form-encoded body",
        "The client must send them in the body. Rotate a secret that was in an address, since proxies log those.";
    WrongMethod: "The endpoint does not take this HTTP method",
        "Check the addresses in the client's console. A redirect in front of this server can turn a POST into a GET.";
    UnknownClient: "No client has this id",
        "Copy the client id from the client's page here into its console again. If you deleted the client, its links ended with it.";
    ClientDisabled: "The client is disabled",
        "Enable the client. Its links are intact and will work again at once.";
    BadMetadataDocument: "The client's metadata document could not be used",
        "List its host in agents.metadata_hosts, or ask its publisher to correct or restore the document.";
    RedirectMismatch: "The redirect address is not one of the client's",
        "Correct the project or vendor id, or add the received address to the client's redirects if you trust it.";
    UnsupportedResponseType: "The response type is not supported",
        "Choose the authorization code flow in the client's console.";
    ImplicitNotAllowed: "The implicit flow is off for this client",
        "Choose the authorization code flow in the client's console, or allow the implicit flow here.";
    PkceRequired: "This client must send a PKCE challenge",
        "Turn PKCE on in the client's console, or stop requiring it for this client.";
    BadPkceChallenge: "The PKCE challenge is not a valid S256 challenge",
        "The client must send code_challenge_method=S256 and a 43-character challenge.";
    UnknownScope: "A requested scope is not available to this client",
        "Define the scope and allow it for the client, or stop the client asking for it.";
    ScopeDropped: "A scope that is not available to this client was left out",
        "Linking went on without it. Define the scope and allow it, or remove it in the client's console.";
    NoEmail: "The user has no email address, which Google expects from userinfo",
        "Linking went on without one. If Google then fails to link, send an address for this user.";
    UnknownResource: "The resource is not allowed for this client or link",
        "Add the resource to the client, or to agents.resources, exactly as received. If the client has it already, move its links to it.";
    NoResource: "The agent named no resource, and there are several",
        "Linking went on, but /check?resource= will refuse its tokens. Give the client a list with one resource.";
    LoginRequired: "The client asked for no page, but the user has to sign in",
        "Nothing is broken: the client should ask again without prompt=none.";
    OtherAccount: "The client's id_token_hint names another account than the one that is signed in",
        "Nothing is broken: the user should sign in to the account that the app knows, or sign out of the app.";
    ConsentRequired: "The client asked for no page, but the user has to agree",
        "Nothing is broken: the client should ask again without prompt=none.";
    UnknownEmail: "No account has the email address that was typed",
        "The user may have another address, or may not have been imported yet.";
    WrongPassword: "The password was wrong",
        "Issue a reset link from the user's page.";
    NoPassword: "The account cannot sign in with a password",
        "The user should sign in the way the account was made, or use a reset link.";
    WrongSecondFactor: "The second-factor code was wrong",
        "The user can enter a recovery code, or you can reset the second factor.";
    Throttled: "There were too many failed tries",
        "The limit lifts within 15 minutes. If all users are affected, check trusted_proxies.";
    ProviderFailed: "Signing in through the outside provider failed",
        "access_denied and Apple's user_cancelled_authorize mean that the user cancelled there, or was not let in. If what was received does not explain it, check that the provider is up, and its issuer, client id, secret and redirect address.";
    HandoffRefused: "Your backend's call to accept the handoff was refused",
        "It was answered with what is shown here. Correct the call, or the user.";
    EmailUnverified: "The user must confirm their email address before linking",
        "sign_in.require_verified_email is on. The user opens the link that they can have mailed. If the address is out of date, correct it or mark it verified.";
    UserDisabled: "The user is disabled",
        "Enable the user if they should be able to link.";
    OtherBrowser: "The attempt was continued in another browser, or without cookies",
        "The user should start again and stay in one browser. Check that public_url is the address users see.";
    AccountChanged: "Consent came for an account other than the one shown",
        "The user switched account in another tab, and was asked again.";
    Denied: "The user cancelled",
        "Nothing is broken. If many users cancel, review the consent page's wording.";
    Abandoned: "The user left before agreeing",
        "The last step shows where they stopped.";
    CodeNotRedeemed: "The user agreed, but the client never came for its tokens",
        "Check the token address in the client's console, the HTTPS certificate, and any firewall or bot filter in front of /token.";
    MissingCredentials: "The client sent no credentials",
        "Enter the client id and secret in the client's console. Check that no proxy drops the Authorization header.";
    WrongSecret: "The client secret is wrong",
        "Rotate the secret here and paste the new one into the client's console, quickly: a refused refresh may cost its link.";
    ExpiredSecret: "The client sent its old secret after the overlap ended",
        "Paste the current secret into the client's console. If you do not have it, rotate the secret and paste the new one.";
    ReplacedSecret: "The client sent a secret that has been replaced",
        "Paste the current secret into the client's console. If you do not have it, rotate the secret and paste the new one.";
    UnrecordedSecret: "The client sent a secret that was generated here, but that this database does not have",
        "The database may have been restored from before a rotation. Rotate the secret, and paste the new one into the client's console.";
    BadClientAssertion: "The client assertion is not valid",
        "Check the client's keys, and that each assertion has this server as aud, a near exp and a new jti.";
    UnsupportedGrant: "The grant type is not supported",
        "Use authorization_code or refresh_token, or turn the other grant on for this client.";
    GrantOff: "This grant is off for this client",
        "Turn it on for the client, if it should have it.";
    DeviceCodeExpired: "The device code has expired",
        "The user has 15 minutes to enter the code. The device should ask for a new one.";
    BadAccessToken: "The access token is unknown, expired or revoked, or is not this client's",
        "If this is widespread, check that Google's console holds this client's id.";
    GoogleCodeFailed: "Google's authorization code could not be redeemed",
        "Check google.client_secret, the client's Google audience, and that this server can reach google.token_url.";
    UnknownCode: "The authorization code is not known",
        "Its user may have been deleted, which the audit log shows. Otherwise check that the authorization and token addresses point to the same installation.";
    CodeExpired: "The authorization code has expired",
        "Codes last 10 minutes. The user should link again.";
    CodeSpent: "The app was unlinked before its authorization code was redeemed",
        "Nothing is broken. If the user wants the app, they should link again.";
    TokensUndelivered: "The link was stored, but too late for the client to get its tokens",
        "The database was slow, or the client hung up. The link was ended, and the client may redeem its code again. Check the disk and the log.";
    CodeReused: "The authorization code was already used",
        "This was a quick retry, so the link stands. If the client lost the first reply, the user should link again.";
    CodeReplayed: "The authorization code was used again later, so its link was ended",
        "The code may have leaked. The user should link again.";
    CodeRedirectMismatch: "The redirect address differs from the one the code was issued for",
        "The client must send the same redirect_uri in both requests.";
    PkceMismatch: "The PKCE verifier is missing, unexpected or wrong",
        "The client must send the verifier of its challenge, and none if it sent no challenge.";
    WrongClient: "The code or token belongs to another client",
        "Check that the console holds the id of the client that made the link.";
    UnknownToken: "The refresh token is not known",
        "The user should link again. If this is widespread, check whether another server made these links.";
    DamagedToken: "The refresh token belongs to a live link, but was cut short or changed",
        "The client must keep tokens whole, up to 512 characters. The users whose tokens it has damaged must link again.";
    LinkEnded: "The link has ended",
        "The user should link again if they want it back. If no link is named here, look in the audit log for the deletion of its user, or it ended after a restore had lost it.";
    LinkRestored: "The link was missing from the database, and its token brought it back",
        "A backup was restored, or a standby took over while it was behind. If you know of neither, check which database this is.";
    UserMissing: "The link is missing from the database, and so is its user",
        "Restore a newer backup if there is one. After a day these links are given up, and their users must link again.";
    ClientMissing: "The link is missing from the database, and so is its client",
        "Restore a newer backup if there is one. Otherwise its users must link again: adding the client again does not bring their links back, and starts refusing them. An agent that registered itself does so again.";
    LinkMissing: "The link is missing from the database, and cannot be brought back",
        "A backup was restored, or a standby took over while it was behind. Restore a newer backup if there is one; otherwise the user must link again.";
    RefreshTokenReused: "A replaced refresh token was used again, so the link was ended",
        "The token may have been stolen, or two copies of the client share it. The user should link again.";
    ResourceChanged: "The refresh names the client's new resource, but the link is still for the former one",
        "Move the links to the new resource, on the client's page.";
    ScopeTooWide: "The refresh asked for a scope that the link does not have",
        "It was served without that scope. The user must link again to grant more.";
    NoClientId: "A public client refreshed without its client_id",
        "Nothing is broken: the token names its client, so it was served. The client should send client_id.";
    ForeignToken: "The token was issued by another installation",
        "This server may have started on an empty data folder or the wrong database. Point it at the real one; no link is lost meanwhile.";
    OldServerFailed: "The old server did not say whether the token is good, or whose it is",
        "Check the client's adoption addresses, and that the old server runs and takes the client's id and secret. No link is lost meanwhile.";
    OldServerRefused: "The old server refused the refresh token",
        "For a few tokens, their links had ended there. For many, check that the old server has the same client secret, and is asked under the host name that issued them. After a restore or a failover here, a server that rotates also refuses the tokens that were adopted in the lost time; only a newer backup has those.";
    UserNotAdopted: "The old server's user cannot be matched to a user here",
        "Import the user under the id that the old server gives, or change the client's user field. If an address is no proof and the account is theirs, mark it verified. The link is adopted at its next refresh.";
    StreamlinedOff: "Streamlined Linking is off for this client",
        "Set the client's Google audience: the client id that Google gave you.";
    BadAssertion: "The assertion is not valid",
        "If the audience differs, correct the client's Google audience. If it has expired, check this server's clock.";
    GoogleKeysUnavailable: "Google's signing keys could not be fetched",
        "Allow this server to reach google.jwks_url. Google will retry.";
    NoAccount: "No account matches the Google user",
        "Nothing is broken: Google goes on to create an account or to open the browser.";
    EmailNotProof: "The email address alone does not prove that the account is theirs",
        "The user can sign in as they did before. If they cannot, and you are sure that the account is theirs, join the identity. If it is another person's, change its email address.";
    AccountExists: "An account already exists for the Google user",
        "Nothing is broken: the user signs in to the existing account in the browser.";
    CreationOff: "Streamlined Linking may not create this account",
        "The user goes on in the browser. Creation is off for the client, or because your own system holds the accounts.";
}

impl Cause {
    /// Linking goes on in spite of it.
    pub fn is_warning(self) -> bool {
        matches!(
            self,
            Self::ScopeDropped
                | Self::NoEmail
                | Self::NoResource
                | Self::ScopeTooWide
                | Self::NoClientId
                | Self::LinkRestored
        )
    }
}
