//! One outage in one connected part of the network: loss, then switching, then energy moved,
//! then running cost.

use good_lp::IntoAffineExpression;

use super::Topology;
use crate::error::{Error, Result};
use crate::model::{Envelope, FirstStage, Model, Scenario, TieStates};
use crate::network::{Area, Network, Outage, TieIndex};
use crate::solver::{Budget, Expression, Lexicographic, Program, evaluate, terms};

/// Losses this close, in MWh at the lowest value of lost load, are equal.
const EQUAL_LOSS_MWH: f64 = 1e-5;
/// The other criteria's values are equal within this.
const EQUAL: f64 = 1e-6;
/// With more ties than this, they are chosen on the outage's own periods and then confirmed.
const FEW_TIES: usize = 16;
/// The search over many ties ends after this many nodes a criterion.
const MAX_NODES: i32 = 300;

pub(super) struct Problem<'a> {
    pub network: &'a Network,
    pub first: &'a FirstStage,
    pub outage: &'a Outage,
    /// Ties that stage one found feasible, and unless radial of least loss.
    pub known_ties: &'a [TieIndex],
    pub budget: Budget,
}

/// An outage's model of an area, ready to be minimised.
struct Criteria {
    search: Lexicographic,
    ties: TieStates,
    scenario: Scenario,
    /// In MWh at the lowest value of lost load, to keep its row well scaled.
    loss: Expression,
    switching: Expression,
    moved_mwh: Expression,
}

/// What a topology achieves on the criteria that its dispatch decides.
#[derive(Clone, Copy, Default)]
struct Score {
    loss: f64,
    moved_mwh: f64,
}

impl Problem<'_> {
    pub fn solve(&self, area: &Area) -> Result<Topology> {
        let found = if self.outage.fixed_ties.is_some() || area.ties.is_empty() {
            self.dispatch(area, self.known_ties)?.map(|(topology, _)| topology)
        } else if area.ties.len() <= FEW_TIES {
            self.choose_and_dispatch(area)?
        } else {
            self.choose_then_confirm(area)?
        };
        found.ok_or_else(|| {
            Error::Solver(format!("outage {:?} has no dispatch under the schedule that was found", self.outage.id))
        })
    }

    /// All four criteria on the whole horizon at once.
    fn choose_and_dispatch(&self, area: &Area) -> Result<Option<Topology>> {
        let mut criteria = self.criteria(area, None, false)?;
        let cost = criteria.scenario.running_cost(self.network);
        if self.choose(&mut criteria)?.is_none() {
            return Ok(None);
        }
        let proven = criteria.search.proven;
        if area.ties.len() <= FEW_TIES {
            criteria.search.minimise(&cost, 0.0, &self.budget)?;
        }
        // The tolerances serve to choose ties; the dispatch must not trade on them.
        criteria.search.fix_binaries()?;
        Ok(self.settle(criteria)?.map(|(topology, _)| Topology { proven, ..topology }))
    }

    /// Chooses ties on the compact model, a relaxation, and keeps them if the whole model agrees.
    fn choose_then_confirm(&self, area: &Area) -> Result<Option<Topology>> {
        let mut criteria = self.criteria(area, None, true)?;
        if let (Some(promised), Some(values)) = (self.choose(&mut criteria)?, &criteria.search.values)
            && let Some((topology, score)) = self.dispatch(area, &criteria.ties.closed_at(values))?
            && score.loss <= promised.loss + 2.0 * EQUAL_LOSS_MWH
        {
            let proven = criteria.search.proven && score.moved_mwh <= promised.moved_mwh + 10.0 * EQUAL_LOSS_MWH;
            return Ok(Some(Topology { proven, ..topology }));
        }
        self.choose_and_dispatch(area)
    }

    /// The first three criteria, over the ties.
    fn choose(&self, criteria: &mut Criteria) -> Result<Option<Score>> {
        let Criteria { search, ties, loss, switching, moved_mwh, .. } = criteria;
        let known = ties.closed.iter().flat_map(|(tie, closed)| {
            terms(closed).pop().map(|(column, _)| (column, f64::from(self.known_ties.contains(tie))))
        });
        search.seed(loss, &known.collect::<Vec<_>>())?;
        let Some(loss) = search.minimise(loss, EQUAL_LOSS_MWH, &self.budget.share(0.3))? else { return Ok(None) };
        search.minimise(switching, EQUAL, &self.budget.share(0.7))?;
        Ok(search.minimise(moved_mwh, EQUAL, &self.budget)?.map(|moved_mwh| Score { loss, moved_mwh }))
    }

    /// The dispatch for given ties, each super-holon on its own.
    fn dispatch(&self, area: &Area, closed: &[TieIndex]) -> Result<Option<(Topology, Score)>> {
        let (mut parts, mut total) = (Vec::new(), Score::default());
        for part in self.network.split(area, |tie| closed.contains(&tie) || self.network.ties[tie].normally_closed) {
            let Some((topology, score)) = self.settle(self.criteria(&part, Some(closed), false)?)? else {
                return Ok(None);
            };
            total = Score { loss: total.loss + score.loss, moved_mwh: total.moved_mwh + score.moved_mwh };
            parts.push(topology);
        }
        Ok(Some((Topology::join(parts), total)))
    }

    /// Minimises the criteria in turn, exactly, once the ties are fixed.
    fn settle(&self, criteria: Criteria) -> Result<Option<(Topology, Score)>> {
        let Criteria { mut search, ties, scenario, loss, moved_mwh, .. } = criteria;
        for objective in [&loss, &moved_mwh, &scenario.running_cost(self.network)] {
            search.minimise(objective, 0.0, &Budget::unlimited())?;
        }
        Ok(search.values.map(|values| {
            let score = Score { loss: evaluate(&loss, &values), moved_mwh: evaluate(&moved_mwh, &values) };
            (Topology { closed: ties.closed_at(&values), scenario: scenario.fixed(&values), proven: true }, score)
        }))
    }

    fn criteria(&self, area: &Area, closed: Option<&[TieIndex]>, compact: bool) -> Result<Criteria> {
        let (network, outage) = (self.network, self.outage);
        let mut model = Model::new(network, Program::default());
        model.tight = true;
        let ties = match closed {
            Some(closed) => TieStates::given(network, outage, area, |tie| closed.contains(&tie)),
            None => TieStates::free(&mut model, outage, area),
        };
        let envelopes: Vec<Envelope> =
            area.holons.iter().filter(|_| compact).map(|&holon| self.first.envelope(&mut model, holon)).collect();
        let scenario = self
            .first
            .outage(&mut model, outage, area, &ties, |holon| envelopes.get(area.holons.binary_search(&holon).ok()?));
        let lowest_voll = network.holons.iter().map(|holon| holon.voll_per_mwh).fold(f64::INFINITY, f64::min);
        let moved_mwh = scenario.moved_mwh(&mut model, outage, &ties);
        let switching = ties.switch_cost(network, outage);
        Ok(Criteria {
            search: Lexicographic::new(&model.program.matrix, (area.ties.len() > FEW_TIES).then_some(MAX_NODES))?,
            loss: scenario.loss(network) / lowest_voll,
            switching: switching.clone() - switching.constant(),
            moved_mwh,
            ties,
            scenario,
        })
    }
}
