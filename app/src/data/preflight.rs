use serde::Serialize;
use utoipa::ToSchema;

use crate::routes::Href;

named_enum! {
    pub enum PreflightStatus { Pass, Warn, Fail }
}

/// What stands between an installation and real users.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Preflight {
    pub items: Vec<PreflightItem>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct PreflightItem {
    pub id: &'static str,
    pub status: PreflightStatus,
    pub message: String,
    /// The page that mends it. For a setting, that is its own entry on the Go live page.
    pub link: String,
    /// The same. None for a setting.
    #[serde(skip)]
    pub page: Option<Href>,
}

impl Preflight {
    pub fn fails(&self) -> bool {
        self.items.iter().any(|item| item.status == PreflightStatus::Fail)
    }
}
