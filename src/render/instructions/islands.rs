//! The islands of an outage, and what forms the grid of each.

use std::collections::HashSet;

use super::briefing::Briefing;
use crate::network::{Coupling, DeviceRef, HolonId, Network};
use crate::text::abridged;

const MOST_CONNECTIONS_NAMED: usize = 4;
/// A unit with less output than this idles.
const IDLE_MW: f64 = 1e-6;

/// Live holons that closed ties join.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::render) struct Island {
    pub holons: Vec<HolonId>,
    pub former: Former,
}

/// What holds an island's voltage and frequency.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::render) enum Former {
    /// These holons' connections.
    Grid(Vec<HolonId>),
    Device(DeviceRef),
    Neighbour(HolonId),
    /// A microgrid that is trusted to, by means that the file does not name.
    Microgrid(HolonId),
    /// The study does not ask for any.
    Waived,
    Nothing,
}

impl Former {
    pub fn describe(&self, network: &Network) -> String {
        let id = |&holon: &HolonId| network.holon(holon).id.as_str();
        match self {
            Self::Grid(holons) => format!("the grid, at {}", abridged(holons.iter().map(id), MOST_CONNECTIONS_NAMED)),
            Self::Device(at) => format!("{} of {}", network.holon(at.holon).devices[at.device].id(), id(&at.holon)),
            Self::Neighbour(holon) => format!("the neighbour of {}", id(holon)),
            Self::Microgrid(holon) => format!("{}, which is taken at its word", id(holon)),
            Self::Waived => "nothing; this study asks for none".to_owned(),
            Self::Nothing => "nothing, so it has no power".to_owned(),
        }
    }
}

impl Briefing<'_> {
    pub fn islands(&self, period: usize) -> Vec<Island> {
        let network = self.network;
        let offset = period - self.outage.periods.start;
        let closed: HashSet<&String> = self.planned.closed_in(&network.horizon, offset).iter().collect();
        let mut islands = Vec::new();
        for mut holons in network.joined_by(network.tie_keys().filter(|&tie| closed.contains(&network.tie(tie).id))) {
            holons.retain(|&holon| !self.is_dark[holon]);
            if holons.iter().any(|&holon| !network.holon(holon).is_empty_in(&self.outage.periods)) {
                islands.push(Island { former: self.former(&holons, period), holons });
            }
        }
        islands
    }

    fn former(&self, holons: &[HolonId], period: usize) -> Former {
        let network = self.network;
        let members = || holons.iter().copied();
        let connected: Vec<HolonId> = members().filter(|&holon| network.keeps_grid(self.outage, holon)).collect();
        if !connected.is_empty() {
            return Former::Grid(connected);
        }
        if let Some(device) = self.forming_device(holons, period) {
            return Former::Device(device);
        }
        let has_offer = |&holon: &HolonId| network.holon(holon).neighbour_mw.get(period).is_some_and(|&mw| mw > 0.0);
        if let Some(holon) = members().find(has_offer) {
            return Former::Neighbour(holon);
        }
        let is_trusted = |&holon: &HolonId| match network.islanding.formers_must_run {
            true => network.holon(holon).is_taken_at_its_word(),
            false => network.forms_grid(self.outage, holon),
        };
        match members().find(is_trusted) {
            Some(holon) => Former::Microgrid(holon),
            None if network.islanding.coupling == Coupling::None => Former::Waived,
            None => Former::Nothing,
        }
    }

    /// The largest that can. On a feeder it is the AC check's slack, for which a unit with output goes before one that idles.
    fn forming_device(&self, holons: &[HolonId], period: usize) -> Option<DeviceRef> {
        let mut best = None;
        let mut best_rank = (false, f64::NEG_INFINITY);
        for &holon in holons {
            let data = self.network.holon(holon);
            for id in data.formers().filter(|&id| !self.outage.trips(holon, id)) {
                let at = DeviceRef { holon, device: id };
                let device = &data.devices[id];
                let duty = self.duty(at, period);
                // An inverter can hold a voltage while it idles.
                let is_inverter = !device.is_generating_unit();
                let rank = (self.network.wiring.is_none() || is_inverter || duty.mw > IDLE_MW, device.max_mw());
                if (is_inverter || duty.is_active) && rank > best_rank {
                    best = Some(at);
                    best_rank = rank;
                }
            }
        }
        best
    }
}
