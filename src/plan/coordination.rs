//! The results of coordinating holons that do not share their data.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::outage::OutagePlan;
use super::settings::Settings;
use super::status::{Iteration, Status};

/// How holons come to agree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Scheme {
    /// Prices with a proximal term, which converges.
    #[default]
    Proximal,
    /// The plain price update of Albaker's chapter 5, which need not.
    Subgradient,
    /// The requests and bids of Albaker's chapter 4.
    Bids,
}

/// What coordination adds to a plan.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Coordinated {
    /// The scheme.
    pub scheme: Scheme,
    /// By holon id.
    pub gains: IndexMap<String, Gain>,
    /// The microgrids' last bids under [`Scheme::Bids`], by tie id.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub offers: IndexMap<String, Offer>,
}

/// What one holon gains over standing alone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Gain {
    /// Its cost, inconvenience and weighted loss with no trade.
    pub alone: f64,
    /// The same under the agreement.
    pub total: f64,
    /// What it pays for energy over ties.
    pub settlement: f64,
    /// `alone − total − settlement`.
    pub gain: f64,
}

/// A microgrid's bid on one tie, for each period of each outage in turn.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Offer {
    /// What it can spare of what was asked.
    pub mw: Vec<f64>,
    /// The cost of its dearest unit in use.
    pub price_per_mwh: Vec<f64>,
}

/// All that a coordinator of separate agents knows of the result.
#[derive(Serialize, Deserialize)]
pub(crate) struct Agreement {
    pub format: u32,
    pub network: String,
    pub status: Status,
    pub objective: f64,
    pub bound: f64,
    pub gap: f64,
    pub options: Settings,
    pub coordination: Coordinated,
    pub iterations: Vec<Iteration>,
    pub outages: Vec<AgreedOutage>,
}

/// The ties' part of an [`OutagePlan`].
#[derive(Serialize, Deserialize)]
pub(crate) struct AgreedOutage {
    pub id: String,
    pub closed_ties: Vec<String>,
    pub super_holons: Vec<Vec<String>>,
    pub topology_proven: bool,
    pub flow_mw: IndexMap<String, Vec<f64>>,
}

impl From<OutagePlan> for AgreedOutage {
    fn from(outage: OutagePlan) -> Self {
        let OutagePlan { id, closed_ties, super_holons, topology_proven, flow_mw, .. } = outage;
        Self { id, closed_ties, super_holons, topology_proven, flow_mw }
    }
}
