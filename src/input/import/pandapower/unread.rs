//! The columns that would change a result and are not used.

use super::frame::Row;
use crate::input::import::notes::Notes;

/// A table, some of its columns, and what they are. One counts if it is true, or a number other than its default.
const UNREAD: [(&str, &str, f64, &str); 8] = [
    ("gen", "min_q_mvar max_q_mvar", f64::NAN, "the reactive limits of a unit that holds its voltage"),
    ("gen", "reactive_capability_curve", 0.0, "a unit's capability curve"),
    ("sgen", "reactive_capability_curve", 0.0, "a unit's capability curve"),
    ("ext_grid", "min_q_mvar max_q_mvar", f64::NAN, "the grid's reactive limits"),
    ("load", "controllable", 0.0, "that a load is controllable; add `demand_response` for it"),
    ("storage", "self-discharge_percent_per_day", 0.0, "a storage's self-discharge; set `self_discharge_per_hour`"),
    (
        "trafo",
        "leakage_resistance_ratio_hv leakage_reactance_ratio_hv",
        0.5,
        "an uneven split of a transformer's leakage",
    ),
    ("poly_cost", "cq0_eur cq1_eur_per_mvar cq2_eur_per_mvar2", 0.0, "the cost of reactive power"),
];

pub(super) fn note(row: &Row, notes: &mut Notes) {
    for (table, columns, default, what) in UNREAD {
        let differs = |column: &str| {
            let cell = row.get(column);
            cell.as_f64().or(cell.as_bool().map(f64::from)).is_some_and(|number| number != default)
        };
        if row.table() == table && columns.split(' ').any(differs) {
            notes.ignore(what, &row.id());
        }
    }
}
