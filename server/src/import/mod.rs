//! Bringing records from a file. The whole file is checked first, and then written in short transactions, so
//! that a bad row writes nothing and a running server is never kept waiting.

pub mod links;
mod pace;
pub mod report;
pub mod source;
mod spill;
pub mod users;
pub mod values;
