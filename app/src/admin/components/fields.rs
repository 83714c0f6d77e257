//! Form fields. Each takes its value, and its mistake if it has one, from the page's state.

use leptos::prelude::*;

use crate::admin::{
    state::{mistake_in, value_of},
    text::words,
};

/// What ties a control to its hint and its mistake.
struct Aria {
    invalid: Option<&'static str>,
    described_by: Option<String>,
}

impl Aria {
    fn of(name: &str, hint: &str) -> Self {
        let is_wrong = mistake_in(name).is_some();
        Self {
            invalid: is_wrong.then_some("true"),
            described_by: (is_wrong || !hint.is_empty()).then(|| note_id(name)),
        }
    }
}

fn note_id(name: &str) -> String {
    format!("{name}-note")
}

/// What is wrong with a field, or else its hint.
#[component]
fn Note(name: &'static str, #[prop(optional)] hint: &'static str) -> AnyView {
    let note = match mistake_in(name) {
        Some(mistake) => Some(("hint wrong", mistake)),
        None => (!hint.is_empty()).then(|| ("hint", hint.to_owned())),
    };
    note.map(|(class, text)| {
        view! {
            <p class=class id=note_id(name)>
                {text}
            </p>
        }
    })
    .into_any()
}

#[derive(Clone, Copy, Default, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum InputType {
    #[default]
    Text,
    Number,
    Date,
    Color,
    /// Never filled in again.
    Password,
}

#[component]
pub fn TextField(
    name: &'static str,
    label: &'static str,
    #[prop(optional)] hint: &'static str,
    #[prop(optional)] input_type: InputType,
) -> AnyView {
    let aria = Aria::of(name, hint);
    let is_password = input_type == InputType::Password;
    let html_type: &'static str = input_type.into();
    view! {
        <div class="field">
            <label for=name>{label}</label>
            <input
                type=html_type
                id=name
                name=name
                value=if is_password { String::new() } else { value_of(name) }
                autocomplete=if is_password { "new-password" } else { "off" }
                aria-invalid=aria.invalid
                aria-describedby=aria.described_by
            />
            <Note name hint />
        </div>
    }
    .into_any()
}

#[component]
pub fn TextArea(name: &'static str, label: &'static str, #[prop(optional)] hint: &'static str) -> AnyView {
    let aria = Aria::of(name, hint);
    // Leptos does not escape what is inside a textarea.
    let escaped = value_of(name).replace('&', "&amp;").replace('<', "&lt;");
    view! {
        <div class="field">
            <label for=name>{label}</label>
            <textarea
                id=name
                name=name
                rows="3"
                spellcheck="false"
                aria-invalid=aria.invalid
                aria-describedby=aria.described_by
                inner_html=escaped
            ></textarea>
            <Note name hint />
        </div>
    }
    .into_any()
}

#[component]
pub fn Checkbox(name: &'static str, label: &'static str, #[prop(optional)] hint: &'static str) -> AnyView {
    let aria = Aria::of(name, hint);
    view! {
        <div class="check">
            <input
                type="checkbox"
                id=name
                name=name
                value="true"
                checked=value_of(name) == "true"
                aria-invalid=aria.invalid
                aria-describedby=aria.described_by
            />
            <label for=name>{label}</label>
            <Note name hint />
        </div>
    }
    .into_any()
}

/// An option of a [`Select`].
pub struct Choice {
    pub value: String,
    pub label: String,
}

impl Choice {
    pub fn new(value: impl ToString, label: impl Into<String>) -> Self {
        Self { value: value.to_string(), label: label.into() }
    }

    /// One for each pair of a value and its label.
    pub fn list<V: ToString, L: Into<String>>(pairs: impl IntoIterator<Item = (V, L)>) -> Vec<Self> {
        pairs.into_iter().map(|(value, label)| Self::new(value, label)).collect()
    }

    pub fn variants<T: ToString + Copy>(variants: &[T]) -> Vec<Self> {
        Self::list(variants.iter().map(|variant| (*variant, words(*variant))))
    }
}

#[component]
pub fn Select(
    name: &'static str,
    label: &'static str,
    choices: Vec<Choice>,
    /// Starts with an empty choice, as a filter does.
    #[prop(optional)]
    any: bool,
) -> AnyView {
    let aria = Aria::of(name, "");
    let chosen = value_of(name);
    let options = any.then(|| Choice::new("", "Any")).into_iter().chain(choices).map(|choice| {
        let selected = choice.value == chosen;
        view! {
            <option value=choice.value selected=selected>
                {choice.label}
            </option>
        }
    });
    view! {
        <div class="field">
            <label for=name>{label}</label>
            <select id=name name=name aria-invalid=aria.invalid aria-describedby=aria.described_by>
                {options.collect_view()}
            </select>
            <Note name />
        </div>
    }
    .into_any()
}
