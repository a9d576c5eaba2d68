//! Yearly indices, and the share of outages that are ridden through.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{OutagePlan, Plan};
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
    /// The plan's outages must be the network's.
    pub(crate) fn of(network: &Network, plan: &Plan) -> Option<Self> {
        let has_rates = network.outages.iter().any(|outage| outage.rate_per_year.is_some());
        if !has_rates && !network.outages.iter().any(|outage| outage.in_family) {
            return None;
        }
        let worlds: Vec<(f64, &[OutagePlan])> = match &plan.scenarios[..] {
            [] => vec![(1.0, &plan.outages)],
            scenarios => scenarios.iter().map(|scenario| (scenario.probability, &scenario.outages[..])).collect(),
        };
        let (mut energy, mut hours, mut durations) = (0.0, 0.0, BTreeMap::<usize, (usize, f64)>::new());
        for (index, outage) in network.outages.iter().enumerate() {
            let mean = |of: &dyn Fn(&OutagePlan) -> f64| {
                worlds.iter().map(|(probability, outages)| probability * of(&outages[index])).sum::<f64>()
            };
            let rate = outage.rate_per_year.unwrap_or(0.0);
            energy += rate * mean(&|planned| planned.shed_mwh);
            hours += rate * mean(&|planned| network.horizon.hour(planned.shedding_periods()));
            if !outage.cut_short {
                let (count, survived) = durations.entry(outage.periods.len()).or_default();
                (*count, *survived) =
                    (*count + 1, *survived + mean(&|planned| f64::from(planned.shedding_periods() == 0)));
            }
        }
        let point = |(periods, (outages, survived)): (usize, (usize, f64))| Survival {
            hours: tidy(network.horizon.hour(periods)),
            outages,
            share: tidy(survived / outages as f64),
        };
        Some(Self {
            eens_mwh_per_year: has_rates.then(|| tidy(energy)),
            lolh_per_year: has_rates.then(|| tidy(hours)),
            survival: durations.into_iter().map(point).collect(),
        })
    }
}
