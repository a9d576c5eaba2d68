//! One setting of a zone's switches, with what it loses and what it costs.

use std::cmp::Ordering;

use typed_index_collections::TiVec;

use super::tree::Tree;
use super::zone::{Switch, Zone};
use crate::network::{Arrangement, HolonId, TieId};

/// Sums that differ by less than this share are equal.
const ROUNDING: f64 = 1e-9;

/// The criteria, in their order.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Score {
    pub loss: f64,
    pub switch_cost: f64,
}

impl Score {
    pub fn beats(self, other: Self) -> bool {
        compare(self.loss, other.loss).then(compare(self.switch_cost, other.switch_cost)).is_lt()
    }

    /// A total order for sorting, which may differ from [`beats`](Self::beats) by rounding.
    pub(super) fn rank(self, other: Self) -> Ordering {
        (self.loss as f32).total_cmp(&(other.loss as f32)).then(self.switch_cost.total_cmp(&other.switch_cost))
    }
}

fn compare(a: f64, b: f64) -> Ordering {
    if (a - b).abs() <= ROUNDING * a.abs().max(b.abs()) { Ordering::Equal } else { a.total_cmp(&b) }
}

/// After any change of `closed`, [`settle`](Self::settle) works out the rest.
#[derive(Clone)]
pub(super) struct State {
    pub closed: TiVec<TieId, bool>,
    pub tree: Tree,
    /// Of the zone, and beyond the isolation.
    pub score: Score,
    pub operations: usize,
    /// The same for equal states, and all but surely for no others.
    pub key: u64,
}

impl State {
    /// The fault is isolated, and nothing more is done.
    pub fn isolated(zone: &Zone) -> Self {
        Self::with(zone, |switch| switch.is_normally_closed)
    }

    pub fn with(zone: &Zone, is_closed: impl Fn(&Switch) -> bool) -> Self {
        let mut closed = zone.isolated.clone();
        for switch in &zone.switches {
            closed[switch.tie] = is_closed(switch);
        }
        let mut state = Self { closed, tree: Tree::default(), score: Score::default(), operations: 0, key: 0 };
        state.settle(zone);
        state
    }

    /// Finds who is live. It also opens any loop in radial operation, and leaves ties among dark holons as normal.
    pub fn settle(&mut self, zone: &Zone) {
        self.tree.grow(&zone.links, &zone.roots, |tie| self.closed[tie]);
        if zone.network.islanding.radial {
            for chord in self.tree.chords.drain(..) {
                self.closed[chord] = false;
            }
        }
        let dark = zone.loaded.iter().filter(|&&holon| !self.tree.is_live(holon));
        self.score = Score { loss: dark.fold(0.0, |loss, &holon| loss + zone.values[holon]), switch_cost: 0.0 };
        self.operations = 0;
        self.key = 0;
        for switch in &zone.switches {
            if self.closed[switch.tie] == switch.is_normally_closed {
                continue;
            }
            if self.tree.is_live(switch.from) || self.tree.is_live(switch.to) {
                self.score.switch_cost += switch.cost;
                self.operations += 1;
                self.key ^= switch.key;
            } else {
                self.closed[switch.tie] = switch.is_normally_closed;
            }
        }
    }

    /// The same with one more tie closed, and so with all that hangs on its far end picked up.
    pub fn closing(&self, zone: &Zone, tie: TieId) -> Self {
        let mut next = self.clone();
        next.closed[tie] = true;
        next.settle(zone);
        next
    }

    /// The same with the switch's dark end picked up, and nothing beyond it.
    pub fn picking_up(&self, zone: &Zone, switch: &Switch) -> Option<Self> {
        let holon = self.dark_end(switch)?;
        let mut next = self.clone();
        next.open_all_at(zone, holon);
        next.closed[switch.tie] = true;
        next.settle(zone);
        Some(next)
    }

    pub fn open_all_at(&mut self, zone: &Zone, holon: HolonId) {
        for link in zone.links.at(holon) {
            self.closed[link.tie] = false;
        }
    }

    /// The switch's dark end, if its other end is live.
    pub fn dark_end(&self, switch: &Switch) -> Option<HolonId> {
        match (self.tree.is_live(switch.from), self.tree.is_live(switch.to)) {
            (true, false) => Some(switch.to),
            (false, true) => Some(switch.from),
            _ => None,
        }
    }

    /// Whether the switch is open between two live holons.
    pub fn is_open_point(&self, switch: &Switch) -> bool {
        !self.closed[switch.tie] && self.tree.is_live(switch.from) && self.tree.is_live(switch.to)
    }

    /// With every holon dark that the grid does not feed.
    pub fn arrangement(&self) -> Arrangement {
        Arrangement {
            closed: vec![self.closed.keys().filter(|&tie| self.closed[tie]).collect()],
            dark: self.tree.feeds.keys().filter(|&holon| !self.tree.is_live(holon)).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn switching_decides_only_between_equal_losses() {
        let score = |loss, switch_cost| Score { loss, switch_cost };
        assert!(score(1.0, 9.0).beats(score(1.001, 1.0)));
        assert!(score(0.1 + 0.2, 1.0).beats(score(0.3, 2.0)));
        assert!(!score(0.3, 1.0).beats(score(0.1 + 0.2, 1.0)));
    }
}
