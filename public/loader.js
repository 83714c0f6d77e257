// Loads the dashboard's WebAssembly and hydrates each island. It is a file, so that the policy can forbid inline script.
const { module, wasm } = document.querySelector("script[data-wasm]").dataset;
const islands = await import(module);
await islands.default({ module_or_path: wasm });
islands.hydrate();
for (const island of document.querySelectorAll("leptos-island")) {
  islands[island.dataset.component](island);
}
document.documentElement.dataset.hydrated = "true";
