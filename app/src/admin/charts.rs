//! Charts as plain SVG, which needs neither script nor inline style.

use leptos::prelude::*;

use super::text::number;
use crate::data::{Day, Funnel};

const WIDTH: f64 = 300.0;
const HEIGHT: f64 = 72.0;

#[derive(Clone, Copy, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum Color {
    First,
    Second,
}

pub struct Series {
    pub name: &'static str,
    pub color: Color,
    pub figure: fn(&Day) -> i64,
}

/// A bar for each day and series, under each series' total.
#[component]
pub fn DayChart(
    days: Vec<Day>,
    series: &'static [Series],
    /// In place of the total, for a figure that does not add up.
    #[prop(optional)]
    headline: Option<i64>,
) -> AnyView {
    let peak = series.iter().flat_map(|series| days.iter().map(series.figure)).max().unwrap_or(0);
    let slot = WIDTH / days.len().max(1) as f64;
    let width = slot * 0.8 / series.len() as f64;
    let mut bars = Vec::new();
    for (index, day) in days.iter().enumerate() {
        for (offset, series) in series.iter().enumerate() {
            let value = (series.figure)(day);
            let height = if value > 0 { (HEIGHT * value as f64 / peak as f64).max(2.0) } else { 0.75 };
            let left = index as f64 * slot + offset as f64 * width;
            let [x, y, width, height] =
                [left, HEIGHT - height, width, height].map(|size| format!("{size:.1}"));
            let class = if value > 0 { series.color.into() } else { "none" };
            let tip = format!("{}: {} · {}", day.date, number(value), series.name);
            bars.push(view! {
                <rect class=class x=x y=y width=width height=height>
                    <title>{tip}</title>
                </rect>
            });
        }
    }
    let figures = series.iter().map(|series| {
        let class: &'static str = series.color.into();
        let figure = headline.unwrap_or_else(|| days.iter().map(series.figure).sum());
        view! {
            <div>
                <dt class=class>{series.name}</dt>
                <dd>{number(figure)}</dd>
            </div>
        }
    });
    let names = series.iter().map(|series| series.name).collect::<Vec<_>>().join(" and ");
    view! {
        <section class="panel chart">
            <dl class="figures">{figures.collect_view()}</dl>
            <svg
                viewBox=format!("0 0 {WIDTH} {HEIGHT}")
                preserveAspectRatio="none"
                role="img"
                aria-label=format!("{names} for each day, at most {peak}")
            >
                {bars}
            </svg>
            <p class="axis">
                <span>{days.first().map(|day| day.date.clone())}</span>
                <span>{format!("peak {}", number(peak))}</span>
                <span>"today"</span>
            </p>
        </section>
    }
    .into_any()
}

#[component]
pub fn FunnelChart(funnel: Funnel) -> AnyView {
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
                <svg aria-hidden="true">
                    <rect class="none" width="100%" height="100%" rx="4" />
                    <rect class="first" width=share.clone() height="100%" rx="4" />
                </svg>
                <strong>{number(count)}</strong>
                <span class="muted">{share}</span>
            </li>
        }
    };
    view! { <ol class="funnel">{stages.map(row).collect_view()}</ol> }.into_any()
}
