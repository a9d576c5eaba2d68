//! The period of a plan that `--outage` and `--period` choose.

use std::ops::Range;

use super::plan_flags::Planned;
use crate::error::{Error, Result};
use crate::input::Source;
use crate::network::{Network, Wiring};
use crate::powerflow::{Grid, Moment};

/// Without an outage it is grid-connected.
pub(super) fn chosen_moment(
    planned: &Planned,
    source: &Source,
    outage: Option<&str>,
    period: Option<usize>,
) -> Result<Moment> {
    let Planned { network, plan } = planned;
    let grid = Grid::of(network).ok_or_else(|| no_feeder(source))?;
    let Some(id) = outage else {
        return Ok(grid.scheduled(&plan.holons, chosen_period(period, network.horizon.all())?));
    };
    let index = network.outage_index(id)?;
    let outage = &network.outages[index];
    Ok(grid.in_outage(outage, &plan.outages[usize::from(index)], chosen_period(period, outage.periods.clone())?))
}

pub(super) fn wiring<'a>(network: &'a Network, source: &Source) -> Result<&'a Wiring> {
    network.wiring.as_deref().ok_or_else(|| no_feeder(source))
}

fn no_feeder(source: &Source) -> Error {
    Error::usage("the network has no [feeder]", "make one with `holonic import`").in_file(&source.name)
}

/// The period that `--period` names, counting from 1, or else the first of `periods`.
fn chosen_period(number: Option<usize>, periods: Range<usize>) -> Result<usize> {
    let Some(number) = number else { return Ok(periods.start) };
    match number.checked_sub(1) {
        Some(period) if periods.contains(&period) => Ok(period),
        _ => Err(Error::usage(
            "--period is out of range",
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
