use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::Cause;

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Overview {
    pub live_links: i64,
    /// Links that the database had lost, and that their tokens brought back in these days.
    pub restored_links: i64,
    /// The last 30 days in UTC, oldest first.
    pub days: Vec<Day>,
    /// Browser attempts over those days.
    pub funnel: Funnel,
    pub attention: Vec<Concern>,
}

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Day {
    pub date: String,
    pub live_links: i64,
    pub links_made: i64,
    pub links_ended: i64,
    pub refreshes: i64,
    pub errors: i64,
    /// Those of the errors that were refused, and those that were answered with 503 for you to mend.
    pub refusals: i64,
    pub holds: i64,
}

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Funnel {
    pub attempts: i64,
    pub signed_in: i64,
    pub consented: i64,
    pub linked: i64,
}

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct OverviewFilter {
    /// Narrows it to one client that you added.
    pub client_id: Option<String>,
}

named_enum! {
    /// What a concern is about.
    pub enum Topic { Attempts, Deliveries, SharedAddress, UnlistedProxy }
}

/// Something that an operator should look at.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Concern {
    pub topic: Topic,
    pub message: String,
    pub fix: &'static str,
    /// For a hold, how many different tokens it has met, up to 1,000.
    pub count: i64,
    /// Whether the client's refreshes are being answered with 503 until this is mended. These come first.
    pub held: bool,
    /// The cause of the attempts behind it, if it is about attempts.
    pub cause: Option<Cause>,
    pub client_id: Option<String>,
    /// The address that two accounts share, if it is about that.
    pub email: Option<String>,
}

/// The refreshes that are held for one cause, as a concern names them.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct HoldSelection {
    pub cause: Cause,
    /// Absent for requests that name no client that there is.
    pub client_id: Option<String>,
}

impl Concern {
    pub fn hold(&self) -> Option<HoldSelection> {
        self.cause
            .filter(|_| self.held)
            .map(|cause| HoldSelection { cause, client_id: self.client_id.clone() })
    }

    pub fn about(topic: Topic, message: String, fix: &'static str, count: i64) -> Self {
        Self { topic, message, fix, count, held: false, cause: None, client_id: None, email: None }
    }

    pub fn caused_by(cause: Cause, client_id: Option<String>, message: String, count: i64) -> Self {
        Self { cause: Some(cause), client_id, ..Self::about(Topic::Attempts, message, cause.fix(), count) }
    }
}
