//! Every state of a small zone's switches, the best first.

use hashbrown::HashSet;

use super::incumbent::Incumbent;
use super::state::{Score, State};
use super::zone::Zone;
use crate::solver::Budget;

pub(super) const MOST_SWITCHES: usize = 16;

/// Says whether all states that are better than the incumbent have failed.
pub(super) fn search(zone: &Zone, incumbent: &mut Incumbent, budget: &Budget) -> bool {
    let mut state = State::isolated(zone);
    let mut seen = HashSet::new();
    let mut candidates: Vec<(Score, u32)> = Vec::new();
    for closed in 0..1_u32 << zone.switches.len() {
        set(zone, &mut state, closed);
        if incumbent.is_beaten_by(state.score) && seen.insert(state.key) {
            candidates.push((state.score, closed));
        }
    }
    candidates.sort_by(|(a, _), (b, _)| a.rank(*b));
    for (score, closed) in candidates {
        if incumbent.must_stop(budget) {
            return false;
        }
        if incumbent.is_beaten_by(score) {
            set(zone, &mut state, closed);
            incumbent.offer(&state);
        }
    }
    true
}

/// `closed` has a bit for each switch.
fn set(zone: &Zone, state: &mut State, closed: u32) {
    for (bit, switch) in zone.switches.iter().enumerate() {
        state.closed[switch.tie] = closed >> bit & 1 == 1;
    }
    state.settle(zone);
}
