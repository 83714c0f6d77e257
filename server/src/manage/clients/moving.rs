//! Moving a client's links in from another server.

use std::path::Path;

use app::{
    admin::count_of,
    data::{AuditAction, Cause, ClientInput, ClientOptions, Concern, FieldError, Origin},
};
use indicatif::ProgressBar;

use crate::{
    base::validation::require,
    import::links::{self, Report, Target},
    links::foreign,
    manage::{ManageError, Manager},
    oauth::clients::resources,
    store::clients,
};

const MANY_UNKNOWN_TOKENS: i64 = 10;
const FIX: &str = "Each refusal may unlink a user. Send the client back to the old server at once, and then import \
    its links or adopt them, as docs/moving.md describes.";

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
        client_id: &str,
        file: &Path,
        dry_run: bool,
        progress: &ProgressBar,
    ) -> anyhow::Result<Report> {
        let client = self.stored_client(client_id).await?;
        let resource = resources::choose(&client, &self.node.settings, None).unwrap_or_default();
        let report =
            links::run(&self.node, &Target { client: &client, resource }, file, dry_run, progress).await?;
        if !dry_run && report.problems.problem_count == 0 || report.written > 0 {
            let detail = format!("{}, and {} that had ended", count_of(report.written, "link"), report.ended);
            self.commit(self.begin().await?, AuditAction::LinkImport, client_id, &detail).await?;
        }
        Ok(report)
    }

    /// The clients that seem to have been pointed here without their links.
    pub(crate) async fn unplanned_moves(&self) -> Result<Vec<Concern>, ManageError> {
        let mut concerns = Vec::new();
        for client in clients::with_origin(self.read(), [Origin::Operator]).await? {
            if client.brought_links > 0 || client.options().adopt_from.is_some() {
                continue;
            }
            let count = foreign::unknown_tokens(&self.node, &client.id).await?;
            concerns.extend((count >= MANY_UNKNOWN_TOKENS).then(|| {
                let message = format!(
                    "{} is sending refresh tokens that another server issued, and they are being refused",
                    client.name
                );
                Concern {
                    fix: FIX,
                    ..Concern::caused_by(Cause::UnknownToken, Some(client.id), message, count)
                }
            }));
        }
        Ok(concerns)
    }
}
