//! A PostgreSQL address, read as libpq reads it where sqlx alone would be less strict.

use std::{env, fs::File, path::PathBuf};

use sqlx::{
    ConnectOptions,
    postgres::{PgConnectOptions, PgSslMode},
};
use url::Url;

pub(super) const EXPECTED_FORM: &str = "must look like postgres://user:password@host/name or sqlite://path";
const ROOT_CERTIFICATE: [&str; 3] = ["sslrootcert", "ssl-root-cert", "ssl-ca"];
const CLIENT_FILES: [&str; 4] = ["sslcert", "ssl-cert", "sslkey", "ssl-key"];
/// Debian, Red Hat, and Alpine or macOS.
const SYSTEM_BUNDLES: [&str; 3] =
    ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"];

/// An error names the parameter and never quotes the address, which may hold a password.
pub(super) fn parse(address: &str) -> Result<PgConnectOptions, String> {
    let url = Url::parse(address).map_err(|_| EXPECTED_FORM)?;
    let parameters: Vec<(String, String)> = url.query_pairs().into_owned().collect();
    for (name, value) in &parameters {
        if let Some(objection) = objection_to(name, value) {
            return Err(format!("the parameter {name} {objection}"));
        }
    }
    let mut options = PgConnectOptions::from_url(&url).map_err(|_| EXPECTED_FORM)?;
    if options.get_host().contains(',') {
        return Err("must name one host, which leads to the primary".to_owned());
    }
    let last_of = |names: &[&str]| parameters.iter().rposition(|(name, _)| names.contains(&name.as_str()));
    if let Some(index) = last_of(&ROOT_CERTIFICATE) {
        let has_mode = last_of(&["sslmode", "ssl-mode"]).is_some();
        options = with_root_certificate(options, &parameters[index].1, has_mode)?;
    }
    if !matches!(options.get_ssl_mode(), PgSslMode::Disable | PgSslMode::Allow) {
        for (name, path) in parameters.iter().filter(|(name, _)| CLIENT_FILES.contains(&name.as_str())) {
            require_readable(name, path)?;
        }
    }
    // PgBouncer refuses `extra_float_digits`, which only shapes floating-point numbers that are sent as text.
    Ok(options.extra_float_digits(None::<i8>).disable_statement_logging())
}

/// sqlx ignores what it does not know, even where libpq would refuse to connect without it.
fn objection_to(name: &str, value: &str) -> Option<&'static str> {
    match (name, value) {
        ("channel_binding" | "gssencmode", "disable" | "prefer")
        | ("target_session_attrs", "any" | "primary" | "read-write")
        | ("ssl_min_protocol_version", "TLSv1" | "TLSv1.1" | "TLSv1.2")
        | ("sslcertmode", "allow")
        | ("requiressl", "0") => None,
        ("channel_binding" | "gssencmode" | "requiressl", _) => {
            Some("cannot be enforced. Remove it, and use sslmode=verify-full to authenticate the server")
        }
        ("target_session_attrs", _) => Some("must be primary, read-write or any: Cufflink uses no standby"),
        ("require_auth" | "requirepeer" | "sslcertmode" | "sslcrl" | "sslcrldir", _)
        | ("ssl_min_protocol_version", _) => Some("cannot be enforced. Remove it"),
        ("sslmode", _) if value.parse::<PgSslMode>().is_err() => {
            Some("must be disable, allow, prefer, require, verify-ca or verify-full")
        }
        _ => None,
    }
}

fn with_root_certificate(
    options: PgConnectOptions,
    path: &str,
    has_mode: bool,
) -> Result<PgConnectOptions, String> {
    let mode = options.get_ssl_mode();
    if path == "system" {
        if has_mode && !matches!(mode, PgSslMode::VerifyFull) {
            return Err("the parameter sslrootcert=system needs sslmode=verify-full".to_owned());
        }
        let options = options.ssl_mode(PgSslMode::VerifyFull);
        return Ok(match system_bundle() {
            Some(bundle) => options.ssl_root_cert(bundle),
            // That leaves the public authorities that are built in.
            None => options.ssl_root_cert_from_pem(Vec::new()),
        });
    }
    if path.is_empty() || matches!(mode, PgSslMode::Disable | PgSslMode::Allow | PgSslMode::Prefer) {
        return Ok(options);
    }
    require_readable("sslrootcert", path)?;
    Ok(if matches!(mode, PgSslMode::Require) { options.ssl_mode(PgSslMode::VerifyCa) } else { options })
}

fn system_bundle() -> Option<PathBuf> {
    let chosen = env::var_os("SSL_CERT_FILE").map(PathBuf::from);
    chosen.into_iter().chain(SYSTEM_BUNDLES.map(PathBuf::from)).find(|path| path.is_file())
}

fn require_readable(name: &str, path: &str) -> Result<(), String> {
    File::open(path)
        .map(drop)
        .map_err(|error| format!("the parameter {name} names a file that cannot be read: {error}"))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_demand_that_cannot_be_met_is_named_wherever_it_stands_and_the_password_is_not(
            before in "(x[a-z]{1,8}=[a-z0-9%]{0,8}&){0,3}",
            name in "channel_binding|gssencmode|target_session_attrs|require_auth|sslcrl",
        ) {
            let error = parse(&format!("postgres://user:hunter2@host/db?{before}{name}=require")).unwrap_err();
            prop_assert!(error.contains(&name) && !error.contains("hunter2"));
        }
    }
}
