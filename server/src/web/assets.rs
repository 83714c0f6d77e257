//! Embedded files under names that hold their hash, and the operator's logo. Browsers keep both for good.

use std::{
    io::Write,
    sync::{Arc, LazyLock, OnceLock},
};

use app::{pages::Assets, routes};
use axum::{
    body::Bytes,
    extract::{Path, State},
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use base64::{Engine, prelude::BASE64_STANDARD};
use flate2::{Compression, write::GzEncoder};
use include_dir::{Dir, include_dir};
use leptos::config::LeptosOptions;
use sha2::{Digest, Sha256};

use super::reply;
use crate::node::Node;

static PUBLIC: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/../public");
const PAGE_STYLE: &str =
    concat!(include_str!("../../../style/base.css"), include_str!("../../../style/pages.css"));
const ADMIN_STYLE: &str =
    concat!(include_str!("../../../style/base.css"), include_str!("../../../style/admin.css"));
const CSS: &str = "text/css; charset=utf-8";
const FOR_GOOD: &str = "public, max-age=31536000, immutable";

struct Asset {
    /// With its hash.
    name: String,
    content_type: &'static str,
    bytes: &'static [u8],
    gzipped: OnceLock<Option<Bytes>>,
}

struct Embedded {
    files: Vec<Asset>,
    hrefs: Assets,
}

static EMBEDDED: LazyLock<Embedded> = LazyLock::new(|| {
    let public = |path: &str| PUBLIC.get_file(path).map(|file| file.contents());
    let mut files = Vec::new();
    let mut add = |name: String, content_type, bytes| {
        let href = routes::file::Asset(&name).href();
        files.push(Asset { name, content_type, bytes, gzipped: OnceLock::new() });
        href
    };
    let [page_style, admin_style] = [PAGE_STYLE, ADMIN_STYLE].map(str::as_bytes);
    let icon = public("icon.svg").unwrap_or_default();
    let bundle = public("islands/frontend.js").zip(public("islands/frontend_bg.wasm"));
    let hrefs = Assets {
        stylesheet: add(format!("pages-{}.css", hash(&[page_style])), CSS, page_style),
        admin_stylesheet: add(format!("admin-{}.css", hash(&[admin_style])), CSS, admin_style),
        icon: add(format!("icon-{}.svg", hash(&[icon])), "image/svg+xml", icon),
        // Leptos's script asks for both files by one name.
        islands: bundle.map(|(script, wasm)| {
            let name = format!("islands-{}", hash(&[script, wasm]));
            add(format!("{name}.js"), "text/javascript", script);
            add(format!("{name}_bg.wasm"), "application/wasm", wasm);
            let folder = routes::file::Asset::ROUTE.section().trim_start_matches('/');
            LeptosOptions::builder().output_name(name).site_pkg_dir(folder).build()
        }),
    };
    Embedded { files, hrefs }
});

fn hash(contents: &[&[u8]]) -> String {
    hex::encode(&contents.iter().fold(Sha256::new(), Digest::chain_update).finalize()[..6])
}

pub fn hrefs() -> &'static Assets {
    &EMBEDDED.hrefs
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
    let Some(file) = EMBEDDED.files.iter().find(|file| file.name == name) else {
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
