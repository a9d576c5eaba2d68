//! Simulated annealing over a zone's states: first for the least loss, and then for the fewest steps at that loss.
//!
//! Each round runs two walks side by side. Their seeds are fixed and their lengths are counted in moves, so a search
//! that is not stopped always ends the same way.

use super::incumbent::Incumbent;
use super::state::{Score, State};
use super::walk::{Aim, Start, Walk};
use super::zone::Zone;
use crate::solver::Budget;

const MOST_ROUNDS: usize = 6;
/// An aim is given up after this many rounds in a row that gain nothing.
const PATIENCE: usize = 2;
/// A fall in loss by less than this share of an average holon's is kept, but earns no further round.
const LEAST_GAIN: f64 = 0.3;

pub(super) fn anneal<'a>(zone: &'a Zone<'a>, start: &State, incumbent: &mut Incumbent<'a>, budget: &Budget) {
    let mut seed = 0;
    for aim in [Aim::LeastLoss, Aim::FewestSteps] {
        let mut idle_rounds = 0;
        for round in 0..MOST_ROUNDS {
            let before = incumbent.score();
            if idle_rounds == PATIENCE
                || incumbent.must_stop(budget)
                || before.is_some_and(|best| is_reached(zone, aim, best))
            {
                break;
            }
            let [first, second] = starts(aim, round, start, incumbent);
            let walk = |start, seed| Walk::new(zone, aim, incumbent.clone(), start, seed).run(budget);
            let (first, second) = rayon::join(|| walk(first, seed), || walk(second, seed + 1));
            seed += 2;

            let is_second_better = second.score().is_some_and(|score| first.is_beaten_by(score));
            *incumbent = if is_second_better { second } else { first };
            idle_rounds = if has_gained(zone, aim, before, incumbent.score()) { 0 } else { idle_rounds + 1 };
        }
    }
}

/// While loss is sought, one walk always starts afresh: the best state may lie in a valley that no walk leaves.
fn starts<'s>(aim: Aim, round: usize, start: &'s State, incumbent: &'s Incumbent) -> [Start<'s>; 2] {
    let best = incumbent.best.as_ref().map(|best| &best.state);
    match (aim, best) {
        (Aim::FewestSteps, _) => [Start::Near(best.unwrap_or(start)); 2],
        (Aim::LeastLoss, Some(best)) if round > 0 => [Start::Near(best), Start::Afresh(start)],
        (Aim::LeastLoss, _) => [Start::Afresh(start); 2],
    }
}

fn is_reached(zone: &Zone, aim: Aim, best: Score) -> bool {
    match aim {
        Aim::LeastLoss => best.loss == 0.0,
        Aim::FewestSteps => !zone.own_bound().beats(best),
    }
}

fn has_gained(zone: &Zone, aim: Aim, before: Option<Score>, after: Option<Score>) -> bool {
    let Some(after) = after else { return false };
    let Some(before) = before else { return true };
    match aim {
        Aim::LeastLoss => after.loss < before.loss - LEAST_GAIN * zone.mean_value(),
        Aim::FewestSteps => after.beats(before),
    }
}
