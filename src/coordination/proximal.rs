//! Agreement by prices with a proximal term: the alternating direction method of multipliers (Boyd et al., 2011).

use typed_index_collections::{TiVec, ti_vec};

use super::coordinator::{Coordinator, Trade, excess_demand_mw, plain_terms};
use super::layout::{Layout, NOISE_MW, TieEnd, TieSeries};
use super::recovery::Matched;
use crate::error::Result;
use crate::network::{HolonId, TieId};
use crate::schedule::Terms;
use crate::text::abridged;

/// A proximal weight's start and range, in money per MW². It follows the price's scale, which runs from fuel margins
/// to the value of lost load.
const FIRST_WEIGHT: f64 = 20.0;
const LEAST_WEIGHT: f64 = 2.0;
const MOST_WEIGHT: f64 = 2e5;
/// A weight changes by this factor when one residual is more than `RESIDUAL_RATIO` times the other.
const WEIGHT_FACTOR: f64 = 1.5;
const RESIDUAL_RATIO: f64 = 4.0;
/// While a holon commits, straying from the agreed flow is made this dear.
const COMMITTING_WEIGHT: f64 = 2e4;
/// The most rounds from a cold start.
const OPENING_ROUNDS: usize = 150;
/// The most rounds before each batch commits, when the prices are already near.
const FOLLOWING_ROUNDS: usize = 20;
/// Holons commit in this many batches, so that the rest can adapt to each.
const BATCHES: usize = 5;
/// The most times that each holon commits.
const MOST_PASSES: usize = 3;
/// A pass that lowers the objective by less than this share is the last.
const LEAST_PASS_GAIN: f64 = 1e-4;
/// The rounds end once no residual is above this.
const CONVERGED_MW: f64 = 1e-3;
/// A message names no more of a batch than fit on a line.
const MOST_HOLONS_LOGGED: usize = 8;

/// The holons first negotiate with relaxed commitments, which is a convex problem, and then commit in batches while
/// the rest adapt. Later passes free each batch again.
pub(super) fn negotiate(coordinator: &mut Coordinator) -> Result<()> {
    if !coordinator.may_continue() {
        return Ok(());
    }
    let layout = coordinator.layout;
    let mut negotiation = Negotiation::new(layout);
    log::info!("negotiating with relaxed commitments");
    negotiation.converge(coordinator, OPENING_ROUNDS)?;
    // These commitments are made only for their bound.
    coordinator.commit_on_prices(&negotiation.prices())?;
    coordinator.release(&layout.holons)?;

    let batches = batches(&layout.holons);
    log::info!("pass 1: the holons commit, a batch at a time");
    for batch in &batches {
        negotiation.commit(coordinator, batch)?;
    }
    coordinator.recover()?;
    if layout.network.islanding.radial {
        negotiation.keep_to_closed_ties(layout, &coordinator.best);
    }

    for pass in 2..=MOST_PASSES {
        let before = coordinator.best.objective;
        for (position, batch) in batches.iter().enumerate() {
            if !coordinator.may_continue() {
                return Ok(());
            }
            log::info!("pass {pass}: batch {} of {} is freed to commit again", position + 1, batches.len());
            coordinator.release(batch)?;
            negotiation.commit(coordinator, batch)?;
            coordinator.recover()?;
        }
        if coordinator.best.objective > before - LEAST_PASS_GAIN * before.abs() {
            break;
        }
    }
    Ok(())
}

/// Deals the holons out in turn. Neighbours tend to be listed together, and so fall into different batches.
fn batches(holons: &[HolonId]) -> Vec<Vec<HolonId>> {
    let batch = |first: usize| holons[first..].iter().copied().step_by(BATCHES).collect();
    (0..BATCHES.min(holons.len())).map(batch).collect()
}

/// What the coordinator puts to both ends of one tie in one slot.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Quote {
    price: f64,
    /// The flow that both ends are drawn to.
    target_mw: f64,
    weight: f64,
}

impl Quote {
    const OPENING: Self = Self { price: 0.0, target_mw: 0.0, weight: FIRST_WEIGHT };

    /// One step of the method, from the two ends' answers. Returns the larger of the primal and the dual residual.
    fn update(&mut self, excess_mw: f64, mean_flow_mw: f64) -> f64 {
        let apart_mw = excess_mw.abs() / 2.0;
        let moved_mw = (mean_flow_mw - self.target_mw).abs();
        self.price += self.weight * excess_mw / 2.0;
        self.target_mw = mean_flow_mw;

        // Ends that stay apart need the price to move faster, and a target that keeps moving needs less drag.
        if apart_mw > RESIDUAL_RATIO * moved_mw + NOISE_MW {
            self.weight *= WEIGHT_FACTOR;
        } else if moved_mw > RESIDUAL_RATIO * apart_mw + NOISE_MW {
            self.weight *= 1.0 / WEIGHT_FACTOR;
        }
        self.weight = self.weight.clamp(LEAST_WEIGHT, MOST_WEIGHT);
        apart_mw.max(moved_mw)
    }
}

struct Negotiation {
    /// For each tie, one a slot.
    quotes: TiVec<TieId, Vec<Quote>>,
    limits_mw: TieSeries,
}

