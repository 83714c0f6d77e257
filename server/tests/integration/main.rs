//! The real server on loopback, a module for each flow. Most tests run on SQLite and on PostgreSQL.
#![cfg(test)]

#[macro_use]
mod support;

mod accounts;
mod addresses;
mod admin_api;
mod agents;
mod app_flip;
mod claims;
mod cli;
mod client_auth;
mod code_flow;
mod docs;
mod doctor;
mod double_taps;
mod field_cases;
mod going_live;
mod grants;
mod guards;
mod handoff;
mod implicit;
mod import;
mod layers;
mod limits;
mod lists;
mod mailed;
mod moving;
mod no_address;
mod operations;
mod outbox;
mod platforms;
mod providers;
mod route_walk;
mod second_factor;
mod self_registered;
mod strangers;
mod streamlined;
mod under_load;
mod way_through;
