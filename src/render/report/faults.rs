//! A feeder's outages as one table that can be sorted, and that leads to each one's map.

use std::collections::HashSet;

use askama::Template;

use super::page::Section;
use super::worst::{ShownOutage, WorstOutages};
use crate::network::{Network, OutageId};
use crate::plan::Plan;
use crate::render::restoration::{MOST_OBSTACLES, obstacles, tie_steps};
use crate::render::scale::Scale;
use crate::render::table::{Cell, Table};
use crate::text::abridged;

/// About 3 MB, and as many as a browser sorts at once.
const MOST_ROWS: usize = 10_000;
const HEADER: [&str; 9] = [
    "outage",
    "time",
    "shed MWh",
    "loss",
    "steps",
    "lowest pu",
    "loading %",
    "AC check",
    "what stops further restoration",
];

#[derive(Template)]
#[template(path = "report/faults.html")]
struct Faults {
    table: Table,
    /// By column.
    is_numeric: Vec<bool>,
    /// By row, its number in the picker if it is there.
    numbers: Vec<Option<usize>>,
}

pub(super) fn faults_section(network: &Network, plan: &Plan, drawn: &WorstOutages) -> Section {
    let mut outages = WorstOutages::new(network, plan, MOST_ROWS);
    outages.shown.sort_by(|a, b| b.planned.shed_mwh.total_cmp(&a.planned.shed_mwh));
    let scale = Scale::of(network);
    let mut table = Table::new(HEADER);
    for shown in &outages.shown {
        table.push(row(network, shown, scale));
    }
    let drawn: HashSet<OutageId> = drawn.shown.iter().map(|shown| shown.id).collect();
    let numbers = outages.shown.iter().map(|shown| drawn.contains(&shown.id).then(|| usize::from(shown.id))).collect();
    let is_numeric = (0..HEADER.len()).map(|column| table.is_numeric(column)).collect();

    let mut section = outages.section("All outages");
    section.add(&Faults { table: scale.table(table), is_numeric, numbers });
    section
}

fn row(network: &Network, shown: &ShownOutage, scale: Scale) -> [Cell; HEADER.len()] {
    let planned = shown.planned;
    let check = planned.ac.as_ref();
    [
        Cell::from(&planned.id),
        Cell::from(network.clock_span(&shown.outage.periods)),
        Cell::mw(planned.shed_mwh),
        Cell::money(planned.loss),
        Cell::Count(tie_steps(planned)),
        Cell::optional(check.and_then(|check| check.vmin_pu), |pu| Cell::number(pu, 3)),
        Cell::optional(check.and_then(|check| check.max_loading), |share| Cell::number(100.0 * share, 1)),
        Cell::optional(check, |check| Cell::from(if check.feasible { "passed" } else { "NOT passed" })),
        Cell::from(abridged(obstacles(planned, scale), MOST_OBSTACLES)),
    ]
}
