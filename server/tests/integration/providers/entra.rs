use std::sync::Arc;

use super::{
    essentials,
    shapes::{CONSUMERS, EMAIL, TENANT, entra},
};
use crate::support::*;

const OTHER: &str = "bbbbcccc-1111-dddd-2222-eeee3333ffff";

on_both_databases![one_tenants_user_cannot_become_anothers];

fn from(tenant: &str, changes: Value) -> Value {
    merged(json!({ "iss": format!("ORIGIN/{tenant}/v2.0"), "tid": tenant }), changes)
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn an_address_with_no_email_verified_counts_only_with_trust_email() {
    let doubted = entra(TENANT).owning(&[]).await;
    assert_eq!(essentials(&doubted.link(json!({})).await), json!(["AAAAb3Vi", EMAIL, false, "Ann Lee"]));
    let bob = json!({ "sub": "2", "email": "bob@example.com" });
    doubted.app.user("bob@example.com").await;
    doubted.refuses(bob.clone(), "does not vouch").await;

    let trusted = entra(TENANT).owning(&[("trust_email", "true")]).await;
    assert_eq!(trusted.link(json!({})).await["email_verified"], true);
    let known = trusted.app.user("bob@example.com").await;
    trusted.refuses(merged(bob.clone(), json!({ "xms_edov": false })), "does not vouch").await;
    assert_eq!(trusted.link(bob).await["sub"], known.id);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn common_and_organizations_admit_the_listed_tenants_only() {
    for authority in ["common", "organizations"] {
        let tenants = TENANT.to_uppercase();
        let entra = entra(authority).owning(&[("tenants", &tenants), ("trust_email", "true")]).await;
        let user = entra.link(json!({})).await;
        assert_eq!(essentials(&user), json!([format!("{TENANT}:AAAAb3Vi"), EMAIL, true, "Ann Lee"]));
        entra.refuses(from(OTHER, json!({})), &format!("from the tenant {OTHER}")).await;
        entra.refuses(from(OTHER, json!({ "tid": TENANT })), &format!("issuer ORIGIN/{OTHER}/v2.0")).await;
        entra.refuses(json!({ "tid": null }), "from the tenant (none)").await;
        entra.refuses(json!({ "iss": "ORIGIN/{tenantid}/v2.0" }), "from the issuer").await;
        entra.refuses(json!({ "sub": "" }), "no usable sub").await;
    }
}

async fn one_tenants_user_cannot_become_anothers(database: Database) {
    let tenants = [TENANT, OTHER, CONSUMERS].join(",");
    let entra = entra("common").start(database, &[("owns_accounts", "true"), ("tenants", &tenants)]).await;
    let ann = entra.link(json!({ "xms_edov": true })).await;
    assert_eq!(ann["email_verified"], true);
    let same_sub = entra.link(from(OTHER, json!({ "email": "eve@example.net" }))).await;
    assert_eq!(same_sub["sub"], format!("{OTHER}:AAAAb3Vi"));
    entra.refuses(from(OTHER, json!({ "sub": ann["sub"], "xms_edov": true })), "under another id").await;

    entra.app.user("imported@example.com").await;
    let claimed = json!({ "sub": "3", "email": "imported@example.com", "email_verified": true });
    entra.refuses(from(OTHER, claimed), "does not vouch").await;

    entra.shape().sign = Arc::new(|claims| signed(claims, 1));
    entra.refuses(json!({}), "key-1 is another tenant's").await;
    let personal = entra.link(from(CONSUMERS, json!({ "email": "cy@example.org" }))).await;
    assert_eq!(personal["sub"], format!("{CONSUMERS}:AAAAb3Vi"));
}
