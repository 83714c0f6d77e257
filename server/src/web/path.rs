//! From the path that a request arrives with to the path of one of our routes.

use std::sync::LazyLock;

use app::routes::{self, Route, Trait, admin, oauth::Authorize, section_of, well_known};
use axum::http::Uri;

/// The first route of each section.
static SECTIONS: LazyLock<Vec<(&str, &Route)>> = LazyLock::new(|| {
    let mut sections: Vec<(&str, &Route)> = Vec::new();
    for route in routes::ALL.iter().filter(|route| route.section() != "/") {
        if sections.iter().all(|(known, _)| *known != route.section()) {
            sections.push((route.section(), route));
        }
    }
    sections
});

/// A route that starts as this path does. Those of one section share their label and their traits on the wire.
pub fn section(path: &str) -> Option<&'static Route> {
    let wanted = section_of(path);
    SECTIONS.iter().find(|(section, _)| *section == wanted).map(|(_, route)| *route)
}

fn is_endpoint(path: &str) -> bool {
    section(path).is_some_and(|route| route.is(Trait::OAuthEndpoint) && route.path == path)
}

fn is_ours(path: &str) -> bool {
    section(path).is_some()
}

/// A proxy may pass the public address's path on, or take it off. Where that path is also one of our
/// own, as in `/link`, what follows it tells which: `/link/token` was passed on, and `/link/7K2M` was not.
fn without_prefix<'a>(path: &'a str, prefix: &str, has_query: bool) -> &'a str {
    match path.strip_prefix(prefix).filter(|rest| rest.starts_with('/')) {
        // Either an endpoint with a final slash, or the home page. A request to `/auth` has a query.
        Some("/") if is_endpoint(prefix) && (has_query || prefix != Authorize::ROUTE.path) => path,
        Some(rest) if rest == "/" || is_ours(rest) || !is_ours(path) => rest,
        _ => path,
    }
}

/// RFC 8414 §3.1 puts the issuer's path after the well-known part. Other clients put it before, as for any route.
fn without_inserted_prefix<'a>(path: &'a str, prefix: &str) -> &'a str {
    let is_document =
        |bare: &&str| section_of(bare) == well_known::Keys::ROUTE.section() && Route::at(bare).is_some();
    path.strip_suffix(prefix).filter(is_document).unwrap_or(path)
}

/// People type these URLs into consoles and address bars, and some add a slash.
pub fn without_final_slash(path: &str) -> &str {
    let bare = path.trim_end_matches('/');
    let typed_sections = [well_known::Keys::ROUTE.section(), admin::Overview::ROUTE.section()];
    if is_endpoint(bare) || typed_sections.contains(&section_of(bare)) { bare } else { path }
}

/// None if it needs no change.
pub fn normalize(uri: &Uri, prefix: &str) -> Option<Uri> {
    let path = if prefix.is_empty() {
        without_final_slash(uri.path())
    } else {
        let below_prefix = without_prefix(uri.path(), prefix, uri.query().is_some());
        without_inserted_prefix(without_final_slash(below_prefix), prefix)
    };
    match (path, uri.query()) {
        (path, _) if path == uri.path() => None,
        (path, None) => path.parse().ok(),
        (path, Some(query)) => format!("{path}?{query}").parse().ok(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_route_is_found_under_any_start_of_a_route_whether_or_not_it_is_stripped() {
        let routes = [
            "/auth?client_id=a",
            "/token",
            "/check?scope=a",
            "/link/7K2M",
            "/link/7K2M/consent",
            "/sign-in/with/google",
            "/account/links/1f/unlink",
            "/admin/clients/google-1f",
            "/api/v1/links/find",
            "/assets/pages.css",
            "/logo/1f",
            "/.well-known/jwks.json",
        ];
        let paths = routes.map(|route| route.split('?').next().unwrap());
        let starts = paths.iter().flat_map(|path| (2..=path.len()).map(|end| &path[..end]));
        for prefix in starts.filter(|start| !start.ends_with('/')).chain(["/oauth", "/my/link"]) {
            let slashed =
                [("/auth/?client_id=a", routes[0]), ("/token/", routes[1]), ("/check/?scope=a", routes[2])];
            for (sent, route) in routes.map(|route| (route, route)).into_iter().chain(slashed) {
                for arriving in [sent.to_owned(), format!("{prefix}{sent}")] {
                    let uri: Uri = arriving.parse().unwrap();
                    assert_eq!(normalize(&uri, prefix).unwrap_or(uri), route, "{arriving} under {prefix}");
                }
            }
        }
    }
}
