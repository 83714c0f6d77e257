use std::time::Duration;

use leptos::{ev, html::Iframe, leptos_dom::helpers::debounce, prelude::*, wasm_bindgen::JsCast};
use web_sys::{FormData, HtmlFormElement, UrlSearchParams};

const TYPING_PAUSE: Duration = Duration::from_millis(250);

fn query_of(form_id: &str) -> Option<String> {
    let form: HtmlFormElement = document().get_element_by_id(form_id)?.dyn_into().ok()?;
    let query =
        UrlSearchParams::new_with_str_sequence_sequence(&FormData::new_with_form(&form).ok()?.into()).ok()?;
    query.delete("csrf");
    Some(query.to_string().into())
}

/// The real consent page, rendered again from the form's values as they are typed.
#[island]
pub fn LivePreview(url: String, form_id: String) -> impl IntoView {
    let frame = NodeRef::<Iframe>::new();
    let source = url.clone();
    Effect::new(move || {
        let url = url.clone();
        let form_id = form_id.clone();
        let reload = debounce(TYPING_PAUSE, move |_| {
            let target =
                frame.get_untracked().and_then(|frame| frame.content_window()).zip(query_of(&form_id));
            // Replacing keeps each keystroke out of the browser's history.
            target.and_then(|(target, query)| target.location().replace(&format!("{url}?{query}")).ok());
        });
        let reload = std::cell::RefCell::new(reload);
        window_event_listener(ev::input, move |event| reload.borrow_mut()(event));
    });
    view! {
        <iframe
            name="preview"
            class="preview"
            title="Preview of the consent page"
            src=source
            inert
            node_ref=frame
        ></iframe>
    }
}
