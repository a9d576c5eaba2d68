//! A load that needs a given energy at some time within a window.

use std::ops::Range;

use super::history::History;
use super::spec::{DeviceSpec, Role};
use crate::network::fuel::Fuel;
use crate::network::horizon::Horizon;
use crate::network::units::Units;

#[derive(Clone, Debug)]
pub(crate) struct FlexibleLoad {
    pub id: String,
    pub min_mw: f64,
    pub max_mw: f64,
    pub energy_mwh: f64,
    /// Counted from the start of each cycle. It may end in the next, before it begins again there.
    pub window: Range<usize>,
    /// The window and the periods around it that the load may use at a price.
    pub widest: Range<usize>,
    pub inconvenience_per_mwh: f64,
    pub min_up: usize,
    pub history: History,
    /// What it has yet to draw of a run that began in the cycle before the horizon, if there is one.
    pub owed_mwh: Option<f64>,
}

/// One cycle's energy, and the periods of the horizon in which it is drawn.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LoadRun {
    pub window: Range<usize>,
    pub widest: Range<usize>,
    /// Those of its widest window that lie past the horizon's end, and may take the rest.
    pub periods_left_over: usize,
    pub energy_mwh: f64,
}

impl FlexibleLoad {
    pub fn in_window(&self, horizon: &Horizon, period: usize) -> bool {
        self.falls_in(&self.window, horizon, period)
    }

    pub fn may_run(&self, horizon: &Horizon, period: usize) -> bool {
        self.falls_in(&self.widest, horizon, period)
    }

    fn falls_in(&self, window: &Range<usize>, horizon: &Horizon, period: usize) -> bool {
        let offset = period % horizon.cycle;
        let follows_a_run = period >= horizon.cycle || self.owed_mwh.is_some();
        window.contains(&offset) || follows_a_run && window.contains(&(offset + horizon.cycle))
    }

    /// In order: the one that the horizon begins in the midst of, and then each cycle's.
    pub fn runs(&self, horizon: &Horizon) -> Vec<LoadRun> {
        // A run is placed by where its cycle ends, since the first one's may begin before the horizon.
        let run = |cycle_end: usize, energy_mwh: f64| {
            let period = |offset: usize| (cycle_end + offset).saturating_sub(horizon.cycle);
            let widest = period(self.widest.start)..period(self.widest.end);
            LoadRun {
                window: horizon.clip(&(period(self.window.start)..period(self.window.end))),
                periods_left_over: widest.len() - horizon.clip(&widest).len(),
                widest: horizon.clip(&widest),
                energy_mwh,
            }
        };
        let unfinished = self.owed_mwh.map(|owed_mwh| run(0, owed_mwh));
        unfinished.into_iter().chain(horizon.cycles().map(|cycle| run(cycle.end, self.energy_mwh))).collect()
    }

    /// Whether this many periods are whole commitments, of which the horizon's end may cut the last short.
    pub fn fills_commitments(&self, horizon: &Horizon, periods: usize) -> bool {
        let left_over = periods % horizon.commitment_periods;
        left_over == 0 || left_over == self.widest.len() % horizon.commitment_periods
    }
}

impl DeviceSpec for FlexibleLoad {
    fn id(&self) -> &str {
        &self.id
    }

    fn role(&self) -> Role {
        Role::Load
    }

    fn min_mw(&self) -> f64 {
        self.min_mw
    }

    fn max_mw(&self) -> f64 {
        self.max_mw
    }

    fn marginal_cost_per_mwh(&self) -> f64 {
        0.0
    }

    fn has_cost_steps(&self) -> bool {
        false
    }

    fn fuel(&self) -> Option<Fuel> {
        None
    }

    fn forms_grid(&self) -> bool {
        false
    }

    fn may_leave_schedule(&self) -> bool {
        false
    }

    fn is_generating_unit(&self) -> bool {
        false
    }

    fn express_in(&mut self, units: Units) {
        units.express_powers([&mut self.min_mw, &mut self.max_mw, &mut self.energy_mwh]);
        units.express_powers(&mut self.owed_mwh);
        units.express_prices([&mut self.inconvenience_per_mwh]);
    }

    fn series_mut(&mut self) -> Vec<&mut Vec<f64>> {
        Vec::new()
    }
}
