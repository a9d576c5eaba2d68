//! One outage in one connected part of the network: loss, then switching, then energy moved,
//! then running cost.
//!
//! The first three criteria concern the outage's own periods, so they are minimised on the
//! compact model. That is a relaxation: if the whole model can meet its optima, they are exact,
//! and one solve for running cost is all that the whole model needs.

use good_lp::IntoAffineExpression;

use super::Topology;
use crate::error::Result;
use crate::model::{Envelope, FeederLimits as Limits, FirstStage, Model, Scenario, TieStates};
use crate::network::{Area, Network, Outage, TieId};
use crate::solver::{Budget, Expression, Lexicographic, Program, evaluate, terms};

/// Losses this close, in MWh at the lowest value of lost load, are equal.
pub(super) const EQUAL_LOSS_MWH: f64 = 1e-5;
/// The same where an outage's cost counts too, and small differences are the objective.
const EQUAL_BURDEN_MWH: f64 = 1e-8;
/// The other criteria's values are equal within this.
const EQUAL: f64 = 1e-6;
/// With more ties than this, running cost chooses the dispatch but no longer the ties.
pub(super) const FEW_TIES: usize = 16;
/// The search over many ties ends after this many nodes a criterion.
const MAX_NODES: i32 = 300;

pub(super) struct Problem<'a> {
    pub network: &'a Network,
    pub first: &'a FirstStage,
    pub outage: &'a Outage,
    /// Ties that stage one found feasible, and unless radial of least loss.
    pub known_ties: &'a [Vec<TieId>],
    pub budget: Budget,
    /// On a feeder, by period.
    pub limits: &'a std::collections::BTreeMap<usize, Limits>,
}

#[derive(Clone, Copy, PartialEq)]
enum Extent {
    Compact,
    Whole,
}

/// An outage's model of an area, ready to be minimised.
struct Criteria {
    search: Lexicographic,
    ties: TieStates,
    scenario: Scenario,
    /// Loss, in MWh at the lowest value of lost load to keep its row well scaled; switching
    /// cost; and energy moved.
    objectives: [Expression; 3],
}

type Scores = [f64; 3];

impl Criteria {
    fn scores(&self) -> Option<Scores> {
        self.search
            .values
            .as_ref()
            .map(|values| self.objectives.each_ref().map(|objective| evaluate(objective, values)))
    }

    /// Minimises the first three criteria exactly, with the ties as they now are.
    ///
    /// The tolerances serve to choose ties; the dispatch must not trade on them.
    fn settle(&mut self) -> Result<Option<Scores>> {
        self.search.fix_binaries()?;
        let [loss, _, moved] = &self.objectives;
        [loss, moved]
            .into_iter()
            .try_for_each(|objective| self.search.minimise(objective, 0.0, &Budget::unlimited()).map(drop))?;
        Ok(self.scores())
    }
}

