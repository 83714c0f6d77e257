//! Cufflink behind TLS, with certificates good and bad.

use std::{sync::Arc, time::Duration};

use cufflink::base::clock::Clock;
use rcgen::{CertificateParams, KeyPair, date_time_ymd};
use rustls::{ServerConfig, crypto::aws_lc_rs, pki_types::PrivateKeyDer};
use tempfile::NamedTempFile;
use tokio::{io::copy_bidirectional, net::TcpStream};
use tokio_rustls::TlsAcceptor;

use super::{Patient, Run};

/// Also gives a file with the certificate, for `--ca-file`.
async fn behind_tls(host: &str, days_left: i64) -> (Patient, NamedTempFile) {
    let expiry = Clock::system().now().seconds() + days_left * 86_400;
    let mut parameters = CertificateParams::new([host.to_owned()]).unwrap();
    parameters.not_after = date_time_ymd(1970, 1, 1) + Duration::from_secs(expiry.try_into().unwrap());
    let key = KeyPair::generate().unwrap();
    let certificate = parameters.self_signed(&key).unwrap();
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, certificate.pem()).unwrap();

    let config = ServerConfig::builder_with_provider(aws_lc_rs::default_provider().into())
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(vec![certificate.der().clone()], PrivateKeyDer::Pkcs8(key.serialize_der().into()));
    let acceptor = TlsAcceptor::from(Arc::new(config.unwrap()));
    let (patient, listener) = Patient::behind_listener("https").await;
    let upstream = patient.app.url.replace("http://", "");
    tokio::spawn(async move {
        while let Ok((socket, _)) = listener.accept().await {
            socket.set_nodelay(true).unwrap();
            let (handshake, upstream) = (acceptor.accept(socket), TcpStream::connect(upstream.clone()));
            tokio::spawn(async { copy_bidirectional(&mut handshake.await?, &mut upstream.await?).await });
        }
    });
    (patient, file)
}

/// Without an account the run stops before sign-in, by when the certificate has been seen.
async fn examine_certificate(host: &str, days_left: i64) -> Run {
    let (patient, file) = behind_tls(host, days_left).await;
    Run::of(patient.command(&["--json", "--ca-file", file.path().to_str().unwrap()])).await
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn cufflink_passes_every_check_over_https() {
    let (patient, file) = behind_tls("127.0.0.1", 90).await;

    let run = patient.run_checks(&["--ca-file", file.path().to_str().unwrap()]).await;

    assert_eq!(run.with_status(&["fail", "warn", "skipped"]), [""; 0], "{}", run.stdout);
    assert_eq!(run.exit, Some(0));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_certificate_about_to_expire_warns() {
    assert_eq!(examine_certificate("127.0.0.1", 5).await.check("certificate")["status"], "warn");
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn an_expired_certificate_fails() {
    let run = examine_certificate("127.0.0.1", -1).await;

    assert_eq!(run.check("certificate")["status"], "fail");
    assert!(run.received("certificate").to_lowercase().contains("expired"), "{}", run.stdout);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_certificate_for_another_host_fails() {
    assert_eq!(examine_certificate("127.0.0.2", 90).await.check("certificate")["status"], "fail");
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn an_untrusted_certificate_fails_and_no_secret_is_sent() {
    let run = behind_tls("127.0.0.1", 90).await.0.run_checks(&[]).await;

    assert_eq!(run.with_status(&["fail"]), ["fail certificate", "fail endpoints"]);
    assert_eq!(run.json()["requests"], 1);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_plain_endpoint_on_an_https_server_fails_before_anything_is_sent() {
    let (patient, _) = behind_tls("127.0.0.1", 90).await;

    let run = patient.run_checks(&["--token-endpoint", &format!("{}/token", patient.app.url)]).await;

    assert_eq!(run.with_status(&["fail"]), ["fail https"]);
    assert_eq!(run.json()["requests"], 0);
}
