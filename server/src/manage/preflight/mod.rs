//! What stands between an installation and real users. Nothing here contacts another host.

mod accounts;
mod hosting;
mod pages;

use app::{
    data::{Preflight, PreflightItem, PreflightStatus},
    routes::{Href, admin},
};

use super::{ManageError, Manager};

/// One check's result.
struct Finding {
    id: &'static str,
    status: PreflightStatus,
    message: String,
    /// None for a setting, which no page changes.
    page: Option<Href>,
}

impl Finding {
    fn new(id: &'static str, status: PreflightStatus, message: impl Into<String>) -> Self {
        Self { id, status, message: message.into(), page: None }
    }

    /// Passes with `good` unless there is a problem.
    fn unless(
        id: &'static str,
        status: PreflightStatus,
        problem: Option<impl Into<String>>,
        good: &str,
    ) -> Self {
        match problem {
            Some(problem) => Self::new(id, status, problem),
            None => Self::new(id, PreflightStatus::Pass, good),
        }
    }

    fn at(self, page: impl Into<Href>) -> Self {
        Self { page: Some(page.into()), ..self }
    }
}

impl Manager {
    pub async fn preflight(&self) -> Result<Preflight, ManageError> {
        let (node, catalog) = (&self.node, self.node.store.catalog().await?);
        let mut findings =
            vec![hosting::https(node, &catalog), hosting::certificate(node), hosting::proxy(node).await?];
        findings.extend(pages::branding(&catalog));
        findings.extend([
            pages::scopes(node, &catalog).await?,
            accounts::sign_up(node),
            accounts::streamlined_create(node, &catalog),
            accounts::mail(node),
            accounts::second_factors(node).await?,
            hosting::backup(node).await?,
        ]);
        let describe = |Finding { id, status, message, page }| {
            let link = node.url(page.clone().unwrap_or_else(|| admin::GoLive.href().at_fragment(id)));
            PreflightItem { id, status, message, link, page }
        };
        Ok(Preflight { items: findings.into_iter().map(describe).collect() })
    }
}