impl Negotiation {
    fn new(layout: &Layout) -> Self {
        let quotes = ti_vec![vec![Quote::OPENING; layout.slot_count]; layout.network.tie_count()];
        Self { quotes, limits_mw: layout.limits_mw.clone() }
    }

    fn prices(&self) -> TieSeries {
        self.quotes.iter().map(|quotes| prices_of(quotes)).collect()
    }

    fn terms(&self, end: TieEnd, least_weight: f64) -> Terms {
        let quotes = &self.quotes[end.tie];
        Terms {
            // Adding zero keeps -0.0 out of the messages.
            target_mw: quotes.iter().map(|quote| end.sign * quote.target_mw + 0.0).collect(),
            weight: quotes.iter().map(|quote| quote.weight.max(least_weight)).collect(),
            ..plain_terms(&self.limits_mw[end.tie], &prices_of(quotes))
        }
    }

    /// Runs rounds until the ties' ends agree, and at most `most_rounds`.
    fn converge(&mut self, coordinator: &mut Coordinator, most_rounds: usize) -> Result<()> {
        let layout = coordinator.layout;
        for _ in 0..most_rounds {
            if !coordinator.may_continue() {
                break;
            }
            let trades = coordinator.respond(&layout.holons, |end| self.terms(end, 0.0))?;
            let excess_mw = excess_demand_mw(layout, &trades);
            let residual_mw = self.update(&excess_mw, &mean_flows_mw(layout, &trades));
            coordinator.end_round(&excess_mw, "negotiating");
            if residual_mw <= CONVERGED_MW {
                break;
            }
        }
        Ok(())
    }

    /// Returns the largest residual of any tie and slot.
    fn update(&mut self, excess_mw: &TieSeries, mean_flows_mw: &TieSeries) -> f64 {
        let mut largest_mw: f64 = 0.0;
        for (tie, quotes) in self.quotes.iter_mut_enumerated() {
            for (slot, quote) in quotes.iter_mut().enumerate() {
                let residual_mw = quote.update(excess_mw[tie][slot], mean_flows_mw[tie][slot]);
                largest_mw = largest_mw.max(residual_mw);
            }
        }
        largest_mw
    }

    /// Lets every holon adapt to the commitments so far, and then has a batch commit near the agreed flows.
    fn commit(&mut self, coordinator: &mut Coordinator, batch: &[HolonId]) -> Result<()> {
        self.converge(coordinator, FOLLOWING_ROUNDS)?;
        let network = coordinator.layout.network;
        log::info!("committing {}", abridged(batch.iter().map(|&holon| &network.holon(holon).id), MOST_HOLONS_LOGGED));
        coordinator.commit(batch, |end| self.terms(end, COMMITTING_WEIGHT))?;
        Ok(())
    }

    /// Prices cannot express the radial rule, so later passes use only the ties of the best agreement.
    fn keep_to_closed_ties(&mut self, layout: &Layout, best: &Matched) {
        for (tie, limits_mw) in self.limits_mw.iter_mut_enumerated() {
            for (outage, slots) in layout.slots.iter_enumerated() {
                if !best.closed_ties[outage].contains(&tie) {
                    limits_mw[slots.clone()].fill(0.0);
                }
            }
        }
    }
}

fn prices_of(quotes: &[Quote]) -> Vec<f64> {
    quotes.iter().map(|quote| quote.price).collect()
}

/// The mean of the flows that each tie's two ends ask for.
fn mean_flows_mw(layout: &Layout, trades: &[Trade]) -> TieSeries {
    let mut means_mw = layout.filled(0.0);
    for import in trades.iter().flat_map(|trade| &trade.imports) {
        for (mean, mw) in means_mw[import.end.tie].iter_mut().zip(&import.mw) {
            *mean += import.end.sign * mw / 2.0;
        }
    }
    means_mw
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ends_that_stay_apart_raise_the_price_and_the_weight() {
        // Both ends want 1 MW, so each is 1 MW from their mean flow of zero.
        let mut quote = Quote::OPENING;
        assert_eq!(quote.update(2.0, 0.0), 1.0);
        assert_eq!(quote, Quote { price: 20.0, target_mw: 0.0, weight: 30.0 });
    }

    #[test]
    fn ends_that_move_together_lower_the_weight_to_its_floor() {
        let mut quote = Quote { weight: 2.5, ..Quote::OPENING };
        assert_eq!(quote.update(0.0, 3.0), 3.0);
        assert_eq!(quote, Quote { price: 0.0, target_mw: 3.0, weight: 2.0 });
    }

    #[test]
    fn holons_are_dealt_into_batches_in_turn() {
        let holons: Vec<HolonId> = (0..7_usize).map(HolonId::from).collect();
        let positions = |batch: Vec<HolonId>| batch.into_iter().map(usize::from).collect::<Vec<_>>();
        let dealt: Vec<_> = batches(&holons).into_iter().map(positions).collect();
        assert_eq!(dealt, [vec![0, 5], vec![1, 6], vec![2], vec![3], vec![4]]);
        assert_eq!(batches(&holons[..2]).len(), 2);
    }
}
