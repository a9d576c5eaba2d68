//! `outage_dispatch.csv`: a row for each device and period of each outage.

use typed_index_collections::TiVec;

use super::briefing::Briefing;
use super::islands::{Former, Island};
use crate::network::{DeviceRef, HolonId, Network, TankId};
use crate::plan::Plan;
use crate::render::columns::{WHEN, header, when};
use crate::render::device::Appearance;
use crate::render::table::{Cell, Push};

const COLUMNS: [&str; 11] =
    ["outage", "holon", WHEN, "kind", "device", "state", "mw", "mwh", "fuel", "fuel_left", "forms_grid"];

/// One device, tank or power of a holon in one period.
#[derive(Default)]
struct Entry<'a> {
    kind: &'static str,
    device: Option<&'a str>,
    state: Option<String>,
    mw: Option<f64>,
    mwh: Option<f64>,
    fuel: Option<f64>,
    fuel_left: Option<f64>,
    forms_grid: Option<bool>,
}

impl Entry<'_> {
    fn power(kind: &'static str, mw: f64) -> Self {
        Self { kind, mw: Some(mw), ..Self::default() }
    }

    fn cells(self) -> [Cell; 8] {
        [
            Cell::from(self.kind),
            Cell::optional(self.device, Cell::from),
            Cell::optional(self.state, Cell::Text),
            Cell::optional(self.mw, Cell::mw),
            Cell::optional(self.mwh, Cell::mw),
            Cell::optional(self.fuel, Cell::fuel),
            Cell::optional(self.fuel_left, Cell::fuel),
            Cell::optional(self.forms_grid, |forms| Cell::from(forms.to_string())),
        ]
    }
}

pub(in crate::render) fn outage_dispatch(network: &Network, plan: &Plan, push: Push) {
    push(header(network, &COLUMNS));
    for id in network.outages.keys() {
        let briefing = Briefing::new(network, plan, id);
        let listed: Vec<Listed> = network.holon_keys().filter_map(|holon| Listed::new(&briefing, holon)).collect();
        for period in briefing.periods() {
            let when = when(network, period);
            let islands = briefing.islands(period);
            for holon in &listed {
                let names = [Cell::from(&briefing.outage.id), Cell::from(&network.holon(holon.id).id)];
                for entry in holon.entries(period, &islands) {
                    push([&names[..], &when, &entry.cells()].concat());
                }
            }
        }
    }
}

/// A holon that has something to do in an outage.
struct Listed<'a> {
    briefing: &'a Briefing<'a>,
    id: HolonId,
    tank_levels: TiVec<TankId, Vec<f64>>,
}

impl<'a> Listed<'a> {
    /// `None` for a feeder's block that has no device and is served as usual, of which there may be thousands.
    fn new(briefing: &'a Briefing<'a>, id: HolonId) -> Option<Self> {
        let outcome = briefing.holon(id);
        let is_spilling = briefing.periods().any(|period| outcome.dispatch.spill_mw[briefing.position(period)] > 0.0);
        let is_unbalanced = outcome.shed_mw.iter().chain(&outcome.dump_mw).any(|&mw| mw > 0.0);
        let is_affected = briefing.is_dark[id] || is_unbalanced || is_spilling;
        let is_listed = briefing.network.wiring.is_none() || briefing.network.holon(id).is_adjustable() || is_affected;
        is_listed.then(|| Self { briefing, id, tank_levels: briefing.tank_levels(id) })
    }

    fn entries(&self, period: usize, islands: &[Island]) -> Vec<Entry<'a>> {
        let holon = self.briefing.network.holon(self.id);
        let offset = period - self.briefing.outage.periods.start;
        let mut entries = Vec::new();
        for (id, device) in holon.devices.iter_enumerated() {
            let at = DeviceRef { holon: self.id, device: id };
            let duty = self.briefing.duty(at, period);
            entries.push(Entry {
                kind: Appearance::of(device).kind,
                device: Some(device.id()),
                state: Some(duty.state),
                mw: Some(duty.mw),
                mwh: duty.stored_mwh,
                fuel: duty.fuel_burnt,
                fuel_left: device.fuel().and_then(|fuel| fuel.tank).map(|tank| self.tank_levels[tank][offset]),
                forms_grid: Some(islands.iter().any(|island| island.former == Former::Device(at))),
            });
        }
        entries.extend(self.powers(period));
        entries
    }

    /// The shed always, and the others where they are not zero.
    fn powers(&self, period: usize) -> Vec<Entry<'a>> {
        let Self { briefing, id, .. } = *self;
        let holon = briefing.network.holon(id);
        let outcome = briefing.holon(id);
        let dispatch = &outcome.dispatch;
        let offset = period - briefing.outage.periods.start;
        let position = briefing.position(period);
        let mut entries = Vec::new();
        if !briefing.has_own_series() {
            entries.push(Entry::power("load", holon.load_mw[period]));
            entries.push(Entry::power("renewable", holon.renewable_mw[period]));
        }
        entries.push(Entry::power("spill", dispatch.spill_mw[position]));
        entries.push(Entry::power("grid", dispatch.grid_mw[position]));
        entries.extend(dispatch.neighbour_mw.get(position).map(|&mw| Entry::power("neighbour", mw)));
        for (step, mw) in &dispatch.demand_response_mw {
            entries.push(Entry { device: Some(step), ..Entry::power("demand_response", mw[position]) });
        }
        entries.push(Entry::power("dump", outcome.dump_mw[offset]));
        entries.retain(|entry| entry.mw != Some(0.0));
        let state = if briefing.is_dark[id] { "dark" } else { "live" };
        entries.push(Entry { state: Some(state.to_owned()), ..Entry::power("shed", outcome.shed_mw[offset]) });
        entries
    }
}
