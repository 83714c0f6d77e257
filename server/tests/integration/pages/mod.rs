//! The pages that end users see.

mod account;
mod cancel;
mod consent;
mod double_submit;
