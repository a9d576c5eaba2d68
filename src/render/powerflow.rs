//! One power flow, as text and as JSON.

use indexmap::IndexSet;
use serde_json::{Map, Value, json};

use super::table::{Cell, Table};
use crate::network::feeder::Ends;
use crate::network::feeder::Feeder;
use crate::powerflow::{Flow, Point};
use crate::text::{abridged, counted, tidy};

pub(super) const BALANCED_CAVEAT: &str =
    "This is a balanced equivalent of an unbalanced feeder: single phases may be higher or lower.\n";

const KW_PER_MW: f64 = 1e3;
/// The buses that fit a terminal's line.
const MOST_DEAD_BUSES: usize = 12;

#[derive(Clone, Copy)]
struct BusVoltage<'a> {
    bus: &'a str,
    pu: f64,
}

fn live_voltages<'a>(feeder: &'a Feeder, flow: &Flow) -> impl Iterator<Item = BusVoltage<'a>> {
    flow.magnitudes().map(|(bus, pu)| BusVoltage { bus: &feeder.buses[bus].id, pu })
}

fn lowest_voltage<'a>(feeder: &'a Feeder, flow: &Flow) -> Option<BusVoltage<'a>> {
    live_voltages(feeder, flow).min_by(|a, b| a.pu.total_cmp(&b.pu))
}

fn highest_voltage<'a>(feeder: &'a Feeder, flow: &Flow) -> Option<BusVoltage<'a>> {
    live_voltages(feeder, flow).max_by(|a, b| a.pu.total_cmp(&b.pu))
}

struct BranchLoading<'a> {
    branch: &'a str,
    share: f64,
}

/// `None` if no branch has a rating.
fn highest_loading<'a>(feeder: &'a Feeder, flow: &Flow) -> Option<BranchLoading<'a>> {
    let branches = feeder.branches.iter_enumerated();
    let rated = branches
        .filter_map(|(id, branch)| Some(BranchLoading { branch: &branch.id, share: flow.loading(feeder, id)? }));
    rated.max_by(|a, b| a.share.total_cmp(&b.share))
}

fn dead_buses<'a>(feeder: &'a Feeder, flow: &Flow) -> Vec<&'a str> {
    let dead = feeder.buses.iter_enumerated().filter(|&(id, _)| flow.voltages[id].is_none());
    dead.map(|(_, bus)| bus.id.as_str()).collect()
}

/// `flow` is `None` if it did not converge.
pub(crate) fn flow_json(feeder: &Feeder, point: &Point, flow: Option<&Flow>) -> Value {
    let Some(flow) = flow else { return json!({ "converged": false }) };
    let lowest = lowest_voltage(feeder, flow);
    let highest = highest_voltage(feeder, flow);
    json!({
        "converged": true,
        "iterations": flow.iterations,
        "balanced_equivalent": feeder.balanced_equivalent,
        "load_mw": tidy(point.load_mw),
        "loss_kw": tidy(KW_PER_MW * flow.loss_mw()),
        "vmin_pu": lowest.map(|voltage| tidy(voltage.pu)),
        "vmin_bus": lowest.map(|voltage| voltage.bus),
        "vmax_pu": highest.map(|voltage| tidy(voltage.pu)),
        "vmax_bus": highest.map(|voltage| voltage.bus),
        "dead_buses": dead_buses(feeder, flow),
        "buses": buses_json(feeder, flow),
        "branches": branches_json(feeder, point, flow),
    })
}

fn buses_json(feeder: &Feeder, flow: &Flow) -> Map<String, Value> {
    let mut buses = Map::new();
    for (id, bus) in feeder.buses.iter_enumerated() {
        let voltage = flow.voltages[id];
        let entry = json!({
            "vm_pu": voltage.map(|phasor| tidy(phasor.norm())),
            "va_degree": voltage.map(|phasor| tidy(phasor.arg().to_degrees())),
        });
        buses.insert(bus.id.clone(), entry);
    }
    for node in flow.by_phase.iter().flat_map(|detail| &detail.nodes) {
        let bus = &feeder.buses[node.bus];
        buses[&bus.id]["nodes"][node.node.to_string()] = json!({
            "kv": tidy(node.pu.norm() * bus.kv / 3_f64.sqrt()),
            "vm_pu": tidy(node.pu.norm()),
            "va_degree": tidy(node.pu.arg().to_degrees()),
        });
    }
    buses
}

fn branches_json(feeder: &Feeder, point: &Point, flow: &Flow) -> Map<String, Value> {
    let mut branches = Map::new();
    for (id, branch) in feeder.branches.iter_enumerated() {
        let Ends { from, to } = flow.powers[id];
        let entry = json!({
            "closed": point.closed[id],
            "p_mw": tidy(from.re),
            "q_mvar": tidy(from.im),
            "loss_kw": tidy(KW_PER_MW * (from.re + to.re)),
            "loading": flow.loading(feeder, id).map(tidy),
        });
        branches.insert(branch.id.clone(), entry);
    }
    branches
}

pub(crate) fn flow_summary(name: &str, feeder: &Feeder, point: &Point, flow: &Flow) -> String {
    let iterations = counted(flow.iterations, "iteration");
    let mut text = format!("{name}: converged in {iterations} ({} buses)\n\n", feeder.buses.len());
    text += &quantities(feeder, point, flow).to_text();
    let dead = dead_buses(feeder, flow);
    if !dead.is_empty() {
        text += &format!("\nNo source or unit reaches bus {}.\n", abridged(dead, MOST_DEAD_BUSES));
    }
    if !flow.stranded().is_empty() {
        let buses: IndexSet<&String> = flow.stranded().iter().map(|&bus| &feeder.buses[bus].id).collect();
        text += &format!("\nA load or a unit lacks a phase at bus {}.\n", abridged(buses, MOST_DEAD_BUSES));
    }
    if feeder.balanced_equivalent {
        text += &format!("\n{BALANCED_CAVEAT}");
    }
    text
}

fn quantities(feeder: &Feeder, point: &Point, flow: &Flow) -> Table {
    let mut table = Table::new(["quantity", "value", "at"]);
    table.push(["load MW".into(), Cell::mw(point.load_mw), Cell::Empty]);
    table.push(["loss kW".into(), Cell::mw(KW_PER_MW * flow.loss_mw()), Cell::Empty]);
    if let Some(BusVoltage { bus, pu }) = lowest_voltage(feeder, flow) {
        table.push(["lowest pu".into(), Cell::number(pu, 5), format!("bus {bus}").into()]);
    }
    if let Some(BusVoltage { bus, pu }) = highest_voltage(feeder, flow) {
        table.push(["highest pu".into(), Cell::number(pu, 5), format!("bus {bus}").into()]);
    }
    if let Some(BranchLoading { branch, share }) = highest_loading(feeder, flow) {
        table.push(["highest loading %".into(), Cell::number(100.0 * share, 1), format!("branch {branch}").into()]);
    }
    table
}
