//! Lines, impedances and switches, by the models in pandapower's manual.

use std::collections::HashMap;
use std::f64::consts::TAU;

use num_complex::Complex64;

use super::frame::Row;
use super::net::{Net, Terminal};
use super::transformers;
use crate::input::import::draft::Draft;
use crate::input::import::notes::Notes;
use crate::network::feeder::{Branch, End, Feeder};
use crate::network::{BranchId, BusId};

/// Converters write a current of this many kA or more for "no limit".
const UNLIMITED_KA: f64 = 9999.0;
/// What pandapower gives a switch's impedance.
const SWITCH_R_OVER_X: f64 = 2.0;

pub(super) fn read(net: &Net, draft: &mut Draft) {
    for row in net.rows("line") {
        if let Some(ends) = connect(net, &row, "from_bus", "to_bus") {
            let branch = line(&row, ends, &draft.feeder, net.hertz);
            draft.feeder.branches.push(branch);
        }
    }
    for row in net.rows("trafo") {
        if let Some(ends) = connect(net, &row, "hv_bus", "lv_bus") {
            transformers::add_two_windings(net, &row, ends, draft);
        }
    }
    for row in net.rows("impedance") {
        if let Some(ends) = connect(net, &row, "from_bus", "to_bus") {
            draft.feeder.branches.push(impedance(&row, ends, &mut draft.notes));
        }
    }
    for row in net.rows("trafo3w") {
        transformers::add_three_windings(net, &row, draft);
    }
    add_switches(net, &mut draft.feeder);
}

/// A branch between the buses in two columns, with no impedance yet.
fn connect(net: &Net, row: &Row, from_column: &str, to_column: &str) -> Option<Branch> {
    let from = net.terminal(row, from_column);
    let to = net.terminal(row, to_column)?;
    let from = from?;
    let mut branch = Branch {
        open: !row.in_service(),
        max_loading: transformers::max_loading(row),
        ..Branch::new(row.id(), from.bus, to.bus, Complex64::ZERO)
    };
    for terminal in [from, to] {
        if !terminal.in_service {
            open_at(&mut branch, terminal.bus);
        }
    }
    Some(branch)
}

/// A branch that is open at one end still hangs on the other.
fn open_at(branch: &mut Branch, bus: BusId) {
    let other_end = other_end(branch, bus);
    let other_end_is_live = !branch.open || branch.live_end == Some(other_end);
    branch.live_end = other_end_is_live.then_some(other_end);
    branch.open = true;
}

fn other_end(branch: &Branch, bus: BusId) -> End {
    if bus == branch.from { End::To } else { End::From }
}

fn rating_mva(kv: f64, rated_ka: Option<f64>) -> Option<f64> {
    rated_ka.filter(|&ka| 0.0 < ka && ka < UNLIMITED_KA).map(|ka| 3_f64.sqrt() * kv * ka)
}

fn line(row: &Row, ends: Branch, feeder: &Feeder, hertz: f64) -> Branch {
    let kv = feeder.buses[ends.from].kv;
    let km = row.number("length_km");
    let circuits = row.number_or("parallel", 1.0);
    // From ohms and siemens a kilometre to per unit.
    let series_factor = km / circuits / (kv * kv);
    let shunt_factor = km * circuits * kv * kv;
    Branch {
        r_pu: row.number("r_ohm_per_km") * series_factor,
        x_pu: row.number("x_ohm_per_km") * series_factor,
        g_pu: row.number_or("g_us_per_km", 0.0) * 1e-6 * shunt_factor,
        b_pu: TAU * hertz * row.number_or("c_nf_per_km", 0.0) * 1e-9 * shunt_factor,
        rating_mva: rating_mva(kv, row.optional("max_i_ka")).map(|mva| mva * row.number_or("df", 1.0) * circuits),
        ..ends
    }
}

