//! The parts of the dashboard that come alive in the browser. Each adds to something that works without it.

mod activity;
mod api;
mod copy;
mod fragment;
mod preview;
mod search;

pub use activity::{Activity, LiveActivity, status_look};
pub use api::Api;
pub use copy::CopyButton;
pub use fragment::FragmentField;
pub use preview::LivePreview;
pub use search::LiveSearch;
