//! From the path that a request arrives with to the path of one of our routes.

use axum::http::Uri;

use super::{
    metrics::{UNKNOWN_ROUTE, route_of},
    oauth::Endpoint,
    pages::AUTHORIZATION_PATH,
};

fn is_endpoint(path: &str) -> bool {
    path == AUTHORIZATION_PATH || Endpoint::at(path).is_some()
}

fn is_ours(path: &str) -> bool {
    route_of(path) != UNKNOWN_ROUTE || path.starts_with("/logo/")
}

/// A proxy may pass the public address's path on, or take it off. Where that path is also one of our
/// own, as in `/link`, what follows it tells which: `/link/token` was passed on, and `/link/7K2M` was not.
fn without_prefix<'a>(path: &'a str, prefix: &str, has_query: bool) -> &'a str {
    match path.strip_prefix(prefix).filter(|rest| rest.starts_with('/')) {
        // Either an endpoint with a final slash, or the home page. A request to `/auth` has a query.
        Some("/") if is_endpoint(prefix) && (has_query || prefix != AUTHORIZATION_PATH) => path,
        Some(rest) if rest == "/" || is_ours(rest) || !is_ours(path) => rest,
        _ => path,
    }
}

/// People type these addresses into consoles, and some add a slash.
fn without_final_slash(path: &str) -> &str {
    let bare = path.trim_end_matches('/');
    if is_endpoint(bare) || bare.starts_with("/.well-known/") { bare } else { path }
}

/// None if it needs no change.
pub fn normalize(uri: &Uri, prefix: &str) -> Option<Uri> {
    let path = if prefix.is_empty() {
        uri.path()
    } else {
        without_prefix(uri.path(), prefix, uri.query().is_some())
    };
    match (without_final_slash(path), uri.query()) {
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
