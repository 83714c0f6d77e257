//! What Google asserts about its users.

pub mod assertion;
