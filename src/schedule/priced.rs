//! One holon's own master, with its ties as trades at given terms.

use serde::{Deserialize, Serialize};

use super::master::{Detail, Master};
use super::search::Search;
use crate::error::{Error, Result};
use crate::model::{FirstStage, Owner};
use crate::network::Study;
use crate::options::Run;
use crate::solver::{Budget, Expression, Solution, Solver};

/// The proximal term is piecewise linear, and exact at these distances in MW from the target.
const BREAKPOINTS: [f64; 8] = [0.0, 0.002, 0.008, 0.03, 0.1, 0.3, 1.0, 3.0];

/// What a holon pays for importing `x` MW over one tie, in each slot:
/// `price·x + weight·(x − target)²/2`, for `x` from `min_mw` to `max_mw`.
///
/// A slot is one period of one outage; slots run through the outages in order.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Terms {
    pub price: Vec<f64>,
    pub min_mw: Vec<f64>,
    pub max_mw: Vec<f64>,
    pub target_mw: Vec<f64>,
    pub weight: Vec<f64>,
}

impl Terms {
    /// No trade in any slot.
    pub fn none(slots: usize) -> Self {
        let zeros = || vec![0.0; slots];
        Self { price: zeros(), min_mw: zeros(), max_mw: zeros(), target_mw: zeros(), weight: zeros() }
    }
}

pub(crate) struct Trade {
    /// For each tie and slot.
    pub import_mw: Vec<Vec<f64>>,
    /// On the holon's objective plus what the terms charge.
    pub bound: f64,
}

/// The columns of one tie in one slot: the import, the target, and the segments above and below it.
const COLUMNS: usize = 2 + 2 * BREAKPOINTS.len();

pub(crate) struct Priced {
    study: Study,
    ties: usize,
    /// The relaxation, kept warm; once committed, with its binaries fixed.
    lp: Solver,
    binaries: Vec<usize>,
    own_cost: Vec<(usize, f64)>,
    /// The first of the trades' columns.
    first: usize,
    latest: Vec<f64>,
}

fn build(study: &Study, ties: usize) -> (Master<'_>, usize) {
    let mut master = Master::new(study, &vec![Detail::compact(); study.cases.len()]);
    let (program, first) = (&mut master.program, master.owners.len());
    let free = |program: &mut crate::solver::Program| {
        program.continuous(f64::NEG_INFINITY, f64::INFINITY, format_args!("trade"))
    };
    for exchange in &master.exchanges {
        let mut total = Expression::default();
        for _ in 0..ties {
            let (import, mut reached) = (free(program), free(program));
            for (segment, from) in BREAKPOINTS.iter().enumerate() {
                let width = BREAKPOINTS.get(segment + 1).map_or(f64::INFINITY, |to| to - from);
                [1.0, -1.0]
                    .into_iter()
                    .for_each(|sign| reached.add_mul(sign, program.continuous(0.0, width, format_args!("segment"))));
            }
            program.equal(reached, &import, format_args!("deviation"));
            total += import;
        }
        program.equal(total, exchange, format_args!("exchange"));
    }
    let columns = program.matrix.columns();
    master.owners.resize(columns, Owner::Holon(0));
    master.decisions.resize(columns, Default::default());
    // The capacity cuts take no account of trade.
    master.capacities.iter_mut().for_each(Vec::clear);
    (master, first)
}

impl Priced {
    /// The study's network has one holon, and its outages an `exchange_mw`.
    pub fn new(study: Study, ties: usize) -> Result<Self> {
        let (master, first) = build(&study, ties);
        let (matrix, own_cost) = (master.matrix(), master.matrix().cost[..first].iter().copied().enumerate().collect());
        let (lp, binaries) = (Solver::lean(matrix)?, matrix.integer_columns().collect());
        drop(master);
        Ok(Self { study, ties, lp, binaries, own_cost, first, latest: Vec::new() })
    }

