//! What each provider sends, after its documentation and its users' bug reports.

use std::sync::Arc;

use aws_lc_rs::hmac;
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD as BASE64};

use super::stand_in::{CLIENT_ID, SECRET, Shape};
use crate::support::*;

pub const EMAIL: &str = "ann@example.com";
pub const TENANT: &str = "aaaabbbb-0000-cccc-1111-dddd2222eeee";
/// The tenant of personal Microsoft accounts, which has keys of its own.
pub const CONSUMERS: &str = "9188040d-6c67-4c5b-b112-36a304b66dad";

pub fn key(index: usize, changes: Value) -> Value {
    merged(key_set(&[index])["keys"][0].clone(), changes)
}

pub fn jwt(header: &Value, claims: &Value, sign: impl Fn(&[u8]) -> Vec<u8>) -> String {
    let message = format!("{}.{}", BASE64.encode(header.to_string()), BASE64.encode(claims.to_string()));
    format!("{message}.{}", BASE64.encode(sign(message.as_bytes())))
}

pub fn with_hs256(secret: impl AsRef<[u8]>) -> Arc<dyn Fn(Value) -> String + Send + Sync> {
    let key = hmac::Key::new(hmac::HMAC_SHA256, secret.as_ref());
    let header = json!({ "alg": "HS256", "kid": "key-0" });
    Arc::new(move |claims| jwt(&header, &claims, |message| hmac::sign(&key, message).as_ref().to_vec()))
}

/// `endpoints` are the paths for authorization, tokens, keys and userinfo, under `base`.
fn shape(name: &'static str, issuer: &str, base: &str, endpoints: [&str; 4], metadata: Value) -> Shape {
    let [authorize, token, keys, userinfo] = endpoints.map(|path| format!("ORIGIN{base}{path}"));
    let usual = json!({
        "issuer": format!("ORIGIN{issuer}"),
        "authorization_endpoint": authorize,
        "token_endpoint": token,
        "jwks_uri": keys,
        "userinfo_endpoint": userinfo,
        "id_token_signing_alg_values_supported": ["RS256"],
        "token_endpoint_auth_methods_supported": ["client_secret_basic", "client_secret_post"],
    });
    Shape {
        name,
        issuer: format!("ORIGIN{issuer}"),
        metadata: merged(usual, metadata),
        keys: key_set(&[0]),
        client_auth: "client_secret_basic",
        accepts_secret: Arc::new(|secret| secret == SECRET),
        token_reply: (200, json!({ "token_type": "Bearer", "expires_in": 3600 })),
        claims: json!({ "sub": "7", "email": EMAIL, "email_verified": true }),
        sign: Arc::new(|claims| signed(claims, 0)),
        userinfo: (200, json!({ "sub": "7" }).to_string()),
    }
}

/// One with nothing unusual about it.
pub fn plain() -> Shape {
    shape("acme", "", "", ["/authorize", "/token", "/keys", "/userinfo"], json!({}))
}

pub fn auth0() -> Shape {
    let endpoints = ["/authorize", "/oauth/token", "/.well-known/jwks.json", "/userinfo"];
    let metadata = json!({ "id_token_signing_alg_values_supported": ["HS256", "RS256", "PS256"], "code_challenge_methods_supported": ["S256", "plain"] });
    let claims = json!({
        "sub": "auth0|64f1c2", "nickname": "ann", "name": "Ann Lee", "picture": "https://cdn.example/an.png",
        "updated_at": "2026-03-04T05:06:07.890Z", "email": EMAIL, "email_verified": true, "sid": "Qx1",
        "https://example.com/roles": ["owner"],
    });
    Shape {
        keys: json!({ "keys": [key(1, json!({ "x5t": "NEE3", "x5c": ["MIID"] })), key(0, json!({ "x5t": "RkI5" }))] }),
        client_auth: "client_secret_post",
        userinfo: (429, "Too Many Requests".into()),
        claims,
        ..shape("auth0", "/", "", endpoints, metadata)
    }
}

pub fn okta() -> Shape {
    let endpoints = ["/authorize", "/token", "/keys", "/userinfo"];
    let userinfo = json!({
        "sub": "00uid4Bx", "name": "Ann Lee", "given_name": "Ann", "family_name": "Lee", "locale": "en_US",
        "zoneinfo": "America/Los_Angeles", "updated_at": 1_772_600_767, "email": EMAIL, "email_verified": true,
    });
    Shape {
        claims: json!({ "sub": "00uid4Bx", "name": "Ann Lee", "email": EMAIL, "ver": 1, "jti": "ID.4eA", "amr": ["pwd"], "idp": "00ok1u", "preferred_username": EMAIL, "at_hash": "cpqK" }),
        userinfo: (200, userinfo.to_string()),
        ..shape("okta", "", "/oauth2/v1", endpoints, json!({ "code_challenge_methods_supported": ["S256"] }))
    }
}

