//! Turning a Leptos view into a reply, with the policy that says what the page may do.

use std::{pin::Pin, sync::Arc};

use app::pages::Site;
use axum::{
    body::Body,
    extract::Request,
    http::header,
    response::{IntoResponse, Response},
};
use base64::{Engine, prelude::BASE64_STANDARD};
use futures_util::{Stream, stream};
use leptos::prelude::*;
use sha2::{Digest, Sha256};

use super::Visitor;
use crate::{
    base::error::Unavailable,
    web::{assets, reply},
};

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

type Html = Pin<Box<dyn Stream<Item = String> + Send>>;

/// Leaves out the inline scripts that Leptos would append. Every page's data is loaded before it renders.
fn whole_page(
    view: AnyView,
    _scripts: Box<dyn FnOnce() -> Html + Send>,
    _: bool,
) -> Pin<Box<dyn Future<Output = Html> + Send>> {
    let html = view.to_html();
    Box::pin(async move { Box::pin(stream::iter([html])) as Html })
}

pub async fn render(
    site: Site,
    framing: Framing,
    view: impl FnOnce() -> AnyView + Send + 'static,
) -> Response {
    let (policy, frame_options) = policy(&site, framing);
    let site = Arc::new(site);
    let context = move || {
        provide_context(site.clone());
        // Only what is inside an island hydrates.
        Owner::current_shared_context().inspect(|shared| shared.set_is_hydrating(false));
    };
    let view: Box<dyn FnOnce() -> AnyView + Send> = Box::new(view);
    let (head, html) =
        leptos_axum::handle_response_inner(context, view, Request::new(Body::empty()), whole_page)
            .await
            .into_parts();
    match axum::body::to_bytes(html, usize::MAX).await {
        Ok(html) => (
            head,
            [(header::CONTENT_SECURITY_POLICY, policy.as_str()), (header::X_FRAME_OPTIONS, frame_options)],
            Body::from(html),
        )
            .into_response(),
        Err(error) => reply::unavailable(Unavailable::new(error), ()),
    }
}

impl Visitor {
    pub fn site(&self) -> Site {
        Site {
            locale: self.locale(),
            branding: self.catalog.branding.clone(),
            logo: self.catalog.logo.as_ref().map(|logo| format!("/logo/{}", logo.fingerprint)),
            scopes: self.catalog.scopes.clone(),
            assets: assets::paths(),
            base_path: self.node.settings.base_path().to_owned(),
            attempt: self.attempt.get().cloned(),
            csrf: self.csrf_token().into(),
        }
    }

    pub async fn render(&self, view: impl FnOnce() -> AnyView + Send + 'static) -> Response {
        render(self.site(), Framing::EndUser, view).await
    }
}
