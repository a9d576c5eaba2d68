//! One case of a sweep, which is plain data so that any machine can solve it.

use indexmap::IndexMap;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::input::{Bundle, Change, Reading};
use crate::network::Network;
use crate::options::Options;
use crate::plan::Plan;

/// The series that can be given a forecast error.
pub(super) const ERRORS: [&str; 3] = ["load", "renewable", "price"];

type Setter = fn(Options, f64) -> Options;

/// The options that can be swept as keys are.
const OPTIONS: [(&str, Setter); 7] = [
    ("outage_hours", Options::outage_hours),
    ("gap", Options::gap),
    ("look_ahead_hours", Options::look_ahead_hours),
    ("time_limit", |mut options, seconds| {
        options.settings.time_limit = Some(seconds);
        options
    }),
    ("radial", |options, flag| options.radial(flag != 0.0)),
    ("foresight", |options, flag| options.foresight(flag != 0.0)),
    ("independent", |options, flag| options.independent(flag != 0.0)),
];

fn option(key: &str) -> Option<Setter> {
    let name = key.trim_start_matches('-').replace('-', "_");
    OPTIONS.iter().find(|(own, _)| *own == name).map(|&(_, setter)| setter)
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Case {
    pub set: IndexMap<String, f64>,
    pub scale: IndexMap<String, f64>,
    pub errors: IndexMap<String, f64>,
    pub seed: u64,
    /// Zero for the forecast itself.
    pub draw: usize,
    pub without_tie: Option<String>,
}

impl Case {
    pub fn is_baseline(&self) -> bool {
        self.draw == 0 && self.without_tie.is_none()
    }

    /// Uniform errors, independent by period; holons share the price's (Khodaei 2014, case 3).
    fn perturb(&self, network: &mut Network) {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        random.set_stream(self.draw as u64);
        let periods = network.horizon.periods;
        let mut factors = |name: &str| -> Vec<f64> {
            let most = self.errors.get(name).copied().unwrap_or(0.0);
            (0..periods).map(|_| 1.0 + most * random.random_range(-1.0..=1.0)).collect()
        };
        let apply = |series: &mut Vec<f64>, factors: &[f64]| {
            series.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor)
        };
        let price = factors("price");
        for holon in network.holons_mut() {
            let renewable = factors("renewable");
            [&mut holon.renewable_mw, &mut holon.wind_mw, &mut holon.solar_mw]
                .into_iter()
                .for_each(|series| apply(series, &renewable));
            apply(&mut holon.load_mw, &factors("load"));
            apply(&mut holon.price_per_mwh, &price);
        }
    }
}

/// The network that is varied.
pub(crate) struct Subject {
    pub bundle: Bundle,
    pub reading: Reading,
}

impl Subject {
    pub(super) fn network(&self, case: &Case) -> Result<Network> {
        let set = case
            .set
            .iter()
            .filter(|(key, _)| option(key).is_none())
            .map(|(key, &value)| (key.as_str(), Change::Set(value)));
        let changes: Vec<_> =
            set.chain(case.scale.iter().map(|(key, &factor)| (key.as_str(), Change::Scale(factor)))).collect();
        let mut network = Network::read_changed(&self.bundle.source(), &self.reading, &changes)?;
        if !case.errors.is_empty() && !network.forecasts.is_empty() {
            return Err(Error::usage(
                "forecast errors cannot be drawn for a network that has scenarios",
                "drop one of the two",
            ));
        }
        if case.draw > 0 {
            case.perturb(&mut network);
        }
        let left_out = network.tie_ids().position(|id| Some(id) == case.without_tie.as_deref());
        Ok(left_out.map_or_else(|| network.clone(), |tie| network.without_tie(tie)))
    }

    pub fn solve(&self, case: &Case, options: &Options) -> Outcome {
        let options = case.set.iter().fold(options.clone(), |options, (key, &value)| {
            option(key).into_iter().fold(options, |options, set| set(options, value))
        });
        Outcome::of(self.network(case).and_then(|network| crate::optimize(&network, &options)))
    }
}

/// What is kept of a case's plan, or why it has none.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub status: String,
    pub totals: Option<Totals>,
    pub message: Option<String>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Totals {
    pub objective: f64,
    pub gap: f64,
    pub cost: f64,
    pub shed_mwh: f64,
    pub eens_mwh_per_year: Option<f64>,
    pub ac_feasible: Option<bool>,
}

impl Outcome {
    pub(super) fn of(result: Result<Plan>) -> Self {
        match result {
            Ok(Plan { status, objective, gap, cost, shed_mwh, reliability, ac, .. }) => {
                let eens_mwh_per_year = reliability.and_then(|own| own.eens_mwh_per_year);
                Self {
                    status: status.to_string(),
                    totals: Some(Totals {
                        objective,
                        gap,
                        cost,
                        shed_mwh,
                        eens_mwh_per_year,
                        ac_feasible: ac.map(|ac| ac.feasible),
                    }),
                    message: None,
                }
            }
            Err(error) => {
                let status = match error {
                    Error::Infeasible(_) => "infeasible",
                    Error::Stopped => "stopped",
                    _ => "error",
                };
                let message = error.to_string().lines().take(2).map(str::trim).collect::<Vec<_>>().join("; ");
                Self { status: status.into(), totals: None, message: Some(message) }
            }
        }
    }
}
