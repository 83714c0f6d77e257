//! HTTP. Handlers parse, call, and render; the rules are in the layers below. `app::routes` lists every route.

mod address;
mod admin;
mod api;
mod assets;
mod body;
mod browser;
mod guard;
mod hang_up;
mod listener;
mod metrics;
mod oauth;
mod pages;
mod path;
mod reply;
mod router;
mod service;
mod tls;

pub use listener::{bind, serve};
