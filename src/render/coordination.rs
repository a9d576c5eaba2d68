//! The outcome of coordination, as text.

use super::summary::{cut, percent};
use super::{Cell, Table};
use crate::network::Network;
use crate::plan::{Agreement, Coordinated, Iteration};
use crate::text::{counted, grouped};

pub(super) fn gains_table(coordinated: &Coordinated) -> Table {
    let mut table = Table::new(["holon", "alone", "agreed", "settlement", "gain"]);
    for (id, own) in &coordinated.gains {
        table.push(std::iter::once(id.into()).chain([own.alone, own.total, own.settlement, own.gain].map(Cell::money)));
    }
    table
}

pub(super) fn gains(coordinated: &Coordinated, iterations: &[Iteration]) -> String {
    let mismatch = iterations
        .last()
        .map(|last| format!("; the last left {} MWh to be matched exactly", grouped(last.mismatch_mwh, 3)))
        .unwrap_or_default();
    format!(
        "Gain over standing alone, after {}{mismatch}\n{}",
        counted(iterations.len(), "round"),
        cut(gains_table(coordinated), "the JSON")
    )
}

pub(crate) fn agreement_summary(network: &Network, agreement: &Agreement) -> String {
    let Agreement { status, objective, bound, gap, .. } = agreement;
    let mut table = Table::new(["outage", "closed ties"]);
    agreement.outages.iter().for_each(|outage| {
        table.push([outage.id.clone(), crate::text::abridged(&outage.closed_ties, 8)].map(Cell::from))
    });
    format!(
        "{}: {status}, objective {}, bound {}, gap {}\nEach agent has written its own schedule.\n\n{}\n{}",
        network.name,
        grouped(*objective, 2),
        grouped(*bound, 2),
        percent(*gap),
        gains(&agreement.coordination, &agreement.iterations),
        cut(table, "agreement.json")
    )
}