impl Problem<'_> {
    /// Solves apart the parts that no tie can join. `None` if nothing is feasible.
    pub fn solve_all(&self) -> Result<Option<Topology>> {
        let (network, whole) = (self.network, self.network.whole_area());
        let parts = match network.islanding.max_switches {
            Some(_) => vec![whole],
            None => network.split(&whole, |tie| self.outage.allows(tie) || network.tie(tie).normally_closed),
        };
        let parts: Option<Vec<Topology>> = parts.iter().map(|part| self.solve(part)).collect::<Result<_>>()?;
        Ok(parts.map(Topology::join))
    }

    /// The dispatch for the known ties.
    pub fn redispatch(&self) -> Result<Option<Topology>> {
        Ok(self.dispatch(&self.network.whole_area(), self.known_ties)?.map(|(topology, _)| topology))
    }

    fn solve(&self, area: &Area) -> Result<Option<Topology>> {
        let has_choice = self.outage.fixed_ties.is_none() && !area.ties.is_empty();
        let has_time = area.ties.len() <= FEW_TIES || !self.budget.is_spent();
        if has_choice
            && has_time
            && let Some(found) =
                self.through_compact(area)?.map_or_else(|| self.on_whole(area), |topology| Ok(Some(topology)))?
        {
            return Ok(Some(found));
        }
        Ok(self.dispatch(area, self.known_ties)?.map(|(topology, _)| Topology { proven: !has_choice, ..topology }))
    }

    fn through_compact(&self, area: &Area) -> Result<Option<Topology>> {
        if self.network.islanding.expected {
            return Ok(None);
        }
        let mut compact = self.criteria(area, None, Extent::Compact)?;
        self.choose(&mut compact)?;
        let (proven, Some(promised)) = (compact.search.proven, compact.settle()?) else { return Ok(None) };
        if area.ties.len() <= FEW_TIES {
            return Ok(self
                .cheapest(self.criteria(area, None, Extent::Whole)?, Some(promised))?
                .map(|topology| Topology { proven, ..topology }));
        }
        let closed = compact.search.values.map(|values| compact.ties.closed_at(&values)).unwrap_or_default();
        let confirmed = self.dispatch(area, &closed)?.filter(|(_, [loss, ..])| *loss <= promised[0] + EQUAL_LOSS_MWH);
        Ok(confirmed.map(|(topology, [.., moved])| Topology {
            proven: proven && moved <= promised[2] + EQUAL_LOSS_MWH,
            ..topology
        }))
    }

    /// Every criterion on the whole model, for when the compact one promised too much.
    fn on_whole(&self, area: &Area) -> Result<Option<Topology>> {
        let mut whole = self.criteria(area, None, Extent::Whole)?;
        self.choose(&mut whole)?;
        let proven = whole.search.proven;
        if area.ties.len() <= FEW_TIES {
            whole.search.minimise(&whole.scenario.running_cost(self.network), 0.0, &self.budget)?;
        }
        whole.settle()?;
        Ok(self.cheapest(whole, None)?.map(|topology| Topology { proven, ..topology }))
    }

    /// The first three criteria, over the ties.
    fn choose(&self, Criteria { search, ties, objectives, .. }: &mut Criteria) -> Result<()> {
        let stages = ties.sets.iter().zip(self.known_ties.iter().cycle());
        let known = stages.flat_map(|(stage, known)| {
            stage.closed.iter().flat_map(|(tie, closed)| {
                terms(closed).pop().map(|(column, _)| (column, f64::from(known.contains(tie))))
            })
        });
        search.seed(&objectives[0], &known.collect::<Vec<_>>())?;
        let equal_loss = if self.network.islanding.expected { EQUAL_BURDEN_MWH } else { EQUAL_LOSS_MWH };
        for (objective, (slack, share)) in objectives.iter().zip([(equal_loss, 0.3), (EQUAL, 0.7), (EQUAL, 1.0)]) {
            if search.minimise(objective, slack, &self.budget.share(share))?.is_none() {
                break;
            }
        }
        Ok(())
    }

    /// The dispatch for given ties, each super-holon on its own.
    fn dispatch(&self, area: &Area, closed: &[Vec<TieId>]) -> Result<Option<(Topology, Scores)>> {
        let (mut parts, mut total) = (Vec::new(), Scores::default());
        for part in self
            .network
            .split(area, |tie| closed.iter().any(|stage| stage.contains(&tie)) || self.network.tie(tie).normally_closed)
        {
            let model = |extent| self.criteria(&part, Some(closed), extent);
            let (mut scores, mut topology) = (Scores::default(), None);
            if !self.network.islanding.expected {
                let Some(promised) = model(Extent::Compact)?.settle()? else { return Ok(None) };
                (scores, topology) = (promised, self.cheapest(model(Extent::Whole)?, Some(promised))?);
            }
            if topology.is_none() {
                let mut whole = model(Extent::Whole)?;
                scores = whole.settle()?.unwrap_or(scores);
                topology = self.cheapest(whole, None)?;
            }
            let Some(topology) = topology else { return Ok(None) };
            total.iter_mut().zip(scores).for_each(|(total, score)| *total += score);
            parts.push(topology);
        }
        Ok(Some((Topology::join(parts), total)))
    }

    /// The least running cost on the whole model, within `caps` on the other criteria if given.
    fn cheapest(
        &self,
        Criteria { mut search, ties, scenario, objectives }: Criteria,
        caps: Option<Scores>,
    ) -> Result<Option<Topology>> {
        objectives
            .iter()
            .zip(caps.into_iter().flatten())
            .try_for_each(|(objective, cap)| search.hold(objective, cap))?;
        search.minimise(&scenario.running_cost(self.network), 0.0, &Budget::unlimited())?;
        Ok(search.values.map(|values| Topology {
            closed: ties.closed_at(&values),
            scenario: scenario.fixed(&values),
            proven: true,
        }))
    }

    fn criteria(&self, area: &Area, closed: Option<&[Vec<TieId>]>, extent: Extent) -> Result<Criteria> {
        let (network, outage) = (self.network, self.outage);
        let mut model = Model::tight(network, Program::default());
        let ties = match closed {
            Some(closed) => TieStates::given(network, outage, area, closed),
            None => TieStates::free(&mut model, outage, area),
        };
        let envelopes: Vec<Envelope> = area
            .holons
            .iter()
            .filter(|_| extent == Extent::Compact)
            .map(|&holon| self.first.envelope(&mut model, holon))
            .collect();
        let mut scenario = self
            .first
            .outage(&mut model, outage, area, &ties, |holon| envelopes.get(area.holons.binary_search(&holon).ok()?));

        scenario.keep_feeder_limits(&mut model, outage, &ties, self.limits);
        let switching = ties.switch_cost(network, outage);
        let objectives = [
            self.first.burden(network, &scenario) / network.lowest_voll() + &scenario.penalty,
            switching.clone() - switching.constant(),
            scenario.moved_mwh(&mut model, outage, &ties),
        ];
        let search = Lexicographic::new(
            &model.program.matrix,
            (closed.is_none() && area.ties.len() > FEW_TIES).then_some(MAX_NODES),
        )?;
        Ok(Criteria { search, ties, scenario, objectives })
    }
}
