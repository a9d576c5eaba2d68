//! The master over some of the holons, with everything else held where it is.
//!
//! A piece numbers its columns afresh, and its objective counts them alone. Its solutions are in its
//! own numbering; an [`Assignment`] that enters or leaves it is in the master's.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use log::{Level, log};
use typed_index_collections::TiVec;

use super::cutter::Cutter;
use super::logging::amount;
use super::master::Master;
use super::needs::needs;
use crate::error::Result;
use crate::model::Owner;
use crate::network::HolonId;
use crate::solver::{Assignment, Budget, Column, Matrix, Outcome, Proof, Solution, Solver, Termination, Tree};
use crate::text::counted;

/// Later rounds of cuts gain little, and each makes every LP slower.
const CUT_ROUNDS: usize = 8;
/// A round that raises the bound by less than this share is the last.
const STALLED_GAIN: f64 = 1e-5;
/// Of the time that the relaxation leaves. A rounding that is cut short costs far more than the last cuts gain.
const CUTS_SHARE: f64 = 0.3;
/// Past this size the relaxation takes seconds, and may meet the time limit.
const LARGE_COLUMNS: usize = 40_000;

pub(super) struct Piece<'a> {
    pub master: &'a Master<'a>,
    /// Sorted.
    pub holons: Vec<HolonId>,
    /// The master's column for each of the piece's, sorted.
    pub master_columns: Vec<Column>,
    pub matrix: Matrix,
    /// Those that are not held.
    pub binaries: Vec<Column>,
    pub lp: Solver,
    cutter: Cutter<'a>,
}

impl<'a> Piece<'a> {
    /// Frees the columns of the sorted `holons`, and of the ties among them, that `frees` accepts.
    pub fn new(
        master: &'a Master<'a>,
        holons: &[HolonId],
        held: &[f64],
        frees: impl Fn(Column) -> bool,
    ) -> Result<Self> {
        let mut master_columns = columns_within(master, holons);
        master_columns.retain(|&column| frees(column));
        let matrix = master.matrix().restricted(&master_columns, held);
        Ok(Self {
            master,
            holons: holons.to_vec(),
            cutter: Cutter::new(master, holons, &master_columns, held),
            master_columns,
            binaries: matrix.integer_columns().collect(),
            lp: Solver::lean(&matrix)?,
            matrix,
        })
    }

    /// The piece's column for one of the master's, if it is free here.
    pub fn column_for(&self, master_column: Column) -> Option<Column> {
        self.master_columns.binary_search(&master_column).ok()
    }

    pub fn has_every_holon(&self) -> bool {
        self.holons.len() == self.master.network().holon_count()
    }

    /// Its share of the constant in the master's objective. It goes by holons, so that the parts' shares add up.
    pub fn offset(&self) -> f64 {
        self.master.matrix().offset * self.holons.len() as f64 / self.master.network().holon_count() as f64
    }

    /// The piece's share of a solution of the master.
    pub fn gather(&self, master_values: &[f64]) -> Solution {
        let values: Vec<f64> = self.master_columns.iter().map(|&column| master_values[column]).collect();
        Solution { objective: self.matrix.objective(&values), values }
    }

    /// The master's columns with the piece's values for them.
    pub fn scatter(&self, solution: &Solution) -> Vec<Assignment> {
        let pairs = self.master_columns.iter().zip(&solution.values);
        pairs.map(|(&column, &value)| Assignment { column, value }).collect()
    }

    /// Prepares the cuts that a choice of ties gives. No tie may leave the piece.
    pub fn find_needs(&mut self, budget: &Budget) -> Result<()> {
        self.cutter.needs = needs(self.master, &self.holons, budget)?;
        Ok(())
    }

