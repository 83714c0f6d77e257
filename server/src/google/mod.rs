//! What Google asserts about its users.

pub mod assertion;
pub mod linked_sign_in;
