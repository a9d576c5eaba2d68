//! An island has power only in the periods in which something forms its grid.

use std::collections::HashSet;

use super::arrays::value_or_zero;
use super::coupling::{is_on_grid, joined_to};
use super::findings::Findings;
use super::operation::{Event, Operation};
use super::violation::Rule;
use crate::network::{Coupling, HolonId, Kind, Network, Role};
use crate::plan::States;

pub(super) fn check(network: &Network, operation: &Operation, event: Event, findings: Findings) {
    if !network.islanding.formers_must_run || network.islanding.coupling == Coupling::None {
        return;
    }
    for (offset, period) in event.outage.periods.clone().enumerate() {
        let closed: HashSet<&String> = event.planned.closed_in(&network.horizon, offset).iter().collect();
        let closed = network.tie_keys().filter(|&tie| closed.contains(&network.tie(tie).id));
        let has_voltage = joined_to(network, closed, |holon| forms_grid(network, operation, event, holon, period));
        for (_, holon) in network.holons_enumerated().filter(|&(id, _)| !has_voltage[id] && !event.is_dark[id]) {
            let response = &event.planned.holons[&holon.id];
            let dispatch = &response.dispatch;
            let sources_mw: f64 =
                holon.devices_in(Role::Source).map(|(_, source)| dispatch.device(source).mw[period]).sum();
            let given = [
                ("renewable output", holon.renewable_mw[period] - dispatch.spill_mw[period]),
                ("the devices' output", sources_mw - response.dump_mw[offset]),
                ("demand response", dispatch.demand_response_mw.values().map(|mw| mw[period]).sum()),
            ];
            for (what, mw) in given {
                let what = format!("{what} while nothing forms the grid (MW)");
                findings.holon(&holon.id).at(period).at_most(Rule::GridForming, &what, mw, 0.0);
            }
        }
    }
}

fn forms_grid(network: &Network, operation: &Operation, event: Event, id: HolonId, period: usize) -> bool {
    let holon = network.holon(id);
    let is_microgrid = holon.kind == Kind::Microgrid;
    let mut sources = holon.devices_in(Role::Source).peekable();
    if is_on_grid(network, event.outage, id)
        || value_or_zero(&holon.neighbour_mw, period) > 0.0
        || is_microgrid && sources.peek().is_none()
    {
        return true;
    }
    sources.any(|(device, source)| {
        let is_running = || match event.planned.holons[&holon.id].dispatch.device(source).states {
            States::OnOff([]) => operation.schedule(holon).device(source).states.is_active(period),
            states => states.is_active(period),
        };
        (is_microgrid || source.forms_grid())
            && !event.outage.trips(id, device)
            && (!source.is_generating_unit() || is_running())
    })
}
