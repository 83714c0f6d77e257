use leptos::prelude::*;

use super::{
    components::{ButtonLink, Choice, InputType, Panel, PostButton, Select, Table, TextArea, TextField},
    shell::{Section, Shell},
    state::mistake_in,
};
use crate::{
    data::Scope,
    islands::LivePreview,
    pages::{Hidden, site},
    routes::{Href, admin},
};

const FORM_ID: &str = "previewed";
const TRANSLATIONS_HINT: &str = "One on each line, after its language, as in de: Ihr Text";

/// A form beside the consent page that it changes.
#[component]
fn PreviewedForm(
    #[prop(into)] action: Href,
    #[prop(optional)] below: Option<AnyView>,
    children: Children,
) -> AnyView {
    let site = site();
    view! {
        <div class="split">
            <div class="stack">
                <form id=FORM_ID class="panel" method="post" action=site.href(action)>
                    <Hidden name="csrf" value=&site.csrf />
                    {children()}
                    <Select
                        name="locale"
                        label="Language of the preview"
                        choices=Choice::list(site.languages())
                    />
                    <div class="actions">
                        <button type="submit" class="button primary">
                            "Save"
                        </button>
                        <button
                            type="submit"
                            class="button"
                            formaction=site.href(admin::Preview)
                            formtarget="preview"
                        >
                            "Preview"
                        </button>
                    </div>
                </form>
                {below}
            </div>
            <LivePreview url=site.href(admin::Preview) form_id=FORM_ID.to_owned() />
        </div>
    }
    .into_any()
}

#[component]
fn LogoPanel() -> AnyView {
    let site = site();
    let invalid = mistake_in("logo").map(|_| "true");
    let note = "PNG, JPEG, WebP, GIF or SVG, up to 1 MB. It is shown 40 pixels high, on light and on dark.";
    view! {
        <Panel title="Logo" note>
            <form method="post" action=site.href(admin::Logo) enctype="multipart/form-data">
                <Hidden name="csrf" value=&site.csrf />
                <div class="field">
                    <label for="logo">"Image file"</label>
                    <input type="file" id="logo" name="logo" accept="image/*" required aria-invalid=invalid />
                </div>
                <div class="actions">
                    <button type="submit" class="button">
                        "Upload"
                    </button>
                </div>
            </form>
            {site
                .logo
                .is_some()
                .then(|| view! { <PostButton to=admin::DeleteLogo label="Remove the logo" /> })}
        </Panel>
    }
    .into_any()
}

#[component]
pub fn BrandingPage() -> AnyView {
    let statement_hint =
        "Google Home requires one, such as: By linking, you allow {client} to control your devices.";
    let logo = view! { <LogoPanel /> }.into_any();
    view! {
        <Shell
            section=Section::Branding
            title="Branding"
            lead="How your service appears on the pages that users see."
        >
            <PreviewedForm action=admin::Branding below=logo>
                <TextField name="name" label="Service name" />
                <TextField name="color" label="Colour" input_type=InputType::Color />
                <TextField name="support_email" label="Support address" />
                <TextField name="privacy_url" label="Privacy policy" />
                <TextField name="terms_url" label="Terms of service" />
                <TextField name="statement" label="Authorization statement" hint=statement_hint />
                <TextArea
                    name="statement_translations"
                    label="The statement in other languages"
                    hint=TRANSLATIONS_HINT
                />
            </PreviewedForm>
        </Shell>
    }
    .into_any()
}

#[component]
pub fn ScopesPage(scopes: Vec<Scope>) -> AnyView {
    let name_hint =
        "As the client's console asks for it, like devices. Saving replaces a scope of the same name.";
    view! {
        <Shell
            section=Section::Scopes
            title="Scopes"
            lead="What a client can ask for, and how the consent page says it."
        >
            <Table
                label="Scopes"
                columns=&["Name", "Sentence", "Translations", "Actions"]
                rows=scopes
                empty="Only email and profile, which are built in. Add your own below."
                let:scope
            >
                <td>
                    <code>{scope.name.clone()}</code>
                </td>
                <td>{scope.sentence}</td>
                <td>{Vec::from_iter(scope.translations.into_keys()).join(", ")}</td>
                <td>
                    <div class="actions">
                        <ButtonLink to=admin::Scopes.href().with("edit", &scope.name) label="Edit" />
                        <PostButton to=admin::DeleteScope(&scope.name) label="Delete" />
                    </div>
                </td>
            </Table>
            <PreviewedForm action=admin::Scopes>
                <TextField name="name" label="Scope name" hint=name_hint />
                <TextField
                    name="sentence"
                    label="Sentence"
                    hint="What the consent page says, like: Turn your lights on and off"
                />
                <TextArea
                    name="translations"
                    label="The sentence in other languages"
                    hint=TRANSLATIONS_HINT
                />
            </PreviewedForm>
        </Shell>
    }
    .into_any()
}
