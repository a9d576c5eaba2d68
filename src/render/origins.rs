//! What was understood of each data file.

use super::table::{Cell, Table};
use crate::network::{Network, SeriesOrigin};
use crate::text::significant;

/// A home's peak is a few thousandths of a MW, so decimals would not do.
const DIGITS: usize = 4;

pub(crate) fn origin_table(network: &Network) -> Table {
    let mut table = Table::new(["series", "file", "column", "unit", "step", "time zone", "span", "total", "peak"]);
    for origin in network.origins.iter() {
        let SeriesOrigin { file, column, unit, zone, span, .. } = origin;
        let cells = [&name(origin), file, column, unit, &step(origin), zone, span, &total(origin), &peak(origin)];
        table.push(cells.map(Cell::from));
    }
    table
}

/// A paragraph for each series, since a table of them would be too wide for a terminal.
pub(crate) fn origins_summary(network: &Network) -> String {
    let paragraph = |origin: &SeriesOrigin| {
        let SeriesOrigin { file, column, unit, zone, span, .. } = origin;
        format!(
            "\n{}\n  file {file}, column {column:?}, unit {unit}\n  step {}, time zone {zone}, span {span}\n  in the horizon: {}{}, peak {}\n",
            name(origin),
            step(origin),
            if origin.total_mwh.is_some() { "total " } else { "" },
            total(origin),
            peak(origin),
        )
    };
    network.origins.iter().map(paragraph).collect()
}

fn name(origin: &SeriesOrigin) -> String {
    format!("{}: {}", origin.owner, origin.key)
}

fn step(origin: &SeriesOrigin) -> String {
    format!("{} minutes", significant(origin.step_minutes, DIGITS))
}

/// Only a power has one. Any other series gives its mean.
fn total(origin: &SeriesOrigin) -> String {
    match origin.total_mwh {
        Some(mwh) => format!("{} MWh", significant(mwh, DIGITS)),
        None => format!("mean {}", significant(origin.mean, DIGITS)),
    }
}

fn peak(origin: &SeriesOrigin) -> String {
    format!("{}{}", significant(origin.peak, DIGITS), if origin.total_mwh.is_some() { " MW" } else { "" })
}
