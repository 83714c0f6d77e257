use leptos::prelude::*;

use super::{
    form::{input, lines, select, typed_input},
    parts::{Panel, action, button_link, code, path_of, table, text, with_query},
    shell::{Section, Shell, page_state},
};
use crate::{
    data::Scope,
    islands::LivePreview,
    pages::{Hidden, site},
};

const PREVIEW: &str = "/admin/preview";
const FORM_ID: &str = "previewed";
const TRANSLATIONS_HINT: &str = "One on each line, after its language, as in de: Ihr Text";

/// A form beside the consent page that it changes.
fn previewed(action: &str, mut fields: Vec<AnyView>, below: AnyView) -> AnyView {
    let site = site();
    fields.push(select("locale", "Language of the preview", crate::pages::site().languages()));
    view! {
        <div class="split">
            <div class="stack">
                <form id=FORM_ID class="panel" method="post" action=site.href(action)>
                    <Hidden name="csrf" value=site.csrf.clone() />
                    {fields}
                    <div class="actions">
                        <button type="submit" class="button primary">"Save"</button>
                        <button type="submit" class="button" formaction=site.href(PREVIEW) formtarget="preview">"Preview"</button>
                    </div>
                </form>
                {below}
            </div>
            <LivePreview address=site.href(PREVIEW) form_id=FORM_ID.to_owned() />
        </div>
    }
    .into_any()
}

fn logo_panel() -> AnyView {
    let site = site();
    let invalid =
        page_state().mistake.as_ref().is_some_and(|mistake| mistake.field == "logo").then_some("true");
    view! {
        <Panel title="Logo" note="PNG, JPEG, WebP, GIF or SVG, up to 1 MB. It is shown 40 pixels high, on light and on dark.">
            <form method="post" action=site.href("/admin/branding/logo") enctype="multipart/form-data">
                <Hidden name="csrf" value=site.csrf.clone() />
                <div class="field">
                    <label for="logo">"Image file"</label>
                    <input type="file" id="logo" name="logo" accept="image/*" required aria-invalid=invalid />
                </div>
                <div class="actions"><button type="submit" class="button">"Upload"</button></div>
            </form>
            {site.logo.is_some().then(|| action("/admin/branding/logo/delete".to_owned(), "Remove the logo"))}
        </Panel>
    }
    .into_any()
}

pub fn branding_page() -> AnyView {
    let fields = vec![
        input("name", "Service name", ""),
        typed_input("color", "color", "Colour", ""),
        input("support_email", "Support address", ""),
        input("privacy_url", "Privacy policy", ""),
        input("terms_url", "Terms of service", ""),
        input(
            "statement",
            "Authorization statement",
            "Google Home requires one, such as: By linking, you allow {client} to control your devices.",
        ),
        lines("statement_translations", "The statement in other languages", TRANSLATIONS_HINT),
    ];
    view! {
        <Shell section=Some(Section::Branding) title="Branding" lead="How your service appears on the pages that users see.">
            {previewed("/admin/branding", fields, logo_panel())}
        </Shell>
    }
    .into_any()
}

pub fn scopes_page(scopes: Vec<Scope>) -> AnyView {
    let row = |scope: Scope| {
        let edit = button_link(&with_query("/admin/scopes", &[("edit", &scope.name)]), "Edit", "button");
        let delete = action(format!("{}/delete", path_of(Section::Scopes, &scope.name)), "Delete");
        let languages = scope.translations.into_keys().collect::<Vec<_>>().join(", ");
        [
            code(scope.name),
            text(scope.sentence),
            text(languages),
            view! { <div class="actions">{edit} {delete}</div> }.into_any(),
        ]
    };
    let fields = vec![
        input(
            "name",
            "Scope name",
            "As the client's console asks for it, like devices. Saving replaces a scope of the same name.",
        ),
        input("sentence", "Sentence", "What the consent page says, like: Turn your lights on and off"),
        lines("translations", "The sentence in other languages", TRANSLATIONS_HINT),
    ];
    view! {
        <Shell section=Some(Section::Scopes) title="Scopes" lead="What a client can ask for, and how the consent page says it.">
            {table("Scopes", ["Name", "Sentence", "Translations", "Actions"], scopes, row, "Only email and profile, which are built in. Add your own below.")}
            {previewed("/admin/scopes", fields, ().into_any())}
        </Shell>
    }
    .into_any()
}
