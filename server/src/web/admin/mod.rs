//! The dashboard's handlers.

pub mod activity;
pub mod branding;
mod client_form;
pub mod clients;
mod dashboard;
pub mod holds;
pub mod integration;
pub mod islands;
pub mod links;
pub mod playground;
pub mod users;
mod values;
