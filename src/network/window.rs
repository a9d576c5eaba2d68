//! A few days of a long horizon, as a network of their own.

use std::ops::Range;

use super::Network;
use super::horizon::Horizon;
use super::outage::Outage;

impl Network {
    /// The periods that an outage's scenario covers.
    pub(crate) fn covered(&self, outage: &Outage) -> Range<usize> {
        self.covered_from(self.horizon.cycle_start(outage.periods.start))
    }

    /// What the outages of the day that starts at `first` cover: that day, the next, and any other that one reaches.
    pub(crate) fn covered_from(&self, first: usize) -> Range<usize> {
        let day = self.horizon.cycle;
        if !self.horizon.is_rolling() {
            return self.horizon.all();
        }
        let ends = self.outages_in(&(first..first + day)).iter().map(|outage| outage.periods.end.next_multiple_of(day));
        self.horizon.clip(&(first..ends.fold(first + 2 * day, usize::max)))
    }

    /// The positions of the outages that start in these days of a rolling horizon, which has them in order.
    pub(crate) fn outages_of(&self, days: &Range<usize>) -> Range<usize> {
        let starting_before = |end: usize| {
            self.outages.raw.partition_point(|outage| self.horizon.cycle_start(outage.periods.start) < end)
        };
        starting_before(days.start)..starting_before(days.end)
    }

    /// The outages that start in these days.
    pub(crate) fn outages_in(&self, days: &Range<usize>) -> &[Outage] {
        &self.outages.raw[self.outages_of(days)]
    }

    /// These periods, which begin with a day, and the outages that start in `striking`.
    ///
    /// The devices keep the whole horizon's initial states, and after its start the tanks are full.
    /// The network must have no scenarios.
    pub(crate) fn window(&self, periods: &Range<usize>, striking: &Range<usize>) -> Network {
        let shifted = |outage: &Outage| Outage {
            periods: outage.periods.start - periods.start..outage.periods.end.min(periods.end) - periods.start,
            ..outage.clone()
        };
        let outages = self.outages_in(striking).iter().filter(|outage| outage.periods.start < periods.end);
        let mut window = Network {
            horizon: Horizon { periods: periods.len(), ..self.horizon },
            start: self.time(periods.start),
            timing: Default::default(),
            ..self.with(self.graph.clone(), outages.map(shifted).collect())
        };

        let cut = |series: &mut Vec<f64>| *series = series.get(periods.clone()).unwrap_or_default().to_vec();
        for holon in window.holons_mut() {
            for series in holon.series_mut() {
                cut(series);
            }
            for charge in &mut holon.tariff.demand_charges {
                charge.cut(periods);
            }
            if periods.start > 0 {
                for tank in &mut holon.tanks {
                    tank.initial = tank.capacity;
                }
            }
            let readied = holon.readied_periods.iter().filter(|period| periods.contains(period));
            holon.readied_periods = readied.map(|period| period - periods.start).collect();
        }
        for limit in &mut window.ramp_limits {
            cut(&mut limit.prosumers_mw);
        }
        window
    }
}
