use leptos::prelude::*;

use super::{form::ButtonLink, layout::Layout, site};
use crate::routes::{Href, admin, page};

/// A page that only tells the user something, and what to do next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notice {
    BadRequest,
    RegistrationEnded,
    DeviceLinked,
    DeviceCancelled,
    AttemptEnded,
    TicketEnded,
    BadForm,
    Forbidden,
    Missing,
    Unavailable,
    Throttled,
    MailSent,
}

/// The client's redirect, with the error that tells it of an attempt that expired.
#[derive(Clone)]
pub struct WayBack {
    pub client: String,
    pub address: String,
}

#[component]
pub fn NoticePage(
    notice: Notice,
    reference: Option<String>,
    next: Option<Href>,
    #[prop(optional)] way_back: Option<WayBack>,
) -> AnyView {
    let site = site();
    let (title, body) = match notice {
        Notice::BadRequest => ("error-request-title", "error-request-body"),
        Notice::RegistrationEnded => ("error-request-title", "error-registration-body"),
        Notice::DeviceLinked => ("device-linked-title", "device-linked-body"),
        Notice::DeviceCancelled => ("device-cancelled-title", "device-cancelled-body"),
        Notice::AttemptEnded => ("error-expired-title", "error-expired-body"),
        Notice::TicketEnded => ("error-ticket-title", "error-ticket-body"),
        Notice::BadForm => ("error-form-title", "error-form-body"),
        Notice::Forbidden => ("error-forbidden-title", "error-forbidden-body"),
        Notice::Missing => ("error-missing-title", "error-missing-body"),
        Notice::Unavailable => ("error-unavailable-title", "error-unavailable-body"),
        Notice::Throttled => ("error-form-title", "mistake-throttled"),
        Notice::MailSent => ("sent-title", "sent-body"),
    };
    let way_on = match (next, notice) {
        (Some(next), _) => Some(("action-continue", next)),
        (None, Notice::Forbidden) => {
            Some(("action-switch", page::Chooser.href().then(&admin::Overview.href())))
        }
        (None, Notice::Missing | Notice::TicketEnded) => Some(("action-account", page::Account.href())),
        (None, _) => None,
    };
    let way_back = way_back.map(|WayBack { client, address }| {
        view! {
            <a class="button primary" href=address>
                {site.fill("action-back-to", &[("client", &client)])}
            </a>
        }
    });
    let reference = reference.map(|reference| {
        view! {
            <p class="note">
                {site.text("error-reference")} <code class="key" dir="ltr">
                    {reference}
                </code>
            </p>
        }
    });
    let advice =
        (notice == Notice::MailSent).then(|| view! { <p class="note">{site.text("sent-advice")}</p> });
    view! {
        <Layout title=site.text(title) lead=Some(site.text(body))>
            {advice}
            {way_back}
            {reference}
            {way_on.map(|(label, to)| view! { <ButtonLink label to /> })}
        </Layout>
    }
    .into_any()
}
