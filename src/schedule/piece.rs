//! The master over some of the holons, with everything else held where it is.

use std::collections::BTreeMap;

use good_lp::IntoAffineExpression;

use super::cuts;
use super::master::Master;
use super::needs::needs;
use crate::error::Result;
use crate::model::Owner;
use crate::network::HolonId;
use crate::solver::{Budget, Knapsack, Matrix, Outcome, Proof, Solution, Solver, Termination, Tree, terms};

const CUT_ROUNDS: usize = 8;
/// Past this size the relaxation takes seconds, and may meet the time limit.
const LARGE_COLUMNS: usize = 40_000;

pub(super) struct Piece<'a> {
    pub master: &'a Master<'a>,
    /// Sorted.
    pub holons: Vec<HolonId>,
    /// The master's column for each of the piece's.
    pub columns: Vec<usize>,
    pub matrix: Matrix,
    /// Those that are not held.
    pub binaries: Vec<usize>,
    pub lp: Solver,
    /// Values for all of the master's columns.
    held: Vec<f64>,
    needs: Vec<Knapsack<'a>>,
}

impl<'a> Piece<'a> {
    /// Frees the columns of the sorted `holons`, and of the ties among them, that `frees` accepts.
    pub fn new(
        master: &'a Master<'a>,
        holons: &[HolonId],
        held: &[f64],
        frees: impl Fn(usize) -> bool,
    ) -> Result<Self> {
        let network = master.network();
        let mut inside = vec![false; network.holon_count()];
        holons.iter().for_each(|&holon| inside[holon] = true);
        let owned = |&column: &usize| match master.owners[column] {
            Owner::Holon(holon) => inside[holon],
            Owner::Network => holons.len() == inside.len(),
            Owner::Tie(tie) => inside[network.tie(tie).from] && inside[network.tie(tie).to],
        };
        let columns: Vec<usize> = (0..held.len()).filter(owned).filter(|&column| frees(column)).collect();
        let matrix = master.matrix().restricted(&columns, held);
        let lp = Solver::lean(&matrix)?;
        Ok(Self {
            master,
            holons: holons.to_vec(),
            binaries: matrix.integer_columns().collect(),
            columns,
            matrix,
            lp,
            held: held.to_vec(),
            needs: Vec::new(),
        })
    }

    /// The piece's share of a solution of the master.
    pub fn gather(&self, values: &[f64]) -> Solution {
        let values: Vec<f64> = self.columns.iter().map(|&column| values[column]).collect();
        Solution { objective: self.matrix.objective(&values), values }
    }

    /// The master's columns with the piece's values for them.
    pub fn scatter(&self, solution: &Solution) -> Vec<(usize, f64)> {
        self.columns.iter().copied().zip(solution.values.iter().copied()).collect()
    }

    /// Prepares the cuts that a choice of ties gives. No tie may leave the piece.
    pub fn find_needs(&mut self, budget: &Budget) -> Result<()> {
        self.needs = needs(self.master, &self.holons, budget)?;
        Ok(())
    }

    /// Solves the relaxation, adding capacity cuts while they raise it.
    pub fn relax(&mut self, budget: &Budget) -> Result<Outcome> {
        let is_large = self.columns.len() > LARGE_COLUMNS;
        let mut outcome =
            if is_large { self.lp.solve_large_lp(&self.matrix, budget)? } else { self.lp.solve_lp(budget)? };
        for _ in 0..CUT_ROUNDS {
            let Some(relaxed) = &outcome.solution else { break };
            if self.add_cuts(relaxed)? == 0 {
                break;
            }
            let next = self.lp.solve_lp(budget)?;
            if next.termination == Termination::Stopped {
                break;
            }
            let stalled = next.bound < outcome.bound + 1e-5 * outcome.bound.abs();
            outcome = next;
            if stalled {
                break;
            }
        }
        Ok(outcome)
    }

    fn add_cuts(&mut self, relaxed: &Solution) -> Result<usize> {
        self.columns.iter().zip(&relaxed.values).for_each(|(&column, &value)| self.held[column] = value);
        let found: Vec<_> = self
            .master
            .capacities
            .iter()
            .flatten()
            .flat_map(|capacity| cuts::violated(capacity, &self.holons, &self.held))
            .chain(self.needs.iter().flat_map(|row| [row.violated(&self.held), row.cut(&self.held)]).flatten())
            .collect();
        for cut in &found {
            let (mut entries, mut least) = (Vec::new(), -cut.constant());
            for (column, value) in terms(cut) {
                match self.columns.binary_search(&column) {
                    Ok(own) => entries.push((own, value)),
                    Err(_) => least -= value * self.held[column],
                }
            }
            self.lp.add_row(least, f64::INFINITY, &entries)?;
        }
        Ok(found.len())
    }

    /// Fixes some of the master's binaries, until the piece is released.
    pub fn hold(&mut self, columns: &[(usize, f64)]) -> Result<()> {
        let own: BTreeMap<usize, f64> = columns
            .iter()
            .filter_map(|&(column, value)| Some((self.columns.binary_search(&column).ok()?, value)))
            .collect();
        self.binaries.retain(|column| !own.contains_key(column));
        own.into_iter().try_for_each(|(column, value)| self.lp.set_bounds(column, value, value))
    }

    pub fn release(&mut self) -> Result<()> {
        self.binaries = self.matrix.integer_columns().collect();
        self.binaries.iter().try_for_each(|&column| self.lp.set_bounds(column, 0.0, 1.0))
    }

    /// A short branch and bound on the warm LP, for solutions that beat `best` by its `margin`.
    pub fn branch(
        &mut self,
        best: Option<Solution>,
        margin: impl Fn(f64) -> f64,
        solves: usize,
        budget: &Budget,
    ) -> Result<Outcome> {
        Tree::new(&mut self.lp, &self.binaries, best, &margin).search(solves, budget)
    }

    /// The same on two cores, set up for a proof. `observer` hears the best objective and the bound.
    pub fn prove(
        &mut self,
        best: Option<Solution>,
        margin: impl Fn(f64) -> f64,
        observer: impl Fn(f64, f64),
        solves: usize,
        budget: &Budget,
    ) -> Result<Outcome> {
        let kinds = self.columns.iter().map(|&column| self.master.decisions[column].subject as usize).collect();
        let proof = Proof { twin: &mut self.lp.twin()?, kinds, observer: &observer };
        Tree::new(&mut self.lp, &self.binaries, best, &margin).for_proof(proof).search(solves, budget)
    }
}
