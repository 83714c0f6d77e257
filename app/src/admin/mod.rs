//! The operator's dashboard, rendered on the server. It is in English only.

mod attempts;
mod branding;
mod charts;
mod client_form;
mod clients;
mod deliveries;
mod form;
mod go_live;
mod keys;
mod links;
mod overview;
mod parts;
mod playground;
mod shell;
mod users;

pub use attempts::{attempt_page, attempts_page, search_page};
pub use branding::{branding_page, scopes_page};
pub use client_form::{choose_profile_page, new_client_page};
pub use clients::{client_page, clients_page, console_page};
pub use deliveries::{deliveries_page, webhooks_page};
pub use form::SHOWN;
pub use go_live::go_live_page;
pub use keys::{audit_page, keys_page};
pub use links::{link_page, links_page};
pub use overview::{OverviewView, overview_page};
pub use parts::{Confirmation, confirm_page, count_of, path_of};
pub use playground::{Exchange, Flow, PlaygroundResult, paste_address_page, playground_page, result_page};
pub use shell::{DashboardNotice, PageState, Section};
pub use users::{UserView, new_user_page, user_page, users_page};
