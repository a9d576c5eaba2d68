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

    let (rules, any) = (&network.islanding, |has: fn(&crate::network::Holon) -> bool| network.holons.iter().any(has));
    let conflicts = [
        (!network.forecasts.is_empty(), "scenarios"),
        (!network.outages.is_empty(), "[[outage]] or `hours` in [islanding]; `islanded_hours` takes their place"),
        (rules.radial, "`radial`"),
        (!rules.foresight, "`foresight = false`"),
        (rules.isolated, "`isolated`"),
        (network.day_ahead, "`day_ahead`"),
        (!network.ramp_limits.is_empty(), "[[ramp_limit]]"),
        (any(|holon| holon.reserve.is_some()), "a reserve requirement"),
        (any(|holon| !holon.demand_response.is_empty()), "demand response"),
        (any(|holon| !holon.tiers.is_empty()), "load tiers"),
        (any(crate::network::Holon::has_recourse), "`quick_start` or `free_in_outage`"),
        (rules.max_switches.is_some() || rules.reswitching, "`max_switches` or `reswitching`"),
        (rules.expected, "the expected objective"),
    ];
    for (_, other) in conflicts.into_iter().filter(|&(conflicts, _)| conflicts) {
        table.report("", format!("it cannot be combined with {other}"), "remove one of the two");
    }
    if !top.source.has_problems()
        && let Some(dark) = network.dark_holons(&Outage::worst_case(horizon, &[])).iter().position(|&dark| dark)
    {
        table.report(
            "",
            format!("holon {:?} cannot be coupled when islanded", network.holons[dark].id),
            "give it a tie or a neighbour, or set `coupling` to \"none\"",
        );
    }
    Some(robust)
}