/// `authority` is a tenant's id, `common` or `organizations`.
pub fn entra(authority: &str) -> Shape {
    let endpoints = ["/oauth2/v2.0/authorize", "/oauth2/v2.0/token", "/discovery/v2.0/keys", ""];
    let issuer = format!("ORIGIN/{}/v2.0", if authority == TENANT { TENANT } else { "{tenantid}" });
    let metadata = json!({ "issuer": issuer, "userinfo_endpoint": "ORIGIN/oidc/userinfo", "tenant_region_scope": "EU", "token_endpoint_auth_methods_supported": ["client_secret_post", "private_key_jwt", "client_secret_basic"] });
    let keys = [(0, issuer), (1, format!("ORIGIN/{CONSUMERS}/v2.0"))].map(|(index, issuer)| {
        key(index, json!({ "alg": null, "issuer": issuer, "x5t": "kWbk", "cloud_instance_name": "microsoftonline.com" }))
    });
    let userinfo = json!({ "sub": "SUBJECT", "name": "Ann Lee", "given_name": "Ann", "family_name": "Lee" });
    Shape {
        keys: json!({ "keys": keys }),
        token_reply: (200, json!({ "token_type": "Bearer", "expires_in": "3599", "ext_expires_in": "3599" })),
        claims: json!({ "iss": format!("ORIGIN/{TENANT}/v2.0"), "tid": TENANT, "sub": "AAAAb3Vi", "oid": "00000000-0000-0000-66f3-3332eca7ea81", "name": "Ann Lee", "preferred_username": EMAIL, "email": EMAIL, "ver": "2.0", "_claim_names": { "groups": "src1" } }),
        userinfo: (200, userinfo.to_string()),
        ..shape("entra", &format!("/{authority}/v2.0"), &format!("/{authority}"), endpoints, metadata)
    }
}

pub fn cognito() -> Shape {
    let endpoints =
        ["/oauth2/authorize", "/oauth2/token", "/eu-west-1_Ab1/.well-known/jwks.json", "/oauth2/userInfo"];
    let userinfo = json!({ "sub": "52d4-70f1", "username": "ann", "name": "Ann Lee", "email": EMAIL, "email_verified": "true", "phone_number_verified": "false", "identities": "[{\"providerName\":\"Google\"}]" });
    Shape {
        keys: json!({ "keys": [key(1, json!({ "kid": "fg+h/1=" })), key(0, json!({ "kid": "ab+c/0=" }))] }),
        sign: Arc::new(|claims| signed_as(json!({ "kid": "ab+c/0=", "alg": "RS256" }), claims, 0)),
        claims: json!({ "sub": "52d4-70f1", "cognito:username": "ann", "token_use": "id", "email": EMAIL, "email_verified": "true", "address": "1 High Street", "identities": [{ "dateCreated": "1772600767890", "primary": "true" }] }),
        userinfo: (200, userinfo.to_string()),
        ..shape("cognito", "/eu-west-1_Ab1", "", endpoints, json!({}))
    }
}

pub fn keycloak() -> Shape {
    let (base, endpoints) =
        ("/realms/acme/protocol/openid-connect", ["/auth", "/token", "/certs", "/userinfo"]);
    let metadata = json!({ "authorization_response_iss_parameter_supported": true, "id_token_signing_alg_values_supported": ["PS384", "EdDSA", "ES256", "HS256", "RS256", "ES512"], "userinfo_signing_alg_values_supported": ["RS256", "none"] });
    Shape {
        keys: json!({ "keys": [key(1, json!({ "use": "enc", "alg": "RSA-OAEP" })), key(0, json!({ "x5t#S256": "c2hh" }))] }),
        token_reply: (
            200,
            json!({ "token_type": "Bearer", "expires_in": 300, "refresh_expires_in": 0, "not-before-policy": 0, "session_state": "ded0" }),
        ),
        claims: json!({ "sub": "f:ldap:ann", "typ": "ID", "azp": CLIENT_ID, "acr": "1", "auth_time": 0, "preferred_username": "ann", "email": EMAIL, "email_verified": true }),
        userinfo: (200, signed(json!({ "sub": "f:ldap:ann", "aud": CLIENT_ID, "name": "Ann Lee" }), 0)),
        ..shape("keycloak", "/realms/acme", base, endpoints, metadata)
    }
}

pub fn zitadel() -> Shape {
    let endpoints = ["/oauth/v2/authorize", "/oauth/v2/token", "/oauth/v2/keys", "/oidc/v1/userinfo"];
    let userinfo = json!({ "sub": "314159265358979323", "name": "Ann Lee", "locale": null, "updated_at": 1_772_600_767, "email": EMAIL, "email_verified": true });
    Shape {
        claims: json!({ "sub": "314159265358979323", "aud": [CLIENT_ID, "2718"], "azp": CLIENT_ID, "client_id": CLIENT_ID, "amr": ["pwd"], "email": null }),
        userinfo: (200, userinfo.to_string()),
        ..shape("zitadel", "", "", endpoints, json!({}))
    }
}

/// With no signing key chosen, so that it signs with the client secret.
pub fn authentik() -> Shape {
    let endpoints = ["/authorize/", "/token/", "/cufflink/jwks/", "/userinfo/"];
    let metadata = json!({ "id_token_signing_alg_values_supported": ["HS256"] });
    let claims = json!({ "sub": "9f86d081", "acr": "goauthentik.io/providers/oauth2/default", "name": "Ann Lee", "given_name": "Ann Lee", "nickname": "ann", "groups": [], "email": EMAIL, "email_verified": false });
    Shape {
        keys: json!({}),
        sign: with_hs256(SECRET),
        userinfo: (200, claims.to_string()),
        claims,
        ..shape("authentik", "/application/o/cufflink/", "/application/o", endpoints, metadata)
    }
}

pub fn apple() -> Shape {
    let metadata = json!({ "userinfo_endpoint": null, "response_modes_supported": ["query", "fragment", "form_post"], "scopes_supported": ["openid", "email", "name"], "token_endpoint_auth_methods_supported": ["client_secret_post"] });
    Shape {
        client_auth: "client_secret_post",
        claims: json!({ "sub": "000792.d710.0638", "email": "x7k@privaterelay.appleid.com", "email_verified": "true", "is_private_email": "true", "nonce_supported": true, "real_user_status": 2 }),
        ..shape("apple", "", "/auth", ["/authorize", "/token", "/keys", ""], metadata)
    }
}