/// pandapower gives each direction and each end its own values. Those of the `from` end are taken for both.
fn impedance(row: &Row, ends: Branch, notes: &mut Notes) -> Branch {
    let base_mva = row.number("sn_mva");
    let columns = [("rft_pu", "rtf_pu"), ("xft_pu", "xtf_pu"), ("gf_pu", "gt_pu"), ("bf_pu", "bt_pu")];
    if columns.iter().any(|(forward, reverse)| row.optional(forward) != row.optional(reverse)) {
        notes.ignore("an impedance's other values in the reverse direction", &ends.id);
    }
    Branch {
        r_pu: row.number_or("rft_pu", 0.0) / base_mva,
        x_pu: row.number_or("xft_pu", 0.0) / base_mva,
        g_pu: 2.0 * row.number_or("gf_pu", 0.0) * base_mva,
        b_pu: 2.0 * row.number_or("bf_pu", 0.0) * base_mva,
        ..ends
    }
}

/// A switch between buses is a branch. One on a line or a transformer makes that branch the switch.
fn add_switches(net: &Net, feeder: &mut Feeder) {
    let by_id: HashMap<String, BranchId> =
        feeder.branches.iter_enumerated().map(|(id, branch)| (branch.id.clone(), id)).collect();
    for row in net.rows("switch") {
        let Some(terminal) = net.terminal(&row, "bus") else { continue };
        if row.text("et") == "b" {
            if let Some(other) = net.terminal(&row, "element") {
                let switch = bus_switch(&row, terminal, other, feeder.buses[terminal.bus].kv);
                feeder.branches.push(switch);
            }
            continue;
        }
        let is_at_bus = |&id: &BranchId| [feeder.branches[id].from, feeder.branches[id].to].contains(&terminal.bus);
        match element_branches(&row).iter().filter_map(|id| by_id.get(id).copied()).find(is_at_bus) {
            Some(id) => {
                let branch = &mut feeder.branches[id];
                put_switch_on(branch, terminal.bus, is_closed(&row));
                let switch_mva = rating_mva(feeder.buses[terminal.bus].kv, row.optional("in_ka"));
                branch.rating_mva = branch.rating_mva.into_iter().chain(switch_mva).reduce(f64::min);
            }
            None => row.report("its element is not at its bus", "mend `et`, `element` or `bus`"),
        }
    }
}

fn is_closed(switch: &Row) -> bool {
    switch.flag("closed").unwrap_or(true)
}

fn bus_switch(row: &Row, from: Terminal, to: Terminal, kv: f64) -> Branch {
    let direction = Complex64::new(SWITCH_R_OVER_X, 1.0) / (SWITCH_R_OVER_X * SWITCH_R_OVER_X + 1.0).sqrt();
    let impedance = direction * row.number_or("z_ohm", 0.0) / (kv * kv);
    let is_usable = from.in_service && to.in_service;
    Branch {
        open: !is_closed(row) || !is_usable,
        switch: is_usable,
        rating_mva: rating_mva(kv, row.optional("in_ka")),
        ..Branch::new(row.id(), from.bus, to.bus, impedance)
    }
}

/// The ids of the branches that a switch's line or transformer became.
fn element_branches(switch: &Row) -> Vec<String> {
    let element = switch.reference("element");
    match switch.text("et") {
        "l" => vec![format!("line-{element}")],
        "t" => vec![format!("trafo-{element}")],
        _ => transformers::SIDES.iter().map(|side| format!("trafo3w-{element}-{side}")).collect(),
    }
}

fn put_switch_on(branch: &mut Branch, bus: BusId, is_closed: bool) {
    // No switch can put a branch back into service.
    let is_in_service = !branch.open || branch.live_end.is_some();
    if is_in_service {
        let other_end = other_end(branch, bus);
        let is_only_end = !branch.switch || branch.unswitched_end == Some(other_end);
        branch.unswitched_end = is_only_end.then_some(other_end);
        branch.switch = true;
    }
    if !is_closed {
        open_at(branch, bus);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_branch_hangs_on_one_end_until_both_are_open() {
        let mut branch = Branch::new("line".into(), BusId::from(0_usize), BusId::from(1_usize), Complex64::I);
        put_switch_on(&mut branch, BusId::from(0_usize), false);
        assert!(branch.switch && branch.open);
        assert_eq!([branch.live_end, branch.unswitched_end], [Some(End::To); 2]);
        put_switch_on(&mut branch, BusId::from(1_usize), false);
        assert_eq!([branch.live_end, branch.unswitched_end], [None; 2]);
    }
}
