//! What the table in `client_options` says of each option, as data for the CLI, the form and the checks.

use serde_json::Value;

use super::{ClientInput, ClientOptions, Profile};

/// An option that an operator can set.
pub struct OptionDescriptor {
    /// In JSON, in the form and in errors.
    pub name: &'static str,
    pub kind: OptionKind,
    /// Those that may have another value than the default.
    pub profiles: &'static [Profile],
    pub flag: OptionFlag,
    /// The form leaves it out for a profile that none of these names. The API and the CLI still take it.
    pub fields: &'static [OptionField],
    pub(super) is_default: fn(&ClientOptions) -> bool,
    pub reset: fn(&mut ClientOptions),
}

impl OptionDescriptor {
    pub fn field(&self, profile: Profile) -> Option<&'static OptionField> {
        self.fields.iter().find(|field| field.profiles.contains(&profile))
    }

    pub fn is_misplaced(&self, profile: Profile, options: &ClientOptions) -> bool {
        !self.profiles.contains(&profile) && !(self.is_default)(options)
    }
}

pub enum OptionKind {
    Switch(OptionSlot<bool, bool>),
    Number(OptionSlot<u32, u32>),
    Text(OptionSlot<String, Option<String>>, TextCheck),
    List(OptionSlot<Vec<String>, Vec<String>>, ListCheck),
    KeySet(OptionSlot<Value, Option<Value>>),
}

/// Reaches an option's field in the input and in the stored options.
pub struct OptionSlot<Given, Stored> {
    pub given: fn(&ClientInput) -> Option<&Given>,
    pub give: fn(&mut ClientInput, Option<Given>),
    pub store: fn(&mut ClientOptions, Stored),
}

/// What a text must be. The server does not compile until it has a check for each.
#[derive(Clone, Copy)]
pub enum TextCheck {
    /// Of at most this many characters.
    Line(usize),
    WebUrl,
    ProjectId,
    VendorId,
    OldServerUrl,
}

/// What a list's items must be. The server does not compile until it has a check for each.
#[derive(Clone, Copy)]
pub enum ListCheck {
    Redirects,
    Scopes,
    Resources,
}

pub struct OptionFlag {
    pub long: &'static str,
    pub value_name: &'static str,
    pub help: &'static str,
}

pub struct OptionField {
    pub place: FormPlace,
    pub profiles: &'static [Profile],
    pub label: &'static str,
    pub hint: &'static str,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FormPlace {
    Needed,
    /// Under "More options".
    More,
    /// At the end of "More options", after a new client's id and secret.
    Last,
}

pub(super) const fn flag(long: &'static str, value_name: &'static str, help: &'static str) -> OptionFlag {
    OptionFlag { long, value_name, help }
}

pub(super) const fn field(
    place: FormPlace,
    profiles: &'static [Profile],
    label: &'static str,
    hint: &'static str,
) -> OptionField {
    OptionField { place, profiles, label, hint }
}
