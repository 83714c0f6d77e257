//! Moving a client's links in from another server.

use std::path::Path;

use app::{
    admin::count_of,
    data::{AuditAction, ClientInput, ClientOptions, FieldError},
};
use indicatif::ProgressBar;

use crate::{
    base::{id::ClientId, validation::require},
    import::links::{self, Plan, Report, Target},
    manage::Manager,
    oauth::clients::resources,
    store::{doubts, installation},
};

/// Adopting needs both URLs, and stopping clears all that it needed.
pub(super) fn settle_adoption(options: &mut ClientOptions, input: &ClientInput) -> Result<(), FieldError> {
    if options.adopt_from.is_some() {
        let has_userinfo = options.adopt_userinfo.is_some();
        return require(has_userinfo, "adopt_userinfo", "is required, to learn whose each link is");
    }
    if input.adopt_from.is_some() {
        options.adopt_userinfo = None;
        options.adopt_user_field = None;
    }
    require(
        options.adopt_userinfo.is_none() && options.adopt_user_field.is_none(),
        "adopt_from",
        "is required, with the old server's token address",
    )
}

impl Manager {
    pub async fn import_links(
        &self,
        client_id: &ClientId,
        file: &Path,
        plan: &Plan<'_>,
        progress: &ProgressBar,
    ) -> anyhow::Result<Report> {
        let client = self.stored_client(client_id).await?;
        let resource = resources::choose(&client, &self.node.settings, None).unwrap_or_default();
        let report = links::run(
            &self.node,
            &Target { client: &client, resource, brings_back: plan.bring_back },
            file,
            plan,
            progress,
        )
        .await?;
        if !plan.dry_run && report.problems.problem_count == 0 || report.written > 0 {
            let detail = format!("{}, and {} that had ended", count_of(report.written, "link"), report.ended);
            let transaction = self.begin().await?;
            installation::lock(&transaction).await?;
            doubts::set_client_aside(&transaction, client_id).await?;
            self.commit(transaction, AuditAction::LinkImport, client_id, &detail).await?;
        }
        Ok(report)
    }
}
