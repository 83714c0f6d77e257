//! Charts as plain SVG, which needs neither script nor inline style.

use leptos::prelude::*;

use super::parts::number;
use crate::data::{Day, Funnel};

const WIDTH: f64 = 300.0;
const HEIGHT: f64 = 72.0;

/// A name, a colour's class, and how to read its figure from a day.
pub type Series = (&'static str, &'static str, fn(&Day) -> i64);

/// A bar for each day and series, under each series' headline figure.
pub fn day_chart(days: &[Day], series: &[Series], headline: impl Fn(fn(&Day) -> i64) -> i64) -> AnyView {
    let peak = days.iter().flat_map(|day| series.iter().map(|(.., figure)| figure(day))).max().unwrap_or(0);
    let slot = WIDTH / days.len().max(1) as f64;
    let width = slot * 0.8 / series.len() as f64;
    let mut bars = Vec::new();
    for (index, day) in days.iter().enumerate() {
        for (offset, (name, class, figure)) in series.iter().enumerate() {
            let value = figure(day);
            let height = if value > 0 { (HEIGHT * value as f64 / peak as f64).max(2.0) } else { 0.75 };
            let [x, y, width, height] =
                [index as f64 * slot + offset as f64 * width, HEIGHT - height, width, height]
                    .map(|size| format!("{size:.1}"));
            let (class, tip) = (
                if value > 0 { *class } else { "none" },
                format!("{}: {} · {name}", day.date, number(value)),
            );
            bars.push(
                view! { <rect class=class x=x y=y width=width height=height><title>{tip}</title></rect> },
            );
        }
    }
    let figures = series.iter().map(|(name, class, figure)| view! { <div><dt class=*class>{*name}</dt> <dd>{number(headline(*figure))}</dd></div> });
    let names = series.iter().map(|(name, ..)| *name).collect::<Vec<_>>().join(" and ");
    let date = |day: Option<&Day>| day.map(|day| day.date.clone());
    view! {
        <section class="panel chart">
            <dl class="figures">{figures.collect_view()}</dl>
            <svg viewBox=format!("0 0 {WIDTH} {HEIGHT}") preserveAspectRatio="none" role="img" aria-label=format!("{names} for each day, at most {peak}")>{bars}</svg>
            <p class="axis"><span>{date(days.first())}</span> <span>{format!("peak {}", number(peak))}</span> <span>"today"</span></p>
        </section>
    }
    .into_any()
}

pub fn funnel(funnel: &Funnel) -> AnyView {
    let all = funnel.attempts.max(1);
    let stages = [
        ("Attempts", funnel.attempts),
        ("Signed in", funnel.signed_in),
        ("Agreed", funnel.consented),
        ("Got tokens", funnel.linked),
    ];
    let row = |(name, count): (&'static str, i64)| {
        let share = format!("{}%", (100 * count / all).min(100));
        view! {
            <li>
                <span>{name}</span>
                <svg aria-hidden="true"><rect class="none" width="100%" height="100%" rx="4" /><rect class="first" width=share.clone() height="100%" rx="4" /></svg>
                <strong>{number(count)}</strong>
                <span class="muted">{share}</span>
            </li>
        }
    };
    view! { <ol class="funnel">{stages.map(row).collect_view()}</ol> }.into_any()
}
