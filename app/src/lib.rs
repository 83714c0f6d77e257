//! Leptos components, the plain data they show, and translations. No database, no secrets.
//!
//! Only the islands are compiled for the browser; everything else needs the `ssr` feature.

#[cfg(feature = "ssr")]
pub mod admin;
#[cfg(feature = "ssr")]
pub mod data;
#[cfg(feature = "ssr")]
pub mod i18n;
pub mod islands;
#[cfg(feature = "ssr")]
pub mod pages;
