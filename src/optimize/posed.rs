//! A network as the solver is given it.

use crate::error::Result;
use crate::network::{Network, Risk, Units};
use crate::options::Run;
use crate::schedule::relaxed_cost;

pub(super) struct Posed {
    /// In `units`.
    pub network: Network,
    pub units: Units,
    /// It reports its progress in the file's units.
    pub run: Run,
}

impl Posed {
    pub fn new(network: &Network, run: &Run) -> Result<Self> {
        let units = Units::of(network);
        if units != Units::PLAIN {
            log::log!(run.log_level, "powers are counted in {} MW, and money in {}", units.mw, units.money());
        }
        let mut network = units.express(network);
        if let Some(risk @ Risk { beta: Some(beta), .. }) = network.risk {
            // β times a negative mean lies below it, and only a schedule that threw the profit away could keep to that.
            let mean_cost = relaxed_cost(&network.without_risk_limit(), &run.budget)?;
            if mean_cost.is_some_and(|cost| cost < 0.0) {
                network.risk = Some(Risk { beta: Some(2.0 - beta), ..risk });
            }
        }
        Ok(Self { network, units, run: run.in_units(units) })
    }

    /// The same result, with any shortfalls in the file's units.
    pub fn explained<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| self.units.restore_error(error))
    }
}
