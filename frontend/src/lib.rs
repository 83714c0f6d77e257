//! The WebAssembly entry point, which Leptos's script calls before it hydrates each island.
#![cfg(target_arch = "wasm32")]

use std::time::Duration;

// Nothing calls the islands by name, so this keeps the linker from dropping them.
use app as _;
use leptos::prelude::{document, set_timeout};

#[wasm_bindgen::prelude::wasm_bindgen]
pub fn hydrate() {
    leptos::mount::hydrate_islands();
    let Some(html) = document().document_element() else { return };
    // Server functions are below the public URL's path too.
    leptos::server_fn::client::set_server_url(
        html.get_attribute("data-base-path").unwrap_or_default().leak(),
    );
    // The islands are hydrated in this same task, so the mark follows the last of them.
    set_timeout(move || drop(html.set_attribute("data-hydrated", "true")), Duration::ZERO);
}
