//! The parts of the dashboard that come alive in the browser. Each adds to something that works without it.

mod activity;
mod copy;
mod fragment;
mod preview;
#[cfg(feature = "ssr")]
mod records;
mod search;

pub use activity::{Activity, LiveActivity};
pub use copy::CopyButton;
pub use fragment::FragmentField;
pub use preview::LivePreview;
#[cfg(feature = "ssr")]
pub use records::Records;
pub use search::LiveSearch;
