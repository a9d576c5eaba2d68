//! The period of a plan at which its feeder is looked at.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::network::{Network, Wiring};
use crate::plan::Plan;
use crate::powerflow::{self, Grid};

/// One period of a plan, while grid-connected or in an outage.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Moment {
    pub(crate) outage: Option<String>,
    pub(crate) period: Option<usize>,
}

impl Moment {
    /// The first period of the grid-connected schedule.
    pub fn new() -> Self {
        Self::default()
    }

    /// In this outage, and by default in its first period.
    pub fn outage(mut self, id: &str) -> Self {
        self.outage = Some(id.to_owned());
        self
    }

    /// In this period of the horizon, counted from 1.
    pub fn period(mut self, number: usize) -> Self {
        self.period = Some(number);
        self
    }

    /// The plan must have the network's shape.
    pub(super) fn solve(&self, network: &Network, plan: &Plan) -> Result<powerflow::Moment> {
        let grid = Grid::of(network).ok_or_else(no_feeder)?;
        let Some(id) = &self.outage else {
            return Ok(grid.scheduled(&plan.holons, chosen_period(self.period, network.horizon.all())?));
        };
        let index = network.outage_index(id)?;
        let outage = &network.outages[index];
        let period = chosen_period(self.period, outage.periods.clone())?;
        Ok(grid.in_outage(outage, &plan.outages[usize::from(index)], period))
    }
}

pub(super) fn wiring(network: &Network) -> Result<&Wiring> {
    network.wiring.as_deref().ok_or_else(no_feeder)
}

fn no_feeder() -> Error {
    Error::usage("the network has no [feeder]", "make one with `holonic import`, or in Python with `import_feeder`")
}

/// The period with this number, counting from 1, or else the first of `periods`.
fn chosen_period(number: Option<usize>, periods: Range<usize>) -> Result<usize> {
    let Some(number) = number else { return Ok(periods.start) };
    match number.checked_sub(1) {
        Some(period) if periods.contains(&period) => Ok(period),
        _ => Err(Error::usage(
            format!("period {number} is out of range"),
            format!("give one from {} to {}", periods.start + 1, periods.end),
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn periods_count_from_one_and_lie_within_the_outage() {
        let chosen = |number| chosen_period(number, 4..6).ok();
        assert_eq!([None, Some(5), Some(6)].map(chosen), [Some(4), Some(4), Some(5)]);
        assert_eq!([Some(0), Some(4), Some(7)].map(chosen), [None; 3]);
    }
}
