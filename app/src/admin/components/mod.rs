//! What the dashboard's pages are made of.

mod fields;
mod forms;
mod links;
mod panels;
mod table;
mod values;

pub use fields::{Checkbox, Choice, InputType, Select, TextArea, TextField};
pub use forms::{Filters, SHOWN, ShownValues, Submit};
pub use links::{ButtonLink, ButtonStyle, ClientLink, PageLink, PostButton, UserLink};
pub use panels::{Fact, Facts, Panel, ShownOnce};
pub use table::{NextPage, Table};
pub use values::{Code, Copyable, Text, Time};
