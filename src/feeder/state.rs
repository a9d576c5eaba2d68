//! A feeder with its switches and powers, and the AC power flow of that.

use std::path::Path;

use super::moment::{Moment, wiring};
use crate::error::Result;
use crate::input::import::{Draft, is_feeder_file, open};
use crate::input::{Reading, Source};
use crate::network::Network;
use crate::network::feeder::Feeder;
use crate::plan::Plan;
use crate::plan::powerflow::PowerFlow;
use crate::powerflow::{Point, solve};
use crate::verify::planned_network;

/// A feeder, and the powers and switch states at which [`powerflow`] solves it.
#[must_use]
pub struct State {
    feeder: Feeder,
    point: Point,
    ignored: Vec<String>,
}

impl State {
    /// An OpenDSS, pandapower or MATPOWER file, or a network's feeder, at the powers that the feeder's file has.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if the file has a mistake, or no feeder.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(&open(path.as_ref())?)
    }

    pub(crate) fn read(source: &Source) -> Result<Self> {
        if !is_feeder_file(source) {
            let network = Network::read(source, &Reading::default())?;
            return Self::of_network(&network).map_err(|error| error.in_file(&source.name));
        }
        let Draft { feeder, notes, .. } = Draft::read(source)?;
        Ok(Self { point: Point::of(&feeder), feeder, ignored: notes.ignored() })
    }

    /// A network's feeder in its normal state, at the powers that were imported with it.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if the network has no feeder.
    pub fn of_network(network: &Network) -> Result<Self> {
        let wiring = wiring(network)?;
        Ok(Self { feeder: wiring.feeder.clone(), point: Point::of_network(network, wiring), ignored: Vec::new() })
    }

    /// A network's feeder with the ties and powers of one period of a plan.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if the network has no feeder, or the plan or the moment does not fit it.
    pub fn of_plan(network: &Network, plan: &Plan, moment: &Moment) -> Result<Self> {
        let network = planned_network(network, plan)?;
        let point = moment.solve(&network, plan)?.point;
        Ok(Self { feeder: wiring(&network)?.feeder.clone(), point, ignored: Vec::new() })
    }

    /// Opens a branch, which is named by its id or as `FROM-TO`.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if there is no such branch.
    pub fn open(self, branch: &str) -> Result<Self> {
        self.switched(branch, false)
    }

    /// Closes a branch.
    ///
    /// # Errors
    /// As [`State::open`].
    pub fn close(self, branch: &str) -> Result<Self> {
        self.switched(branch, true)
    }

    fn switched(mut self, branch: &str, is_closed: bool) -> Result<Self> {
        self.point.closed[self.feeder.named_branch(branch)?] = is_closed;
        Ok(self)
    }

    /// What its file has that would change the flow and is left out.
    pub fn ignored(&self) -> &[String] {
        &self.ignored
    }
}

/// Solves the AC power flow, phase by phase if the feeder is unbalanced. `None` if it does not converge.
pub fn powerflow(state: &State) -> Option<PowerFlow> {
    let State { feeder, point, .. } = state;
    solve(feeder, point).map(|flow| flow.described(feeder, point))
}
