//! Signing in through stand-ins for real OpenID Connect providers.

mod apple;
mod entra;
mod refusals;
mod settings;
mod shapes;
mod stand_in;
mod tolerance;

use shapes::EMAIL;

use crate::support::*;

on_both_databases![okta_verifies_an_address_at_userinfo_and_a_change_is_followed];

fn essentials(user: &Value) -> Value {
    json!([user["sub"], user["email"], user["email_verified"], user["name"]])
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn auth0_signs_in_with_a_date_as_updated_at_and_its_issuer_written_either_way() {
    for issuer in ["ORIGIN/", "ORIGIN"] {
        let auth0 = shapes::auth0().owning(&[("issuer", issuer)]).await;
        assert_eq!(essentials(&auth0.link(json!({})).await), json!(["auth0|64f1c2", EMAIL, true, "Ann Lee"]));
        auth0.refuses(json!({ "iss": "ORIGIN" }), "from the issuer ORIGIN").await;
    }
}

async fn okta_verifies_an_address_at_userinfo_and_a_change_is_followed(database: Database) {
    let okta = shapes::okta().start(database, &[("owns_accounts", "true")]).await;
    let user = okta.link(json!({})).await;
    assert_eq!(essentials(&user), json!(["00uid4Bx", EMAIL, true, "Ann Lee"]));
    assert_eq!(user["family_name"], "Lee");

    let moved = json!({ "email": "new@example.com" });
    assert_eq!(okta.link(moved.clone()).await["email"], EMAIL, "userinfo verified only the old address");
    let userinfo = okta.shape().userinfo.1.replace(EMAIL, "New@example.com");
    okta.shape().userinfo.1 = userinfo;
    assert_eq!(okta.link(moved).await["email"], "new@example.com");
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn cognito_signs_in_with_booleans_as_text_and_the_scopes_that_its_client_allows() {
    let cognito = shapes::cognito().owning(&[("scopes", "openid,email,phone")]).await;
    assert_eq!(cognito.leave(json!({})).await.returned("scope").unwrap(), "openid email phone");
    assert_eq!(essentials(&cognito.link(json!({})).await), json!(["52d4-70f1", EMAIL, true, "Ann Lee"]));
    let unverified = json!({ "sub": "2", "email": "bob@example.com", "email_verified": "false" });
    assert_eq!(cognito.link(unverified).await["email_verified"], false);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn keycloak_signs_in_with_an_encryption_key_and_signed_userinfo() {
    let keycloak = shapes::keycloak().owning(&[]).await;
    let issuer = format!("{}/realms/acme", keycloak.origin);
    let away = keycloak.leave(json!({})).await;
    let page = keycloak.come_back(&away, &[("iss", &issuer), ("session_state", "ded0")]).await;
    assert_eq!(essentials(&keycloak.link_from(page).await), json!(["f:ldap:ann", EMAIL, true, "Ann Lee"]));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn zitadel_signs_in_with_several_audiences_if_azp_is_ours() {
    let zitadel = shapes::zitadel().owning(&[]).await;
    let user = zitadel.link(json!({})).await;
    assert_eq!(essentials(&user), json!(["314159265358979323", EMAIL, true, "Ann Lee"]));
    zitadel.refuses(json!({ "azp": "2718" }), "with the azp 2718").await;
    zitadel.refuses(json!({ "azp": null }), "with the azp (none)").await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn authentik_signs_with_the_client_secret_and_trust_does_not_overrule_its_denial() {
    let authentik = shapes::authentik().owning(&[("trust_email", "true")]).await;
    assert_eq!(essentials(&authentik.link(json!({})).await), json!(["9f86d081", EMAIL, false, "Ann Lee"]));
}
