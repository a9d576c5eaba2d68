//! The stage-one program, with each case in as much detail as a method asks for.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Schedule;
use super::decisions::{self, Decision};
use crate::error::{Error, Result};
use crate::model::{Capacity, Commitment, Envelope, FirstStage, Model, Owner, TieStates, WeightedCost, limit_risk};
use crate::network::{Goal, HolonId, Network, Study};
use crate::plan::Method;
use crate::solver::{Budget, Expression, Matrix, ModelFormat, Outcome, Program, Solution, Solver, Termination};

/// How much of an outage the master holds.
#[derive(Clone, Debug)]
pub(crate) enum Detail {
    /// Only a variable for its loss, which cuts hold up.
    Estimate,
    /// These holons to the horizon's end, and the others during the outage alone.
    Compact {
        whole: BTreeSet<HolonId>,
    },
    Whole,
}

impl Detail {
    pub fn compact() -> Self {
        Self::Compact { whole: BTreeSet::new() }
    }
}

pub(super) struct Master<'a> {
    pub study: &'a Study,
    pub program: Program,
    /// For each world.
    pub firsts: Vec<FirstStage>,
    /// For each case.
    pub ties: Vec<TieStates>,
    pub losses: Vec<Expression>,
    /// For each case that is modelled, and each of its periods.
    pub capacities: Vec<Vec<Capacity>>,
    /// For a holon that trades on its own, its net import in each period of each case.
    pub exchanges: Vec<Expression>,
    /// `firsts` and `ties` have the columns before this one, whatever the detail.
    pub shared: usize,
    /// For each column.
    pub owners: Vec<Owner>,
    pub decisions: Vec<Decision>,
}

impl<'a> Master<'a> {
    pub fn new(study: &'a Study, details: &[Detail]) -> Self {
        Self::build(&mut Model::tight(study.network(), Program::default()), study, details)
    }

    /// The published formulation: every outage whole, a binary for every tie, no tightening.
    pub fn integrated(model: &mut Model<'a>, study: &'a Study) -> Self {
        Self::build(model, study, &vec![Detail::Whole; study.cases.len()])
    }

    fn build(model: &mut Model<'a>, study: &'a Study, details: &[Detail]) -> Self {
        let area = study.network().whole_area();
        let commitment = Arc::new(Commitment::all(model));
        let firsts: Vec<FirstStage> = study
            .worlds
            .iter()
            .map(|world| FirstStage::new(model.with_series_of(&world.network), &commitment))
            .collect();
        let connect = if model.tight { TieStates::for_least_loss } else { TieStates::free };
        let ties: Vec<TieStates> = study
            .cases
            .iter()
            .map(|case| {
                connect(model.with_series_of(&case.network), case.outage(), &area).with_devices(
                    model,
                    case.outage(),
                    &commitment,
                )
            })
            .collect();
        let shared = model.program.matrix.columns();

        let is_compact = details.iter().any(|detail| matches!(detail, Detail::Compact { .. }));
        let mut envelopes: Vec<Vec<Envelope>> = Vec::new();
        for (world, first) in study.worlds.iter().zip(&firsts).filter(|_| is_compact) {
            let model = model.with_series_of(&world.network);
            envelopes.push(area.holons.iter().map(|&holon| first.envelope(model, holon)).collect());
            if study.worlds_prepare_alike() {
                break;
            }
        }
        let (mut losses, mut capacities, mut exchanges) = (Vec::new(), Vec::new(), Vec::new());
        for ((case, ties), detail) in study.cases.iter().zip(&ties).zip(details) {
            let (outage, first, model) = (case.outage(), &firsts[case.world], model.with_series_of(&case.network));
            if let Detail::Estimate = detail {
                losses.push(model.program.continuous(0.0, f64::INFINITY, format_args!("loss({})", outage.id)));
                continue;
            }
            let is_compact = |holon| matches!(detail, Detail::Compact { whole } if !whole.contains(&holon));
            let scenario = first.outage(model, outage, &area, ties, |holon| {
                is_compact(holon).then(|| &envelopes[case.world % envelopes.len()][holon])
            });
            let periods = outage.periods.clone().filter(|&t| model.tight && outage.strikes(t));
            capacities.push(periods.map(|t| Capacity::new(&case.network, first, outage, ties, &scenario, t)).collect());
            exchanges.extend_from_slice(scenario.holons[&0].exchange.items());
            losses.push(first.burden(&case.network, &scenario));
        }
        set_goal(model, study, &firsts, &losses);
        let owners = model.column_owners();
        let decisions = decisions::of(study, &commitment, &ties, owners.len());
        Self {
            study,
            program: std::mem::take(&mut model.program),
            firsts,
            ties,
            losses,
            capacities,
            exchanges,
            shared,
            owners,
            decisions,
        }
    }

