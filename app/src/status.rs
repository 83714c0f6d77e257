//! The badge that shows a status, on the server and in islands.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Tone {
    Good,
    Bad,
    Busy,
    Neutral,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Status {
    pub tone: Tone,
    pub label: String,
}

#[component]
pub fn Badge(#[prop(into)] status: Status) -> AnyView {
    let class = match status.tone {
        Tone::Good => "badge good",
        Tone::Bad => "badge bad",
        Tone::Busy => "badge busy",
        Tone::Neutral => "badge",
    };
    view! { <span class=class>{status.label}</span> }.into_any()
}

#[cfg(feature = "ssr")]
mod conversions {
    use super::{Status, Tone};
    use crate::data::{AttemptStatus, DeliveryStatus, Link, PreflightStatus};

    impl Status {
        pub fn new(tone: Tone, name: impl ToString) -> Self {
            Self { tone, label: name.to_string().replace('_', " ") }
        }

        /// Of a user, a client or a webhook.
        pub fn active_unless(disabled: bool) -> Self {
            if disabled { Self::new(Tone::Bad, "disabled") } else { Self::new(Tone::Good, "active") }
        }
    }

    impl From<AttemptStatus> for Status {
        fn from(status: AttemptStatus) -> Self {
            let tone = match status {
                AttemptStatus::Linked => Tone::Good,
                AttemptStatus::Failed => Tone::Bad,
                AttemptStatus::Started | AttemptStatus::SignedIn | AttemptStatus::Consented => Tone::Busy,
                AttemptStatus::Answered | AttemptStatus::Cancelled | AttemptStatus::Abandoned => {
                    Tone::Neutral
                }
            };
            Self::new(tone, status)
        }
    }

    impl From<DeliveryStatus> for Status {
        fn from(status: DeliveryStatus) -> Self {
            let tone = match status {
                DeliveryStatus::Delivered => Tone::Good,
                DeliveryStatus::Failed => Tone::Bad,
                DeliveryStatus::Pending => Tone::Busy,
            };
            Self::new(tone, status)
        }
    }

    impl From<PreflightStatus> for Status {
        fn from(status: PreflightStatus) -> Self {
            let tone = match status {
                PreflightStatus::Pass => Tone::Good,
                PreflightStatus::Fail => Tone::Bad,
                PreflightStatus::Warn => Tone::Busy,
            };
            Self::new(tone, status)
        }
    }

    impl From<&Link> for Status {
        fn from(link: &Link) -> Self {
            match link.ended_at {
                Some(_) => Self::new(Tone::Neutral, "ended"),
                None => Self::new(Tone::Good, "live"),
            }
        }
    }
}
