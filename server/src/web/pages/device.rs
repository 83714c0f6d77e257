//! Where a user enters the code that a device shows.

use app::{
    pages::{DevicePage, Mistake, Notice, NoticePage},
    routes::page,
};
use leptos::prelude::*;
use serde::Deserialize;

use super::form_page;
use crate::{
    oauth::grants::device_code::{self, Entered},
    web::browser::{PageForm, PageQuery, PageResult, Visitor},
};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Entry {
    user_code: String,
}

fn show(visitor: &Visitor, user_code: String, mistake: Option<Mistake>) -> PageResult {
    form_page(mistake, visitor.render(move || view! { <DevicePage user_code mistake /> }.into_any()))
}

/// A code in the address is only filled in, so that the user still compares it with the device's.
pub async fn page(visitor: Visitor, PageQuery(asked): PageQuery<Entry>) -> PageResult {
    show(&visitor, asked.user_code, None)
}

pub async fn submit(visitor: Visitor, PageForm(form): PageForm<Entry>) -> PageResult {
    let locale = visitor.locale().tag();
    let mistake = match device_code::enter(
        &visitor.node,
        &form.user_code,
        &visitor.fingerprint,
        locale,
        visitor.address,
    )
    .await?
    {
        Entered::Attempt(id) => return Ok(visitor.go(page::Attempt(&id))),
        Entered::Unknown => Mistake::UserCode,
        Entered::Throttled => Mistake::Throttled,
    };
    show(&visitor, form.user_code, Some(mistake))
}

fn show_outcome(visitor: &Visitor, notice: Notice) -> PageResult {
    Ok(visitor.render(move || view! { <NoticePage notice reference=None next=None /> }.into_any()))
}

pub async fn linked(visitor: Visitor) -> PageResult {
    show_outcome(&visitor, Notice::DeviceLinked)
}

pub async fn cancelled(visitor: Visitor) -> PageResult {
    show_outcome(&visitor, Notice::DeviceCancelled)
}
