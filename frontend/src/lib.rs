//! The WebAssembly entry point.
#![cfg(target_arch = "wasm32")]

// Nothing calls the islands by name, so this keeps the linker from dropping them.
use app as _;

#[wasm_bindgen::prelude::wasm_bindgen]
pub fn hydrate() {
    leptos::mount::hydrate_islands();
}