    pub fn network(&self) -> &'a Network {
        self.study.network()
    }

    pub fn matrix(&self) -> &Matrix {
        &self.program.matrix
    }

    pub fn schedule(&self, solution: &Solution) -> Schedule {
        let values = &solution.values;
        let commitment = Arc::new(self.firsts[0].commitment.iter().map(|states| states.fixed(values)).collect());
        let firsts = self.firsts.iter().map(|first| first.fixed(&commitment, values)).collect();
        Schedule {
            firsts,
            closed_ties: self.ties.iter().map(|ties| ties.closed_at(values)).collect(),
            objective: solution.objective,
        }
    }

    /// The best solution whose binaries are those of `values`, rounded.
    ///
    /// A MILP's solution is only nearly whole, and stage two needs one that is exactly so.
    pub fn complete(&self, values: &[f64]) -> Result<Option<Solution>> {
        let (matrix, mut values) = (self.matrix(), values.to_vec());
        matrix.integer_columns().for_each(|column| values[column] = values[column].round());
        let free: Vec<usize> =
            (0..matrix.columns()).filter(|&column| !matrix.integer[column] && !matrix.auxiliary[column]).collect();
        let Some(solution) = Solver::new(&matrix.restricted(&free, &values))?.solve_lp(&Budget::unlimited())?.solution
        else {
            return Ok(None);
        };
        free.into_iter().zip(solution.values).for_each(|(column, value)| values[column] = value);
        // The rows of binaries alone were not in that program.
        Ok(matrix.is_met(&values).then(|| Solution { objective: matrix.objective(&values), values }))
    }

    /// The groups of holons whose columns share no row.
    pub fn parts(&self) -> Vec<Vec<HolonId>> {
        let network = self.network();
        if self.owners.contains(&Owner::Network) || network.islanding.max_switches.is_some() {
            return vec![network.whole_area().holons];
        }
        let on_feeders =
            network.ramp_limits.iter().flat_map(|limit| limit.holons.windows(2).map(|pair| (pair[0], pair[1])));
        crate::network::components(network.holon_count(), network.ties().map(|tie| tie.ends()).chain(on_feeders))
    }
}

fn set_goal(model: &mut Model, study: &Study, firsts: &[FirstStage], losses: &[Expression]) {
    let network = study.network();
    let costs: Vec<WeightedCost> = study
        .worlds
        .iter()
        .zip(firsts)
        .map(|(world, first)| WeightedCost { probability: world.probability, cost: first.cost(&world.network) })
        .collect();
    match study.goal {
        Goal::Expected => {
            costs.iter().for_each(|WeightedCost { probability, cost }| {
                model.program.minimise(probability * network.normal_weight(), cost)
            });
            study.cases.iter().zip(losses).for_each(|(case, loss)| model.program.minimise(case.weight, loss));
            network.risk.into_iter().for_each(|risk| limit_risk(model, risk, &costs));
        }
        Goal::WorstLoss => return model.minimise_greatest(0.0, losses),
        Goal::WorstCost { most_loss } => {
            losses.iter().for_each(|loss| model.program.at_most(loss.clone(), most_loss, format_args!("most_loss")));
            model.minimise_greatest(f64::NEG_INFINITY, costs.iter().map(|each| &each.cost));
        }
    }
    model.program.minimise(1.0, &firsts[0].inconvenience(network));
}

/// Turns a proof of infeasibility into the error that asks for a diagnosis.
pub(super) fn feasible(outcome: Outcome) -> Result<Outcome> {
    if outcome.termination == Termination::Infeasible { Err(Error::Infeasible(Vec::new())) } else { Ok(outcome) }
}

/// A file of the stage-one program that the method starts from.
pub(crate) fn model_file(network: &Network, method: Method, format: ModelFormat) -> Result<Vec<u8>> {
    if network.robust.is_some() {
        return Err(Error::usage("a robust study has no single model to write", "drop --write-model"));
    }
    let study = Study::of(network);
    let mut model = Model::new(study.network(), Program::named());
    model.tight = method != Method::Integrated;
    let detail = match method {
        _ if network.islanding.expected => Detail::Whole,
        Method::Compact => Detail::compact(),
        Method::Benders => Detail::Estimate,
        Method::Integrated => Detail::Whole,
    };
    Master::build(&mut model, &study, &vec![detail; study.cases.len()]).program.to_file_contents(format)
}
