//! The stage-one program, with each case in as much detail as a method asks for.
//!
//! A *world* is one forecast, and a *case* is one outage that strikes one world.

use std::collections::BTreeSet;
use std::sync::Arc;

use typed_index_collections::TiVec;

use super::decisions::{self, Decision};
use super::record::Schedule;
use crate::error::{Error, Result};
use crate::model::{Capacity, Commitment, Envelope, FirstStage, Model, Owner, TieStates, WeightedCost, limit_risk};
use crate::network::{Area, Case, Goal, HolonId, Network, Study, components};
use crate::solver::{
    Assignment, Budget, Column, Expression, Matrix, Outcome, Program, Solution, Solver, Termination, assign, cutoff,
    evaluate,
};

/// One world's.
type Envelopes = TiVec<HolonId, Envelope>;

/// How much of an outage the master holds.
#[derive(Clone, Debug)]
pub(crate) enum Detail {
    /// Only a variable for its loss, which cuts hold up.
    Estimate,
    /// These holons to the horizon's end, and the others during the outage alone.
    Compact { to_horizon_end: BTreeSet<HolonId> },
    /// Every holon to the horizon's end.
    Whole,
}

impl Detail {
    pub fn compact() -> Self {
        Self::Compact { to_horizon_end: BTreeSet::new() }
    }

    /// Whether `holon` is modelled during the outage alone.
    fn is_compact_for(&self, holon: HolonId) -> bool {
        matches!(self, Self::Compact { to_horizon_end } if !to_horizon_end.contains(&holon))
    }
}

/// What the master holds of one case.
pub(super) struct CaseModel {
    pub ties: TieStates,
    /// What the case's weight multiplies in the objective: its loss, and under the expected objective its cost too.
    pub loss: Expression,
    /// False if its loss is only an estimate. The lists below are then empty.
    pub is_modelled: bool,
    /// For each period that the outage strikes, in a tight model.
    pub capacities: Vec<Capacity>,
    /// For a holon that trades on its own, its net import in each period.
    pub exchanges: Vec<Expression>,
}

pub(super) struct Master<'a> {
    pub study: &'a Study,
    pub program: Program,
    /// For each world.
    pub firsts: Vec<FirstStage>,
    pub cases: Vec<CaseModel>,
    /// `firsts` and the cases' ties have the first this many columns, whatever the detail.
    pub shared_columns: usize,
    /// For each column.
    pub owners: Vec<Owner>,
    /// For each column.
    pub decisions: Vec<Decision>,
}

impl<'a> Master<'a> {
    /// `details` has one entry a case.
    pub fn new(study: &'a Study, details: &[Detail]) -> Result<Self> {
        Self::build(&mut Model::tight(study.network(), Program::default()), study, details)
    }

    /// The published formulation: every outage whole, a binary for every tie, no tightening.
    pub fn integrated(model: &mut Model<'a>, study: &'a Study) -> Result<Self> {
        Self::build(model, study, &vec![Detail::Whole; study.cases.len()])
    }

    /// Builds in `model`, and takes its program.
    pub fn build(model: &mut Model<'a>, study: &'a Study, details: &[Detail]) -> Result<Self> {
        let area = study.network().whole_area();
        let commitment = Arc::new(Commitment::all(model));
        let mut firsts = Vec::with_capacity(study.worlds.len());
        for world in &study.worlds {
            cutoff::check()?;
            firsts.push(FirstStage::new(model.with_series_of(&world.network), &commitment));
        }
        let connect = if model.tight { TieStates::for_least_loss } else { TieStates::free };
        let mut tie_states = Vec::with_capacity(study.cases.len());
        for case in &study.cases {
            cutoff::check()?;
            let ties = connect(model.with_series_of(&case.network), case.outage(), &area);
            // Quick starts are decided with the ties, so that the check of the outage sees the same ones.
            tie_states.push(ties.with_device_states(model, case.outage(), &commitment));
        }
        let shared_columns = model.program.matrix.columns();

        let envelopes = add_envelopes(model, study, &firsts, details);
        let schedule = ScheduleModel { area: &area, firsts: &firsts, envelopes: &envelopes };
        let mut cases = Vec::with_capacity(study.cases.len());
        for ((case, ties), detail) in study.cases.iter().zip(tie_states).zip(details) {
            cutoff::check()?;
            cases.push(schedule.add_case(model.with_series_of(&case.network), case, ties, detail));
        }
        set_goal(model, study, &firsts, &cases);

        let owners = model.column_owners();
        let tie_states: Vec<&TieStates> = cases.iter().map(|case| &case.ties).collect();
        let decisions = decisions::of(study, &commitment, &tie_states, owners.len());
        let program = std::mem::take(&mut model.program);
        Ok(Self { study, program, firsts, cases, shared_columns, owners, decisions })
    }

