//! A few days of a long horizon, as a network of their own.

use std::ops::Range;

use super::{Horizon, Network, Outage};

/// Powers that an earlier step of a rolling horizon has decided, for the first periods.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settled {
    pub generators: Vec<Vec<f64>>,
    pub storage: Vec<Vec<f64>>,
    pub flexible_loads: Vec<Vec<f64>>,
    pub demand_response: Vec<Vec<f64>>,
    pub grid: Vec<f64>,
    pub unserved: Vec<f64>,
    pub surplus: Vec<f64>,
}

impl Network {
    /// The periods that an outage's scenario covers: over several days, its own day and the next.
    pub(crate) fn covered(&self, outage: &Outage) -> Range<usize> {
        let first = self.horizon.cycle_start(outage.periods.start);
        self.horizon.clip(&(first..first + 2 * self.horizon.cycle))
    }

    /// The positions of the outages that start in these days of a rolling horizon, which has them in order.
    pub(crate) fn outages_of(&self, periods: &Range<usize>) -> Range<usize> {
        let before =
            |end: usize| self.outages.partition_point(|outage| self.horizon.cycle_start(outage.periods.start) < end);
        before(periods.start)..before(periods.end)
    }

    fn without_outages(&self) -> Network {
        Network {
            name: self.name.clone(),
            start: self.start.clone(),
            timing: self.timing.clone(),
            holons: self.holons.clone(),
            ties: self.ties.clone(),
            outages: Vec::new(),
            ramp_limits: self.ramp_limits.clone(),
            forecasts: self.forecasts.clone(),
            robust: self.robust.clone(),
            wiring: self.wiring.clone(),
            ..*self
        }
    }

    /// These periods, which begin with a day, and the outages that start in `striking`.
    ///
    /// The devices keep the whole horizon's initial states.
    pub(crate) fn window(&self, periods: &Range<usize>, striking: &Range<usize>) -> Network {
        let cut = |series: &mut Vec<f64>| *series = series.get(periods.clone()).unwrap_or_default().to_vec();
        let shifted = |outage: &Outage| Outage {
            periods: outage.periods.start - periods.start..outage.periods.end.min(periods.end) - periods.start,
            ..outage.clone()
        };
        let outages =
            self.outages[self.outages_of(striking)].iter().filter(|outage| outage.periods.start < periods.end);
        let mut window = Network {
            horizon: Horizon { periods: periods.len(), ..self.horizon },
            start: self.time(periods.start),
            outages: outages.map(shifted).collect(),
            timing: Default::default(),
            ..self.without_outages()
        };
        window.holons.iter_mut().flat_map(|holon| holon.series_mut()).for_each(cut);
        window.ramp_limits.iter_mut().for_each(|limit| cut(&mut limit.prosumers_mw));
        window
    }
}
