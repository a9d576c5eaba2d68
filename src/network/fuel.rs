//! Fuel: what a unit burns, the tanks that hold it, and when those are refilled.

use std::ops::Range;

use super::Network;
use super::holon::Holon;
use super::horizon::{HOURS_A_DAY, Horizon};
use super::ids::{DeviceId, HolonId, TankId};
use super::outage::Outage;

/// What a unit burns, in the user's own unit of fuel.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fuel {
    pub per_mwh: f64,
    /// While it runs, whatever its output.
    pub idle_per_hour: f64,
    pub tank: Option<TankId>,
    /// The most in each of [`Horizon::fuel_spans`].
    pub limit: Option<f64>,
}

impl Fuel {
    pub fn per_hour(&self, mw: f64, is_running: bool) -> f64 {
        self.per_mwh * mw + if is_running { self.idle_per_hour } else { 0.0 }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Tank {
    pub id: String,
    pub capacity: f64,
    /// The level at the horizon's start.
    pub initial: f64,
    /// It arrives evenly over the day. What does not fit is turned away.
    pub delivery_per_day: f64,
    /// Whether its holon is normally on the grid. The tank is then full after every period that is spent so.
    pub is_refilled: bool,
}

impl Tank {
    pub fn delivery_per_period(&self, horizon: &Horizon) -> f64 {
        self.delivery_per_day * horizon.step_hours() / HOURS_A_DAY
    }

    /// The level at the end of a period that is spent off the grid.
    pub fn level_after(&self, level: f64, burnt: f64, horizon: &Horizon) -> f64 {
        (level + self.delivery_per_period(horizon) - burnt).min(self.capacity)
    }

    /// The level at the start of the periods that [`Network::unrefilled_periods`] gives.
    pub fn level_before(&self, unrefilled: &Range<usize>) -> f64 {
        if unrefilled.start == 0 { self.initial } else { self.capacity }
    }
}

impl Holon {
    /// The devices that draw on a tank.
    pub fn burners(&self, tank: TankId) -> impl Iterator<Item = (DeviceId, Fuel)> {
        let fuelled = self.devices.iter_enumerated().filter_map(|(id, device)| Some((id, device.fuel()?)));
        fuelled.filter(move |(_, fuel)| fuel.tank == Some(tank))
    }
}

impl Horizon {
    /// The stretches that each have one `fuel_limit`: the cycles, of which none begins in the midst of an outage.
    pub fn fuel_spans(&self, outage_periods: &Range<usize>) -> Vec<Range<usize>> {
        let mut spans = Vec::new();
        let mut start = 0;
        for cycle in self.cycles() {
            let ends_in_outage = outage_periods.start < cycle.end && cycle.end < outage_periods.end;
            let end = if ends_in_outage { outage_periods.end } else { cycle.end.min(self.periods) };
            if end > start {
                spans.push(start..end);
                start = end;
            }
        }
        spans
    }
}

impl Network {
    /// The periods in which a holon's tank gets nothing but its deliveries: in an outage's scenario, or in the schedule.
    pub(crate) fn unrefilled_periods(&self, holon: HolonId, tank: &Tank, outage: Option<&Outage>) -> Range<usize> {
        match outage {
            _ if !tank.is_refilled => self.horizon.all(),
            Some(outage) if self.healthy_feeders(outage).binary_search(&holon).is_err() => outage.periods.clone(),
            _ => 0..0,
        }
    }

    /// Marks the tanks of the holons that normally closed ties join to a grid connection.
    pub(crate) fn find_refilled_tanks(&mut self) {
        let no_outage = Outage { islanded: Some(Vec::new()), ..Outage::new(String::new(), 0..0) };
        let on_grid = self.healthy_feeders(&no_outage);
        for (id, holon) in self.holon_keys().zip(self.holons_mut()) {
            for tank in &mut holon.tanks {
                tank.is_refilled = on_grid.binary_search(&id).is_ok();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_days_fuel_is_not_renewed_until_the_outage_ends() {
        let days = Horizon { periods: 96, step_minutes: 60.0, commitment_periods: 1, cycle: 24 };
        assert_eq!(days.fuel_spans(&(0..0)), [0..24, 24..48, 48..72, 72..96]);
        assert_eq!(days.fuel_spans(&(20..24)), [0..24, 24..48, 48..72, 72..96]);
        assert_eq!(days.fuel_spans(&(20..50)), [0..50, 50..72, 72..96]);
        assert_eq!(days.fuel_spans(&(24..72)), [0..24, 24..72, 72..96]);
    }
}
