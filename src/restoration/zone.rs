//! The holons that the grid can reach in one outage, and the ties among them.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use typed_index_collections::{TiVec, ti_vec};

use super::state::Score;
use super::tree::{Links, Tree};
use crate::network::{BranchId, Coupling, HolonId, Link, Network, Outage, Reach, TieId, Wiring};
use crate::powerflow::Grid;

pub(crate) struct Zone<'a> {
    pub(super) network: &'a Network,
    pub(super) outage: &'a Outage,
    pub(super) wiring: &'a Wiring,
    pub(super) grid: &'a Grid<'a>,
    pub(super) reach: TiVec<HolonId, Reach>,
    /// The holons whose own grid connection feeds the others.
    pub(super) roots: Vec<HolonId>,
    pub(super) switches: Vec<Switch>,
    pub(super) links: Links,
    /// Whether each of the network's ties is closed once the fault is isolated.
    pub(super) isolated: TiVec<TieId, bool>,
    /// What the grid feeds then.
    pub(super) isolated_tree: Tree,
    /// What each holon loses if it is dark.
    pub(super) values: TiVec<HolonId, f64>,
    /// The holons that the grid reaches and that have something to lose.
    pub(super) loaded: Vec<HolonId>,
    /// Their mean peak, which is the scale of a search.
    pub(super) mean_load_mw: f64,
    /// Under `direct` coupling, those that need a closed tie to a holon that forms a grid.
    pub(super) dependents: Vec<HolonId>,
    /// How many operations the cap leaves after the isolation.
    pub(super) spare_operations: usize,
    /// Zero for a holon without a grid connection.
    pub(super) grid_limits_mw: TiVec<HolonId, f64>,
    pub(super) tie_limits_mw: TiVec<TieId, f64>,
    /// Infinite for a branch that has none.
    pub(super) ratings_mva: TiVec<BranchId, f64>,
}

/// A tie that the search may move.
#[derive(Clone, Copy)]
pub(super) struct Switch {
    pub tie: TieId,
    pub from: HolonId,
    pub to: HolonId,
    pub branch: Option<BranchId>,
    pub is_normally_closed: bool,
    pub cost: f64,
    /// Random bits, from which a state's key is made.
    pub key: u64,
}

impl<'a> Zone<'a> {
    /// A holon that `is_overloaded` by itself cannot use its grid connection, and is left dark.
    pub fn new(
        network: &'a Network,
        grid: &'a Grid<'a>,
        outage: &'a Outage,
        is_overloaded: impl Fn(HolonId) -> bool,
    ) -> Self {
        let wiring = grid.wiring;
        let reach = network.reach(outage);
        let is_shut_down = |holon| network.keeps_grid(outage, holon) && is_overloaded(holon);
        let is_inside: TiVec<HolonId, bool> =
            network.holon_keys().map(|holon| reach[holon] == Reach::Grid && !is_shut_down(holon)).collect();
        let inside = || network.holon_keys().filter(|&holon| is_inside[holon]);
        let roots: Vec<HolonId> = inside().filter(|&holon| network.keeps_grid(outage, holon)).collect();

        let switches = switches(network, wiring, outage, &is_inside);
        let links = Links::new(network, switches.iter().map(|switch| switch.tie));
        let stays_closed = |id| {
            let tie = network.tie(id);
            tie.normally_closed && outage.allows(id) && is_inside[tie.from] == is_inside[tie.to]
        };
        let isolated: TiVec<TieId, bool> = network.tie_keys().map(stays_closed).collect();
        let mut isolated_tree = Tree::default();
        isolated_tree.grow(&links, &roots, |tie| isolated[tie]);

        let is_direct = network.islanding.coupling == Coupling::Direct;
        let is_dependent = |holon| is_direct && network.needs_coupling(outage, holon) && !isolated_tree.is_live(holon);
        let working = network.ties_enumerated().filter(|(id, _)| !outage.failed_ties.contains(id));
        let openings = working.filter(|&(id, tie)| tie.normally_closed && !isolated[id]).count();
        let values: TiVec<HolonId, f64> =
            network.holon_keys().map(|holon| network.loss_if_dark(outage, holon)).collect();
        let loaded: Vec<HolonId> = inside().filter(|&holon| values[holon] > 0.0).collect();
        let peak_mw =
            |&holon: &HolonId| network.holon(holon).load_mw[outage.periods.clone()].iter().copied().fold(0.0, f64::max);
        let ratings_mva = wiring.feeder.branches.iter().map(|branch| branch.rating_mva.unwrap_or(f64::INFINITY));
        Self {
            mean_load_mw: scale(loaded.iter().map(peak_mw)),
            loaded,
            dependents: inside().filter(|&holon| is_dependent(holon)).collect(),
            spare_operations: network.most_switches(outage).map_or(usize::MAX, |most| most.saturating_sub(openings)),
            grid_limits_mw: network.holons().map(|holon| holon.grid_limit_mw).collect(),
            tie_limits_mw: network.ties().map(|tie| tie.limit_mw).collect(),
            ratings_mva: ratings_mva.collect(),
            network,
            outage,
            wiring,
            grid,
            reach,
            roots,
            switches,
            links,
            isolated,
            isolated_tree,
            values,
        }
    }

