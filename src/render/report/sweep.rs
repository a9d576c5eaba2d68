//! The report of `sweep`.

use indexmap::IndexMap;

use super::chart::{Bar, Chart};
use super::page::{Card, Page, Section};
use crate::render::geometry::{Extent, Point};
use crate::render::markup::Markup;
use crate::render::sweep::{COST_CHANGE_COLUMN, WORTH_COLUMN, parameters};
use crate::render::table::Table;
use crate::sweep::{Case, Outcome, Totals};
use crate::text::{counted, grouped};

/// The most lines, and the most bars, that can be told apart in one chart.
const MOST_LINES: usize = 12;
const MOST_BARS: usize = 60;

/// A solved case, at its first parameter's value.
struct Sample {
    x: f64,
    totals: Totals,
}

/// `table` is that of these cases and outcomes.
pub(crate) fn sweep_report(name: &str, cases: &[Case], outcomes: &[Outcome], table: &Table) -> String {
    let mut figures = parameter_figures(cases, outcomes);
    figures.extend(worth_figure(cases, table));
    figures.extend(forecast_error_figure(cases, table));
    let mut charts = Section::new("Charts");
    charts.add_figures(figures);
    let page = Page {
        title: name,
        conclusion: Vec::new(),
        subtitle: format!("A sweep of {}", counted(cases.len(), "case")),
        cards: cards(cases, outcomes),
        notes: Vec::new(),
        sections: vec![charts, Section::of_table("Cases", table)],
    };
    page.to_html()
}

fn cards(cases: &[Case], outcomes: &[Outcome]) -> Vec<Card> {
    let solved: Vec<Totals> = outcomes.iter().filter_map(|outcome| outcome.totals).collect();
    vec![
        range_card("Cost", Extent::of(solved.iter().map(|totals| totals.cost))),
        range_card("Shed, MWh", Extent::of(solved.iter().map(|totals| totals.shed_mwh))),
        Card::new("Solved and verified", solved.len().to_string(), format!("of {}", counted(cases.len(), "case"))),
    ]
}

fn range_card(label: &'static str, range: Option<Extent>) -> Card {
    let least = range.map_or("none".into(), |range| grouped(range.low, 2));
    let most = range.map_or("none".into(), |range| grouped(range.high, 2));
    Card::new(label, least, format!("at least; at most {most}"))
}

/// The first parameter runs along x. There are no figures without one.
fn parameter_figures(cases: &[Case], outcomes: &[Outcome]) -> Vec<Markup> {
    let swept = cases.first().map(parameters).unwrap_or_default();
    let Some(across) = swept.first() else { return Vec::new() };
    let lines = lines(cases, outcomes);
    vec![
        line_chart(&lines, &across.name, "MWh", |totals| totals.shed_mwh).figure("Shed"),
        line_chart(&lines, &across.name, "", |totals| totals.cost).figure("Cost"),
        line_chart(&lines, &across.name, "", |totals| totals.objective).figure("Objective"),
    ]
}

/// A line for each combination of the parameters after the first, by its label.
fn lines(cases: &[Case], outcomes: &[Outcome]) -> IndexMap<String, Vec<Sample>> {
    let mut lines: IndexMap<String, Vec<Sample>> = IndexMap::new();
    for (case, outcome) in cases.iter().zip(outcomes) {
        if case.is_baseline()
            && let Some(totals) = outcome.totals
            && let [first, others @ ..] = parameters(case).as_slice()
        {
            let settings: Vec<String> =
                others.iter().map(|other| format!("{} = {}", other.name, other.value)).collect();
            lines.entry(settings.join(", ")).or_default().push(Sample { x: first.value, totals });
        }
    }
    for samples in lines.values_mut() {
        samples.sort_by(|a, b| a.x.total_cmp(&b.x));
    }
    lines
}

fn line_chart(lines: &IndexMap<String, Vec<Sample>>, across: &str, unit: &str, quantity: fn(Totals) -> f64) -> Chart {
    let mut chart = Chart::over_numbers(across, unit);
    for (label, samples) in lines.iter().take(MOST_LINES) {
        let points: Vec<Point> = samples.iter().map(|sample| Point::new(sample.x, quantity(sample.totals))).collect();
        chart.add_line(label, &points);
    }
    chart
}

/// With the first case's parameters, and no forecast error.
fn worth_figure(cases: &[Case], table: &Table) -> Option<Markup> {
    let first_parameters = parameters(cases.first()?);
    let mut bars = Vec::new();
    for (case, worth) in cases.iter().zip(table.numbers(WORTH_COLUMN)) {
        if let Some(tie) = &case.without_tie
            && let Some(worth) = worth
            && case.draw == 0
            && parameters(case) == first_parameters
        {
            bars.push(Bar { name: tie.clone(), value: worth });
        }
    }
    if bars.is_empty() {
        return None;
    }
    bars.sort_by(|a, b| b.value.total_cmp(&a.value));
    bars.truncate(MOST_BARS);
    Some(Chart::of_bars("worth", "rise in the objective without it", bars).figure("What each tie is worth"))
}

fn forecast_error_figure(cases: &[Case], table: &Table) -> Option<Markup> {
    let mut changes = Vec::new();
    for (case, change) in cases.iter().zip(table.numbers(COST_CHANGE_COLUMN)) {
        if let Some(change) = change
            && case.draw > 0
            && case.without_tie.is_none()
        {
            changes.push(change);
        }
    }
    if changes.is_empty() {
        return None;
    }
    let mut chart = Chart::over_numbers("change from the forecast's cost, %", "% of draws at or below");
    chart.add_line("draws", &cumulative_percent(changes));
    Some(chart.figure("Cost under forecast errors"))
}

/// The empirical distribution: each value, with the percentage of values up to it.
fn cumulative_percent(mut values: Vec<f64>) -> Vec<Point> {
    values.sort_by(f64::total_cmp);
    let count = values.len() as f64;
    values.iter().enumerate().map(|(rank, &value)| Point::new(value, 100.0 * (rank + 1) as f64 / count)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_distribution_rises_to_all_draws() {
        assert_eq!(cumulative_percent(vec![3.0, -1.0]), [Point::new(-1.0, 50.0), Point::new(3.0, 100.0)]);
    }
}
