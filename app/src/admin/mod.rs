//! The operator's dashboard, rendered on the server. It is in English only.

mod attempts;
mod branding;
mod charts;
mod client;
mod client_form;
mod clients;
mod components;
mod confirm;
mod deliveries;
mod go_live;
mod keys;
mod links;
mod overview;
mod playground;
mod shell;
mod state;
mod text;
mod user;
mod users;

pub use attempts::{AttemptPage, AttemptsPage, SearchPage};
pub use branding::{BrandingPage, ScopesPage};
pub use client::{ClientPage, ConsolePage};
pub use client_form::{ChooseProfilePage, NewClientPage};
pub use clients::ClientsPage;
pub use components::SHOWN;
pub use confirm::{ConfirmPage, Confirmation};
pub use deliveries::{DeliveriesPage, WebhooksPage};
pub use go_live::GoLivePage;
pub use keys::{AuditPage, KeysPage};
pub use links::{LinkPage, LinksPage};
pub use overview::{OverviewPage, refuse_held};
pub use playground::{
    Exchange, Flow, LinkTokens, PasteUrlPage, PlaygroundPage, PlaygroundResult, PlaygroundResultPage,
};
pub use shell::{DashboardNotice, Section};
pub use state::PageState;
pub use text::count_of;
pub use user::{EMPTY_ACCOUNT, UserPage};
pub use users::{NewUserPage, UsersPage};
