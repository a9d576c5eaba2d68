//! The outcome of coordination, as text.

use super::numbers::percent;
use super::table::{Cell, Table};
use crate::network::Network;
use crate::plan::{Agreement, Coordinated, Iteration};
use crate::text::{abridged, counted, grouped};

/// The ties that fit a terminal's line.
const MOST_TIES: usize = 8;

pub(super) fn gains_table(coordinated: &Coordinated) -> Table {
    let mut table = Table::new(["holon", "alone", "agreed", "settlement", "gain"]);
    for (id, holon) in &coordinated.gains {
        table.push([
            Cell::from(id),
            Cell::money(holon.alone),
            Cell::money(holon.total),
            Cell::money(holon.settlement),
            Cell::money(holon.gain),
        ]);
    }
    table
}

pub(super) fn gains_summary(coordinated: &Coordinated, iterations: &[Iteration]) -> String {
    let mut heading = format!("Gain over standing alone, after {}", counted(iterations.len(), "round"));
    if let Some(last) = iterations.last() {
        heading += &format!("; the last left {} MWh to be matched exactly", grouped(last.mismatch_mwh, 3));
    }
    format!("{heading}\n{}", gains_table(coordinated).into_short_text("the JSON"))
}

/// A row an outage, which names up to `most_ties`.
pub(super) fn closed_ties_table(agreement: &Agreement, most_ties: usize) -> Table {
    let mut table = Table::new(["outage", "closed ties"]);
    for outage in &agreement.outages {
        table.push([Cell::from(&outage.id), Cell::from(abridged(&outage.closed_ties, most_ties))]);
    }
    table
}

pub(crate) fn agreement_summary(network: &Network, agreement: &Agreement) -> String {
    let headline = format!(
        "{}: {}, objective {}, bound {}, gap {}",
        network.name,
        agreement.status,
        grouped(agreement.objective, 2),
        grouped(agreement.bound, 2),
        percent(agreement.gap)
    );
    let gains = gains_summary(&agreement.coordination, &agreement.iterations);
    let ties = closed_ties_table(agreement, MOST_TIES).into_short_text("agreement.json");
    format!("{headline}\nEach agent has written its own schedule.\n\n{gains}\n{ties}")
}
