//! Leptos components, the plain data they show, and translations. No database, no secrets.
//!
//! Only the islands are compiled for the browser; everything else needs the `ssr` feature.
// A view's type nests as deeply as its markup.
#![recursion_limit = "256"]

#[cfg(feature = "ssr")]
pub mod admin;
#[cfg(feature = "ssr")]
pub mod data;
#[cfg(feature = "ssr")]
pub mod i18n;
pub mod islands;
#[cfg(feature = "ssr")]
pub mod pages;
