//! Form fields. Each takes its value, and its mistake if it has one, from the screen.

use leptos::prelude::*;
use strum::VariantArray;

use super::{
    parts::words,
    shell::{Section, page_state},
};
use crate::pages::{Hidden, site};

/// The field in which a form sends back the values that it was opened with.
pub const SHOWN: &str = "shown";

pub fn shown_values() -> AnyView {
    view! { <Hidden name=SHOWN value=value_of(SHOWN) /> }.into_any()
}

pub fn value_of(name: &str) -> String {
    page_state().values.get(name).cloned().unwrap_or_default()
}

/// What a control needs to be tied to its hint and its mistake.
struct Ties {
    invalid: Option<&'static str>,
    described_by: Option<String>,
}

fn field(
    name: &'static str,
    label: &'static str,
    hint: &'static str,
    control: impl FnOnce(Ties) -> AnyView,
) -> AnyView {
    let mistake = page_state().mistake.clone().filter(|mistake| mistake.field == name);
    let note_id = format!("{name}-note");
    let ties = Ties {
        invalid: mistake.is_some().then_some("true"),
        described_by: (mistake.is_some() || !hint.is_empty()).then(|| note_id.clone()),
    };
    let note = match mistake {
        Some(mistake) => Some(("hint wrong", mistake.message)),
        None => (!hint.is_empty()).then(|| ("hint", hint.to_owned())),
    };
    view! {
        <div class="field">
            <label for=name>{label}</label>
            {control(ties)}
            {note.map(|(class, note)| view! { <p class=class id=note_id>{note}</p> })}
        </div>
    }
    .into_any()
}

pub fn typed_input(
    kind: &'static str,
    name: &'static str,
    label: &'static str,
    hint: &'static str,
) -> AnyView {
    let (value, autocomplete) =
        if kind == "password" { (String::new(), "new-password") } else { (value_of(name), "off") };
    field(name, label, hint, |Ties { invalid, described_by }| {
        view! { <input type=kind id=name name=name value=value autocomplete=autocomplete aria-invalid=invalid aria-describedby=described_by /> }.into_any()
    })
}

pub fn input(name: &'static str, label: &'static str, hint: &'static str) -> AnyView {
    typed_input("text", name, label, hint)
}

pub fn lines(name: &'static str, label: &'static str, hint: &'static str) -> AnyView {
    // Leptos does not escape what is inside a textarea.
    let escaped = value_of(name).replace('&', "&amp;").replace('<', "&lt;");
    field(name, label, hint, |Ties { invalid, described_by }| {
        view! { <textarea id=name name=name rows="3" spellcheck="false" aria-invalid=invalid aria-describedby=described_by inner_html=escaped></textarea> }.into_any()
    })
}

/// Each option is a value and its label.
pub fn select(name: &'static str, label: &'static str, options: Vec<(String, String)>) -> AnyView {
    let chosen = value_of(name);
    let options = options.into_iter().map(|(value, label)| {
        let selected = value == chosen;
        view! { <option value=value selected=selected>{label}</option> }
    });
    field(name, label, "", |ties| {
        view! { <select id=name name=name aria-invalid=ties.invalid>{options.collect_view()}</select> }
            .into_any()
    })
}

/// Every value of an enum, after an empty choice if `any` names one.
pub fn options_of<T: VariantArray + ToString + Copy>(any: Option<&str>) -> Vec<(String, String)> {
    let all = T::VARIANTS.iter().map(|variant| (variant.to_string(), words(*variant)));
    any.map(|label| (String::new(), label.to_owned())).into_iter().chain(all).collect()
}

pub fn checkbox(name: &'static str, label: &'static str, hint: &'static str) -> AnyView {
    let invalid =
        page_state().mistake.as_ref().is_some_and(|mistake| mistake.field == name).then_some("true");
    let note_id = (!hint.is_empty()).then(|| format!("{name}-note"));
    view! {
        <div class="check">
            <input type="checkbox" id=name name=name value="true" checked=value_of(name) == "true" aria-invalid=invalid aria-describedby=note_id.clone() />
            <label for=name>{label}</label>
            {note_id.map(|id| view! { <p class="hint" id=id>{hint}</p> })}
        </div>
    }
    .into_any()
}

pub fn submit(label: &'static str) -> AnyView {
    view! { <div class="actions"><button type="submit" class="button primary">{label}</button></div> }
        .into_any()
}

/// `kept` are filters that other pages link with, which have no field of their own.
pub fn filters(section: Section, kept: &[&'static str], fields: Vec<AnyView>) -> AnyView {
    let address = site().href(section.label_and_path().1);
    let kept: Vec<_> =
        kept.iter().map(|name| (*name, value_of(name))).filter(|(_, value)| !value.is_empty()).collect();
    let narrowing =
        kept.iter().map(|(name, value)| format!("{}: {value}", words(name))).collect::<Vec<_>>().join(", ");
    let clear = (!kept.is_empty())
        .then(|| view! { <p class="muted">{narrowing} " " <a href=address.clone()>"Clear"</a></p> });
    view! {
        <form class="filters" action=address>
            {kept.into_iter().map(|(name, value)| view! { <input type="hidden" name=name value=value /> }).collect_view()}
            {fields}
            <button type="submit" class="button">"Filter"</button>
        </form>
        {clear}
    }
    .into_any()
}
