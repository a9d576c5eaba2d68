//! Yearly indices, and the share of outages that are ridden through.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::outage::OutagePlan;
use crate::network::Network;
use crate::text::tidy;

/// What the outages come to, over scenarios their mean.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Reliability {
    /// Expected energy not served: each outage's rate times its shed. `None` if no outage has a rate.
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
            if !outage.cut_short {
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

/// The outages of one duration so far.
#[derive(Default)]
struct Tally {
    outages: usize,
    /// Over scenarios, the expected number.
    survived: f64,
}
