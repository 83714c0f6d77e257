//! The real server on loopback, a module for each subject. Most tests run on SQLite and on PostgreSQL.
#![cfg(test)]

#[macro_use]
mod support;

mod accounts;
mod admin;
mod agents;
mod attempts;
mod cli;
mod clients;
mod doctor;
mod grants;
mod holds;
mod import;
mod links;
mod moving;
mod oauth;
mod operations;
mod outbox;
mod ownership;
mod pages;
mod platforms;
mod project;
mod providers;
mod route_walk;
mod store;
