//! Microgrids' unused capacity and their bid curves, as text and tables.

use super::columns::{WHEN, column_names, when};
use super::numbers::amount;
use super::table::{Cell, Table};
use crate::network::Network;
use crate::plan::reserve::{Bid, Capacity, HolonCapacity};
use crate::text::abridged;

/// The steps of a bid curve that fit a terminal's line.
const MOST_BIDS: usize = 6;

pub(crate) fn capacity_summary(network: &Network, capacity: &Capacity) -> String {
    if capacity.holons.is_empty() {
        return "The network has no microgrid.\n".into();
    }
    let mut paragraphs = Vec::new();
    for (id, holon) in &capacity.holons {
        let table = if holon.months.is_empty() { text_by_period(network, holon) } else { text_by_month(holon) };
        paragraphs.push(format!("{id}: unused capacity when islanded\n{table}"));
    }
    paragraphs.join("\n")
}

fn text_by_period(network: &Network, holon: &HolonCapacity) -> String {
    let mut table = Table::new(["time", "unused MW", "committed MW", "bid curve (MW at a price per MWh)"]);
    for (period, bids) in holon.bids.iter().enumerate() {
        table.push([
            Cell::from(network.clock(period)),
            Cell::mw(holon.unused_mw[period]),
            Cell::mw(holon.committed_mw[period]),
            Cell::from(curve_text(bids)),
        ]);
    }
    format!("{}  on average: {}\n", table.into_short_text("capacity.csv"), curve_text(&holon.mean_bids))
}

fn text_by_month(holon: &HolonCapacity) -> String {
    let mut table = Table::new(["month", "mean unused MW", "mean bid curve (MW at a price per MWh)"]);
    for month in &holon.months {
        table.push([Cell::from(&month.month), Cell::mw(month.mean_unused_mw), curve_text(&month.mean_bids).into()]);
    }
    table.into_short_text("months.csv")
}

fn curve_text(bids: &[Bid]) -> String {
    abridged(bids.iter().map(|bid| format!("{} at {}", amount(bid.mw), bid.price_per_mwh)), MOST_BIDS)
}

/// The tidy tables, each with its name.
pub(crate) fn capacity_tables(network: &Network, capacity: &Capacity) -> Vec<(&'static str, Table)> {
    let mut tables =
        vec![("capacity", unused_by_period(network, capacity)), ("bids", bids_by_period(network, capacity))];
    if network.horizon.is_rolling() {
        tables.push(("months", unused_by_month(capacity)));
        tables.push(("monthly-bids", bids_by_month(capacity)));
    }
    tables
}

fn unused_by_period(network: &Network, capacity: &Capacity) -> Table {
    let mut table = Table::new(column_names(network, &["holon", WHEN, "unused_mw", "committed_mw"]));
    for (id, holon) in &capacity.holons {
        for period in 0..holon.bids.len() {
            let mut row = vec![Cell::from(id)];
            row.extend(when(network, period));
            row.extend([Cell::mw(holon.unused_mw[period]), Cell::mw(holon.committed_mw[period])]);
            table.push(row);
        }
    }
    table
}

fn bids_by_period(network: &Network, capacity: &Capacity) -> Table {
    let mut table = Table::new(column_names(network, &["holon", WHEN, "unit", "mw", "price_per_mwh"]));
    for (id, holon) in &capacity.holons {
        for (period, bids) in holon.bids.iter().enumerate() {
            for bid in bids {
                let mut row = vec![Cell::from(id)];
                row.extend(when(network, period));
                row.extend(bid_cells(bid));
                table.push(row);
            }
        }
    }
    table
}

fn unused_by_month(capacity: &Capacity) -> Table {
    let mut table = Table::new(["holon", "month", "hour", "unused_mw"]);
    for (id, holon) in &capacity.holons {
        for month in &holon.months {
            for (hour, &mw) in month.unused_mw_by_hour.iter().enumerate() {
                if let Some(mw) = mw {
                    table.push([Cell::from(id), Cell::from(&month.month), Cell::Count(hour), Cell::mw(mw)]);
                }
            }
        }
    }
    table
}

fn bids_by_month(capacity: &Capacity) -> Table {
    let mut table = Table::new(["holon", "month", "unit", "mw", "price_per_mwh"]);
    for (id, holon) in &capacity.holons {
        for month in &holon.months {
            for bid in &month.mean_bids {
                let mut row = vec![Cell::from(id), Cell::from(&month.month)];
                row.extend(bid_cells(bid));
                table.push(row);
            }
        }
    }
    table
}

/// The columns `unit`, `mw` and `price_per_mwh`.
fn bid_cells(bid: &Bid) -> [Cell; 3] {
    [Cell::optional(bid.unit.as_ref(), Cell::from), Cell::mw(bid.mw), Cell::money(bid.price_per_mwh)]
}
