//! The reports of `compare`, `capacity`, `sweep` and `coordinate`.

use indexmap::IndexMap;

use super::chart::Chart;
use super::page::{Page, diagram};
use crate::network::{Network, Snapshot};
use crate::plan::reserve::{Capacity, Comparison, Configuration};
use crate::plan::{Agreement, Coordinated, Iteration};
use crate::render::coordination::gains_table;
use crate::render::layout::Point;
use crate::render::palette::SERIES;
use crate::render::picture::{LEGEND, amount};
use crate::render::reserve::{RANKING_HEADER, labelled};
use crate::render::svg::Stage;
use crate::render::{Cell, Table, comparison_pictures, ranking_table};
use crate::sweep::{Case, Outcome};
use crate::text::{counted, grouped};

const MOST_BARS: usize = 60;
/// The most nodes in all of a comparison's diagrams.
const MOST_NODES: usize = 4000;
const MOST_MICROGRIDS: usize = 100;
const BLUE: (&str, bool) = (SERIES[0], false);

/// One comparison, or one for each outage.
pub(crate) fn comparison_report(snapshots: &[Snapshot], comparisons: &[Comparison]) -> String {
    let loss = |comparison: &Comparison| comparison.configurations.first().map_or(0.0, |best| best.loss);
    let worst =
        (0..comparisons.len()).min_by(|&a, &b| loss(&comparisons[b]).total_cmp(&loss(&comparisons[a]))).unwrap_or(0);
    let (snapshot, comparison) = (&snapshots[worst], &comparisons[worst]);
    let which =
        if comparisons.len() > 1 { format!(", in the worst of {} outages", comparisons.len()) } else { String::new() };
    let mut page = Page::new(&comparison.snapshot, &format!("Ways to match spinning reserve to deficits{which}"));
    if let Some(best) = comparison.configurations.first() {
        let [reserve, deficit] = [&comparison.reserve_mw, &comparison.deficit_mw].map(|mw| amount(mw.values().sum()));
        page.cards(&[
            ("Shed at best", format!("{} MW", amount(best.shed_mw)), format!("of {deficit} MW of deficit")),
            ("Reserve tied up", format!("{} MW", amount(best.tied_up_mw)), format!("of {reserve} MW of reserve")),
            (
                "Ties closed",
                best.closed_ties.len().to_string(),
                if best.proven { "proven best" } else { "not proven best" }.into(),
            ),
        ]);
    }
    let bars = |names: Vec<String>, each: Vec<&Configuration>, caption: &str| {
        let values = |of: fn(&Configuration) -> f64| each.iter().map(|own| of(own)).collect();
        [("Shed", values(|own| own.shed_mw)), ("Reserve tied up", values(|own| own.tied_up_mw))].map(|(name, mw)| {
            Chart::of_bars(names.clone(), "MW").layer(name, BLUE, mw).figure(&format!("{name}, {caption}"))
        })
    };
    page.section("Ranking");
    let (names, each) = labelled(comparison).take(MOST_BARS).unzip();
    page.figures(bars(names, each, "by configuration"));
    page.table("Ranking", &ranking_table(comparison, RANKING_HEADER, 8));
    if comparisons.len() > 1 {
        page.section("Each outage");
        let (names, each) = comparisons
            .iter()
            .zip(1..)
            .filter_map(|(own, number): (_, usize)| Some((number.to_string(), own.configurations.first()?)))
            .take(1000)
            .unzip();
        page.figures(bars(names, each, "in each outage's best configuration"));
    }
    let mut pictures = comparison_pictures(snapshot, comparison);
    pictures.truncate(if snapshot.holons.len() > 1000 { 0 } else { MOST_NODES / snapshot.holons.len().max(1) });
    if !pictures.is_empty() {
        page.section("Configurations");
        let stage = Stage::new(&pictures);
        page.figures(
            pictures
                .iter()
                .map(|picture| format!("<figure>{}</figure>", diagram(picture, stage.size, &stage.draw(picture)))),
        );
        page.markup(&format!("<p class='legend'>{LEGEND}</p>"));
    }
    page.finish()
}

