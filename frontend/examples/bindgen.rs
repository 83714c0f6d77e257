//! `wasm-bindgen --target web`, without that command's test runner and HTTP server, which take most of its build.
//! As part of the workspace, it is locked to the islands' version of `wasm-bindgen`. It is an example,
//! because `cargo install --git` wants a repository with one binary.

use anyhow::bail;
use wasm_bindgen_cli_support::Bindgen;

fn main() -> anyhow::Result<()> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [module, folder] = &arguments[..] else { bail!("usage: bindgen MODULE.wasm FOLDER") };
    Bindgen::new()
        .input_path(module)
        .web(true)?
        .typescript(false)
        .remove_name_section(true)
        .remove_producers_section(true)
        .generate(folder)
}
