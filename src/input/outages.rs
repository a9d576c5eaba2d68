//! The `[islanding]` and `[[outage]]` tables.

use super::devices::boundary;
use super::table::Domain::{NonNegative, Positive};
use super::table::{Ids, Table};
use crate::network::{Coupling, Islanding, Network, Outage};

pub(super) fn read_islanding(top: &Table) -> Islanding {
    let (table, is_robust) = (top.table("islanding"), top.has("robust"));
    let isolated = table.as_ref().is_some_and(|table| table.flag("isolated"));
    let lists_outages = top.list("outage").is_some_and(|outages| !outages.is_empty());
    let hours = if lists_outages || isolated || is_robust { 0.0 } else { 1.0 };
    let defaults =
        Islanding { hours, weight: 1.0, foresight: is_robust, radial: false, coupling: Coupling::Direct, isolated };
    let Some(table) = table else { return defaults };
    let rules = [("direct", Coupling::Direct), ("path", Coupling::Path), ("none", Coupling::None)];
    // A rule that cannot be read must not bring the default's complaints with it.
    let fallback = if table.has("coupling") { Coupling::None } else { defaults.coupling };
    Islanding {
        hours: table.number_or("hours", NonNegative, hours),
        weight: table.number_or("weight", NonNegative, defaults.weight),
        foresight: table.flag("foresight") || is_robust && !table.has("foresight"),
        isolated,
        radial: table.flag("radial"),
        coupling: table.choice("coupling", &rules).unwrap_or(fallback),
    }
}

/// The T-τ outages, then the listed ones.
pub(super) fn read(top: &Table, network: &Network, holon_ids: &Ids, tie_ids: &Ids) -> Vec<Outage> {
    let horizon = &network.horizon;
    let mut outages = network.islanding.outages(horizon);
    let mut ids: Ids = outages.iter().map(|outage| outage.id.clone()).collect();
    let (mut unit_ids, mut units, mut ambiguous) = (Ids::new(), Vec::new(), Vec::new());
    for (index, holon) in network.holons.iter().enumerate() {
        for (position, unit) in holon.generators.iter().enumerate() {
            match unit_ids.insert_full(format!("{}/{}", holon.id, unit.id)) {
                (_, true) => units.push((index, position)),
                (shared, false) => ambiguous.push(shared),
            }
        }
    }
    for table in top.tables("outage") {
        let id = table.id(&mut ids);
        let start = boundary(&table, "start_hour", table.number("start_hour", NonNegative), horizon);
        if start == Some(horizon.periods) {
            table.report(
                "start_hour",
                "the outage starts when the horizon ends",
                "count hours from 0, the horizon's start",
            );
        }
        let (start, length) = (start.unwrap_or(0), horizon.periods_in(table.number("hours", Positive)));
        let failed_units =
            table.references("failed_units", "unit (write \"HOLON/UNIT\")", &unit_ids).unwrap_or_default();
        for &unit in failed_units.iter().filter(|unit| ambiguous.contains(unit)) {
            table.report(
                "failed_units",
                format!("{:?} could be either of two units", unit_ids[unit]),
                "rename one of them",
            );
        }
        outages.push(Outage {
            islanded: table.references("holons", "holon", holon_ids),
            failed_ties: table.references("failed_ties", "tie", tie_ids).unwrap_or_default(),
            failed_units: failed_units.into_iter().map(|unit| units[unit]).collect(),
            weight: table.number_or("weight", NonNegative, 1.0),
            ..Outage::new(id, start..horizon.periods.min(start + length))
        });
    }
    outages
}
