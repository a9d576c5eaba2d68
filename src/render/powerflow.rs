//! One power flow, for the terminal.

use super::table::{Cell, Table};
use crate::plan::powerflow::PowerFlow;
use crate::text::{abridged, counted, grouped};

pub(super) const BALANCED_CAVEAT: &str =
    "This is a balanced equivalent of an unbalanced feeder: single phases may be higher or lower.\n";

/// The buses that fit a terminal's line.
const MOST_BUSES_NAMED: usize = 12;

pub(crate) fn flow_summary(name: &str, flow: &PowerFlow) -> String {
    let iterations = counted(flow.iterations, "iteration");
    let mut text = format!("{name}: converged in {iterations} ({} buses)\n\n", flow.buses.len());
    text += &quantities(flow).to_text();
    if !flow.dead_buses.is_empty() {
        text += &format!("\nNo source or unit reaches bus {}.\n", abridged(&flow.dead_buses, MOST_BUSES_NAMED));
    }
    for (bus, &mw) in flow.island_slack_mw.iter().take(MOST_BUSES_NAMED) {
        let mw = grouped(mw, 3);
        text += &format!(
            "\nThe unit at bus {bus} holds an island, and adds {mw} MW to its stated output, whatever its rating.\n"
        );
    }
    if !flow.buses_lacking_a_phase.is_empty() {
        let buses = abridged(&flow.buses_lacking_a_phase, MOST_BUSES_NAMED);
        text += &format!("\nA load or a unit lacks a phase at bus {buses}.\n");
    }
    if flow.balanced_equivalent {
        text += &format!("\n{BALANCED_CAVEAT}");
    }
    text
}

fn quantities(flow: &PowerFlow) -> Table {
    let mut table = Table::new(["quantity", "value", "at"]);
    table.push(["load MW".into(), Cell::mw(flow.load_mw), Cell::Empty]);
    table.push(["loss kW".into(), Cell::mw(flow.loss_kw), Cell::Empty]);
    for (name, pu, bus) in [("lowest pu", flow.vmin_pu, &flow.vmin_bus), ("highest pu", flow.vmax_pu, &flow.vmax_bus)] {
        if let Some((pu, bus)) = pu.zip(bus.as_ref()) {
            table.push([name.into(), Cell::number(pu, 5), format!("bus {bus}").into()]);
        }
    }
    let rated = flow.branches.iter().filter_map(|(id, branch)| Some((id, branch.loading?)));
    if let Some((branch, share)) = rated.max_by(|(_, a), (_, b)| a.total_cmp(b)) {
        table.push(["highest loading %".into(), Cell::number(100.0 * share, 1), format!("branch {branch}").into()]);
    }
    table
}
