//! Yearly indices, and the share of outages that are ridden through.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::outage::OutagePlan;
use crate::network::{Network, Outage};
use crate::text::tidy;

/// What the outages come to, over scenarios their mean.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Reliability {
    /// Expected energy not served: each outage's rate times its shed. What lies past the horizon's end counts as shed.
    /// `None` if no outage has a rate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub eens_mwh_per_year: Option<f64>,
    /// Loss-of-load hours: each outage's rate times its hours with any shed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lolh_per_year: Option<f64>,
    /// By rising duration. Outages that the horizon's end cuts short are left out.
    pub survival: Vec<Survival>,
}

/// The outages of one duration.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Survival {
    /// The duration.
    pub hours: f64,
    /// How many there are.
    pub outages: usize,
    /// The share of them with no shed.
    pub share: f64,
}

impl Reliability {
    /// From each scenario's probability and outages, which must be the network's.
    pub(crate) fn of(network: &Network, scenarios: &[(f64, &[OutagePlan])]) -> Option<Self> {
        let has_rates = network.outages.iter().any(|outage| outage.rate_per_year.is_some());
        if !has_rates && !network.outages.iter().any(|outage| outage.in_family) {
            return None;
        }
        let mut energy_mwh = 0.0;
        let mut shedding_hours = 0.0;
        let mut by_duration = BTreeMap::<usize, Tally>::new();
        for (position, outage) in network.outages.iter().enumerate() {
            let mean = |of: &dyn Fn(&OutagePlan) -> f64| {
                scenarios.iter().map(|(probability, outages)| probability * of(&outages[position])).sum::<f64>()
            };
            let rate = outage.rate_per_year.unwrap_or(0.0);
            energy_mwh += rate * mean(&|planned| planned.shed_mwh);
            shedding_hours += rate * mean(&|planned| network.horizon.hour(planned.shedding_periods()));
            if outage.is_cut_short() {
                let unstudied_mwh = unstudied_mwh(network, outage);
                energy_mwh += rate * unstudied_mwh;
                shedding_hours += if unstudied_mwh > 0.0 { rate * outage.missing_hours } else { 0.0 };
            } else {
                let tally = by_duration.entry(outage.periods.len()).or_default();
                tally.outages += 1;
                tally.survived += mean(&|planned| f64::from(planned.shedding_periods() == 0));
            }
        }
        let survival = by_duration.into_iter().map(|(periods, tally)| Survival {
            hours: tidy(network.horizon.hour(periods)),
            outages: tally.outages,
            share: tidy(tally.survived / tally.outages as f64),
        });
        Some(Self {
            eens_mwh_per_year: has_rates.then(|| tidy(energy_mwh)),
            lolh_per_year: has_rates.then(|| tidy(shedding_hours)),
            survival: survival.collect(),
        })
    }
}

/// The fixed load that an outage cuts off after the horizon's end, where the series start again. Nothing shows that
/// any of it is served.
fn unstudied_mwh(network: &Network, outage: &Outage) -> f64 {
    let horizon = &network.horizon;
    let healthy = network.healthy_feeders(outage);
    let cut_off: Vec<_> = network.holon_keys().filter(|holon| healthy.binary_search(holon).is_err()).collect();
    let horizon_hours = horizon.hour(horizon.periods);
    let whole_rounds = (outage.missing_hours / horizon_hours).floor();
    let last_round_hours = outage.missing_hours - whole_rounds * horizon_hours;
    let in_period = |period: usize| {
        let hours_in_last_round = (last_round_hours - horizon.hour(period)).clamp(0.0, horizon.step_hours());
        let load_mw: f64 = cut_off.iter().map(|&holon| network.holon(holon).load_mw[period]).sum();
        load_mw * (whole_rounds * horizon.step_hours() + hours_in_last_round)
    };
    horizon.all().map(in_period).sum()
}

/// The outages of one duration so far.
#[derive(Default)]
struct Tally {
    outages: usize,
    /// Over scenarios, the expected number.
    survived: f64,
}