    pub fn network(&self) -> &'a Network {
        self.study.network()
    }

    pub fn matrix(&self) -> &Matrix {
        &self.program.matrix
    }

    /// A value for each column: these, and zero elsewhere.
    pub fn values_with(&self, assignments: &[Assignment]) -> Vec<f64> {
        let mut values = vec![0.0; self.matrix().columns()];
        assign(&mut values, assignments);
        values
    }

    pub fn schedule(&self, solution: &Solution) -> Schedule {
        Schedule { objective: solution.objective, ..self.schedule_at(&solution.values) }
    }

    /// The schedule at `values`, with its objective left at zero.
    pub fn schedule_at(&self, values: &[f64]) -> Schedule {
        let commitment = Arc::new(self.firsts[0].commitment.iter().map(|states| states.fixed(values)).collect());
        Schedule {
            firsts: self.firsts.iter().map(|first| first.fixed(&commitment, values)).collect(),
            arrangements: self.cases.iter().map(|case| Some(case.ties.arrangement_at(values))).collect(),
            ..Schedule::default()
        }
    }

    /// The best solution whose binaries are those of `values`, rounded.
    ///
    /// A MILP's solution is only nearly integral, and stage two needs one that is exactly so.
    pub fn complete(&self, values: &[f64]) -> Result<Option<Solution>> {
        let matrix = self.matrix();
        let mut values = values.to_vec();
        for column in matrix.integer_columns() {
            values[column] = values[column].round();
        }
        if !self.dispatch(0..matrix.columns(), &mut values)? {
            return Ok(None);
        }
        // The rows of binaries alone were not in that program.
        Ok(matrix.is_met(&values).then(|| Solution { objective: matrix.objective(&values), values }))
    }

    /// The best values of the sorted `columns` under these `binaries`, with all other columns as in `held`.
    pub fn complete_within(
        &self,
        columns: &[Column],
        held: &[f64],
        binaries: &[Assignment],
    ) -> Result<Option<Vec<Assignment>>> {
        let mut values = held.to_vec();
        assign(&mut values, binaries);
        let is_feasible = self.dispatch(columns.iter().copied(), &mut values)?;
        Ok(is_feasible.then(|| columns.iter().map(|&column| Assignment { column, value: values[column] }).collect()))
    }

    /// Optimises the dispatch among the sorted `columns`, and says whether it is feasible.
    fn dispatch(&self, columns: impl Iterator<Item = Column>, values: &mut [f64]) -> Result<bool> {
        let free: Vec<Column> = columns.filter(|&column| self.is_dispatch(column)).collect();
        let outcome = Solver::new(&self.matrix().restricted(&free, values))?.solve_lp(&Budget::unlimited())?;
        let Some(dispatch) = outcome.solution else { return Ok(false) };
        for (column, value) in free.into_iter().zip(dispatch.values) {
            values[column] = value;
        }
        Ok(true)
    }

    /// Whether a column is continuous, and serves more than to tighten the relaxation.
    pub fn is_dispatch(&self, column: Column) -> bool {
        !self.matrix().integer[column] && !self.matrix().auxiliary[column]
    }

    /// The groups of holons whose columns share no row.
    pub fn parts(&self) -> Vec<Vec<HolonId>> {
        let network = self.network();
        if self.owners.contains(&Owner::Network) || network.islanding.max_switches.is_some() {
            return vec![network.whole_area().holons];
        }
        let tied = network.ties().map(|tie| tie.ends());
        let under_one_ramp_limit =
            network.ramp_limits.iter().flat_map(|limit| limit.holons.windows(2).map(|pair| (pair[0], pair[1])));
        components(network.holon_count(), tied.chain(under_one_ramp_limit))
    }
}

/// The part of a master that the cases are built on.
struct ScheduleModel<'a> {
    area: &'a Area,
    /// For each world.
    firsts: &'a [FirstStage],
    /// For each world, or one for all of them.
    envelopes: &'a [Envelopes],
}

