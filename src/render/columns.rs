//! The columns that place a row of a tidy table in time.

use super::table::Cell;
use crate::network::Network;

/// Among a table's column names, this stands for those of [`when`].
pub(super) const WHEN: &str = "when";

/// The names, with [`WHEN`] spelled out.
pub(super) fn column_names<'a>(network: &Network, names: &[&'a str]) -> Vec<&'a str> {
    let mut columns = Vec::new();
    for &name in names {
        if name != WHEN {
            columns.push(name);
        } else if network.start.is_some() {
            columns.extend(["period", "hour", "time"]);
        } else {
            columns.extend(["period", "hour"]);
        }
    }
    columns
}

/// The same, as a table's first row.
pub(super) fn header(network: &Network, names: &[&str]) -> Vec<Cell> {
    column_names(network, names).into_iter().map(Cell::from).collect()
}

/// A period's number from one, its hour, and its time if the network has a start.
pub(super) fn when(network: &Network, period: usize) -> Vec<Cell> {
    let mut cells = vec![Cell::Count(period + 1), Cell::hours(network.horizon.hour(period))];
    if let Some(stamp) = network.stamp(period) {
        cells.push(stamp.into());
    }
    cells
}
