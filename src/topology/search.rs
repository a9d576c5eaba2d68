//! One outage's ties: least loss, then switching, then energy moved, then running cost.
//!
//! The first three criteria concern the outage's own periods, so they are minimised on the
//! compact model. That is a relaxation: if the whole model can meet its optima, they are exact,
//! and one solve for running cost is all that the whole model needs.

use std::collections::BTreeMap;

use good_lp::IntoAffineExpression;

use super::criteria::{Criteria, EQUAL_LOSS_MWH, OutageModel, Scores};
use super::outcome::Topology;
use crate::error::Result;
use crate::model::{FeederLimits, FirstStage, Model, TieStates};
use crate::network::{Area, Arrangement, Network, Outage};
use crate::solver::{Budget, Lexicographic, Program};

/// With more ties than this, running cost chooses the dispatch but no longer the ties.
pub(super) const FEW_TIES: usize = 16;
/// The search over many ties ends after this many nodes a criterion.
const MAX_NODES: i32 = 300;
/// Any other ends after this many. Units that share a tank over a long outage can take millions.
const MAX_NODES_WITH_FEW_TIES: i32 = 1000;
/// On a feeder with more ties than this, blocks that break a limit are pruned and not searched.
const MOST_TIES_AMONG_BLOCKS: usize = 40;
/// Pruning would undo most of what a longer search gained.
const MAX_NODES_BEFORE_PRUNING: i32 = 100;

#[derive(Clone)]
pub(super) struct TieSearch<'a> {
    pub network: &'a Network,
    pub first: &'a FirstStage,
    pub outage: &'a Outage,
    pub area: &'a Area,
    /// Whether the area is a part of a feeder, which is modelled without the rest.
    pub is_detached: bool,
    /// Where the search starts, and what it falls back on.
    pub known: &'a Arrangement,
    pub budget: Budget,
    /// By period.
    pub feeder_limits: &'a BTreeMap<usize, FeederLimits>,
}

/// How much of the horizon a model has.
#[derive(Clone, Copy, PartialEq)]
enum Extent {
    /// The outage's periods, with envelopes for the rest.
    Compact,
    /// All periods in which its scenario may differ from the schedule.
    Whole,
}

/// The dispatch for given ties.
struct Dispatched {
    topology: Topology,
    scores: Scores,
}

