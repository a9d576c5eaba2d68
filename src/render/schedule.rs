//! The grid-connected schedule as a tidy table: a row for each holon, period and power.

use super::columns::{WHEN, header, when};
use super::device::Appearance;
use super::table::{Cell, Push};
use crate::network::{Device, Holon, Network, Role};
use crate::plan::{Dispatch, HolonPlan, Plan};

/// One power of a holon in one period.
struct Entry<'a> {
    kind: &'static str,
    device: Option<&'a str>,
    state: Option<String>,
    mw: f64,
    /// What it holds at the period's end.
    mwh: Option<f64>,
}

impl<'a> Entry<'a> {
    /// A power of the holon as a whole.
    fn plain(kind: &'static str, mw: f64) -> Self {
        Self { kind, device: None, state: None, mw, mwh: None }
    }

    fn of_device(device: &'a Device, dispatch: &Dispatch, period: usize) -> Self {
        let planned = dispatch.device(device);
        Self {
            kind: Appearance::of(device).kind,
            device: Some(device.id()),
            state: Some(planned.states.name(period)),
            mw: planned.mw[period],
            mwh: planned.stored_mwh.map(|mwh| mwh[period]),
        }
    }

    fn cells(self) -> [Cell; 5] {
        [
            Cell::from(self.kind),
            Cell::optional(self.device, Cell::from),
            Cell::optional(self.state, Cell::Text),
            Cell::mw(self.mw),
            Cell::optional(self.mwh, Cell::mw),
        ]
    }
}

pub(super) fn schedule(network: &Network, plan: &Plan, push: Push) {
    push(header(network, &["holon", WHEN, "kind", "device", "state", "mw", "mwh"]));
    for holon in network.holons() {
        let planned = &plan.holons[&holon.id];
        for period in network.horizon.all() {
            let when = when(network, period);
            for entry in entries(holon, planned, period) {
                push([&[Cell::from(&holon.id)], &when[..], &entry.cells()].concat());
            }
        }
    }
}

fn entries<'a>(holon: &'a Holon, planned: &'a HolonPlan, period: usize) -> Vec<Entry<'a>> {
    let dispatch = &planned.dispatch;
    let devices_in = |role| holon.devices_in(role).map(|(_, device)| Entry::of_device(device, dispatch, period));
    // A series that the study does not have is empty.
    let if_planned = |kind, series: &[f64]| series.get(period).map(|&mw| Entry::plain(kind, mw));
    let mut entries = vec![
        Entry::plain("load", holon.load_mw[period]),
        Entry::plain("renewable", holon.renewable_mw[period]),
        Entry::plain("spill", dispatch.spill_mw[period]),
        Entry::plain("grid", dispatch.grid_mw[period]),
    ];
    entries.extend(devices_in(Role::Source));
    entries.extend(if_planned("neighbour", &dispatch.neighbour_mw));
    entries.extend(if_planned("unserved", &dispatch.unserved_mw));
    entries.extend(if_planned("surplus", &dispatch.surplus_mw));
    for (id, mw) in &dispatch.demand_response_mw {
        entries.push(Entry { device: Some(id), ..Entry::plain("demand_response", mw[period]) });
    }
    entries.extend(devices_in(Role::Load));
    entries.extend(if_planned("reserve", &planned.reserve_mw));
    entries
}
