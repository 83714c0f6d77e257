use leptos::{html::Input, prelude::*};

/// The implicit flow's token is in the address's fragment, which no server is sent.
/// With script this field fills itself and is submitted; without, the operator pastes the address.
#[island]
pub fn FragmentField() -> impl IntoView {
    let field = NodeRef::<Input>::new();
    let relay = move || {
        let fragment = window().location().hash().ok().filter(|fragment| !fragment.is_empty())?;
        let field = field.get()?;
        field.set_value(&fragment);
        field.form()?.submit().ok()
    };
    Effect::new(move |_| relay());
    view! { <input id="address" name="address" required autocomplete="off" node_ref=field /> }
}
