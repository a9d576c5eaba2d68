//! A `[[holon.generator]]` table.

use super::common::{DeviceEntry, DeviceSite, DeviceTable, PowerRange, bus};
use crate::input::domain::Domain::{Any, NonNegative, Positive, Share};
use crate::input::ids::{Ids, reference};
use crate::input::key::{Deferred, Tables, file_table, flag, id, number, optional_flag, tables};
use crate::network::{CostStep, Device, Fuel, Generator, History, Horizon};

file_table! {
    pub(in crate::input) struct GeneratorTable<'a> {
        /// Its name within the holon.
        id: Option<&'a str> = id(),
        /// The most output.
        max_mw: f64 = number(NonNegative).required(),
        /// The fuel cost.
        cost_per_mwh: f64 = number(Any).required(),
        /// The least output while on.
        min_mw: f64 = number(NonNegative).or(0.0),
        /// How long it stays on, or off.
        min_up_hours, min_down_hours: f64 = number(NonNegative).or(0.0),
        /// The limit on its change of output.
        ramp_mw_per_hour: Option<f64> = number(NonNegative).absent_means("no limit"),
        /// Ten minutes of it cap the unit's spinning reserve.
        sustained_ramp_mw_per_minute: Option<f64> = number(NonNegative).absent_means("the ramp"),
        /// The costs of its state.
        startup_cost, shutdown_cost, no_load_cost_per_hour: f64 = number(NonNegative).or(0.0),
        /// What each MWh burns of its tank, and uses of the limits below.
        fuel_per_mwh, emissions_t_per_mwh: Option<f64> = number(Positive),
        /// What it burns besides in each hour that it is on.
        fuel_per_hour: f64 = number(NonNegative).or(0.0),
        /// The holon's tank that it draws on.
        tank: Deferred<'a> = reference().absent_means("none"),
        /// Caps over the horizon, or over each day of a rolling one. Fuel is not renewed during an outage.
        fuel_limit, emissions_limit_t: Option<f64> = number(NonNegative).absent_means("no limit"),
        /// Its state before the horizon.
        initial_on: Option<bool> = optional_flag().absent_means("unknown"),
        /// Its output then, from which it ramps. It implies the state.
        initial_mw: Option<f64> = number(NonNegative).absent_means("unknown"),
        /// How long it has been in that state.
        initial_hours: Option<f64> = number(NonNegative).absent_means("long enough"),
        /// It may start during an outage.
        quick_start: bool = flag(),
        /// The chance that it is not there for an outage. Only survive counts it.
        start_failure_probability: f64 = number(Share).or(0.0),
        /// While it works, its holon can form a grid in an outage, as a microgrid does.
        grid_forming: bool = flag(),
        /// On a feeder, where it is connected.
        bus: Deferred<'a> = bus(),
        /// A convex cost: each step lies above the one before, and is dearer.
        cost_steps: Tables<'a, CostStepTable<'a>> = tables(),
    }
}

file_table! {
    pub(in crate::input) struct CostStepTable<'a> {
        /// The output at which the step begins.
        above_mw: f64 = number(Positive).required(),
        /// The price of output above it.
        cost_per_mwh: f64 = number(Any).required(),
    }
}

impl<'a> DeviceTable<'a> for GeneratorTable<'a> {
    fn into_entry(self, site: DeviceSite, ids: &mut Ids) -> DeviceEntry<'a> {
        DeviceEntry { device: Device::Generator(self.generator(site, ids)), bus: Some(self.bus) }
    }
}

