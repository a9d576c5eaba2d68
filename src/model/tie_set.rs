//! The rules on one set of closed ties: coupling, and no loops.

use std::collections::{BTreeMap, BTreeSet};

use super::builder::{Model, Owner};
use crate::network::{Area, Coupling, HolonId, Network, Outage, RadialNode, TieId};
use crate::solver::{Expression, constant, weighted};

/// One for a holon that is live.
type Liveness<'a> = &'a dyn Fn(HolonId) -> Expression;

/// The ties' states for a whole outage, or with re-switching for one of its periods.
#[derive(Clone, Debug)]
pub(crate) struct TieSet {
    pub closed: BTreeMap<TieId, Expression>,
}

/// What the ties bring to one node. Paths are proven by a flow of tokens, one for each node that needs a path.
#[derive(Default)]
struct Arrivals {
    /// The number of closed ties that count.
    ties: Expression,
    /// The net inflow of tokens.
    tokens: Expression,
}

impl TieSet {
    /// The ties that are closed or may be.
    fn candidates(&self) -> Vec<TieId> {
        self.closed.iter().filter(|(_, closed)| constant(closed) != Some(0.0)).map(|(&tie, _)| tie).collect()
    }

    /// For each tie that could close a loop, a shortest such loop.
    pub(super) fn possible_loops(&self, network: &Network, outage: &Outage) -> BTreeSet<Vec<TieId>> {
        network.shortest_loops(outage, &self.candidates())
    }

    /// A closed tie joins two live holons, or two dark ones.
    pub(super) fn part_live_from_dark(&self, model: &mut Model, outage: &Outage, live: Liveness) {
        for id in self.candidates() {
            let tie = model.network.tie(id);
            let difference = live(tie.from) - live(tie.to);
            let is_open = 1.0 - self.closed[&id].clone();
            let name = format_args!("parts({},{})", outage.id, tie.id);
            model.program.at_most(difference.clone(), &is_open, name);
            model.program.at_most(-difference, is_open, name);
        }
    }

    /// Each live holon that cannot form a grid gets a closed tie to one that can; or a path, under `path` coupling and
    /// on a healthy feeder.
    pub(super) fn couple(&self, model: &mut Model, outage: &Outage, area: &Area, live: Liveness) {
        let network = model.network;
        let is_dependent = |holon| network.needs_coupling(outage, holon) && constant(&live(holon)) != Some(0.0);
        let dependent = area.holons.iter().copied().filter(|&holon| is_dependent(holon));
        let mut arrivals: BTreeMap<HolonId, Arrivals> = dependent.map(|holon| (holon, Arrivals::default())).collect();
        let healthy = network.healthy_feeders(outage);
        let path_suffices =
            |holon| network.islanding.coupling == Coupling::Path || healthy.binary_search(&holon).is_ok();
        let has_paths = arrivals.keys().any(|&holon| path_suffices(holon));
        let all_tokens = arrivals.len() as f64;
        for tie_id in self.candidates() {
            let tie = network.tie(tie_id);
            let closed = &self.closed[&tie_id];
            let carries_tokens = has_paths && (arrivals.contains_key(&tie.from) || arrivals.contains_key(&tie.to));
            let most_tokens = if carries_tokens { all_tokens } else { 0.0 };
            let tokens = model.program.gated(most_tokens, closed, format_args!("couples({},{})", outage.id, tie.id));
            for (holon, neighbour, direction) in [(tie.from, tie.to, -1.0), (tie.to, tie.from, 1.0)] {
                let Some(arrived) = arrivals.get_mut(&holon) else { continue };
                arrived.tokens.add_mul(direction, &tokens);
                if path_suffices(holon) || network.forms_grid(outage, neighbour) {
                    arrived.ties += closed;
                }
            }
        }
        for (holon, arrived) in arrivals {
            let at = format!("{},{}", outage.id, network.holon(holon).id);
            // Eq. 6.21.
            model.program.at_least(arrived.ties, live(holon), format_args!("coupling({at})"));
            if has_paths {
                model.program.equal(arrived.tokens, live(holon), format_args!("path({at})"));
            }
        }
    }

    /// The closed ties form a forest. The short loops are ruled out one by one too, which tightens the relaxation.
    pub(super) fn forbid_loops(&self, model: &mut Model, outage: &Outage) {
        let network = model.network;
        let loops = self.possible_loops(network, outage);
        for ties in &loops {
            let closed = weighted(ties.iter().map(|tie| (1.0, &self.closed[tie])));
            let name = format_args!("no_loop({},{})", outage.id, network.tie(ties[0]).id);
            model.program.at_most(closed, (ties.len() - 1) as f64, name);
        }
        self.require_forest(model, outage, loops.into_iter().flatten().collect());
    }

    /// Each closed tie points from a parent to a child, and no node has two parents. That leaves
    /// loops without a root, which a flow of one token a node from the roots rules out.
    fn require_forest(&self, model: &mut Model, outage: &Outage, ties: BTreeSet<TieId>) {
        let network = model.network;
        let mut arrivals: BTreeMap<RadialNode, Arrivals> = BTreeMap::new();
        for &tie in &ties {
            let (from, to) = network.radial_ends(outage, tie);
            arrivals.extend([(from, Arrivals::default()), (to, Arrivals::default())]);
        }
        let all_tokens = arrivals.len() as f64;
        for tie in ties {
            let (from, to) = network.radial_ends(outage, tie);
            // A tie from the grid to the grid is a loop by itself, and is open already.
            if from == to {
                continue;
            }
            model.assign_columns_to(Owner::Tie(tie));
            let closed = &self.closed[&tie];
            let at = format!("{},{}", outage.id, network.tie(tie).id);
            let forward = model.program.limited(1.0, std::slice::from_ref(closed), format_args!("forward({at})"));
            let backward = closed.clone() - &forward;
            let tokens = model.program.gated(all_tokens, closed, format_args!("tokens({at})"));
            for (node, from_parent, direction) in [(from, backward, -1.0), (to, forward, 1.0)] {
                let arrived = arrivals.entry(node).or_default();
                arrived.ties += from_parent;
                arrived.tokens.add_mul(direction, &tokens);
            }
        }
        for (node, Arrivals { ties: parents, tokens }) in arrivals {
            let at = match node {
                RadialNode::Island(holon) => format!("{},{}", outage.id, network.holon(holon).id),
                RadialNode::Grid => format!("{},grid", outage.id),
            };
            model.program.at_most(parents.clone(), 1.0, format_args!("one_parent({at})"));
            let is_root = 1.0 - parents;
            model.program.at_least(tokens + is_root * all_tokens, 1.0, format_args!("rooted({at})"));
        }
    }
}
