//! Doubt is answered with 503, because a refusal would end a link.

mod credentials;
mod model;
mod outages;