impl GeneratorTable<'_> {
    fn generator(&self, site: DeviceSite, ids: &mut Ids) -> Generator {
        let horizon = site.horizon;
        let id = ids.claim(&self.table, self.id);
        let range = PowerRange::checked(&self.table, self.min_mw, self.max_mw);
        self.check_initial_state(range);
        Generator {
            id,
            min_mw: range.min_mw,
            max_mw: range.max_mw,
            cost_per_mwh: self.cost_per_mwh,
            cost_steps: self.convex_cost_steps(range.max_mw),
            most_mwh: self.most_mwh(),
            fuel: self.fuel(site),
            start_failure_probability: self.start_failure_probability,
            min_up: horizon.periods_in(self.min_up_hours),
            min_down: horizon.periods_in(self.min_down_hours),
            ramp_mw_per_hour: self.ramp_mw_per_hour,
            sustained_ramp_mw_per_minute: self.sustained_ramp_mw_per_minute,
            startup_cost: self.startup_cost,
            shutdown_cost: self.shutdown_cost,
            no_load_cost_per_hour: self.no_load_cost_per_hour,
            history: self.history(horizon),
            initial_mw: if self.was_on() == Some(false) { Some(0.0) } else { self.initial_mw },
            quick_start: self.quick_start,
            grid_forming: self.grid_forming,
        }
    }

    /// Its state before the horizon, where the file gives or implies it.
    fn was_on(&self) -> Option<bool> {
        self.initial_on.or(self.initial_mw.map(|mw| mw > 0.0))
    }

    fn check_initial_state(&self, range: PowerRange) {
        match (self.was_on(), self.initial_mw) {
            (Some(true), Some(initial_mw)) => {
                self.table.check_order("min_mw", range.min_mw, "initial_mw", initial_mw);
                self.table.check_order("initial_mw", initial_mw, "max_mw", range.max_mw);
            }
            (Some(false), Some(initial_mw)) if initial_mw > 0.0 => {
                let fix = "set `initial_on = true`, or `initial_mw = 0`";
                self.table.report("initial_mw", "the unit has an output and is off", fix);
            }
            (None, _) if self.initial_hours.is_some() => {
                self.table.require("initial_on", "the state that has lasted `initial_hours`");
            }
            _ => {}
        }
    }

    fn history(&self, horizon: &Horizon) -> History {
        let Some(was_on) = self.was_on() else { return History::default() };
        let least_hours = if was_on { self.min_up_hours } else { self.min_down_hours };
        let hours_left = self.initial_hours.map_or(0.0, |hours| (least_hours - hours).max(0.0));
        History { was_on: Some(was_on), must_stay: horizon.periods_in(hours_left), ..History::default() }
    }

    fn convex_cost_steps(&self, max_mw: f64) -> Vec<CostStep> {
        let mut steps = Vec::new();
        let mut below = CostStep { above_mw: 0.0, cost_per_mwh: self.cost_per_mwh };
        for step in self.cost_steps.read() {
            if step.above_mw <= below.above_mw || step.above_mw >= max_mw {
                let cause = format!("`above_mw` ({}) is out of order", step.above_mw);
                step.table.report("above_mw", cause, format!("give an output between {} and `max_mw`", below.above_mw));
            }
            if step.cost_per_mwh <= below.cost_per_mwh {
                let cause = "the cost is not convex: this step is no dearer than the one below";
                step.table.report("cost_per_mwh", cause, format!("give more than {}", below.cost_per_mwh));
            }
            below = CostStep { above_mw: step.above_mw, cost_per_mwh: step.cost_per_mwh };
            steps.push(below);
        }
        steps
    }

    /// The energy that its emission limit allows.
    fn most_mwh(&self) -> Option<f64> {
        let limit_t = self.emissions_limit_t?;
        self.table.require("emissions_t_per_mwh", "how much of `emissions_limit_t` each MWh uses");
        Some(limit_t / self.emissions_t_per_mwh?)
    }

    /// `None` where nothing limits its fuel.
    fn fuel(&self, site: DeviceSite) -> Option<Fuel> {
        let tank = site.tanks.named_by(&self.tank);
        if self.fuel_limit.is_some() {
            self.table.require("fuel_per_mwh", "how much of `fuel_limit` each MWh uses");
        } else if self.tank.node.is_some() {
            self.table.require("fuel_per_mwh", "how much of its tank each MWh burns");
        } else {
            return None;
        }
        let per_mwh = self.fuel_per_mwh.unwrap_or(f64::NAN);
        Some(Fuel { per_mwh, idle_per_hour: self.fuel_per_hour, tank, limit: self.fuel_limit })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::hours::hourly;
    use crate::input::key::FileTable;
    use crate::input::table::outcome_of;

    fn generator(keys: &str) -> Result<Generator, Vec<String>> {
        let text = format!("id = 'G'\nmax_mw = 5\ncost_per_mwh = 30\n{keys}");
        let site = DeviceSite { horizon: &hourly(24), tanks: &Ids::of("tank") };
        outcome_of(&text, |table| GeneratorTable::read(table).generator(site, &mut Ids::distinct()))
    }

    #[test]
    fn a_unit_keeps_its_initial_state_for_the_rest_of_its_minimum_time() {
        let on = generator("initial_mw = 2\ninitial_hours = 1\nmin_up_hours = 4\nmin_down_hours = 2").unwrap();
        assert_eq!(on.history.was_on, Some(true));
        assert_eq!(on.history.must_stay, 3);

        let off = generator("initial_on = false\ninitial_hours = 1\nmin_up_hours = 4\nmin_down_hours = 2").unwrap();
        assert_eq!(off.initial_mw, Some(0.0));
        assert_eq!(off.history.must_stay, 1);
    }

    #[test]
    fn an_emission_limit_caps_the_energy() {
        let unit = generator("fuel_limit = 90\nfuel_per_mwh = 3\nemissions_limit_t = 10\nemissions_t_per_mwh = 0.5");
        assert_eq!(unit.unwrap().most_mwh, Some(20.0));
    }

    #[test]
    fn keys_that_disagree_are_reported() {
        let cases = [
            ("initial_mw = 6", "`initial_mw` (6) is above `max_mw` (5)"),
            ("initial_mw = 1\ninitial_on = false", "the unit has an output and is off"),
            ("initial_hours = 1", "`initial_on` is missing"),
            ("fuel_limit = 1", "`fuel_per_mwh` is missing"),
            ("cost_steps = [{ above_mw = 5, cost_per_mwh = 40 }]", "`above_mw` (5) is out of order"),
            ("cost_steps = [{ above_mw = 2, cost_per_mwh = 30 }]", "not convex"),
        ];
        for (keys, words) in cases {
            let causes = generator(keys).unwrap_err();
            assert!(causes.len() == 1 && causes[0].contains(words), "{keys}: {causes:?}");
        }
    }
}