pub(crate) fn capacity_report(network: &Network, capacity: &Capacity) -> String {
    let mut page = Page::new(&network.name, "Each microgrid's unused capacity when islanded, and its price");
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len().max(1) as f64;
    let total = |of: fn(&crate::plan::reserve::HolonCapacity) -> &Vec<f64>| {
        format!("{} MW", amount(capacity.holons.values().map(|own| mean(of(own))).sum()))
    };
    page.cards(&[
        (
            "Unused",
            total(|own| &own.unused_mw),
            format!("on average, in {}", counted(capacity.holons.len(), "microgrid")),
        ),
        ("Committed", total(|own| &own.committed_mw), "the part that needs no unit to start".into()),
    ]);
    page.section("Microgrids");
    if capacity.holons.len() > MOST_MICROGRIDS {
        page.text(&format!("These are the first {MOST_MICROGRIDS}."));
    }
    for (id, own) in capacity.holons.iter().take(MOST_MICROGRIDS) {
        let idle = own.unused_mw.iter().zip(&own.committed_mw).map(|(unused, committed)| unused - committed).collect();
        let stack = Chart::over_time(network, "MW").layer("committed", BLUE, own.committed_mw.clone()).layer(
            "needs a start",
            (SERIES[1], true),
            idle,
        );
        let mut offered = 0.0;
        let steps = own.mean_bids.iter().flat_map(|bid| {
            offered += bid.mw;
            [(offered - bid.mw, bid.price_per_mwh), (offered, bid.price_per_mwh)]
        });
        let bids = Chart::new("MW offered", "price per MWh").line("bid", steps.collect());
        let mut figures =
            vec![stack.figure(&format!("{id}: unused capacity")), bids.figure(&format!("{id}: mean bid curve"))];
        if !own.months.is_empty() {
            let by_hour = own.months.iter().take(12).fold(Chart::new("hour of the day", "MW"), |chart, month| {
                chart.line(
                    &month.month,
                    month
                        .unused_mw_by_hour
                        .iter()
                        .zip(0..)
                        .filter_map(|(mw, hour)| Some((f64::from(hour), (*mw)?)))
                        .collect(),
                )
            });
            figures.push(by_hour.figure(&format!("{id}: unused capacity by month")));
        }
        page.figures(figures);
    }
    page.finish()
}

pub(crate) fn sweep_report(name: &str, cases: &[Case], outcomes: &[Outcome], table: &Table) -> String {
    let mut page = Page::new(name, &format!("A sweep of {}", counted(cases.len(), "case")));
    let totals = || outcomes.iter().filter_map(|outcome| outcome.totals);
    let range = |of: fn(crate::sweep::Totals) -> f64| {
        let ends = [f64::min, f64::max]
            .map(|pick| totals().map(of).reduce(pick).map_or("none".into(), |value| grouped(value, 2)));
        (ends[0].clone(), format!("at least; at most {}", ends[1]))
    };
    let [cost, shed] = [range(|own| own.cost), range(|own| own.shed_mwh)];
    page.cards(&[
        ("Cost", cost.0, cost.1),
        ("Shed, MWh", shed.0, shed.1),
        ("Solved and verified", totals().count().to_string(), format!("of {}", counted(cases.len(), "case"))),
    ]);

    // The first key runs along x, and each combination of the others is a line.
    let mut lines: IndexMap<String, Vec<(f64, crate::sweep::Totals)>> = IndexMap::new();
    let keys = |case: &Case| -> Vec<(String, f64)> {
        case.set
            .clone()
            .into_iter()
            .chain(case.scale.iter().map(|(key, &factor)| (format!("{key} factor"), factor)))
            .collect()
    };
    for (case, outcome) in cases.iter().zip(outcomes).filter(|(case, _)| case.is_baseline()) {
        if let Some(((first, others), totals)) = keys(case).split_first().zip(outcome.totals) {
            let label = others.iter().map(|(key, value)| format!("{key} = {value}")).collect::<Vec<_>>().join(", ");
            lines.entry(label).or_default().push((first.1, totals));
        }
    }
    lines.values_mut().for_each(|points| points.sort_by(|a, b| a.0.total_cmp(&b.0)));
    page.section("Charts");
    let mut figures = Vec::new();
    if let Some((across, _)) = cases.first().map(keys).unwrap_or_default().first() {
        type Quantity = fn(crate::sweep::Totals) -> f64;
        for (caption, unit, of) in [
            ("Shed", "MWh", (|own| own.shed_mwh) as Quantity),
            ("Cost", "", |own| own.cost),
            ("Objective", "", |own| own.objective),
        ] {
            let chart = lines.iter().take(12).fold(Chart::new(across, unit), |chart, (label, points)| {
                chart.line(label, points.iter().map(|&(x, own)| (x, of(own))).collect())
            });
            figures.push(chart.figure(caption));
        }
    }
    let mut worth: Vec<(String, f64)> = cases
        .iter()
        .zip(table.numbers("worth"))
        .filter(|(case, _)| case.draw == 0 && keys(case) == keys(&cases[0]))
        .filter_map(|(case, worth)| case.without_tie.clone().zip(worth))
        .collect();
    worth.sort_by(|a, b| b.1.total_cmp(&a.1));
    if !worth.is_empty() {
        let (names, values) = worth.into_iter().take(MOST_BARS).unzip();
        figures.push(
            Chart::of_bars(names, "rise in the objective without it")
                .layer("worth", BLUE, values)
                .figure("What each tie is worth"),
        );
    }
    let mut changes: Vec<f64> = cases
        .iter()
        .zip(table.numbers("cost_change_percent"))
        .filter(|(case, _)| case.draw > 0 && case.without_tie.is_none())
        .filter_map(|(_, change)| change)
        .collect();
    changes.sort_by(f64::total_cmp);
    if !changes.is_empty() {
        let points = changes
            .iter()
            .enumerate()
            .map(|(rank, &change)| (change, 100.0 * (rank + 1) as f64 / changes.len() as f64))
            .collect();
        figures.push(
            Chart::new("change from the forecast's cost, %", "% of draws at or below")
                .line("draws", points)
                .figure("Cost under forecast errors"),
        );
    }
    page.figures(figures);
    page.section("Cases");
    page.table("Cases", table);
    page.finish()
}

