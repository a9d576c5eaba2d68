//! Which ties each outage closes, for the terminal.

use super::table::{Cell, MOST_TERMINAL_ROWS, Table};
use crate::network::{Network, Outage, TieId};
use crate::plan::{OutagePlan, Plan};
use crate::text::counted;

/// The table of ties by outage is split into blocks of this many characters, to fit a wide terminal.
const WIDTH: usize = 110;
/// The characters that the outages get, however long the ties' ids are.
const LEAST_ROOM: usize = 40;
/// With more blocks than this, the outages are only counted.
const MOST_BLOCKS: usize = 3;

struct Column<'a> {
    heading: String,
    outage: &'a Outage,
    planned: &'a OutagePlan,
}

/// `None` without ties or without outages.
pub(super) fn ties_summary(network: &Network, plan: &Plan) -> Option<String> {
    let outages = network.outages.iter().zip(&plan.outages);
    let columns: Vec<Column> =
        outages.map(|(outage, planned)| Column { heading: heading(outage), outage, planned }).collect();
    let longest_id = network.tie_ids().map(|id| id.chars().count()).max()?;
    let column_width = columns.iter().map(|column| column.heading.chars().count() + 1).max()?;
    let room = WIDTH.saturating_sub(longest_id).max(LEAST_ROOM);
    let blocks = columns.chunks((room / column_width).max(1));

    let mut text = if blocks.len() > MOST_BLOCKS || network.tie_count() > MOST_TERMINAL_ROWS {
        format!("Closed ties\n{}", counts(network, plan).into_short_text("ties.csv"))
    } else {
        let reswitched = if network.islanding.reswitching { ", ~ re-switched" } else { "" };
        let blocks: Vec<String> = blocks.map(|columns| block(network, columns).to_text_spaced(1)).collect();
        format!("Ties by outage (# closed, . open, x failed{reswitched})\n{}", blocks.join("\n"))
    };
    let unproven = plan.outages.iter().filter(|outage| !outage.topology_proven).count();
    if unproven > 0 {
        text +=
            &format!("  In {}, fewer ties may do: the search for them was cut short.\n", counted(unproven, "outage"));
    }
    Some(text)
}

/// The T-τ outages go by their numbers, so that a day fits a line.
fn heading(outage: &Outage) -> String {
    if outage.listed { outage.id.clone() } else { format!("{:>2}", outage.periods.start + 1) }
}

fn counts(network: &Network, plan: &Plan) -> Table {
    let mut table = Table::new(["tie", "outages closed in"]);
    for tie in network.ties() {
        let count = plan.outages.iter().filter(|outage| outage.closed_ties.contains(&tie.id)).count();
        table.push([Cell::from(&tie.id), Cell::Count(count)]);
    }
    table
}

fn block(network: &Network, columns: &[Column]) -> Table {
    let mut header = vec!["outage"];
    header.extend(columns.iter().map(|column| column.heading.as_str()));
    let mut table = Table::new(header);
    for (id, tie) in network.ties_enumerated() {
        let mut row = vec![Cell::from(&tie.id)];
        row.extend(columns.iter().map(|column| Cell::from(mark(network, column, id))));
        table.push(row);
    }
    table
}

fn mark(network: &Network, column: &Column, tie: TieId) -> &'static str {
    let id = &network.tie(tie).id;
    let starts_closed = column.planned.closed_ties.contains(id);
    if column.outage.failed_ties.contains(&tie) {
        " x"
    } else if column.planned.stages().any(|closed| closed.contains(id) != starts_closed) {
        " ~"
    } else if starts_closed {
        " #"
    } else {
        " ."
    }
}
