//! Turning a Leptos view into a reply, with the policy that says what the page may do.

use std::sync::Arc;

use app::{pages::Site, routes::file};
use axum::{
    extract::Request,
    http::{HeaderName, HeaderValue, header},
    response::{Html, IntoResponse, Response},
};
use base64::{Engine, prelude::BASE64_STANDARD};
use leptos::{nonce::use_nonce, prelude::*};
use leptos_axum::{ResponseOptions, render_app_async_with_context};
use sha2::{Digest, Sha256};

use super::Visitor;
use crate::web::assets;

const STRICTEST_POLICY: HeaderValue = HeaderValue::from_static("default-src 'none'");

/// Who may put a page in a frame.
#[derive(Clone, Copy)]
pub enum Framing {
    Nobody,
    /// An end user's page inside the dashboard.
    Preview,
}

/// There is no `form-action`: browsers apply it to every redirect after a form, and the client's own
/// callback may redirect anywhere.
fn policy(site: &Site, framing: Framing, scripts: &str) -> [(HeaderName, String); 2] {
    let brand = BASE64_STANDARD.encode(Sha256::digest(site.branding.style()));
    let (ancestors, frame_options) = match framing {
        Framing::Nobody => ("'none'", "DENY"),
        Framing::Preview => ("'self'", "SAMEORIGIN"),
    };
    let policy = format!(
        "default-src 'none'; style-src 'self' 'sha256-{brand}'; img-src 'self' data:; base-uri 'none'; \
         frame-ancestors {ancestors}{scripts}"
    );
    [(header::CONTENT_SECURITY_POLICY, policy), (header::X_FRAME_OPTIONS, frame_options.to_owned())]
}

/// An end user's page. Not through leptos_axum, whose renderers always add an inline script.
pub fn render(site: Site, framing: Framing, view: impl FnOnce() -> AnyView) -> Response {
    let headers = policy(&site, framing, "");
    let owner = Owner::new_root(None);
    let html = owner.with(|| {
        provide_context(Arc::new(site));
        view().to_html()
    });
    owner.unset_with_forced_cleanup();
    (headers, Html(html)).into_response()
}

/// A page of the dashboard. Leptos's scripts carry the nonce that its policy names.
pub async fn render_with_islands(
    site: Site,
    request: Request,
    view: Arc<dyn Fn() -> AnyView + Send + Sync>,
) -> Response {
    let site = Arc::new(site);
    let context = move || {
        let nonce = use_nonce().map(|nonce| format!(" 'nonce-{nonce}'")).unwrap_or_default();
        let scripts =
            format!("; script-src 'self' 'wasm-unsafe-eval'{nonce}; connect-src 'self'; frame-src 'self'");
        let response = expect_context::<ResponseOptions>();
        for (name, value) in policy(&site, Framing::Nobody, &scripts) {
            response.insert_header(name, HeaderValue::try_from(value).unwrap_or(STRICTEST_POLICY));
        }
        provide_context(site.clone());
    };
    render_app_async_with_context(context, move || view())(request).await
}

impl Visitor {
    pub fn site(&self) -> Site {
        Site {
            locale: self.locale(),
            branding: self.catalog.branding.clone(),
            logo: self.catalog.logo.as_ref().map(|logo| file::Logo(&logo.fingerprint).href()),
            scopes: self.catalog.scopes.clone(),
            assets: assets::hrefs(),
            base_path: self.node.settings.base_path().to_owned(),
            attempt_id: self.attempt_id.get().map(String::from),
            csrf: self.csrf_token().into(),
        }
    }

    pub fn render(&self, view: impl FnOnce() -> AnyView) -> Response {
        render(self.site(), Framing::Nobody, view)
    }
}
