use serde::Serialize;
use utoipa::ToSchema;

use super::Cause;

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Overview {
    pub live_links: i64,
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
}

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Funnel {
    pub attempts: i64,
    pub signed_in: i64,
    pub consented: i64,
    pub linked: i64,
}

/// Something that an operator should look at.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Concern {
    pub message: String,
    pub fix: &'static str,
    pub count: i64,
    /// Whether the client's refreshes are being answered with 503 until this is mended. These come first.
    pub held: bool,
    /// The cause of the attempts behind it. Null when it is about deliveries or an address.
    pub cause: Option<Cause>,
    pub client_id: Option<String>,
    /// The address that two accounts share, when it is about that.
    pub email: Option<String>,
}
