use app::{
    admin::{BrandingPage, DashboardNotice, ScopesPage},
    data::{Branding, FieldError, Origin, Profile, Scope},
    pages::{Consent, ConsentPage, Person},
    routes::admin,
};
use axum::extract::{Multipart, Path};
use leptos::prelude::*;

use super::{dashboard::Dashboard, values::FormValues};
use crate::{
    base::id::ClientId,
    oauth::clients::scopes::BUILT_IN,
    store::clients::ClientRow,
    web::browser::{Framing, PageError, PageResult, render},
};

/// No attempt has this id, so the preview's forms lead nowhere.
const PREVIEW_ID: &str = "preview";

fn branding_in(form: &FormValues) -> Result<Branding, FieldError> {
    Ok(Branding {
        name: form.text("name"),
        color: form.text("color"),
        support_email: form.text("support_email"),
        privacy_url: form.text("privacy_url"),
        terms_url: form.text("terms_url"),
        statement: form.text("statement"),
        statement_translations: form.translations("statement_translations")?,
    })
}

fn scope_in(form: &FormValues) -> Result<Scope, FieldError> {
    Ok(Scope {
        name: form.text("name"),
        sentence: form.text("sentence"),
        translations: form.translations("translations")?,
    })
}

pub async fn page(dashboard: Dashboard) -> PageResult {
    let stored = FormValues::of(&dashboard.branding().await?);
    dashboard.prefill(stored).show(|| view! { <BrandingPage /> }).await
}

pub async fn save(dashboard: Dashboard, form: FormValues) -> PageResult {
    match async { dashboard.set_branding(&branding_in(&form)?).await }.await {
        Ok(_) => dashboard.finish(admin::Branding, DashboardNotice::Saved),
        Err(problem) => page(dashboard.with_error(problem, Some(form))?).await,
    }
}

pub async fn upload_logo(dashboard: Dashboard, mut parts: Multipart) -> PageResult {
    while let Some(part) = parts.next_field().await.map_err(|_| PageError::BAD_FORM)? {
        if part.name() == Some("logo") {
            return match dashboard.set_logo(&part.bytes().await.map_err(|_| PageError::BAD_FORM)?).await {
                Ok(()) => dashboard.finish(admin::Branding, DashboardNotice::Saved),
                Err(problem) => page(dashboard.with_error(problem, None)?).await,
            };
        }
    }
    Err(PageError::BAD_FORM)
}

pub async fn delete_logo(dashboard: Dashboard) -> PageResult {
    dashboard.remove_logo().await?;
    dashboard.finish(admin::Branding, DashboardNotice::Deleted)
}

/// The real consent page, with whatever is typed in the branding or the scope form laid over what is stored.
pub async fn preview(dashboard: Dashboard, form: FormValues) -> PageResult {
    dashboard.visitor.prefer_language(Some(&form.filled("locale").unwrap_or_else(|| "en".to_owned())));
    let mut site = dashboard.visitor.site();
    // What cannot be saved, such as an address that is half typed, is not shown either.
    if let Some(branding) = branding_in(&form).ok().and_then(|typed| dashboard.check_branding(&typed).ok()) {
        site.branding = branding;
    }
    if let Some(typed) = scope_in(&form).ok().filter(|typed| !typed.sentence.trim().is_empty()) {
        site.scopes.retain(|scope| scope.name != typed.name);
        site.scopes.insert(0, typed);
    }
    let own =
        site.scopes.iter().map(|scope| scope.name.as_str()).filter(|name| !BUILT_IN.contains(name)).take(3);
    site.attempt_id = Some(PREVIEW_ID.to_owned());
    let google = ClientRow::new(ClientId::default(), Profile::Google, Origin::Operator, dashboard.node.now());
    let consent = Consent {
        attempt_id: PREVIEW_ID.to_owned(),
        client: google.public_name(None),
        client_privacy_url: google.privacy_url(),
        unverified_host: None,
        is_for_device: false,
        person: Person { id: String::new(), handle: Some(dashboard.actor.clone()), name: None },
        scopes: own.chain(BUILT_IN).map(str::to_owned).collect(),
    };
    Ok(render(site, Framing::Preview, move || view! { <ConsentPage consent /> }.into_any()))
}

async fn show_scopes(dashboard: Dashboard, editing: &str) -> PageResult {
    let scopes = dashboard.scopes().await?;
    let stored = scopes.iter().find(|scope| scope.name == editing).map(FormValues::of).unwrap_or_default();
    dashboard.prefill(stored).show(move || view! { <ScopesPage scopes /> }).await
}

pub async fn scopes(dashboard: Dashboard, query: FormValues) -> PageResult {
    show_scopes(dashboard, &query.text("edit")).await
}

pub async fn save_scope(dashboard: Dashboard, form: FormValues) -> PageResult {
    match async { dashboard.put_scope(&scope_in(&form)?).await }.await {
        Ok(_) => dashboard.finish(admin::Scopes, DashboardNotice::Saved),
        Err(problem) => show_scopes(dashboard.with_error(problem, Some(form))?, "").await,
    }
}

pub async fn delete_scope(dashboard: Dashboard, Path(name): Path<String>) -> PageResult {
    dashboard.remove_scope(&name).await?;
    dashboard.finish(admin::Scopes, DashboardNotice::Deleted)
}
