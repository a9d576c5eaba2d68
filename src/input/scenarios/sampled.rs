//! The `[sampling]` table: seeded errors, reduced by fast-forward selection (MansourLakouraj, section II-B).

use super::factors::{BySeries, Factors, unscaled};
use super::limits::{MAX_SCENARIOS, check_count};
use crate::input::domain::Domain::{Any, Count, Share, Whole};
use crate::input::key::{Subtable, file_table, number, numbers, subtable};
use crate::network::{Forecast, Holon, Network};
use crate::sampling::{Arma, Sampling};

/// The reduction keeps the distance between each two samples, which for so many takes 200 MB.
const MAX_SAMPLES: usize = 5_000;
/// The most samples squared times periods, to which the reduction's time is proportional.
const MAX_REDUCTION_WORK: f64 = 2e9;

file_table! {
    pub(in crate::input) struct SamplingTable<'a> {
        /// The number of scenarios left after reduction.
        keep: f64 = number(Count(MAX_SCENARIOS)).required(),
        /// The number drawn.
        samples: f64 = number(Count(MAX_SAMPLES)).or(1000.0),
        /// The seed.
        seed: f64 = number(Whole).or(0.0),
        /// The process from which this series' relative errors are drawn.
        load, renewable, wind, solar, price, prosumers: Subtable<'a, ProcessTable<'a>> = subtable(),
    }
}

file_table! {
    pub(in crate::input) struct ProcessTable<'a> {
        /// The standard deviation of the relative error's noise.
        std: f64 = number(Share).required(),
        /// The terms of an ARMA process.
        ar, ma: Vec<f64> = numbers(Any).absent_means("none"),
    }
}

impl SamplingTable<'_> {
    pub fn forecasts(&self, network: &Network) -> Vec<Forecast> {
        let tables = [&self.load, &self.renewable, &self.wind, &self.solar, &self.price, &self.prosumers];
        let processes = tables.map(|table| table.read().map(ProcessTable::into_process));
        self.check_size(network);
        // A missing `keep` is NaN, and is not yet among the problems.
        if self.keep.is_nan() || self.table.source.has_problems() {
            return Vec::new();
        }

        let sizes = sizes_mw(network).into_array();
        let sampling =
            Sampling { processes: &processes, sizes: &sizes, samples: self.samples as usize, seed: self.seed as u64 };
        let mut forecasts = Vec::new();
        for sample in sampling.representatives(self.keep as usize) {
            let forecast = unscaled(network, format!("sample {}", sample.index + 1), sample.probability);
            forecasts.push(Factors::from_array(sample.factors).scale(forecast));
        }
        forecasts
    }

    fn check_size(&self, network: &Network) {
        let Self { table, keep, samples, .. } = self;
        if table.check_order("keep", *keep, "samples", *samples)
            && let Err(problem) = check_count(*keep as usize, network)
        {
            table.report_problem("keep", problem);
        }
        let periods = network.horizon.periods;
        if samples * samples * periods as f64 > MAX_REDUCTION_WORK {
            let cause = format!("{samples} samples of {periods} periods are too many to reduce");
            table.report("samples", cause, "draw fewer");
        }
    }
}

impl ProcessTable<'_> {
    fn into_process(self) -> Arma {
        let process = Arma { std: self.std, ar: self.ar, ma: self.ma };
        if !process.is_stationary() {
            let cause = "with these `ar` terms the errors grow without limit";
            self.table.report("ar", cause, "give a stationary process, such as ar = [0.8]");
        }
        process
    }
}

/// What each series' errors apply to in each period, so that the distances between samples are in MW.
fn sizes_mw(network: &Network) -> BySeries<Vec<f64>> {
    let prosumers_mw = |period: usize| network.ramp_limits.iter().map(|limit| limit.prosumers_mw[period]).sum();
    BySeries {
        load: total_mw(network, |holon| &holon.load_mw),
        renewable: total_mw(network, |holon| &holon.renewable_mw),
        wind: total_mw(network, |holon| &holon.wind_mw),
        solar: total_mw(network, |holon| &holon.solar_mw),
        // A price counts by its relative error on the load.
        price: total_mw(network, |holon| &holon.load_mw),
        prosumers: network.horizon.all().map(prosumers_mw).collect(),
    }
}

fn total_mw(network: &Network, series_of: fn(&Holon) -> &[f64]) -> Vec<f64> {
    let total = |period: usize| network.holons().filter_map(|holon| series_of(holon).get(period)).sum();
    network.horizon.all().map(total).collect()
}
