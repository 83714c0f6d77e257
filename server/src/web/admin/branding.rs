use app::{
    admin::{Done, branding_page, scopes_page},
    data::{Branding, FieldError, Origin, Profile, Scope},
    pages::{Consent, ConsentPage, Person},
};
use axum::extract::{Multipart, Path};
use leptos::prelude::*;

use super::{dashboard::Desk, values::Values};
use crate::{
    oauth::clients::scopes::BUILT_IN,
    store::clients::ClientRow,
    web::browser::{Framing, Page, PageError, render},
};

fn branding_in(form: &Values) -> Result<Branding, FieldError> {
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

fn scope_in(form: &Values) -> Result<Scope, FieldError> {
    Ok(Scope {
        name: form.text("name"),
        sentence: form.text("sentence"),
        translations: form.translations("translations")?,
    })
}

pub async fn page(desk: Desk) -> Page {
    let stored = Values::of(&desk.branding().await?);
    desk.prefill(stored).show(branding_page).await
}

pub async fn save(desk: Desk, form: Values) -> Page {
    match async { desk.set_branding(&branding_in(&form)?).await }.await {
        Ok(_) => desk.finish("/admin/branding", Done::Saved),
        Err(problem) => page(desk.mistaken(problem, Some(form))?).await,
    }
}

pub async fn upload_logo(desk: Desk, mut parts: Multipart) -> Page {
    while let Some(part) = parts.next_field().await.map_err(|_| PageError::BAD_FORM)? {
        if part.name() == Some("logo") {
            return match desk.set_logo(&part.bytes().await.map_err(|_| PageError::BAD_FORM)?).await {
                Ok(()) => desk.finish("/admin/branding", Done::Saved),
                Err(problem) => page(desk.mistaken(problem, None)?).await,
            };
        }
    }
    Err(PageError::BAD_FORM)
}

pub async fn delete_logo(desk: Desk) -> Page {
    desk.remove_logo().await?;
    desk.finish("/admin/branding", Done::Deleted)
}

/// The real consent page, with whatever is typed in the branding or the scope form laid over what is stored.
pub async fn preview(desk: Desk, form: Values) -> Page {
    desk.visitor.prefer_language(Some(&form.filled("locale").unwrap_or_else(|| "en".to_owned())));
    let mut site = desk.visitor.site();
    // What cannot be saved, such as an address that is half typed, is not shown either.
    if let Some(branding) = branding_in(&form).ok().and_then(|typed| desk.check_branding(&typed).ok()) {
        site.branding = branding;
    }
    if let Some(typed) = scope_in(&form).ok().filter(|typed| !typed.sentence.trim().is_empty()) {
        site.scopes.retain(|scope| scope.name != typed.name);
        site.scopes.insert(0, typed);
    }
    let own =
        site.scopes.iter().map(|scope| scope.name.as_str()).filter(|name| !BUILT_IN.contains(name)).take(3);
    let google = ClientRow::new(String::new(), Profile::Google, Origin::Operator, desk.node.now());
    let consent = Consent {
        path: "/admin/preview".to_owned(),
        client: google.public_name(None),
        client_privacy_url: google.privacy_url(),
        unverified_host: None,
        person: Person { id: String::new(), email: desk.actor.clone(), name: None },
        scopes: own.chain(BUILT_IN).map(str::to_owned).collect(),
    };
    Ok(render(site, Framing::Preview, move || view! { <ConsentPage consent /> }.into_any()).await)
}

async fn show_scopes(desk: Desk, editing: &str) -> Page {
    let scopes = desk.scopes().await?;
    let stored = scopes.iter().find(|scope| scope.name == editing).map(Values::of).unwrap_or_default();
    desk.prefill(stored).show(move || scopes_page(scopes)).await
}

pub async fn scopes(desk: Desk, query: Values) -> Page {
    show_scopes(desk, &query.text("edit")).await
}

pub async fn save_scope(desk: Desk, form: Values) -> Page {
    match async { desk.put_scope(&scope_in(&form)?).await }.await {
        Ok(_) => desk.finish("/admin/scopes", Done::Saved),
        Err(problem) => show_scopes(desk.mistaken(problem, Some(form))?, "").await,
    }
}

pub async fn delete_scope(desk: Desk, Path(name): Path<String>) -> Page {
    desk.remove_scope(&name).await?;
    desk.finish("/admin/scopes", Done::Deleted)
}
