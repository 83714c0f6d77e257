use leptos::prelude::*;

use super::ButtonLink;
use crate::{admin::state::query, routes::Href};

/// `children` gives a row's cells, one for each of `columns`.
#[component]
pub fn Table<Row, Cells, View>(
    label: &'static str,
    columns: &'static [&'static str],
    rows: Vec<Row>,
    /// Shown in its place when there are no rows. It should say what to do next.
    empty: &'static str,
    children: Cells,
) -> AnyView
where
    Cells: Fn(Row) -> View,
    View: IntoView + 'static,
{
    let rows = rows.into_iter().map(|row| children(row).into_any()).collect();
    view! { <RenderedTable label columns rows empty /> }.into_any()
}

/// Not generic, so that it is compiled once.
#[component]
fn RenderedTable(
    label: &'static str,
    columns: &'static [&'static str],
    rows: Vec<AnyView>,
    empty: &'static str,
) -> AnyView {
    if rows.is_empty() {
        return view! { <p class="empty">{empty}</p> }.into_any();
    }
    view! {
        <div class="table" role="group" aria-label=label tabindex="0">
            <table>
                <thead>
                    <tr>
                        {columns.iter().map(|column| view! { <th scope="col">{*column}</th> }).collect_view()}
                    </tr>
                </thead>
                <tbody>{rows.into_iter().map(|cells| view! { <tr>{cells}</tr> }).collect_view()}</tbody>
            </table>
        </div>
    }
    .into_any()
}

/// The way to a list's next page, with the same filters.
#[component]
pub fn NextPage(#[prop(into)] list: Href, cursor: Option<String>) -> AnyView {
    let Some(cursor) = cursor else { return ().into_any() };
    let mut parameters = query();
    parameters.remove("done");
    parameters.insert("cursor".to_owned(), cursor);
    let to = parameters.iter().fold(list, |to, (name, value)| to.with(name, value));
    view! {
        <p>
            <ButtonLink to label="Next page" />
        </p>
    }
    .into_any()
}
