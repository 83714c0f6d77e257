//! One running Cufflink: everything that a request or a command works with.

pub mod adoption_limit;
pub mod google_keys;
pub mod hashing;
mod pending_links;
pub mod refusal_limit;
pub mod usage;
pub mod warning_limit;

use std::{fs, path::Path, sync::Arc, time::Duration};

use anyhow::{Context, anyhow, bail};
use app::{i18n::Translations, routes::Href};
use tokio_util::task::TaskTracker;

use self::{
    adoption_limit::AdoptionLimit, google_keys::GoogleKeys, hashing::HashingQueue,
    refusal_limit::RefusalLimit, usage::Usage, warning_limit::WarningLimit,
};
use crate::{
    base::{
        clock::{Clock, Time},
        http_client::HttpClient,
        keyring::Keyring,
        random::Random,
    },
    settings::{Location, Settings},
    store::{Store, installation},
    tokens::format::TokenCodec,
};

pub struct Node {
    /// Tells this process from the installation's others.
    pub id: String,
    pub settings: Settings,
    /// The public address, with no trailing slash.
    pub issuer: String,
    pub clock: Clock,
    pub random: Random,
    pub store: Store,
    pub keyring: Arc<Keyring>,
    pub codec: TokenCodec,
    pub translations: Arc<Translations>,
    pub hashing: HashingQueue,
    pub http_client: HttpClient,
    pub google_keys: GoogleKeys,
    pub usage: Usage,
    pub refusal_limit: RefusalLimit,
    pub warning_limit: WarningLimit,
    pub adoption_limit: AdoptionLimit,
    /// Work that has outlived its request. A node that is stopping closes this, and waits for it.
    pub tasks: TaskTracker,
    pub pending_links: pending_links::PendingLinks,
}

impl Node {
    /// Opens the installation, creating it if the database is empty. `query_timeout` bounds each query.
    pub async fn open(
        settings: Settings,
        clock: Clock,
        random: Random,
        query_timeout: Duration,
    ) -> anyhow::Result<Arc<Self>> {
        let translations =
            load_translations(settings.locales_dir.as_deref()).context("the setting locales_dir")?;
        let location = Location::of(&settings)?;
        let store = Store::open(&location, query_timeout, settings.limits.database_connections).await?;
        let existing = installation::find(store.read()).await?;
        let keyring = Arc::new(load_keyring(&settings, random, existing.is_some())?);
        let installation = match existing {
            Some(installation) => installation,
            None => {
                let rotation_key = keyring.seal_stored(&random.bytes::<32>())?;
                installation::create(store.write(), random.bytes(), rotation_key).await?
            }
        };
        let rotation_key = open_rotation_key(&settings, &keyring, &installation)?;
        store.pin(&installation, &keyring);
        store.verify().await.context("cannot use the database")?;
        Ok(Arc::new(Self {
            id: random.id(),
            issuer: settings.issuer(),
            codec: TokenCodec::new(installation.id, &rotation_key, keyring.clone(), random),
            hashing: HashingQueue::new(random),
            http_client: HttpClient::default(),
            google_keys: GoogleKeys::default(),
            usage: Usage::default(),
            adoption_limit: AdoptionLimit::default(),
            refusal_limit: RefusalLimit::default(),
            warning_limit: WarningLimit::default(),
            tasks: TaskTracker::new(),
            pending_links: pending_links::PendingLinks::default(),
            settings,
            clock,
            random,
            store,
            keyring,
            translations,
        }))
    }

    pub fn now(&self) -> Time {
        self.clock.now()
    }

    pub fn is_https(&self) -> bool {
        self.issuer.starts_with("https:")
    }

    /// The public URL of one of our routes.
    pub fn url(&self, to: impl Into<Href>) -> String {
        format!("{}{}", self.issuer, to.into())
    }

    /// The same without the origin, for a redirect that stays on the host that the browser uses.
    pub fn location(&self, to: impl Into<Href>) -> String {
        format!("{}{}", self.settings.base_path(), to.into())
    }
}

/// Also proves that this is the database's server key.
pub fn open_rotation_key(
    settings: &Settings,
    keyring: &Keyring,
    installation: &installation::Model,
) -> anyhow::Result<Vec<u8>> {
    keyring.open_stored(&installation.rotation_key).map_err(|_| {
        anyhow!(
            "this is the wrong server key for this database. Put the right one in CUFFLINK_SECRET_KEY or {}",
            settings.key_file().display()
        )
    })
}

pub fn load_keyring(settings: &Settings, random: Random, installed: bool) -> anyhow::Result<Keyring> {
    if let Some(key) = &settings.secret_key {
        return Keyring::parse(key, random);
    }
    let path = settings.key_file();
    if !path.exists() {
        if installed {
            bail!(
                "this database needs its server key. Set CUFFLINK_SECRET_KEY, or put the key back in {}",
                path.display()
            );
        }
        crate::store::create_private_folder(&settings.data_dir)?;
        // Losing the race to another process is fine: both then read the winner's key.
        if let Err(error) = Keyring::generate(random).write(&path, false)
            && !path.exists()
        {
            return Err(error.context(format!("cannot write {}", path.display())));
        }
    }
    Keyring::read(&path, random)
}

fn load_translations(folder: Option<&Path>) -> anyhow::Result<Arc<Translations>> {
    let mut overrides = Vec::new();
    for entry in folder.map(fs::read_dir).transpose()?.into_iter().flatten() {
        let path = entry?.path();
        let tag = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        if tag.starts_with('.')
            || path.extension().is_none_or(|extension| !extension.eq_ignore_ascii_case("ftl"))
        {
            continue;
        }
        let bytes = fs::read(&path)?;
        let (source, _, damaged) = encoding_rs::UTF_8.decode(&bytes);
        if damaged {
            bail!("{} must be saved as UTF-8", path.display());
        }
        overrides.push((tag, source.into_owned()));
    }
    Ok(Translations::load(overrides)?)
}
