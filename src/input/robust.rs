//! The `[robust]` table.

use super::table::Domain::{NonNegative, Share};
use super::table::Table;
use crate::network::{Interval, Network, Outage, Quantity, Robust};

pub(super) fn read(top: &Table, network: &Network) -> Option<Robust> {
    let (table, horizon) = (top.table("robust")?, &network.horizon);
    let interval = |own: Table| Interval {
        deviation: own.number("deviation", Share),
        budget: own.optional("budget_hours", NonNegative).map_or(horizon.periods, |hours| horizon.periods_in(hours)),
    };
    let intervals = Quantity::ALL.map(|quantity| table.table(quantity.key()).map(interval).unwrap_or_default());
    let robust =
        Robust { intervals, islanded_periods: horizon.periods_in(table.number_or("islanded_hours", NonNegative, 1.0)) };

    if !top.source.has_problems()
        && network.conflicts(&[crate::network::Feature::Robust]).is_empty()
        && let Some(dark) = network.dark_holons(&Outage::worst_case(horizon, &[])).iter().position(|&dark| dark)
    {
        table.report(
            "",
            format!("holon {:?} cannot be coupled when islanded", network.holon(dark).id),
            "give it a tie or a neighbour, or set `coupling` to \"none\"",
        );
    }
    Some(robust)
}
