//! The discovery documents, which advertise exactly what is switched on.

use std::collections::BTreeSet;

use app::{
    data::Resource,
    routes::{oauth, well_known},
};
use serde_json::{Value, json};
use url::Url;

use crate::{
    node::Node,
    oauth::{
        clients::{assertion::ALGORITHMS, scopes},
        grant_type::GrantType,
        id_token,
    },
    store::Catalog,
};

fn scope_names(catalog: &Catalog) -> BTreeSet<&str> {
    let defined = catalog.scopes.iter().map(|scope| scope.name.as_str());
    defined.chain(scopes::BUILT_IN).collect()
}

fn switched_on<const N: usize>(choices: [(&'static str, bool); N]) -> Vec<&'static str> {
    choices.into_iter().filter_map(|(name, on)| on.then_some(name)).collect()
}

/// RFC 8414.
pub fn authorization_server(node: &Node, catalog: &Catalog) -> Value {
    let agents = &node.settings.agents;
    let clients = || catalog.configured_clients();
    let implicit = clients().any(|client| client.allows_implicit(&node.settings));
    let streamlined = clients().any(|client| client.options().google_audience.is_some());
    let open = agents.registration || !agents.metadata_hosts.is_empty();
    let keys = open || clients().any(|client| client.options().jwks.is_some());
    let methods = |public: bool| {
        switched_on([
            ("client_secret_basic", true),
            ("client_secret_post", true),
            ("private_key_jwt", keys),
            ("none", public),
        ])
    };
    let public = open || clients().any(|client| client.public);
    let device = clients().any(|client| client.options().device_grant);
    let grants = switched_on([
        (GrantType::AuthorizationCode.as_str(), true),
        (GrantType::RefreshToken.as_str(), true),
        ("implicit", implicit),
        (GrantType::JwtBearer.as_str(), streamlined),
        (GrantType::Reciprocal.as_str(), clients().any(|client| client.options().linked_sign_in)),
        (GrantType::DeviceCode.as_str(), device),
        (GrantType::ClientCredentials.as_str(), clients().any(|client| client.options().client_credentials)),
    ]);
    let mut document = json!({
        "issuer": node.issuer,
        "authorization_endpoint": node.url(oauth::Authorize),
        "userinfo_endpoint": node.url(oauth::Userinfo),
        "scopes_supported": scope_names(catalog),
        "response_types_supported": switched_on([("code", true), ("token", implicit)]),
        "response_modes_supported": switched_on([("query", true), ("fragment", implicit)]),
        "grant_types_supported": grants,
        "code_challenge_methods_supported": ["S256"],
        "authorization_response_iss_parameter_supported": true,
        "ui_locales_supported": node.translations.tags(),
    });
    for (endpoint, href, public) in [
        ("token", oauth::Token.href(), public),
        ("revocation", oauth::Revoke.href(), public),
        ("introspection", oauth::Introspect.href(), false),
    ] {
        document[format!("{endpoint}_endpoint")] = json!(node.url(href));
        document[format!("{endpoint}_endpoint_auth_methods_supported")] = json!(methods(public));
        if keys {
            document[format!("{endpoint}_endpoint_auth_signing_alg_values_supported")] =
                json!(ALGORITHMS.map(|(name, _)| name));
        }
    }
    if agents.registration {
        document["registration_endpoint"] = json!(node.url(oauth::Register));
    }
    // An agent that reads this does not register, and would be stranded if its host were not listed.
    if agents.allow_any_public_host() || (!agents.metadata_hosts.is_empty() && !agents.registration) {
        document["client_id_metadata_document_supported"] = json!(true);
    }
    if device {
        document["device_authorization_endpoint"] = json!(node.url(oauth::DeviceAuthorization));
    }
    document
}

/// OpenID Connect Discovery §3.
pub fn openid_provider(node: &Node, catalog: &Catalog) -> Value {
    let (mut document, mut scopes) = (authorization_server(node, catalog), scope_names(catalog));
    scopes.extend(scopes::OF_THE_PROTOCOL);
    for (field, value) in [
        ("jwks_uri", json!(node.url(well_known::Keys))),
        ("scopes_supported", json!(scopes)),
        ("subject_types_supported", json!(["public"])),
        ("id_token_signing_alg_values_supported", json!(["RS256"])),
        ("claims_supported", json!(id_token::CLAIMS)),
        ("prompt_values_supported", json!(["none", "login", "consent"])),
        ("request_uri_parameter_supported", json!(false)),
    ] {
        document[field] = value;
    }
    document
}

/// Where a resource publishes its own document (RFC 9728 §3.1).
pub fn resource_metadata_url(resource: &str) -> Option<String> {
    let mut address = Url::parse(resource).ok()?;
    address
        .set_path(&format!("/.well-known/oauth-protected-resource{}", address.path().trim_end_matches('/')));
    Some(address.into())
}

/// Each resource that tokens can be issued for, with its RFC 9728 document.
pub fn protected_resources(node: &Node, catalog: &Catalog) -> Vec<Resource> {
    let listed = catalog.configured_clients().flat_map(|client| &client.options().resources);
    let resources: BTreeSet<&String> = listed.chain(node.settings.agents.resources.iter()).collect();
    let describe = |resource: &String| {
        let metadata = json!({
            "resource": resource,
            "authorization_servers": [node.issuer],
            "scopes_supported": scope_names(catalog),
            "bearer_methods_supported": ["header"],
        });
        Some(Resource {
            resource: resource.clone(),
            metadata_url: resource_metadata_url(resource)?,
            metadata,
        })
    };
    resources.into_iter().filter_map(describe).collect()
}
