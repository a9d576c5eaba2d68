//! Limits on what a holon's devices burn: each one's own, and the tanks that they share.

use std::ops::Range;

use typed_index_collections::TiSlice;

use super::builder::{Model, Place};
use super::device::DeviceDispatch;
use crate::network::{DeviceId, HolonId, Network, Outage, Tank, TankId};
use crate::solver::{Expression, constant};

/// A fixed dispatch may burn this share more than it has, by rounding.
const ROUNDING: f64 = 1e-9;

/// One holon's devices in one scenario.
#[derive(Clone, Copy)]
pub(crate) struct Burning<'a> {
    pub holon: HolonId,
    pub outage: Option<&'a Outage>,
    /// Those that `devices` cover.
    pub periods: &'a Range<usize>,
    pub devices: &'a TiSlice<DeviceId, DeviceDispatch>,
    /// What they did before, where that is already decided. Without it nothing is counted, which is a relaxation.
    pub past: Option<&'a TiSlice<DeviceId, DeviceDispatch>>,
}

/// Fuel that must suffice for some periods.
struct Ration {
    burnt: Expression,
    available: f64,
}

impl Burning<'_> {
    pub(super) fn limit(&self, model: &mut Model, name: &str) {
        let network = model.network;
        let holon = network.holon(self.holon);
        for (device, ration) in self.own_rations(network) {
            let name = format_args!("fuel_cap({name},{})", holon.devices[device].id());
            model.program.at_most(ration.burnt, ration.available, name);
        }
        for (id, tank) in holon.tanks.iter_enumerated() {
            self.limit_tank(model, id, tank, &format!("{name},{}", tank.id));
        }
    }

    /// Whether a fixed dispatch surely has the fuel that it burns. Deliveries in an outage are not counted on.
    pub fn has_enough(&self, network: &Network) -> bool {
        let tanks = network.holon(self.holon).tanks.iter_enumerated();
        let of_tanks = tanks.filter(|(_, tank)| tank.is_refilled).map(|(id, tank)| self.tank_ration(network, id, tank));
        let own = self.own_rations(network).into_iter().map(|(_, ration)| ration);
        let suffices =
            |ration: Ration| constant(&ration.burnt).is_some_and(|burnt| burnt <= ration.available * (1.0 + ROUNDING));
        own.chain(of_tanks).all(suffices)
    }

    /// Each `fuel_limit` that the periods reach into, as the MWh that it is worth.
    fn own_rations(&self, network: &Network) -> Vec<(DeviceId, Ration)> {
        let during = self.outage.filter(|outage| outage.gaps.is_empty()).map_or(0..0, |outage| outage.periods.clone());
        let is_modelled = |span: &Range<usize>| span.end > self.periods.start && span.start < self.periods.end;
        let mut rations = Vec::new();
        for (id, device) in network.holon(self.holon).devices.iter_enumerated() {
            let Some(fuel) = device.fuel() else { continue };
            let Some(limit) = fuel.limit else { continue };
            for span in network.horizon.fuel_spans(&during).into_iter().filter(is_modelled) {
                let burnt = self.burnt(network, id, span) / fuel.per_mwh;
                rations.push((id, Ration { burnt, available: limit / fuel.per_mwh }));
            }
        }
        rations
    }

    /// All that is taken from a tank while it is not refilled, against what it starts with.
    fn tank_ration(&self, network: &Network, id: TankId, tank: &Tank) -> Ration {
        let unrefilled = network.unrefilled_periods(self.holon, tank, self.outage);
        Ration { available: tank.level_before(&unrefilled), burnt: self.taken(network, id, unrefilled) }
    }

    fn limit_tank(&self, model: &mut Model, id: TankId, tank: &Tank, name: &str) {
        let network = model.network;
        let unrefilled = network.unrefilled_periods(self.holon, tank, self.outage);
        let modelled = unrefilled.start..unrefilled.end.min(self.periods.end);
        if modelled.is_empty() {
            return;
        }
        let missing = |model: &mut Model, period: usize| {
            model.slack(Place { holon: self.holon, outage: self.outage, period }, "units", || {
                format!("of fuel are missing from tank {:?}; raise its capacity or delivery_per_day", tank.id)
            })
        };
        if tank.delivery_per_day == 0.0 {
            let Ration { burnt, available } = self.tank_ration(network, id, tank);
            let burnt = burnt - missing(model, modelled.end - 1);
            model.program.at_most(burnt, available, format_args!("tank({name})"));
            return;
        }
        let delivery = tank.delivery_per_period(&network.horizon);
        let mut level = Expression::from(tank.level_before(&unrefilled));
        for period in modelled {
            let left = level + delivery - self.taken(network, id, period..period + 1) + missing(model, period);
            let name = format_args!("tank({name},{})", period + 1);
            // Unlike `limited`, this keeps the row where what is left is a constant below zero.
            level = model.program.continuous(0.0, tank.capacity, name);
            model.program.at_most(level.clone(), left, format_args!("max_{name}"));
        }
    }

    fn taken(&self, network: &Network, tank: TankId, periods: Range<usize>) -> Expression {
        network.holon(self.holon).burners(tank).map(|(device, _)| self.burnt(network, device, periods.clone())).sum()
    }

    fn burnt(&self, network: &Network, device: DeviceId, periods: Range<usize>) -> Expression {
        let earlier = periods.start..periods.end.min(self.periods.start);
        let before = self.past.map(|past| past[device].fuel_per_hour.sum(earlier)).unwrap_or_default();
        (before + self.devices[device].fuel_per_hour.sum(periods)) * network.horizon.step_hours()
    }
}