impl ScheduleModel<'_> {
    fn add_case(&self, model: &mut Model, case: &Case, ties: TieStates, detail: &Detail) -> CaseModel {
        let outage = case.outage();
        if let Detail::Estimate = detail {
            // Counted in MWh, its cuts have coefficients of ordinary size however dear lost load is.
            let loss_mwh = model.program.continuous(0.0, f64::INFINITY, format_args!("loss({})", outage.id));
            let loss = loss_mwh * case.network.lowest_voll();
            return CaseModel { ties, loss, is_modelled: false, capacities: Vec::new(), exchanges: Vec::new() };
        }
        let first = &self.firsts[case.world];
        let envelope = |holon| detail.is_compact_for(holon).then(|| self.envelope(case, holon));
        let scenario = first.outage(model, outage, self.area, &ties, envelope);

        let mut capacities = Vec::new();
        if model.tight {
            for period in outage.periods.clone().filter(|&period| outage.strikes(period)) {
                capacities.push(Capacity::new(&case.network, first, outage, &ties, &scenario, period));
            }
        }
        // Only a coordination agent has exchanges, and its network has one holon.
        let exchanges = scenario.holons[&self.area.holons[0]].exchange.items().to_vec();
        CaseModel { ties, loss: first.burden(&case.network, &scenario), is_modelled: true, capacities, exchanges }
    }

    fn envelope(&self, case: &Case, holon: HolonId) -> &Envelope {
        match self.envelopes {
            [shared] => &shared[holon],
            by_world => &by_world[case.world][holon],
        }
    }
}

/// The envelopes that compact cases need, by world.
fn add_envelopes<'a>(
    model: &mut Model<'a>,
    study: &'a Study,
    firsts: &[FirstStage],
    details: &[Detail],
) -> Vec<Envelopes> {
    if !details.iter().any(|detail| matches!(detail, Detail::Compact { .. })) {
        return Vec::new();
    }
    let worlds = if study.worlds_prepare_alike() { &study.worlds[..1] } else { &study.worlds };
    let mut envelopes = Vec::with_capacity(worlds.len());
    for (world, first) in worlds.iter().zip(firsts) {
        let model = model.with_series_of(&world.network);
        envelopes.push(world.network.holon_keys().map(|holon| first.envelope(model, holon)).collect());
    }
    envelopes
}

fn set_goal(model: &mut Model, study: &Study, firsts: &[FirstStage], cases: &[CaseModel]) {
    let network = study.network();
    let worlds = study.worlds.iter().zip(firsts);
    let costs: Vec<WeightedCost> = worlds
        .map(|(world, first)| WeightedCost { probability: world.probability, cost: first.cost(&world.network) })
        .collect();
    let losses = cases.iter().map(|case| &case.loss);
    match study.goal {
        Goal::Mean => {
            for WeightedCost { probability, cost } in &costs {
                model.program.minimise(probability * network.normal_weight(), cost);
            }
            for (case, loss) in study.cases.iter().zip(losses) {
                model.program.minimise(case.weight, loss);
            }
            if let Some(risk) = network.risk {
                limit_risk(model, risk, &costs);
            }
            model.program.minimise(1.0, &firsts[0].inconvenience(network));
        }
        Goal::WorstLoss => model.minimise_greatest(0.0, losses),
        Goal::WorstCost { most_loss } => {
            for loss in losses {
                model.program.at_most(loss.clone(), most_loss, format_args!("most_loss"));
            }
            model.minimise_greatest(f64::NEG_INFINITY, costs.iter().map(|world| &world.cost));
            model.program.minimise(1.0, &firsts[0].inconvenience(network));
        }
    }
}

/// The study of grid-connected operation alone.
pub(super) fn without_outages(study: &Study) -> Study {
    Study { worlds: study.worlds.clone(), cases: Vec::new(), goal: study.goal }
}

/// A bound on the objective that needs no solve, and that no initial state can break.
pub(crate) fn trivial_bound(study: &Study) -> Result<f64> {
    Ok(Master::new(&without_outages(study), &[])?.matrix().trivial_bound())
}

/// Each holon's grid-connected import if every binary could be a fraction. `None` if time or feasibility is lacking.
pub(crate) fn relaxed_imports_mw(network: &Network, budget: &Budget) -> Result<Option<TiVec<HolonId, Vec<f64>>>> {
    let study = without_outages(&Study::of(network));
    let master = Master::new(&study, &[])?;
    let Some(solution) = Solver::new(master.matrix())?.solve_lp(budget)?.solution else { return Ok(None) };
    let holons = master.firsts[0].grid_connected.holons.values();
    let imports = holons.map(|holon| holon.grid.items().iter().map(|mw| evaluate(mw, &solution.values)).collect());
    Ok(Some(imports.collect()))
}

/// The least grid-connected cost likewise; over scenarios, its mean.
pub(crate) fn relaxed_cost(network: &Network, budget: &Budget) -> Result<Option<f64>> {
    let study = without_outages(&Study::of(network));
    let outcome = Solver::new(Master::new(&study, &[])?.matrix())?.solve_lp(budget)?;
    Ok(outcome.solution.map(|solution| solution.objective))
}

/// Turns a proof of infeasibility into the error that asks for a diagnosis.
pub(super) fn feasible(outcome: Outcome) -> Result<Outcome> {
    if outcome.termination == Termination::Infeasible { Err(Error::Infeasible(Vec::new())) } else { Ok(outcome) }
}
