//! The stage-one program, with each outage in as much detail as a method asks for.

use std::collections::BTreeSet;

use super::Schedule;
use super::decisions::{self, Decision};
use crate::error::{Error, Result};
use crate::model::{Capacity, Envelope, FirstStage, Model, Owner, TieStates};
use crate::network::{HolonIndex, Network};
use crate::plan::Method;
use crate::solver::{Budget, Expression, Matrix, ModelFormat, Outcome, Program, Solution, Solver, Termination};

/// How much of an outage the master holds.
#[derive(Clone, Debug)]
pub(super) enum Detail {
    /// Only a variable for its loss, which cuts hold up.
    Estimate,
    /// These holons to the horizon's end, and the others during the outage alone.
    Compact {
        whole: BTreeSet<HolonIndex>,
    },
    Whole,
}

impl Detail {
    pub fn compact() -> Self {
        Self::Compact { whole: BTreeSet::new() }
    }
}

pub(super) struct Master {
    pub program: Program,
    pub first: FirstStage,
    /// For each outage.
    pub ties: Vec<TieStates>,
    pub losses: Vec<Expression>,
    /// For each outage that is modelled, and each of its periods.
    pub capacities: Vec<Vec<Capacity>>,
    /// `first` and `ties` have the columns before this one, whatever the detail.
    pub shared: usize,
    /// For each column.
    pub owners: Vec<Owner>,
    pub decisions: Vec<Decision>,
}

impl Master {
    pub fn new(network: &Network, details: &[Detail]) -> Self {
        let mut model = Model::new(network, Program::default());
        model.tight = true;
        Self::build(&mut model, details)
    }

    /// The published formulation: every outage whole, a binary for every tie, no tightening.
    pub fn integrated(model: &mut Model) -> Self {
        Self::build(model, &vec![Detail::Whole; model.network.outages.len()])
    }

    fn build(model: &mut Model, details: &[Detail]) -> Self {
        let (network, area) = (model.network, model.network.whole_area());
        let first = FirstStage::new(model);
        model.program.minimise(1.0, &first.cost(network));
        let connect = if model.tight { TieStates::for_least_loss } else { TieStates::free };
        let ties: Vec<TieStates> = network.outages.iter().map(|outage| connect(model, outage, &area)).collect();
        let shared = model.program.matrix.columns();
        let is_compact = details.iter().any(|detail| matches!(detail, Detail::Compact { .. }));
        let envelopes: Vec<Envelope> =
            area.holons.iter().filter(|_| is_compact).map(|&holon| first.envelope(model, holon)).collect();
        let (mut losses, mut capacities) = (Vec::new(), Vec::new());
        for ((outage, ties), detail) in network.outages.iter().zip(&ties).zip(details) {
            let loss = if let Detail::Estimate = detail {
                model.program.continuous(0.0, f64::INFINITY, format_args!("loss({})", outage.id))
            } else {
                let is_compact = |holon| matches!(detail, Detail::Compact { whole } if !whole.contains(&holon));
                let scenario =
                    first.outage(model, outage, &area, ties, |holon| is_compact(holon).then(|| &envelopes[holon]));
                let periods = outage.periods.clone().filter(|_| model.tight);
                capacities.push(periods.map(|t| Capacity::new(network, &first, outage, ties, &scenario, t)).collect());
                scenario.loss(network)
            };
            model.program.minimise(outage.weight, &loss);
            losses.push(loss);
        }
        let owners = model.column_owners();
        let decisions = decisions::of(network, &first, &ties, owners.len());
        Self { program: std::mem::take(&mut model.program), first, ties, losses, capacities, shared, owners, decisions }
    }

    pub fn matrix(&self) -> &Matrix {
        &self.program.matrix
    }

    pub fn schedule(&self, solution: &Solution) -> Schedule {
        let closed_ties = self.ties.iter().map(|ties| ties.closed_at(&solution.values)).collect();
        Schedule { first: self.first.fixed(&solution.values), closed_ties, objective: solution.objective }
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
        Ok(Some(Solution { objective: matrix.objective(&values), values }))
    }
}

/// Turns a proof of infeasibility into the error that asks for a diagnosis.
pub(super) fn feasible(outcome: Outcome) -> Result<Outcome> {
    if outcome.termination == Termination::Infeasible { Err(Error::Infeasible(Vec::new())) } else { Ok(outcome) }
}

/// A file of the stage-one program that the method starts from.
pub(crate) fn model_file(network: &Network, method: Method, format: ModelFormat) -> Result<Vec<u8>> {
    let mut model = Model::new(network, Program::named());
    model.tight = method != Method::Integrated;
    let detail = match method {
        Method::Compact => Detail::compact(),
        Method::Benders => Detail::Estimate,
        Method::Integrated => Detail::Whole,
    };
    Master::build(&mut model, &vec![detail; network.outages.len()]).program.to_file_contents(format)
}
