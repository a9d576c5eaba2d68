//! The paths by which closed ties lead from the grid to each holon, and the lossless flows along them.

use typed_index_collections::{TiSlice, TiVec, ti_vec};

use crate::network::{HolonId, Network, TieId};

/// A tie as one of its ends sees it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Link {
    pub tie: TieId,
    pub far: HolonId,
}

/// Some of a network's ties, by holon. A search walks these millions of times, so they lie side by side in memory.
pub(crate) struct Links(TiVec<HolonId, Vec<Link>>);

impl Links {
    pub fn new(network: &Network, ties: impl Iterator<Item = TieId>) -> Self {
        let mut links: TiVec<HolonId, Vec<Link>> = ti_vec![Vec::new(); network.holon_count()];
        for tie in ties {
            let (from, to) = network.tie(tie).ends();
            links[from].push(Link { tie, far: to });
            links[to].push(Link { tie, far: from });
        }
        Self(links)
    }

    pub(super) fn at(&self, holon: HolonId) -> &[Link] {
        &self.0[holon]
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Feed {
    Dark,
    Grid,
    /// From the holon at its far end.
    Tie(Link),
}

#[derive(Clone, Default)]
pub(crate) struct Tree {
    pub(super) feeds: TiVec<HolonId, Feed>,
    /// The live holons, each after the one that feeds it.
    pub(super) order: Vec<HolonId>,
    /// The closed ties that make loops, the grid being one node.
    pub(super) chords: Vec<TieId>,
}

/// In MW.
pub(crate) struct Flows {
    /// From `from` to `to`.
    pub ties: TiVec<TieId, f64>,
    pub grid: TiVec<HolonId, f64>,
}

impl Tree {
    /// Breadth first, from all `roots` at once.
    pub fn grow(&mut self, links: &Links, roots: &[HolonId], is_closed: impl Fn(TieId) -> bool) {
        self.feeds.clear();
        self.feeds.resize(links.0.len(), Feed::Dark);
        self.order.clear();
        self.chords.clear();
        for &root in roots {
            self.feeds[root] = Feed::Grid;
            self.order.push(root);
        }
        let mut next = 0;
        while let Some(&holon) = self.order.get(next) {
            for &link in links.at(holon).iter().filter(|link| is_closed(link.tie)) {
                if self.feeds[link.far] == Feed::Dark {
                    self.feeds[link.far] = Feed::Tie(Link { far: holon, ..link });
                    self.order.push(link.far);
                } else if holon < link.far && self.feeds[holon] != Feed::Tie(link) {
                    // A chord is met from both of its ends, and counts from one.
                    self.chords.push(link.tie);
                }
            }
            next += 1;
        }
    }

    pub fn is_live(&self, holon: HolonId) -> bool {
        self.feeds[holon] != Feed::Dark
    }

    /// The link towards the grid. `None` for a root, and for a dark holon.
    pub(super) fn feeding(&self, holon: HolonId) -> Option<Link> {
        match self.feeds[holon] {
            Feed::Tie(link) => Some(link),
            Feed::Dark | Feed::Grid => None,
        }
    }

    pub(super) fn path_to_grid(&self, holon: HolonId) -> impl Iterator<Item = Link> {
        std::iter::successors(self.feeding(holon), |link| self.feeding(link.far))
    }

    /// The loop that a tie between two live holons would close: the links from each end to where their paths meet.
    pub(super) fn loop_sides(&self, from: HolonId, to: HolonId) -> [Vec<Link>; 2] {
        let mut from_side: Vec<Link> = self.path_to_grid(from).collect();
        let mut to_side: Vec<Link> = self.path_to_grid(to).collect();
        while !from_side.is_empty() && from_side.last() == to_side.last() {
            from_side.pop();
            to_side.pop();
        }
        [from_side, to_side]
    }

    /// Turns what each live holon draws into what its feed carries.
    pub(super) fn gather(&self, mw: &mut TiSlice<HolonId, f64>) {
        for &holon in self.order.iter().rev() {
            if let Some(link) = self.feeding(holon) {
                mw[link.far] += mw[holon];
            }
        }
    }

    /// What brings each live holon `mw`, with nothing on the chords.
    pub fn route(&self, network: &Network, mut mw: TiVec<HolonId, f64>) -> Flows {
        self.gather(&mut mw);
        let mut flows = Flows { ties: ti_vec![0.0; network.tie_count()], grid: ti_vec![0.0; network.holon_count()] };
        for &holon in &self.order {
            match self.feeding(holon) {
                Some(Link { tie, .. }) if network.tie(tie).to == holon => flows.ties[tie] = mw[holon],
                Some(Link { tie, .. }) => flows.ties[tie] = -mw[holon],
                None => flows.grid[holon] = mw[holon],
            }
        }
        flows
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ring_has_one_chord_and_its_tree_carries_what_lies_below() {
        let network = Network::parse(
            "horizon.periods = 1
            market.price_per_mwh = 1
            tie = [{ from = 'G', to = 'A', limit_mw = 9 }, { from = 'B', to = 'A', limit_mw = 9 }, { from = 'B', to = 'G', limit_mw = 9 }]
            holon = [
              { id = 'G', kind = 'microgrid', grid_limit_mw = 9 },
              { id = 'A', kind = 'microgrid', grid_limit_mw = 0 },
              { id = 'B', kind = 'microgrid', grid_limit_mw = 0 },
            ]",
        )
        .unwrap();
        let links = Links::new(&network, network.tie_keys());
        let mut tree = Tree::default();
        tree.grow(&links, &[HolonId::default()], |_| true);
        assert_eq!(tree.chords, [TieId::from(1)]);

        tree.grow(&links, &[HolonId::default()], |tie| usize::from(tie) < 2);
        let flows = tree.route(&network, vec![1.0, 2.0, 4.0].into());
        assert_eq!(flows.ties.raw, [6.0, -4.0, 0.0]);
        assert_eq!(flows.grid.raw, [7.0, 0.0, 0.0]);
    }
}
