//! How the server is reached, and kept.

use app::data::{
    AuditAction,
    PreflightStatus::{Fail, Pass, Warn},
};
use sea_orm::DbErr;
use x509_parser::pem::Pem;

use super::Finding;
use crate::{
    accounts::proxy,
    base::clock::{Time, days},
    node::Node,
    store::{Catalog, audit},
};

const RENEWAL_DAYS: u64 = 14;
const BACKUP_DAYS: u64 = 7;

pub(super) fn https(node: &Node, catalog: &Catalog) -> Finding {
    let has_platform =
        catalog.configured_clients().any(|client| client.is_platform() || client.options().preset.is_some());
    let problem =
        format!("The public address is {}, and platforms link only over https. Set public_url.", node.issuer);
    Finding::unless(
        "https",
        if has_platform { Fail } else { Warn },
        (!node.is_https()).then_some(problem),
        "The public address is https.",
    )
}

pub(super) fn certificate(node: &Node) -> Finding {
    let finding = |status, message: &str| Finding::new("certificate", status, message);
    let Some(file) = &node.settings.tls.certificate else {
        return finding(Pass, "Cufflink serves no certificate itself. cufflink doctor checks your proxy's.");
    };
    let expiry = std::fs::read(file).ok().and_then(|chain| {
        let first = Pem::iter_from_buffer(&chain).next()?.ok()?;
        Some(Time::from_seconds(first.parse_x509().ok()?.validity().not_after.timestamp()))
    });
    let Some(expiry) = expiry else {
        return finding(Fail, "The file in tls.certificate cannot be read as a certificate.");
    };
    let date = expiry.stamp().date();
    match node.now() {
        now if expiry <= now => {
            finding(Fail, &format!("The certificate expired on {date}. Renew tls.certificate."))
        }
        now if expiry <= now + days(RENEWAL_DAYS) => {
            finding(Warn, &format!("The certificate expires on {date}. Renew tls.certificate."))
        }
        _ => finding(Pass, &format!("The certificate is good until {date}.")),
    }
}

pub(super) async fn proxy(node: &Node) -> Result<Finding, DbErr> {
    if let Some(address) = proxy::unlisted(node).await? {
        return Ok(Finding::new("proxy", Warn, format!("{}. {}", proxy::message(address), proxy::FIX)));
    }
    let settings = &node.settings;
    let is_unlisted =
        node.is_https() && settings.tls.certificate.is_none() && settings.trusted_proxies.is_empty();
    let problem = "A proxy must be serving https, but trusted_proxies is empty, so all users share one address's limits.";
    Ok(Finding::unless("proxy", Warn, is_unlisted.then_some(problem), "No unlisted proxy has been seen."))
}

pub(super) async fn backup(node: &Node) -> Result<Finding, DbErr> {
    let advice = "Losing the database or the server key unlinks every user. Run cufflink backup daily, unless your own tools back up both.";
    let problem = match audit::last(node.store.read(), AuditAction::BackupCreate).await? {
        None => Some(format!("No backup has been made. {advice}")),
        Some(at) if at + days(BACKUP_DAYS) < node.now() => {
            Some(format!("The last backup is from {}. {advice}", at.stamp().date()))
        }
        Some(_) => None,
    };
    Ok(Finding::unless("backup", Warn, problem, "A backup was made in the last week."))
}
