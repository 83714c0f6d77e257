//! What every page needs, for end users and operators alike: the visitor, CSRF protection, and safe headers.

mod error;
mod extract;
mod render;
mod session;
mod visitor;

use std::sync::Arc;

use app::routes::{Route, Trait};
use axum::{
    body::{Body, Bytes},
    extract::{FromRequest, Multipart, Request},
    http::{HeaderValue, Method, header, request::Parts},
    response::{IntoResponse, Response},
};
pub use error::{PageError, PageResult};
pub use extract::{PageForm, PageQuery};
pub use render::{Framing, render, render_with_islands};
pub use session::Operator;
pub use visitor::Visitor;

use super::{address::Peer, body, reply};
use crate::{accounts::proxy, base::secret::Secret, manage::LARGEST_LOGO, node::Node};

/// Well above a logo's limit, so that a photo gets the form's own message.
pub const LARGEST_UPLOAD: usize = 8 * LARGEST_LOGO;

/// Runs `page` for a request that may be served, and turns its error into a page.
pub async fn serve<F: Future<Output = PageResult>>(
    node: Arc<Node>,
    route: &Route,
    request: Request,
    page: impl FnOnce(Visitor, Request) -> F,
) -> Response {
    let (mut head, content) = request.into_parts();
    let catalog = node.store.catalog().await;
    let visitor =
        Visitor::new(node.clone(), catalog.clone().unwrap_or_else(|_| node.store.last_catalog()), &head);
    head.extensions.insert(visitor.clone());
    if catalog.is_ok()
        && head.headers.contains_key("x-forwarded-for")
        && let Some(Peer(peer)) = head.extensions.get()
        && let Err(error) = proxy::note_forwarded_by(&node, *peer).await
    {
        tracing::warn!(%error, "an unlisted proxy was not noted");
    }
    let checked = match catalog {
        Ok(_) => check_csrf(&visitor, route, head, content).await,
        Err(error) => Err(error.into()),
    };
    let mut response = match checked {
        Ok(request) => page(visitor.clone(), request).await.into_response(),
        Err(error) => error.into_response(),
    };
    if let Some(error) = response.extensions_mut().remove::<PageError>() {
        response = error.explain(&visitor);
    }
    let headers = response.headers_mut();
    headers.insert(header::CACHE_CONTROL, reply::NO_STORE);
    // Addresses here hold tickets and the client's `state`.
    headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
    visitor.write_cookies(headers);
    response
}

/// Lets a request that can change something through only with the browser's own CSRF token.
async fn check_csrf(
    visitor: &Visitor,
    route: &Route,
    head: Parts,
    content: Body,
) -> Result<Request, PageError> {
    // `/auth` answers a bad parameter in the protocol's own way.
    if !route.is(Trait::OAuthEndpoint) && body::has_encoded_nul(head.uri.to_string().as_bytes()) {
        return Err(PageError::MISSING);
    }
    if [Method::GET, Method::HEAD].contains(&head.method) {
        return Ok(Request::from_parts(head, Body::empty()));
    }
    let is_upload = route.is(Trait::Upload) && visitor.operator().await?.is_some();
    let form = body::read(content, if is_upload { LARGEST_UPLOAD } else { body::USUAL_LIMIT }).await?;
    let token = match is_upload {
        true => first_part(&head, form.clone()).await,
        false if body::has_encoded_nul(&form) => None,
        false => form_urlencoded::parse(&form)
            .find(|(name, _)| name == "csrf")
            .map(|(_, token)| token.as_ref().into()),
    };
    // A sibling subdomain can plant cookies, so the browser's own word is taken too.
    let from_elsewhere =
        matches!(reply::text_header(&head.headers, "sec-fetch-site"), Some("cross-site" | "same-site"));
    if from_elsewhere || !token.is_some_and(|token| visitor.accepts_csrf(&token)) {
        return Err(PageError::FORGED);
    }
    Ok(Request::from_parts(head, form.into()))
}

/// Forms put their token first.
async fn first_part(head: &Parts, form: Bytes) -> Option<Secret> {
    let mut request = Request::from_parts(head.clone(), Body::from(form));
    axum::extract::DefaultBodyLimit::max(LARGEST_UPLOAD).apply(&mut request);
    let mut parts = Multipart::from_request(request, &()).await.ok()?;
    Some(parts.next_field().await.ok()??.text().await.ok()?.into())
}
