//! The record of each attempt to link or to refresh, and the exact cause of each refusal.

pub mod proof;
pub mod record;
pub mod refusal;
