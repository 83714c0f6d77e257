//! What operators and backends do through the dashboard and the admin API.

mod api;
mod dashboard;
mod lists;
mod overview;
mod support_role;
mod users;
