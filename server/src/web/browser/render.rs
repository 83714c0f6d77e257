//! Turning a Leptos view into a reply, with the policy that says what the page may do.

use std::sync::Arc;

use app::{pages::Site, routes::file};
use axum::{
    http::header,
    response::{Html, IntoResponse, Response},
};
use base64::{Engine, prelude::BASE64_STANDARD};
use hydration_context::SsrSharedContext;
use leptos::prelude::*;
use sha2::{Digest, Sha256};

use super::Visitor;
use crate::web::assets;

#[derive(Clone, Copy)]
pub enum Framing {
    EndUser,
    /// An end user's page inside the dashboard.
    Preview,
    Dashboard,
}

/// There is no `form-action`: browsers apply it to every redirect after a form, and the client's own
/// callback may redirect anywhere.
fn policy(site: &Site, framing: Framing) -> (String, &'static str) {
    let brand = BASE64_STANDARD.encode(Sha256::digest(site.branding.style()));
    let (extra, frame_options) = match framing {
        Framing::EndUser => ("frame-ancestors 'none'", "DENY"),
        Framing::Preview => ("frame-ancestors 'self'", "SAMEORIGIN"),
        Framing::Dashboard => (
            "frame-ancestors 'none'; script-src 'self' 'wasm-unsafe-eval'; connect-src 'self'; frame-src 'self'",
            "DENY",
        ),
    };
    (
        format!(
            "default-src 'none'; style-src 'self' 'sha256-{brand}'; img-src 'self' data:; base-uri 'none'; {extra}"
        ),
        frame_options,
    )
}

/// In one piece and with none of Leptos's inline scripts, since every page's data is loaded before it renders.
pub fn render(site: Site, framing: Framing, view: impl FnOnce() -> AnyView) -> Response {
    let (policy, frame_options) = policy(&site, framing);
    let owner = Owner::new_root(Some(Arc::new(SsrSharedContext::new_islands())));
    let html = owner.with(|| {
        provide_context(Arc::new(site));
        view().to_html()
    });
    owner.unset_with_forced_cleanup();
    let headers =
        [(header::CONTENT_SECURITY_POLICY, policy.as_str()), (header::X_FRAME_OPTIONS, frame_options)];
    (headers, Html(html)).into_response()
}

impl Visitor {
    pub fn site(&self) -> Site {
        Site {
            locale: self.locale(),
            branding: self.catalog.branding.clone(),
            logo: self.catalog.logo.as_ref().map(|logo| file::Logo(&logo.fingerprint).href()),
            scopes: self.catalog.scopes.clone(),
            assets: assets::paths(),
            base_path: self.node.settings.base_path().to_owned(),
            attempt_id: self.attempt_id.get().cloned(),
            csrf: self.csrf_token().into(),
        }
    }

    pub fn render(&self, view: impl FnOnce() -> AnyView) -> Response {
        render(self.site(), Framing::EndUser, view)
    }
}
