//! Embedded files under names that hold their hash, and the operator's logo. Browsers keep both for good.

use std::{
    io::Write,
    sync::{Arc, LazyLock, OnceLock},
};

use app::{
    pages::{Assets, Islands},
    routes,
};
use axum::{
    body::Bytes,
    extract::{Path, State},
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use base64::{Engine, prelude::BASE64_STANDARD};
use flate2::{Compression, write::GzEncoder};
use include_dir::{Dir, include_dir};
use sha2::{Digest, Sha256};

use super::reply;
use crate::node::Node;

static PUBLIC: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/../public");
const PAGE_STYLE: &str =
    concat!(include_str!("../../../style/base.css"), include_str!("../../../style/pages.css"));
const ADMIN_STYLE: &str =
    concat!(include_str!("../../../style/base.css"), include_str!("../../../style/admin.css"));
const FOR_GOOD: &str = "public, max-age=31536000, immutable";

struct Asset {
    name: &'static str,
    /// With its hash.
    file_name: String,
    content_type: &'static str,
    bytes: &'static [u8],
    gzipped: OnceLock<Option<Bytes>>,
}

static FILES: LazyLock<Vec<Asset>> = LazyLock::new(|| {
    let public = |path: &str| PUBLIC.get_file(path).map(|file| file.contents());
    let files = [
        ("pages.css", "text/css; charset=utf-8", Some(PAGE_STYLE.as_bytes())),
        ("admin.css", "text/css; charset=utf-8", Some(ADMIN_STYLE.as_bytes())),
        ("icon.svg", "image/svg+xml", public("icon.svg")),
        ("loader.js", "text/javascript", public("loader.js")),
        ("islands.js", "text/javascript", public("islands/frontend.js")),
        ("islands.wasm", "application/wasm", public("islands/frontend_bg.wasm")),
    ];
    let asset = |(name, content_type, bytes): (&'static str, _, Option<&'static [u8]>)| {
        let hash = hex::encode(&Sha256::digest(bytes?)[..6]);
        let file_name = name.replace('.', &format!("-{hash}."));
        Some(Asset { name, file_name, content_type, bytes: bytes?, gzipped: OnceLock::new() })
    };
    files.into_iter().filter_map(asset).collect()
});

pub fn paths() -> Assets {
    let path = |name: &str| {
        FILES.iter().find(|file| file.name == name).map(|found| routes::file::Asset(&found.file_name).href())
    };
    let islands = || {
        Some(Islands { wasm: path("islands.wasm")?, module: path("islands.js")?, loader: path("loader.js")? })
    };
    let [stylesheet, admin_stylesheet, icon] = ["pages.css", "admin.css", "icon.svg"]
        .map(|name| path(name).unwrap_or(routes::file::Asset(name).href()));
    Assets { stylesheet, admin_stylesheet, icon, islands: islands() }
}

fn gzip(bytes: &[u8]) -> Option<Bytes> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(bytes).ok()?;
    encoder.finish().ok().map(Bytes::from)
}

fn takes_gzip(headers: &HeaderMap) -> bool {
    let codings = reply::text_header(headers, header::ACCEPT_ENCODING).unwrap_or_default().split(',');
    codings
        .map(|coding| coding.replace(' ', ""))
        .any(|coding| coding.starts_with("gzip") && !coding.ends_with("q=0"))
}

pub async fn file(Path(name): Path<String>, headers: HeaderMap) -> Response {
    let Some(file) = FILES.iter().find(|file| file.file_name == name) else {
        return StatusCode::NOT_FOUND.into_response();
    };
    let common = [
        (header::CONTENT_TYPE, file.content_type),
        (header::CACHE_CONTROL, FOR_GOOD),
        (header::VARY, "Accept-Encoding"),
    ];
    match takes_gzip(&headers).then(|| file.gzipped.get_or_init(|| gzip(file.bytes)).clone()).flatten() {
        Some(gzipped) => (common, [(header::CONTENT_ENCODING, "gzip")], gzipped).into_response(),
        None => (common, file.bytes).into_response(),
    }
}

pub async fn logo(State(node): State<Arc<Node>>, Path(fingerprint): Path<String>) -> Response {
    let catalog = node.store.catalog().await.unwrap_or_else(|_| node.store.last_catalog());
    let logo = catalog.logo.as_ref().filter(|logo| logo.fingerprint == fingerprint);
    let Some((logo, Ok(bytes))) = logo.map(|logo| (logo, BASE64_STANDARD.decode(&logo.base64))) else {
        return StatusCode::NOT_FOUND.into_response();
    };
    // An SVG that is opened as a page could otherwise run script as this site.
    let inert = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox";
    let headers = [
        (header::CONTENT_TYPE, logo.content_type.as_str()),
        (header::CACHE_CONTROL, FOR_GOOD),
        (header::CONTENT_SECURITY_POLICY, inert),
    ];
    (headers, bytes).into_response()
}
