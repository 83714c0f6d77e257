//! Every setting, with its default. `docs/settings.md` describes them, and a test keeps the two in step.

mod check;
mod database;
mod list;
mod load;
mod postgres_url;
mod provider;

use std::{collections::BTreeMap, net::SocketAddr, path::PathBuf};

pub use database::Location;
pub use list::List;
pub use load::{Sources, load};
use serde::{Deserialize, Serialize};
use url::Url;

use crate::base::secret::Secret;

/// Streamlined Linking and Sign in with Google keep their identities under this one name.
pub const GOOGLE_PROVIDER: &str = "google";
pub const GOOGLE_ISSUER: &str = "https://accounts.google.com";
const APPLE_PROVIDER: &str = "apple";
const APPLE_ISSUER: &str = "https://appleid.apple.com";
/// Stands for the tenant in the issuer that Microsoft Entra's `common` and `organizations` publish.
pub const TENANT_PLACEHOLDER: &str = "{tenantid}";
/// One for token reads, one for other reads and one for writes.
pub const FEWEST_DATABASE_CONNECTIONS: u32 = 3;

/// Declares a group of settings, each with its default.
macro_rules! group {
    ($name:ident { $($field:ident: $kind:ty = $default:expr,)* }) => {
        #[derive(Clone, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct $name { $(pub $field: $kind),* }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default),* }
            }
        }
    };
}

group! {
    Settings {
        listen: SocketAddr = SocketAddr::from(([127, 0, 0, 1], 3000)),
        public_url: Option<Url> = None,
        data_dir: PathBuf = "./data".into(),
        database_url: Option<Secret> = None,
        secret_key: Option<Secret> = None,
        locales_dir: Option<PathBuf> = None,
        trusted_proxies: List<Network> = List::default(),
        oauth_2_1: bool = false,
        hold_refreshes: bool = true,
        tls: Tls = Tls::default(),
        log: Log = Log::default(),
        limits: Limits = Limits::default(),
        attempts: Attempts = Attempts::default(),
        sign_in: SignIn = SignIn::default(),
        providers: BTreeMap<String, Provider> = BTreeMap::new(),
        smtp: Smtp = Smtp::default(),
        google: Google = Google::default(),
        app_flip: AppFlip = AppFlip::default(),
        agents: Agents = Agents::default(),
    }
}

group! {
    Tls {
        certificate: Option<PathBuf> = None,
        key: Option<PathBuf> = None,
    }
}

group! {
    Log {
        level: String = "info".into(),
        json: bool = false,
    }
}

group! {
    Limits {
        connections: usize = 10_000,
        database_connections: u32 = 14,
        idle_seconds: u64 = 15,
    }
}

group! {
    Attempts {
        keep_days: u16 = 30,
        keep_count: u32 = 100_000,
    }
}

group! {
    SignIn {
        password: bool = true,
        sign_up: bool = true,
        require_verified_email: bool = false,
        operator_second_factor: bool = false,
        handoff_url: Option<Url> = None,
    }
}

group! {
    Provider {
        name: Option<String> = None,
        issuer: Option<String> = None,
        client_id: String = String::new(),
        client_secret: Option<Secret> = None,
        scopes: List<String> = List::default(),
        owns_accounts: bool = false,
        trust_email: bool = false,
        join_by_email: bool = true,
        tenants: List<String> = List::default(),
        team_id: Option<String> = None,
        key_id: Option<String> = None,
        private_key: Option<Secret> = None,
    }
}

group! {
    Smtp {
        url: Option<Secret> = None,
        from: Option<String> = None,
    }
}

group! {
    Google {
        jwks_url: String = "https://www.googleapis.com/oauth2/v3/certs".into(),
        risc_url: String = "https://risc.googleapis.com/v1beta/events:report".into(),
        risc_base64: bool = false,
        token_url: String = "https://oauth2.googleapis.com/token".into(),
        client_secret: Option<Secret> = None,
    }
}

group! {
    AppFlip {
        google_apps: List<String> = ["Chromecast", "OPA"]
            .iter()
            .flat_map(|app| ["", ".dev", ".enterprise"].map(|build| format!("com.google.{app}{build}")))
            .collect(),
        apple_app_ids: List<String> = List::default(),
        apple_paths: List<String> = ["/app-flip".to_owned()].into_iter().collect(),
        android_package: Option<String> = None,
        android_fingerprints: List<String> = List::default(),
    }
}

group! {
    Agents {
        registration: bool = false,
        registrations_per_hour: u32 = 60,
        refresh_grace_seconds: u32 = 60,
        metadata_hosts: List<String> = List::default(),
        resources: List<String> = List::default(),
    }
}

impl Agents {
    /// Whether `metadata_hosts` has `*`.
    pub fn allow_any_public_host(&self) -> bool {
        self.metadata_hosts.iter().any(|host| host == "*")
    }
}

/// An address, or a range of them in CIDR form.
#[derive(Clone, Serialize)]
pub struct Network(pub ipnet::IpNet);

impl std::str::FromStr for Network {
    type Err = ipnet::AddrParseError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse::<std::net::IpAddr>().map(Into::into).or_else(|_| text.parse()).map(Self)
    }
}

impl Settings {
    /// The public address, with no trailing slash.
    pub fn issuer(&self) -> String {
        match &self.public_url {
            Some(url) => url.as_str().trim_end_matches('/').to_owned(),
            None if self.tls.certificate.is_some() => format!("https://{}", self.listen),
            None => format!("http://{}", self.listen),
        }
    }

    pub fn base_path(&self) -> &str {
        self.public_url.as_ref().map_or("", |url| url.path().trim_end_matches('/'))
    }

    pub fn key_file(&self) -> PathBuf {
        self.data_dir.join("secret.key")
    }

    /// Whether end users sign in with a password. Operators always may.
    pub fn end_user_passwords(&self) -> bool {
        self.sign_in.password && self.sign_in.handoff_url.is_none()
    }

    /// Whether the service's own system makes the accounts. One made here would take the address of a real one.
    pub fn accounts_are_elsewhere(&self) -> bool {
        self.sign_in.handoff_url.is_some() || self.providers.values().any(|provider| provider.owns_accounts)
    }

    pub fn can_mail(&self) -> bool {
        self.smtp.url.is_some()
    }
}