    fn column(&self, tie: usize, slot: usize) -> usize {
        self.first + (slot * self.ties + tie) * COLUMNS
    }

    /// The bounds, and then the costs, that the terms give to the trades' columns.
    #[expect(clippy::type_complexity, reason = "two lists that are used at once")]
    fn settings(&self, terms: &[Terms]) -> (Vec<(usize, f64, f64)>, Vec<(usize, f64)>) {
        let (mut bounds, mut costs) = (Vec::new(), Vec::new());
        for (tie, terms) in terms.iter().enumerate() {
            for slot in 0..terms.price.len() {
                let (column, target) = (self.column(tie, slot), terms.target_mw[slot]);
                bounds.extend([(column, terms.min_mw[slot], terms.max_mw[slot]), (column + 1, target, target)]);
                costs.push((column, terms.price[slot]));
                for (segment, from) in BREAKPOINTS.iter().enumerate() {
                    let slope =
                        terms.weight[slot] * (from + BREAKPOINTS.get(segment + 1).unwrap_or(&(3.0 * from))) / 2.0;
                    costs.extend([(column + 2 + 2 * segment, slope), (column + 3 + 2 * segment, slope)]);
                }
            }
        }
        (bounds, costs)
    }

    fn trade(&mut self, solution: Option<Solution>, bound: f64, terms: &[Terms]) -> Result<Trade> {
        self.latest = solution.ok_or_else(|| Error::Solver("it has no schedule on these terms".into()))?.values;
        let imports = |(tie, terms): (usize, &Terms)| {
            (0..terms.price.len()).map(|slot| crate::text::tidy(self.latest[self.column(tie, slot)])).collect()
        };
        Ok(Trade { import_mw: terms.iter().enumerate().map(imports).collect(), bound })
    }

    /// The best trade with the commitment as it stands, or relaxed if there is none.
    pub fn respond(&mut self, terms: &[Terms]) -> Result<Trade> {
        let (bounds, costs) = self.settings(terms);
        bounds.into_iter().try_for_each(|(column, lower, upper)| self.lp.set_bounds(column, lower, upper))?;
        self.lp.set_objective(0.0, &[&self.own_cost[..], &costs].concat())?;
        let solution = self.lp.solve_lp(&Budget::unlimited())?.solution;
        self.trade(solution, f64::NEG_INFINITY, terms)
    }

    /// The best commitment and trade. The commitment then stands until it is released.
    pub fn commit(&mut self, terms: &[Terms], run: &Run) -> Result<Trade> {
        let ((bounds, costs), (mut master, _)) = (self.settings(terms), build(&self.study, self.ties));
        let matrix = &mut master.program.matrix;
        bounds
            .into_iter()
            .for_each(|(column, lower, upper)| (matrix.lower[column], matrix.upper[column]) = (lower, upper));
        costs.into_iter().for_each(|(column, cost)| matrix.cost[column] = cost);
        let mut search = Search::open(&master, run)?;
        if search.best.is_none() {
            search.finish(run)?;
        }
        let (bound, best) = (search.bound(), search.best);
        let trade = self.trade(best, bound, terms)?;
        self.binaries
            .iter()
            .try_for_each(|&column| self.lp.set_bounds(column, self.latest[column], self.latest[column]))?;
        Ok(trade)
    }

    pub fn release(&mut self) -> Result<()> {
        self.binaries.iter().try_for_each(|&column| self.lp.set_bounds(column, 0.0, 1.0))
    }

    /// The schedule of the latest trade, if that was made under a commitment.
    pub fn schedule(&self) -> Option<FirstStage> {
        let is_whole = !self.latest.is_empty()
            && !self.binaries.iter().any(|&column| crate::solver::is_fractional(self.latest[column]));
        is_whole.then(|| {
            build(&self.study, 0).0.schedule(&Solution { objective: 0.0, values: self.latest.clone() }).firsts.remove(0)
        })
    }
}
