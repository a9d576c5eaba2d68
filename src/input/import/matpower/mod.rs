//! MATPOWER case files, formats 1 and 2.

mod script;
mod tokens;

use std::collections::HashMap;

use num_complex::Complex64;

use super::draft::{Details, Draft, Names};
use crate::error::Result;
use crate::input::Source;
use crate::network::feeder::{Branch, Infeed, Load, Unit, UnitKind};

const VOLTAGE_HELD: f64 = 2.0;
const REFERENCE: f64 = 3.0;
const ISOLATED: f64 = 4.0;

pub(super) fn read(source: &Source) -> Result<Draft> {
    let (variables, mut draft) = (script::run(source)?, Draft::default());
    let find = |name: &str| variables.iter().find(|(key, _)| key.rsplit('.').next() == Some(name)).map(|(_, own)| own);
    let table = |name: &str, columns: usize| match find(name) {
        Some((at, rows))
            if rows.first().map_or(name == "gen", |row| row.len() >= columns)
                || name == "branch" && rows.is_empty() =>
        {
            Ok((*at, rows))
        }
        found => Err(source.fail(
            found.map_or(0, |own| own.0),
            format!("`mpc.{name}` is missing or has fewer than {columns} columns"),
            "give a whole MATPOWER case",
        )),
    };
    let base = table("baseMVA", 1)?.1[0][0];
    let ((bus_at, buses), (gen_at, generators), (branch_at, branches)) =
        (table("bus", 13)?, table("gen", 10)?, table("branch", 11)?);
    let used = ["version", "baseMVA", "bus", "gen", "branch", "gencost"];
    for name in variables.keys().filter(|name| name.split_once('.').is_some_and(|(_, field)| !used.contains(&field))) {
        draft.notes.ignore("these fields are not read", name);
    }

    let mut positions = HashMap::new();
    for row in buses {
        let bus = draft.add_bus(row[0].to_string(), if row[9] == 0.0 { 1.0 } else { row[9] });
        if positions.insert(row[0].to_bits(), bus).is_some() {
            return Err(source.fail(bus_at, format!("bus {} is listed twice", row[0]), "give each bus its own number"));
        }
        (draft.feeder.buses[bus].shunt_mw, draft.feeder.buses[bus].shunt_mvar) = (row[4], 0.0 - row[5]);
        if row[1] == ISOLATED {
            draft.notes.ignore("what is connected at an isolated bus", &row[0].to_string());
        } else if (row[2], row[3]) != (0.0, 0.0) {
            draft.feeder.loads.push(Load { bus, p_mw: row[2], q_mvar: row[3], ..Load::default() });
        }
    }
    draft.voltage_range = buses.iter().map(|row| (row[12], row[11])).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    let bus_of = |number: f64, at: usize, row: usize| {
        let unknown = || {
            source.fail(
                at,
                format!("row {} of this matrix names bus {number}, and there is none", row + 1),
                "add the bus, or mend the number",
            )
        };
        positions.get(&number.to_bits()).copied().ok_or_else(unknown)
    };

    for (index, row) in generators.iter().enumerate() {
        let (bus, id) = (bus_of(row[0], gen_at, index)?, format!("G{}", index + 1));
        let costs = find("gencost").and_then(|(_, costs)| costs.get(index)).filter(|costs| costs.len() > 4);
        let cost_per_mwh = costs.and_then(|costs| mean_cost(costs, row[8], &mut draft, &id));
        let constant = |costs: &[f64]| {
            if costs[0] == 2.0 {
                costs[4..].get((costs[3] as usize).wrapping_sub(1)).copied()
            } else {
                costs.get(5).map(|first| first - costs[4] * cost_per_mwh.unwrap_or(0.0))
            }
        };
        let state_costs = costs.map_or([0.0; 3], |costs| [costs[1], costs[2], constant(costs).unwrap_or(0.0)]);
        if row[7] <= 0.0 || buses[bus][1] == ISOLATED {
            draft.notes.ignore("a generator that is out of service", &id);
        } else if buses[bus][1] == REFERENCE && !draft.feeder.sources.iter().any(|source| source.bus == bus) {
            draft.feeder.sources.push(Infeed { bus, vm_pu: row[5], va_degree: buses[bus][8], ..Infeed::default() });
            draft.price_per_mwh = draft.price_per_mwh.or(cost_per_mwh);
        } else {
            let vm_pu = (buses[bus][1] == VOLTAGE_HELD).then_some(row[5]);
            let rated_mw = if row[8].is_finite() { row[8].max(row[1]) } else { row[1] };
            let unit = Unit { id, kind: UnitKind::Generator, bus, rated_mw, p_mw: row[1], q_mvar: row[2], vm_pu };
            draft.add_unit(unit, Details { min_mw: Some(row[9]), cost_per_mwh, state_costs, ..Details::default() });
        }
    }
    for (bus, row) in buses.iter().enumerate().filter(|(_, row)| row[1] == REFERENCE) {
        if !draft.feeder.sources.iter().any(|source| source.bus == bus) {
            draft.notes.assume("a reference bus with no generator is a source", &row[0].to_string());
            draft.feeder.sources.push(Infeed { bus, vm_pu: row[7], va_degree: row[8], ..Infeed::default() });
        }
    }

    let mut names = Names::default();
    for (index, row) in branches.iter().enumerate() {
        let (from, to) = (bus_of(row[0], branch_at, index)?, bus_of(row[1], branch_at, index)?);
        draft.feeder.branches.push(Branch {
            b_pu: row[4] * base,
            rating_mva: Some(row[5]).filter(|&mva| mva > 0.0 && mva.is_finite()),
            tap: if row[8] == 0.0 { 1.0 } else { row[8] },
            shift_degree: row[9],
            open: row[10] <= 0.0 || buses[from][1] == ISOLATED || buses[to][1] == ISOLATED,
            ..Branch::new(
                names.unique(&format!("{}-{}", row[0], row[1])),
                from,
                to,
                Complex64::new(row[2], row[3]) / base,
            )
        });
    }
    Ok(draft)
}

/// The slope of a row of `gencost` from no output to the most.
fn mean_cost(row: &[f64], max_mw: f64, draft: &mut Draft, id: &str) -> Option<f64> {
    let (count, terms) = (*row.get(3)? as usize, row.get(4..)?);
    let (slope, is_linear) = if row[0] == 2.0 {
        let terms = terms.get(..count.checked_sub(1)?)?;
        (terms.iter().fold(0.0, |sum, term| sum * max_mw + term), terms.iter().rev().skip(1).all(|&term| term == 0.0))
    } else {
        let [first_mw, first_cost, .., last_mw, last_cost] = *terms.get(..count.checked_mul(2)?)? else { return None };
        ((last_cost - first_cost) / (last_mw - first_mw), count == 2)
    };
    if !is_linear {
        draft.notes.assume("a curved cost is taken at its mean slope", id);
    }
    Some(slope).filter(|slope| slope.is_finite())
}
