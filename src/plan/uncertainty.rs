//! The parts of a plan that studies under uncertainty add.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::feeder::AcCheck;
use super::holon::HolonPlan;
use super::outage::OutagePlan;
use crate::network::{Network, Outage, Quantity};

/// The operation under one forecast. The commitment is the same under all.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct ScenarioPlan {
    /// The scenario's id.
    pub id: String,
    /// Its probability.
    pub probability: f64,
    /// Its cost, inconvenience and weighted loss.
    pub objective: f64,
    /// Its grid-connected cost.
    pub cost: f64,
    /// The plain sum over its outages.
    pub shed_mwh: f64,
    /// On a feeder, the AC power flow of its grid-connected schedule.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ac: Option<AcCheck>,
    /// As the plan's `holons`.
    pub holons: IndexMap<String, HolonPlan>,
    /// As the plan's `flow_mw`.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub flow_mw: IndexMap<String, Vec<f64>>,
    /// As the plan's `outages`.
    #[serde(serialize_with = "super::packing::serialize_whole")]
    pub outages: Vec<OutagePlan>,
}

impl ScenarioPlan {
    /// Its schedule's check and each outage's; none without a feeder.
    pub(crate) fn ac_checks(&self) -> impl Iterator<Item = &AcCheck> {
        self.ac.iter().chain(self.outages.iter().flat_map(|outage| &outage.ac))
    }
}

/// The distribution of the scenarios' costs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Risk {
    /// The confidence level.
    pub alpha: f64,
    /// The mean.
    pub expected_cost: f64,
    /// The value at risk: the least cost that is not exceeded with probability `alpha`.
    pub var: f64,
    /// The mean of the costliest `1 − alpha` of the probability.
    pub cvar: f64,
}

/// The realisations that do a robust plan the most harm.
///
/// The plan's `outages` has the one with the most loss, and its `holons` the one with the most cost.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct WorstCase {
    /// The energy shed in the realisation with the most loss.
    pub shed_mwh: f64,
    /// Its loss.
    pub loss: f64,
    /// Its periods without the grid, counted from 1.
    pub islanded_periods: Vec<usize>,
    /// Its series, by holon id.
    pub most_loss: IndexMap<String, Series>,
    /// The series of the grid-connected realisation with the most cost.
    pub most_cost: IndexMap<String, Series>,
}

/// One holon's series as they turn out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Series {
    /// Its fixed load.
    pub load_mw: Vec<f64>,
    /// Its renewable output.
    pub renewable_mw: Vec<f64>,
    /// The grid's price.
    pub price_per_mwh: Vec<f64>,
    /// Its neighbour's spare capacity; empty without a neighbour.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub neighbour_mw: Vec<f64>,
    /// Its neighbour's price; empty without a neighbour.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub neighbour_price_per_mwh: Vec<f64>,
}

impl Series {
    /// In the order of [`Quantity::ALL`].
    pub(crate) fn each(&self) -> [&Vec<f64>; 5] {
        [&self.load_mw, &self.renewable_mw, &self.price_per_mwh, &self.neighbour_mw, &self.neighbour_price_per_mwh]
    }
}

impl WorstCase {
    /// The network with one realisation's series and the worst outage, if the series fit it.
    pub(crate) fn network(&self, network: &Network, series: &IndexMap<String, Series>) -> Option<Network> {
        let mut realised = network.clone();
        for holon in realised.holons_mut() {
            for (quantity, values) in Quantity::ALL.into_iter().zip(series.get(&holon.id)?.each()) {
                let fits = values.len() == quantity.of(holon).len() && values.iter().all(|value| value.is_finite());
                if !fits {
                    return None;
                }
                quantity.of_mut(holon).clone_from(values);
            }
        }
        // The plan counts periods from 1. A zero in a damaged one matches no period.
        let islanded: Vec<usize> = self.islanded_periods.iter().map(|period| period.wrapping_sub(1)).collect();
        realised.outages = vec![Outage::worst_case(&network.horizon, &islanded)].into();
        Some(realised)
    }
}

/// The position of the first of the most probable.
pub(crate) fn likeliest(probabilities: impl Iterator<Item = f64>) -> usize {
    probabilities.enumerate().min_by(|(_, a), (_, b)| b.total_cmp(a)).map_or(0, |(position, _)| position)
}