impl TieSearch<'_> {
    /// Solves apart the parts that no tie can join. `None` if nothing is feasible.
    pub fn best_ties(&self) -> Result<Option<Topology>> {
        let network = self.network;
        let parts = match network.islanding.max_switches {
            // The parts share the cap.
            Some(_) => vec![self.area.clone()],
            None => network.split(self.area, |tie| self.outage.allows(tie) || network.tie(tie).normally_closed),
        };
        let mut topologies = Vec::new();
        for part in &parts {
            let Some(topology) = self.best_in(part)? else { return Ok(None) };
            topologies.push(topology);
        }
        Ok(Some(Topology::join(topologies)))
    }

    /// The dispatch for the known ties.
    pub fn redispatch(&self) -> Result<Option<Topology>> {
        let dispatched = self.dispatch(self.area, self.known)?;
        Ok(dispatched.map(|dispatched| dispatched.topology))
    }

    fn best_in(&self, area: &Area) -> Result<Option<Topology>> {
        let has_choice = self.outage.fixed_ties.is_none() && !area.ties.is_empty() || self.network.has_blocks();
        let has_time = area.ties.len() <= FEW_TIES || !self.budget.is_spent();
        if has_choice && has_time {
            if let Some(topology) = self.choose_on_compact(area)? {
                return self.with_dark_devices_idle(area, topology).map(Some);
            }
            if let Some(topology) = self.choose_on_whole(area)? {
                return self.with_dark_devices_idle(area, topology).map(Some);
            }
        }
        let with_known_ties = self.dispatch(area, self.known)?;
        Ok(with_known_ties
            .map(|dispatched| Topology { proven: !has_choice && dispatched.topology.proven, ..dispatched.topology }))
    }

    /// While it is open whether a holon is dark, the model lets its devices leave their schedule. Once it is, they may not.
    fn with_dark_devices_idle(&self, area: &Area, chosen: Topology) -> Result<Topology> {
        if !chosen.arrangement.dark.iter().any(|&holon| self.network.holon(holon).has_recourse()) {
            return Ok(chosen);
        }
        let dispatched = self.dispatch(area, &chosen.arrangement)?;
        Ok(dispatched.map_or(chosen.clone(), |dispatched| Topology { proven: chosen.proven, ..dispatched.topology }))
    }

    /// `None` if the compact model does not apply, or promises more than the whole one can keep.
    fn choose_on_compact(&self, area: &Area) -> Result<Option<Topology>> {
        // The cost of every period counts then, so none can be left out.
        if self.network.islanding.expected {
            return Ok(None);
        }
        let mut compact = self.model(area, None, Extent::Compact)?;
        // What a rounding promises, another would seldom keep.
        if compact.search.rounds_binaries() {
            return Ok(None);
        }
        let proven = compact.choose_ties(self.known, &self.budget)?;
        let Some(promised) = compact.dispatch_exactly()? else { return Ok(None) };
        if area.ties.len() <= FEW_TIES {
            // With few ties, the whole model chooses them again: the cheapest of all that meet the promised scores.
            let mut whole = self.model(area, None, Extent::Whole)?;
            whole.hold(promised)?;
            return whole.minimise_running_cost(proven);
        }
        let Some(Dispatched { topology, scores }) = self.dispatch(area, &compact.arrangement())? else {
            return Ok(None);
        };
        if scores.loss_mwh > promised.loss_mwh + EQUAL_LOSS_MWH {
            return Ok(None);
        }
        let proven = proven && scores.moved_mwh <= promised.moved_mwh + EQUAL_LOSS_MWH;
        Ok(Some(Topology { proven, ..topology }))
    }

    fn choose_on_whole(&self, area: &Area) -> Result<Option<Topology>> {
        let mut whole = self.model(area, None, Extent::Whole)?;
        let proven = whole.choose_ties(self.known, &self.budget)?;
        if area.ties.len() <= FEW_TIES && !whole.search.rounds_binaries() {
            whole.choose_cheapest_ties(&self.budget)?;
        }
        whole.dispatch_exactly()?;
        whole.minimise_running_cost(proven)
    }

    /// The dispatch for given ties, each super-holon on its own.
    fn dispatch(&self, area: &Area, given: &Arrangement) -> Result<Option<Dispatched>> {
        let is_closed = |tie| given.closed.iter().any(|set| set.binary_search(&tie).is_ok());
        let ever_closed = |tie| is_closed(tie) || self.network.tie(tie).normally_closed;
        let mut topologies = Vec::new();
        let mut scores = Scores::default();
        for part in self.network.split(area, ever_closed) {
            let Some(dispatched) = self.dispatch_part(&part, given)? else { return Ok(None) };
            scores += dispatched.scores;
            topologies.push(dispatched.topology);
        }
        Ok(Some(Dispatched { topology: Topology::join(topologies), scores }))
    }

    fn dispatch_part(&self, part: &Area, given: &Arrangement) -> Result<Option<Dispatched>> {
        if !self.network.islanding.expected
            && let mut compact = self.model(part, Some(given), Extent::Compact)?
            && !compact.search.rounds_binaries()
        {
            let Some(promised) = compact.dispatch_exactly()? else { return Ok(None) };
            let mut whole = self.model(part, Some(given), Extent::Whole)?;
            whole.hold(promised)?;
            if let Some(topology) = whole.minimise_running_cost(true)? {
                return Ok(Some(Dispatched { topology, scores: promised }));
            }
        }
        let mut whole = self.model(part, Some(given), Extent::Whole)?;
        let Some(scores) = whole.dispatch_exactly()? else { return Ok(None) };
        let proven = whole.search.proven;
        Ok(whole.minimise_running_cost(proven)?.map(|topology| Dispatched { topology, scores }))
    }

    pub fn has_many_blocks(&self, area: &Area) -> bool {
        area.ties.len() > MOST_TIES_AMONG_BLOCKS && self.network.wiring.is_some() && self.network.has_blocks()
    }

    /// With the ties free, for trying many arrangements on.
    pub fn trial_model(&self) -> Result<OutageModel<'_>> {
        self.model(self.area, None, if self.network.islanding.expected { Extent::Whole } else { Extent::Compact })
    }

    /// As `given`, or else with the ties free.
    fn model(&self, area: &Area, given: Option<&Arrangement>, extent: Extent) -> Result<OutageModel<'_>> {
        let Self { network, first, outage, .. } = *self;
        let mut model = Model::tight(network, Program::default());
        model.is_detached = self.is_detached;
        let ties = match given {
            Some(given) => TieStates::given(network, outage, area, given),
            None => TieStates::free(&mut model, outage, area),
        };
        let mut envelopes = BTreeMap::new();
        if extent == Extent::Compact {
            for &holon in &area.holons {
                envelopes.insert(holon, first.envelope(&mut model, holon));
            }
        }
        let mut scenario = first.outage(&mut model, outage, area, &ties, |holon| envelopes.get(&holon));
        scenario.keep_feeder_limits(&mut model, outage, &ties, self.feeder_limits);

        let switch_cost = ties.switch_cost(network, outage);
        let unavoidable_switch_cost = switch_cost.constant();
        let criteria = Criteria {
            loss_mwh: first.burden(network, &scenario) / network.lowest_voll() + &scenario.penalty,
            switch_cost: switch_cost - unavoidable_switch_cost,
            dark_holons: ties.dark_count(),
            moved_mwh: scenario.moved_mwh(&mut model, outage, &ties),
        };
        let has_many_choices = given.is_none() && area.ties.len() > FEW_TIES;
        let matrix = &model.program.matrix;
        let most_nodes = match (has_many_choices, self.has_many_blocks(area)) {
            (true, true) => MAX_NODES_BEFORE_PRUNING,
            (true, false) => MAX_NODES,
            (false, _) => MAX_NODES_WITH_FEW_TIES,
        };
        let search = Lexicographic::new(matrix, Some(most_nodes))?.led_by(ties.choices(matrix), matrix);
        Ok(OutageModel { network, search, ties, scenario, criteria })
    }
}
