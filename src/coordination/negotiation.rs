//! Agreement by prices (Albaker, chapter 5).

use super::coordinator::{Coordinator, Grid};
use super::protocol::Request;
use crate::error::Result;
use crate::network::HolonId;
use crate::schedule::Terms;

/// The paper's update (eq. 5.27): each price rises with the excess demand on its tie.
///
/// On linear costs a holon's answer jumps between its limits, so this need not settle.
pub(super) fn subgradient(coordinator: &mut Coordinator, step: f64) -> Result<()> {
    let mut prices = coordinator.zeros();
    while coordinator.goes_on() {
        let excess = coordinator.price(&prices)?;
        coordinator.recover()?;
        coordinator.end_round(&excess, "updating prices");
        if excess.iter().flatten().all(|mw| mw.abs() < 1e-6) {
            break;
        }
        prices.iter_mut().flatten().zip(excess.iter().flatten()).for_each(|(price, mw)| *price += step * mw);
    }
    Ok(())
}

/// The proximal weights' start and range, in money per MW².
const FIRST_WEIGHT: f64 = 20.0;
const WEIGHTS: std::ops::RangeInclusive<f64> = 2.0..=2e5;
/// While a holon commits, straying from the agreed flow is made this dear.
const COMMITTING_WEIGHT: f64 = 2e4;
/// The most rounds before any holon commits, and after each batch does.
const OPENING_ROUNDS: usize = 150;
const FOLLOWING_ROUNDS: usize = 20;
const BATCHES: usize = 5;
const MOST_PASSES: usize = 3;
/// A negotiation ends once no tie's ends, and no target, differ by more than this many MW.
const SETTLED_MW: f64 = 1e-3;

/// The alternating direction method of multipliers (Boyd et al., 2011), with a weight for each
/// tie and slot that follows the price's scale: from fuel margins to the value of lost load.
struct Negotiation {
    prices: Grid,
    /// The flow that both ends are drawn to.
    targets: Grid,
    weights: Grid,
    limits: Grid,
}

/// Prices with a proximal term. The holons first negotiate with relaxed commitments, which is a
/// convex problem, and then commit in batches while the rest adapt. Later passes free each batch again.
pub(super) fn proximal(coordinator: &mut Coordinator) -> Result<()> {
    let (everyone, zeros) = (coordinator.everyone.clone(), coordinator.zeros());
    let weights = zeros.iter().map(|slots| vec![FIRST_WEIGHT; slots.len()]).collect();
    let mut talks = Negotiation { prices: zeros.clone(), targets: zeros, weights, limits: coordinator.limits.clone() };
    if !coordinator.goes_on() {
        return Ok(());
    }
    talks.negotiate(coordinator, OPENING_ROUNDS)?;
    coordinator.price(&talks.prices)?;
    coordinator.agents.tell(&everyone, |_| Request::Release)?;
    // Neighbours tend to be listed together, and so fall into different batches.
    let batches: Vec<Vec<HolonId>> = (0..BATCHES.min(everyone.len()))
        .map(|batch| everyone.iter().copied().skip(batch).step_by(BATCHES).collect())
        .collect();
    for pass in 0..MOST_PASSES {
        let before = coordinator.best.objective;
        for batch in &batches {
            if pass > 0 && !coordinator.goes_on() {
                return Ok(());
            }
            if pass > 0 {
                coordinator.agents.tell(batch, |_| Request::Release)?;
            }
            talks.negotiate(coordinator, FOLLOWING_ROUNDS)?;
            coordinator.trade(batch, true, |tie, sign| talks.terms(tie, sign, COMMITTING_WEIGHT))?;
            if pass > 0 {
                coordinator.recover()?;
            }
        }
        if pass == 0 {
            coordinator.recover()?;
            talks.keep_to_radial_ties(coordinator);
        } else if coordinator.best.objective > before - 1e-4 * before.abs() {
            break;
        }
    }
    Ok(())
}

impl Negotiation {
    fn terms(&self, tie: usize, sign: f64, least_weight: f64) -> Terms {
        Terms {
            target_mw: self.targets[tie].iter().map(|mw| sign * mw + 0.0).collect(),
            weight: self.weights[tie].iter().map(|weight| weight.max(least_weight)).collect(),
            ..Coordinator::plain_terms(&self.limits[tie], &self.prices[tie])
        }
    }

    fn negotiate(&mut self, coordinator: &mut Coordinator, rounds: usize) -> Result<()> {
        for _ in 0..rounds {
            if !coordinator.goes_on() {
                break;
            }
            let trades =
                coordinator.trade(&coordinator.everyone.clone(), false, |tie, sign| self.terms(tie, sign, 0.0))?;
            let (mut excess, mut means, mut worst) = (coordinator.zeros(), coordinator.zeros(), 0.0_f64);
            for (links, (imports, _)) in coordinator.links.iter().zip(trades) {
                for (&(tie, sign), imports) in links.iter().zip(imports) {
                    for (slot, mw) in imports.into_iter().enumerate() {
                        excess[tie][slot] += mw;
                        means[tie][slot] += sign * mw / 2.0;
                    }
                }
            }
            let state = self
                .prices
                .iter_mut()
                .flatten()
                .zip(self.targets.iter_mut().flatten())
                .zip(self.weights.iter_mut().flatten());
            for (((price, target), weight), (excess, mean)) in
                state.zip(excess.iter().flatten().zip(means.iter().flatten()))
            {
                let (apart, moved) = (excess.abs() / 2.0, (mean - *target).abs());
                (*price, *target) = (*price + *weight * excess / 2.0, *mean);
                // Ends that stay apart need the price to move faster; a target that keeps moving, less drag.
                let factor = if apart > 4.0 * moved + 1e-6 {
                    1.5
                } else if moved > 4.0 * apart + 1e-6 {
                    1.0 / 1.5
                } else {
                    1.0
                };
                *weight = (*weight * factor).clamp(*WEIGHTS.start(), *WEIGHTS.end());
                worst = worst.max(apart).max(moved);
            }
            coordinator.end_round(&excess, "negotiating");
            if worst <= SETTLED_MW {
                break;
            }
        }
        Ok(())
    }

    /// Prices cannot express the radial rule, so later passes use only the ties of the best agreement.
    fn keep_to_radial_ties(&mut self, coordinator: &Coordinator) {
        for (tie, limits) in self.limits.iter_mut().enumerate().filter(|_| coordinator.network.islanding.radial) {
            limits
                .iter_mut()
                .zip(&coordinator.slots)
                .filter(|(_, outage)| !coordinator.best.closed[**outage].contains(&tie))
                .for_each(|(limit, _)| *limit = 0.0);
        }
    }
}
