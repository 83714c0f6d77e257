//! What users read when they link.

use std::collections::BTreeSet;

use app::{
    data::{
        Branding, Cause,
        PreflightStatus::{Fail, Warn},
    },
    routes::admin,
};
use sea_orm::DbErr;

use super::Finding;
use crate::{
    base::clock::days,
    node::Node,
    oauth::clients::scopes,
    store::{Catalog, attempts},
};

const MOST_SCOPES_NAMED: usize = 10;

pub(super) fn branding(catalog: &Catalog) -> [Finding; 4] {
    let branding = &catalog.branding;
    let is_unnamed = branding.name == Branding::default().name;
    [
        Finding::unless(
            "name",
            Fail,
            is_unnamed.then_some("Your service is still named Cufflink."),
            "Your service has its name.",
        ),
        Finding::unless(
            "logo",
            Warn,
            catalog.logo.is_none().then_some("There is no logo, which Google asks for."),
            "There is a logo.",
        ),
        Finding::unless(
            "privacy_policy",
            Fail,
            branding.privacy_url.is_empty().then_some("The pages link to no privacy policy of yours."),
            "The pages link to your privacy policy.",
        ),
        Finding::unless(
            "authorization_statement",
            Warn,
            branding
                .statement
                .is_empty()
                .then_some("There is no authorization statement, which Google Home requires."),
            "There is an authorization statement.",
        ),
    ]
    .map(|finding| finding.at(admin::Branding))
}

/// Those on a client's list, and those that clients which you added asked for in the last week.
pub(super) async fn scopes(node: &Node, catalog: &Catalog) -> Result<Finding, DbErr> {
    let mut wanted: BTreeSet<String> =
        catalog.configured_clients().flat_map(|client| client.options().scopes.clone()).collect();
    let causes = [Cause::ScopeDropped, Cause::UnknownScope];
    let ids = catalog.configured_clients().map(|client| &client.id).collect();
    for attempt in attempts::latest_with(node.store.read(), &causes, ids, node.now() - days(7)).await? {
        let refused = attempt
            .steps
            .0
            .into_iter()
            .filter(|step| step.cause.is_some_and(|cause| causes.contains(&cause)));
        wanted.extend(refused.filter_map(|step| step.received).flat_map(|names| {
            names.split(' ').filter_map(|name| scopes::name("scope", name).ok()).collect::<Vec<_>>()
        }));
    }
    wanted.retain(|name| {
        let is_built_in = [scopes::BUILT_IN, scopes::OF_THE_PROTOCOL].as_flattened().contains(&name.as_str());
        !is_built_in && catalog.scopes.iter().all(|scope| scope.name != *name)
    });
    let named = wanted.into_iter().take(MOST_SCOPES_NAMED).collect::<Vec<_>>().join(", ");
    let problem =
        (!named.is_empty()).then(|| format!("Clients ask for scopes that nobody has defined: {named}."));
    Ok(Finding::unless("scopes", Warn, problem, "Every scope that clients ask for is defined.")
        .at(admin::Scopes))
}