    /// Solves the relaxation, adding capacity cuts while they raise it.
    pub fn relax(&mut self, budget: &Budget, level: Level) -> Result<Outcome> {
        let mut outcome = if self.matrix.columns() > LARGE_COLUMNS {
            self.lp.solve_large_lp(&self.matrix, budget)?
        } else {
            self.lp.solve_lp(budget)?
        };
        match outcome.termination {
            Termination::Optimal => log!(level, "relaxation: bound {}", amount(outcome.bound + self.offset())),
            Termination::Stopped => {
                log!(level, "relaxation: out of time, bound {}", amount(outcome.bound + self.offset()))
            }
            Termination::Infeasible => log!(level, "relaxation: infeasible"),
        }
        let cutting = budget.share(CUTS_SHARE);
        let mut last_round = Duration::ZERO;
        for round in 1..=CUT_ROUNDS {
            let Some(relaxed) = &outcome.solution else { break };
            if cutting.keeping(last_round).is_spent() {
                break;
            }
            let started = Instant::now();
            let cuts = self.cutter.violated_by(&relaxed.values);
            if cuts.is_empty() {
                break;
            }
            for cut in &cuts {
                self.lp.add_row(cut.least, f64::INFINITY, &cut.terms)?;
            }
            let mut next = self.lp.solve_lp(budget)?;
            if next.termination == Termination::Infeasible {
                // Shed can meet nearly any cut, so this is more often the warm start's error than a proof.
                next = self.lp.solve_lp_afresh(budget)?;
            }
            if next.termination == Termination::Stopped {
                break;
            }
            last_round = started.elapsed();
            let bound = next.bound + self.offset();
            log!(level, "cut round {round}: {}, bound {}", counted(cuts.len(), "capacity cut"), amount(bound));
            let has_stalled = next.bound < outcome.bound + STALLED_GAIN * outcome.bound.abs();
            outcome = next;
            if has_stalled {
                break;
            }
        }
        Ok(outcome)
    }

    /// Fixes some of the master's binaries, until the piece is released.
    pub fn hold(&mut self, binaries: &[Assignment]) -> Result<()> {
        let held: BTreeMap<Column, f64> =
            binaries.iter().filter_map(|binary| Some((self.column_for(binary.column)?, binary.value))).collect();
        self.binaries.retain(|column| !held.contains_key(column));
        for (column, value) in held {
            self.lp.fix(column, value)?;
        }
        Ok(())
    }

    pub fn holds_binaries(&self) -> bool {
        self.binaries.len() < self.matrix.integer_columns().count()
    }

    pub fn release(&mut self) -> Result<()> {
        self.binaries = self.matrix.integer_columns().collect();
        self.lp.release(self.binaries.iter().copied())
    }

    /// A short branch and bound on the warm LP, for solutions that beat `best` by its `margin`.
    pub fn branch(
        &mut self,
        best: Option<Solution>,
        margin: impl Fn(f64) -> f64,
        max_solves: usize,
        budget: &Budget,
    ) -> Result<Outcome> {
        Tree::new(&mut self.lp, &self.binaries, best, &margin).search(max_solves, budget)
    }

    /// The same on two cores, set up for a proof. `observer` hears the best objective and the bound.
    pub fn search_own_tree(
        &mut self,
        best: Option<Solution>,
        margin: impl Fn(f64) -> f64,
        observer: impl Fn(f64, f64),
        max_solves: usize,
        budget: &Budget,
    ) -> Result<Outcome> {
        let kinds = self.master_columns.iter().map(|&column| self.master.decisions[column].subject as usize).collect();
        let separator = |values: &[f64]| self.cutter.violated_by(values);
        let proof = Proof { twin: &mut self.lp.twin()?, kinds, observer: &observer, separator: &separator };
        Tree::new(&mut self.lp, &self.binaries, best, &margin).for_proof(proof).search(max_solves, budget)
    }
}

/// The master's columns that belong to `holons` and to the ties among them.
pub(super) fn columns_within(master: &Master, holons: &[HolonId]) -> Vec<Column> {
    let network = master.network();
    let mut inside: TiVec<HolonId, bool> = vec![false; network.holon_count()].into();
    for &holon in holons {
        inside[holon] = true;
    }
    let is_within = |&column: &Column| match master.owners[column] {
        Owner::Holon(holon) => inside[holon],
        Owner::Tie(tie) => inside[network.tie(tie).from] && inside[network.tie(tie).to],
        Owner::Network => holons.len() == inside.len(),
    };
    (0..master.matrix().columns()).filter(is_within).collect()
}