    /// The same grid connections in an outage in which more ties have failed.
    pub fn in_outage<'b>(&self, outage: &'b Outage) -> Zone<'b>
    where
        'a: 'b,
    {
        Zone::new(self.network, self.grid, outage, |holon| !self.roots.contains(&holon))
    }

    pub fn reaches(&self, holon: HolonId) -> bool {
        self.reach[holon] == Reach::Grid
    }

    /// Whether no holon that keeps the grid is left dark from the start.
    pub fn has_all_roots(&self) -> bool {
        self.network.holon_keys().filter(|&holon| self.network.keeps_grid(self.outage, holon)).count()
            == self.roots.len()
    }

    pub fn has_grid(&self) -> bool {
        !self.roots.is_empty()
    }

    /// What an average holon with load loses if it is dark.
    pub(super) fn mean_value(&self) -> f64 {
        scale(self.loaded.iter().map(|&holon| self.values[holon]))
    }

    pub(super) fn mean_switch_cost(&self) -> f64 {
        scale(self.switches.iter().map(|switch| switch.cost))
    }

    /// No plan for the whole outage loses less, and none that loses so little switches for less.
    pub fn bound(&self) -> Score {
        let Self { network, outage, .. } = *self;
        let lost = self.reach.iter_enumerated().filter(|&(_, &reach)| reach == Reach::Lost);
        let isolating_cost: f64 = network.isolating_openings(outage).map(|tie| network.tie(tie).switch_cost).sum();
        let islands = self.possible_islands();
        let needy = self.cut_off_groups().into_iter().filter(|group| !islands.contains(group));
        Score {
            loss: lost.map(|(holon, _)| self.values[holon]).sum(),
            switch_cost: isolating_cost + self.least_switch_cost(needy),
        }
    }

    /// The same for the zone alone, with the grid as its only source.
    pub(super) fn own_bound(&self) -> Score {
        Score { loss: 0.0, switch_cost: self.least_switch_cost(self.cut_off_groups().into_iter()) }
    }

    /// Each group needs a closing of its own, and in radial operation a loop needs an opening.
    fn least_switch_cost(&self, groups: impl Iterator<Item = Vec<HolonId>>) -> f64 {
        let cost = |tie: TieId| self.network.tie(tie).switch_cost;
        let cheapest_closing = |group: Vec<HolonId>| {
            let links = group.into_iter().flat_map(|holon| self.links.at(holon));
            links.filter(|link| !self.isolated[link.tie]).map(|link| cost(link.tie)).reduce(f64::min).unwrap_or(0.0)
        };
        let must_open = self.network.islanding.radial && !self.isolated_tree.chords.is_empty();
        let openings = self.switches.iter().filter(|switch| must_open && switch.is_normally_closed);
        let cheapest_opening = openings.map(|switch| switch.cost).reduce(f64::min).unwrap_or(0.0);
        groups.map(cheapest_closing).sum::<f64>() + cheapest_opening
    }

    /// The groups with load that the isolation parts from the grid, and that other ties lead to.
    fn cut_off_groups(&self) -> Vec<Vec<HolonId>> {
        let mut groups = self.network.joined_by(self.isolated.keys().filter(|&tie| self.isolated[tie]));
        groups.retain(|group| {
            !self.isolated_tree.is_live(group[0]) && group.iter().any(|holon| self.loaded.binary_search(holon).is_ok())
        });
        groups
    }

    /// The cut-off groups that might serve all of their load without the grid.
    pub fn possible_islands(&self) -> Vec<Vec<HolonId>> {
        let Self { network, outage, .. } = *self;
        let cut_off = network
            .holon_keys()
            .filter(|&holon| self.reach[holon] == Reach::Grid && !self.isolated_tree.is_live(holon));
        let supply_mwh: f64 = cut_off.map(|holon| network.most_supply_mwh(outage, holon)).sum();
        let load_mwh = |&holon: &HolonId| {
            network.holon(holon).load_mw[outage.periods.clone()].iter().sum::<f64>() * network.horizon.step_hours()
        };
        let mut groups = self.cut_off_groups();
        groups.retain(|group| {
            group.iter().any(|&holon| network.may_root_island(outage, holon))
                && group.iter().map(load_mwh).sum::<f64>() <= supply_mwh
        });
        groups
    }
}

/// The mean, or 1 where that could not be divided by.
fn scale(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len();
    let sum: f64 = values.sum();
    if sum > 0.0 { sum / count as f64 } else { 1.0 }
}

fn switches(network: &Network, wiring: &Wiring, outage: &Outage, is_inside: &TiVec<HolonId, bool>) -> Vec<Switch> {
    let mut branches: TiVec<TieId, Option<BranchId>> = ti_vec![None; network.tie_count()];
    for (branch, link) in wiring.links(network.tie_ids()).into_iter_enumerated() {
        if let Link::Tie(tie) = link {
            branches[tie] = Some(branch);
        }
    }
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let usable =
        network.ties_enumerated().filter(|&(id, tie)| outage.allows(id) && is_inside[tie.from] && is_inside[tie.to]);
    usable
        .map(|(id, tie)| Switch {
            tie: id,
            from: tie.from,
            to: tie.to,
            branch: branches[id],
            is_normally_closed: tie.normally_closed,
            cost: tie.switch_cost,
            key: random.random(),
        })
        .collect()
}
