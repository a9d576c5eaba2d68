//! The curve of what a microgrid can spare, step by step from the cheapest.

use indexmap::IndexMap;

use crate::plan::reserve::Bid;
use crate::text::tidy;

/// A narrower step is the solver's noise.
const LEAST_STEP_MW: f64 = 1e-6;

/// A generating unit in one period.
pub(super) struct Unit<'a> {
    pub id: &'a str,
    pub is_on: bool,
    pub min_mw: f64,
    pub max_mw: f64,
    pub cost_per_mwh: f64,
}

pub(super) struct Step {
    pub bid: Bid,
    /// Whether it needs no unit to start.
    pub is_committed: bool,
}

/// Serves the holon's net load, from running units first and by cost, and offers what is left.
pub(super) fn steps(mut units: Vec<Unit>, net_load_mw: f64) -> Vec<Step> {
    let must_run_mw: f64 = units.iter().filter(|unit| unit.is_on).map(|unit| unit.min_mw).sum();
    let mut unserved_mw = net_load_mw - must_run_mw;
    let surplus = Bid { unit: None, mw: tidy(-unserved_mw), price_per_mwh: 0.0 };
    let mut steps = vec![Step { bid: surplus, is_committed: true }];

    units.sort_by(|a, b| b.is_on.cmp(&a.is_on).then(a.cost_per_mwh.total_cmp(&b.cost_per_mwh)));
    for unit in units {
        let room_mw = if unit.is_on { unit.max_mw - unit.min_mw } else { unit.max_mw };
        let used_mw = unserved_mw.clamp(0.0, room_mw);
        unserved_mw -= used_mw;
        let bid = Bid { unit: Some(unit.id.to_owned()), mw: tidy(room_mw - used_mw), price_per_mwh: unit.cost_per_mwh };
        steps.push(Step { bid, is_committed: unit.is_on });
    }
    steps.retain(|step| step.bid.mw > LEAST_STEP_MW);
    steps.sort_by(|a, b| a.bid.price_per_mwh.total_cmp(&b.bid.price_per_mwh));
    steps
}

/// The average of several periods' curves.
pub(super) fn mean(curves: &[Vec<Bid>]) -> Vec<Bid> {
    let mut by_unit_and_price = IndexMap::new();
    for bid in curves.iter().flatten() {
        let key = (&bid.unit, bid.price_per_mwh.to_bits());
        let mean = by_unit_and_price.entry(key).or_insert_with(|| Bid { mw: 0.0, ..bid.clone() });
        mean.mw += bid.mw / curves.len() as f64;
    }
    let mut bids: Vec<Bid> = by_unit_and_price.into_values().map(|bid| Bid { mw: tidy(bid.mw), ..bid }).collect();
    bids.sort_by(|a, b| a.price_per_mwh.total_cmp(&b.price_per_mwh));
    bids
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bid(unit: &str, mw: f64, price_per_mwh: f64) -> Bid {
        Bid { unit: Some(unit.into()), mw, price_per_mwh }
    }

    /// A cheap unit that is off, and a dear one that runs at 2 MW or more.
    fn steps_at(net_load_mw: f64) -> Vec<Step> {
        let cheap = Unit { id: "cheap", is_on: false, min_mw: 1.0, max_mw: 3.0, cost_per_mwh: 20.0 };
        let dear = Unit { id: "dear", is_on: true, min_mw: 2.0, max_mw: 6.0, cost_per_mwh: 50.0 };
        steps(vec![cheap, dear], net_load_mw)
    }

    fn bids(steps: Vec<Step>) -> Vec<Bid> {
        steps.into_iter().map(|step| step.bid).collect()
    }

    #[test]
    fn running_units_serve_the_load_before_cheaper_ones_start() {
        assert!(steps_at(5.0).iter().map(|step| step.is_committed).eq([false, true]));
        assert_eq!(bids(steps_at(5.0)), [bid("cheap", 3.0, 20.0), bid("dear", 1.0, 50.0)]);
        assert_eq!(bids(steps_at(7.0)), [bid("cheap", 2.0, 20.0)]);
    }

    #[test]
    fn minimum_output_beyond_the_load_is_free() {
        let free = Bid { unit: None, mw: 1.5, price_per_mwh: 0.0 };
        assert_eq!(bids(steps_at(0.5)), [free, bid("cheap", 3.0, 20.0), bid("dear", 4.0, 50.0)]);
    }

    #[test]
    fn a_step_counts_as_zero_in_the_periods_that_lack_it() {
        let curves = [vec![bid("dear", 4.0, 50.0)], vec![bid("cheap", 3.0, 20.0), bid("dear", 2.0, 50.0)]];
        assert_eq!(mean(&curves), [bid("cheap", 1.5, 20.0), bid("dear", 3.0, 50.0)]);
    }
}
