//! HTTPS from certificate files, which are read again whenever they change.

use std::{fs, path::PathBuf, sync::Arc, time::Duration};

use anyhow::Context;
use parking_lot::RwLock;
use rustls::{
    ServerConfig,
    crypto::aws_lc_rs::default_provider,
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
    server::{ClientHello, ResolvesServerCert},
    sign::CertifiedKey,
};
use tokio_rustls::TlsAcceptor;

use crate::settings::Tls;

const LOOK_EVERY: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub struct Certificate {
    chain_file: PathBuf,
    key_file: PathBuf,
    current: RwLock<Arc<CertifiedKey>>,
}

fn read(chain_file: &PathBuf, key_file: &PathBuf) -> anyhow::Result<CertifiedKey> {
    let context =
        |setting: &str, file: &PathBuf| format!("the setting tls.{setting}: cannot use {}", file.display());
    let chain = fs::read(chain_file).with_context(|| context("certificate", chain_file))?;
    let chain: Vec<_> = CertificateDer::pem_slice_iter(&chain)
        .collect::<Result<_, _>>()
        .with_context(|| context("certificate", chain_file))?;
    anyhow::ensure!(!chain.is_empty(), "{}: it holds no PEM certificate", context("certificate", chain_file));
    let key = PrivateKeyDer::from_pem_file(key_file).with_context(|| context("key", key_file))?;
    CertifiedKey::from_der(chain, key, &default_provider())
        .context("the setting tls.key: it is not the key of tls.certificate")
}

impl Certificate {
    pub fn load(settings: &Tls) -> anyhow::Result<Option<Arc<Self>>> {
        let Some((chain_file, key_file)) = settings.certificate.clone().zip(settings.key.clone()) else {
            return Ok(None);
        };
        let current = RwLock::new(Arc::new(read(&chain_file, &key_file)?));
        Ok(Some(Arc::new(Self { chain_file, key_file, current })))
    }

    /// A pair that is broken or half replaced leaves the one before it serving.
    pub async fn watch(self: Arc<Self>) {
        let mut broken = false;
        loop {
            tokio::time::sleep(LOOK_EVERY).await;
            let outcome = read(&self.chain_file, &self.key_file);
            let was_broken = std::mem::replace(&mut broken, outcome.is_err());
            match outcome {
                Ok(found) if found.cert != self.current.read().cert => {
                    *self.current.write() = Arc::new(found);
                    tracing::info!("now serving a new certificate");
                }
                Err(error) if !was_broken => {
                    tracing::warn!(error = format!("{error:#}"), "keeping the old certificate")
                }
                _ => {}
            }
        }
    }
}

impl ResolvesServerCert for Certificate {
    fn resolve(&self, _: ClientHello<'_>) -> Option<Arc<CertifiedKey>> {
        Some(self.current.read().clone())
    }
}

pub fn acceptor(certificate: Arc<Certificate>) -> anyhow::Result<TlsAcceptor> {
    let builder = ServerConfig::builder_with_provider(Arc::new(default_provider()))
        .with_safe_default_protocol_versions()?;
    let mut config = builder.with_no_client_auth().with_cert_resolver(certificate);
    config.alpn_protocols = vec![b"http/1.1".to_vec()];
    Ok(Arc::new(config).into())
}