/// How an iterative method closed in, and what coordinated holons gain.
pub(super) fn rounds(page: &mut Page, iterations: &[Iteration], coordinated: Option<&Coordinated>) {
    if let Some(coordinated) = coordinated {
        page.section("Gains");
        let (names, gains) = coordinated.gains.iter().map(|(id, own)| (id.clone(), own.gain)).unzip();
        page.figures([Chart::of_bars(names, "")
            .layer("gain", BLUE, gains)
            .figure("Gain over standing alone, after settlement")]);
        page.table("Gains", &gains_table(coordinated));
    }
    if iterations.len() > 2 || coordinated.is_some() && !iterations.is_empty() {
        page.section("Convergence");
        let points = |of: fn(&Iteration) -> Option<f64>| -> Vec<Point> {
            iterations.iter().zip(1..).filter_map(|(own, round)| Some((f64::from(round), of(own)?))).collect()
        };
        page.figures([
            Chart::new("round", "MWh").line("mismatch", points(|own| Some(own.mismatch_mwh))).figure("Mismatch"),
            Chart::new("round", "")
                .line("best objective", points(|own| own.objective))
                .line("bound", points(|own| own.bound))
                .figure("Objective and bound"),
        ]);
    }
}

/// All that a coordinator of separate agents can show.
pub(crate) fn agreement_report(agreement: &Agreement) -> String {
    let mut page = Page::new(&agreement.network, "An agreement among holons that keep their data");
    page.cards(&[
        (
            "Objective",
            grouped(agreement.objective, 2),
            format!("{}, gap {}", agreement.status, crate::render::summary::percent(agreement.gap)),
        ),
        (
            "Gain over independent operation",
            grouped(agreement.coordination.gains.values().map(|own| own.gain).sum(), 2),
            "summed over holons".into(),
        ),
        ("Check", "Not verified".into(), "the schedules stay with their owners; merge them to verify".into()),
    ]);
    rounds(&mut page, &agreement.iterations, Some(&agreement.coordination));
    page.section("Closed ties");
    let mut table = Table::new(["outage", "closed ties"]);
    agreement
        .outages
        .iter()
        .for_each(|outage| table.push([outage.id.clone(), outage.closed_ties.join(", ")].map(Cell::from)));
    page.table("Closed ties", &table);
    page.finish()
}
