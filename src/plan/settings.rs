//! The options that a plan records, and the network that they make of a file.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Problem, Result};
use crate::network::{Feature, Network, TieId};
use crate::text::suggest;

/// How the schedule is found. Every method reaches the same optimum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// A small master problem whose outages are then checked in full. The fastest.
    #[default]
    Compact,
    /// The islanding cuts of Khodaei (2014).
    Benders,
    /// One MILP with every outage in full, as published.
    Integrated,
}

impl std::fmt::Display for Method {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// The options that made a plan. `None` leaves the network file's value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// The method.
    pub method: Method,
    /// The relative gap at which a plan counts as optimal.
    pub gap: f64,
    /// The time limit in seconds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_limit: Option<f64>,
    /// τ of the T-τ criterion.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outage_hours: Option<f64>,
    /// Whether each outage may be prepared for from the first period.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub foresight: Option<bool>,
    /// Whether closed ties may form no loop.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub radial: Option<bool>,
    /// The start that the network was read for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<String>,
    /// The number of days that the network was read for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub days: Option<usize>,
    /// How far past its end each of those days was planned.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub look_ahead_hours: Option<f64>,
    /// Whether the ties and the coupling rule are removed.
    pub independent: bool,
    /// The closed ties that the user fixed, by outage id.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub topology: IndexMap<String, Vec<String>>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::default(),
            gap: 1e-4,
            time_limit: None,
            outage_hours: None,
            foresight: None,
            radial: None,
            start: None,
            days: None,
            look_ahead_hours: None,
            independent: false,
            topology: IndexMap::new(),
        }
    }
}

impl Settings {
    /// The network as these options change it.
    pub(crate) fn apply(&self, network: &Network) -> Result<Network> {
        let conflicts = network.conflicts(&self.features());
        if !conflicts.is_empty() {
            return Err(Error::Input(conflicts.iter().map(|conflict| conflict.problem()).collect()));
        }
        let mut problems = self.problems();
        let mut network = network.clone();
        network.islanding.foresight = self.foresight.unwrap_or(network.islanding.foresight);
        network.islanding.radial = self.radial.unwrap_or(network.islanding.radial);
        if let Some(hours) = self.outage_hours {
            network.set_outage_hours(hours);
            problems.extend(network.outage_problems());
            problems.extend(clashing_outage_ids(&network));
        }
        if self.independent {
            network.make_independent();
        }
        for (outage, ties) in &self.topology {
            problems.extend(fix_ties(&mut network, outage, ties));
        }
        if problems.is_empty() { Ok(network) } else { Err(Error::Input(problems)) }
    }

    /// Where these options ask less of a plan than the network's file does.
    pub(crate) fn weakenings(&self, network: &Network) -> Vec<String> {
        let rules = &network.islanding;
        let mut found = Vec::new();
        if let Some(hours) = self.outage_hours.filter(|&hours| hours < rules.hours) {
            found.push(format!("outage_hours is {hours}, where the file has {}", rules.hours));
        }
        if self.foresight == Some(true) && !rules.foresight {
            found.push("foresight is on, where the file has it off".to_owned());
        }
        if self.radial == Some(false) && rules.radial {
            found.push("radial is off, where the file has it on".to_owned());
        }
        if self.independent {
            found.push("independent is on, which lifts the coupling rule".to_owned());
        }
        found
    }

    /// What these options ask for that some studies cannot do.
    fn features(&self) -> Vec<Feature> {
        let requests = [
            (Feature::OutageHours, self.outage_hours.is_some()),
            (Feature::Radial, self.radial == Some(true)),
            (Feature::NoForesight, self.foresight == Some(false)),
            (Feature::FixedTopology, !self.topology.is_empty()),
            (Feature::OtherMethod, self.method != Method::Compact),
        ];
        requests.into_iter().filter_map(|(feature, is_requested)| is_requested.then_some(feature)).collect()
    }

    /// The numbers that are out of range.
    pub(crate) fn problems(&self) -> Vec<Problem> {
        const LARGEST: f64 = 1e9;
        let mut problems = Vec::new();
        let mut check = |name: &str, value: Option<f64>, below: f64, fix: &str| {
            if let Some(value) = value
                && !(0.0..below).contains(&value)
            {
                problems.push(Problem::new(format!("{name} is {value}"), fix));
            }
        };
        check("the gap", Some(self.gap), 1.0, "give a fraction from 0 to below 1, such as 0.01 for 1%");
        check("the time limit", self.time_limit, LARGEST, "give a number of seconds");
        check("the look-ahead", self.look_ahead_hours, LARGEST, "give a number of hours");
        check("the outage duration", self.outage_hours, LARGEST, "give a number of hours, or 0 for none");
        problems
    }
}

fn clashing_outage_ids(network: &Network) -> Vec<Problem> {
    let mut seen = std::collections::HashSet::new();
    let repeated = network.outage_ids().filter(|id| !seen.insert(*id));
    let cause = |id| format!("the listed outage {id:?} has the id of one that --outage-hours adds");
    repeated.map(|id| Problem::new(cause(id), "rename it")).collect()
}

/// Closes exactly the named ties in one outage, and says what is wrong with that.
fn fix_ties(network: &mut Network, outage_id: &str, tie_ids: &[String]) -> Vec<Problem> {
    let Some(outage) = network.outages.position(|outage| outage.id == outage_id) else {
        let cause = format!("the topology names outage {outage_id:?}, and there is none");
        return vec![Problem::new(cause, suggest(outage_id, network.outage_ids()))];
    };
    let mut problems = Vec::new();
    for unknown in tie_ids.iter().filter(|id| !network.tie_ids().any(|known| known == *id)) {
        let cause = format!("the topology names tie {unknown:?}, and there is none");
        problems.push(Problem::new(cause, suggest(unknown, network.tie_ids())));
    }
    let closed: Vec<TieId> = network.tie_keys().filter(|&tie| tie_ids.contains(&network.tie(tie).id)).collect();
    problems.extend(network.topology_problems(&network.outages[outage], &closed));
    network.outages[outage].fixed_ties = Some(closed);
    problems
}
