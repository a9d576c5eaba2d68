//! The options that a plan records, and the network that they make of a file.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Problem, Result};
use crate::network::Network;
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
        let mut problems = self.problems();
        let mut network = network.clone();
        network.islanding.foresight = self.foresight.unwrap_or(network.islanding.foresight);
        network.islanding.radial = self.radial.unwrap_or(network.islanding.radial);
        if let Some(hours) = self.outage_hours {
            network.set_outage_hours(hours);
            problems.extend(network.conflicts());
            let mut ids = std::collections::HashSet::new();
            for id in network.outage_ids().filter(|id| !ids.insert(*id)) {
                problems.push(Problem::new(
                    format!("the listed outage {id:?} has the id of one that --outage-hours adds"),
                    "rename it",
                ));
            }
        }
        let overrides = self.outage_hours.is_some()
            || self.radial == Some(true)
            || self.foresight == Some(false)
            || !self.topology.is_empty();
        if network.robust.is_some() && (overrides || self.method != Method::Compact) {
            let cause = "[robust] cannot be combined with --outage-hours, --radial, --no-foresight, --topology or another --method";
            return Err(Error::usage(cause, "drop the option; `islanded_hours` in [robust] sets the outages"));
        }
        if self.independent {
            network.make_independent();
        }
        for (id, ties) in &self.topology {
            let Some(index) = network.outage_ids().position(|outage| outage == id) else {
                problems.push(Problem::new(
                    format!("the topology names outage {id:?}, and there is none"),
                    suggest(id, network.outage_ids()),
                ));
                continue;
            };
            let closed: Vec<usize> =
                (0..network.ties.len()).filter(|&tie| ties.contains(&network.ties[tie].id)).collect();
            for tie in ties.iter().filter(|tie| !network.tie_ids().any(|known| known == *tie)) {
                problems.push(Problem::new(
                    format!("the topology names tie {tie:?}, and there is none"),
                    suggest(tie, network.tie_ids()),
                ));
            }
            problems.extend(network.topology_problems(&network.outages[index], &closed));
            network.outages[index].fixed_ties = Some(closed);
        }
        if problems.is_empty() { Ok(network) } else { Err(Error::Input(problems)) }
    }

    pub(crate) fn problems(&self) -> Vec<Problem> {
        let checks = [
            ("the gap", Some(self.gap), 0.0..1.0, "give a fraction from 0 to below 1, such as 0.01 for 1%"),
            ("the time limit", self.time_limit, 0.0..1e9, "give a number of seconds"),
            ("the look-ahead", self.look_ahead_hours, 0.0..1e9, "give a number of hours"),
            ("the outage duration", self.outage_hours, 0.0..1e9, "give a number of hours, or 0 for none"),
        ];
        let wrong = checks.into_iter().filter_map(|(name, value, range, fix)| {
            value.filter(|value| !range.contains(value)).map(|value| Problem::new(format!("{name} is {value}"), fix))
        });
        wrong.collect()
    }
}
