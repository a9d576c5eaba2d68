//! One holon's own master, with its ties as trades at given terms.

use log::Level;
use serde::{Deserialize, Serialize};

use super::decisions::Decision;
use super::master::{Detail, Master};
use super::search::Search;
use crate::error::{Error, Result};
use crate::model::{FirstStage, Owner};
use crate::network::{HolonId, Study};
use crate::options::Run;
use crate::solver::{Bounds, Budget, Column, Expression, Program, Solution, Solver, Term, is_fractional};
use crate::text::tidy;

/// The proximal term is piecewise linear, and exact at these distances in MW from the target.
const BREAKPOINTS: [f64; 8] = [0.0, 0.002, 0.008, 0.03, 0.1, 0.3, 1.0, 3.0];
/// The last segment has no end, and is priced as if the next breakpoint were this many times further out.
const LAST_SEGMENT_REACH: f64 = 3.0;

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

    fn slots(&self) -> usize {
        self.price.len()
    }
}

pub(crate) struct Trade {
    /// For each tie and slot.
    pub import_mw: Vec<Vec<f64>>,
    /// On the holon's objective plus what the terms charge.
    pub bound: f64,
}

/// The columns of one tie in one slot: the import, the target, and each segment above and below the target.
#[derive(Clone, Copy)]
struct TradeColumns {
    import: Column,
}

impl TradeColumns {
    const COUNT: usize = 2 + 2 * BREAKPOINTS.len();

    /// Adds the columns in that order, and returns the import.
    fn add_to(program: &mut Program) -> Expression {
        let import = program.continuous(f64::NEG_INFINITY, f64::INFINITY, format_args!("import"));
        let mut reached = program.continuous(f64::NEG_INFINITY, f64::INFINITY, format_args!("target"));
        for (segment, start) in BREAKPOINTS.iter().enumerate() {
            let width = BREAKPOINTS.get(segment + 1).map_or(f64::INFINITY, |end| end - start);
            reached.add_mul(1.0, program.continuous(0.0, width, format_args!("above")));
            reached.add_mul(-1.0, program.continuous(0.0, width, format_args!("below")));
        }
        program.equal(reached, &import, format_args!("deviation"));
        import
    }

    fn target(self) -> Column {
        self.import + 1
    }

    fn above(self, segment: usize) -> Column {
        self.import + 2 + 2 * segment
    }

    fn below(self, segment: usize) -> Column {
        self.above(segment) + 1
    }
}

/// The slope of `weight·x²/2` between a segment's ends.
fn segment_slope(weight: f64, segment: usize) -> f64 {
    let start = BREAKPOINTS[segment];
    let end = BREAKPOINTS.get(segment + 1).copied().unwrap_or(LAST_SEGMENT_REACH * start);
    weight * (start + end) / 2.0
}

/// What some terms make of the trades' columns.
#[derive(Default)]
struct Pricing {
    bounds: Vec<(Column, Bounds)>,
    costs: Vec<Term>,
}

pub(crate) struct Priced {
    study: Study,
    ties: usize,
    /// The relaxation, kept warm; once committed, with its binaries fixed.
    lp: Solver,
    binaries: Vec<Column>,
    /// The objective without the trades.
    holon_costs: Vec<Term>,
    first_trade_column: Column,
    /// The columns' values at the latest trade.
    latest: Vec<f64>,
}

fn compact_master(study: &Study) -> Result<Master<'_>> {
    Master::new(study, &vec![Detail::compact(); study.cases.len()])
}

/// Splits the holon's net import in each slot into a trade over each of its ties.
fn add_trades(master: &mut Master, ties: usize) {
    for case in &mut master.cases {
        for exchange in &case.exchanges {
            let mut total = Expression::default();
            for _ in 0..ties {
                total += TradeColumns::add_to(&mut master.program);
            }
            master.program.equal(total, exchange, format_args!("exchange"));
        }
        // The capacity cuts take no account of trade.
        case.capacities.clear();
    }
    let columns = master.matrix().columns();
    let only_holon = HolonId::default();
    master.owners.resize(columns, Owner::Holon(only_holon));
    master.decisions.resize(columns, Decision::default());
}

impl Priced {
    /// The study's network has one holon, and its outages an `exchange_mw`.
    pub fn new(study: Study, ties: usize) -> Result<Self> {
        let mut master = compact_master(&study)?;
        let first_trade_column = master.matrix().columns();
        let holon_costs = master.matrix().cost.iter().copied().enumerate().collect();
        add_trades(&mut master, ties);
        let lp = Solver::lean(master.matrix())?;
        let binaries = master.matrix().integer_columns().collect();
        Ok(Self { study, ties, lp, binaries, holon_costs, first_trade_column, latest: Vec::new() })
    }

    /// `tie` is a position among the holon's ties.
    fn columns(&self, tie: usize, slot: usize) -> TradeColumns {
        TradeColumns { import: self.first_trade_column + (slot * self.ties + tie) * TradeColumns::COUNT }
    }

    fn pricing(&self, terms: &[Terms]) -> Pricing {
        let mut pricing = Pricing::default();
        for (tie, terms) in terms.iter().enumerate() {
            for slot in 0..terms.slots() {
                let columns = self.columns(tie, slot);
                pricing.bounds.push((columns.import, Bounds { lower: terms.min_mw[slot], upper: terms.max_mw[slot] }));
                pricing.bounds.push((columns.target(), Bounds::exactly(terms.target_mw[slot])));
                pricing.costs.push((columns.import, terms.price[slot]));
                for segment in 0..BREAKPOINTS.len() {
                    let slope = segment_slope(terms.weight[slot], segment);
                    pricing.costs.push((columns.above(segment), slope));
                    pricing.costs.push((columns.below(segment), slope));
                }
            }
        }
        pricing
    }

    /// Keeps `solution` as the latest, and reads its trade.
    fn trade(&mut self, solution: Option<Solution>, bound: f64, terms: &[Terms]) -> Result<Trade> {
        let solution = solution.ok_or_else(|| Error::Solver("it has no schedule on these terms".into()))?;
        self.latest = solution.values;
        let mut import_mw = Vec::with_capacity(terms.len());
        for (tie, terms) in terms.iter().enumerate() {
            import_mw.push((0..terms.slots()).map(|slot| tidy(self.latest[self.columns(tie, slot).import])).collect());
        }
        Ok(Trade { import_mw, bound })
    }

    /// The best trade with the commitment as it stands, or relaxed if there is none.
    pub fn respond(&mut self, terms: &[Terms]) -> Result<Trade> {
        let pricing = self.pricing(terms);
        for (column, bounds) in pricing.bounds {
            self.lp.set_column_bounds(column, bounds)?;
        }
        self.lp.set_objective(0.0, &[&self.holon_costs[..], &pricing.costs].concat())?;
        let solution = self.lp.solve_lp(&Budget::unlimited())?.solution;
        self.trade(solution, f64::NEG_INFINITY, terms)
    }

    /// The best commitment and trade. The commitment then stands until it is released.
    pub fn commit(&mut self, terms: &[Terms], run: &Run) -> Result<Trade> {
        let master = self.priced_master(terms)?;
        // Every holon commits many times in one negotiation.
        let mut search = Search::first_pass(&master, run, Level::Debug)?;
        if search.best.is_none() {
            search.finish(run)?;
        }
        let bound = search.bound();
        let trade = self.trade(search.best, bound, terms)?;
        for &column in &self.binaries {
            self.lp.fix(column, self.latest[column])?;
        }
        Ok(trade)
    }

    fn priced_master(&self, terms: &[Terms]) -> Result<Master<'_>> {
        let mut master = compact_master(&self.study)?;
        add_trades(&mut master, self.ties);
        let pricing = self.pricing(terms);
        let matrix = &mut master.program.matrix;
        for (column, bounds) in pricing.bounds {
            matrix.lower[column] = bounds.lower;
            matrix.upper[column] = bounds.upper;
        }
        for (column, cost) in pricing.costs {
            matrix.cost[column] = cost;
        }
        Ok(master)
    }

    pub fn release(&mut self) -> Result<()> {
        self.lp.release(self.binaries.iter().copied())
    }

    /// The schedule of the latest trade, if that was made under a commitment.
    pub fn schedule(&self) -> Result<Option<FirstStage>> {
        if self.latest.is_empty() || self.binaries.iter().any(|&column| is_fractional(self.latest[column])) {
            return Ok(None);
        }
        Ok(compact_master(&self.study)?.schedule_at(&self.latest).firsts.into_iter().next())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_proximal_term_is_exact_at_each_breakpoint() {
        let weight = 8.0;
        let mut cost = 0.0;
        for (segment, ends) in BREAKPOINTS.windows(2).enumerate() {
            cost += segment_slope(weight, segment) * (ends[1] - ends[0]);
            assert!((cost - weight * ends[1] * ends[1] / 2.0).abs() < 1e-12);
        }
    }

    #[test]
    fn the_columns_are_found_where_they_were_added() {
        let mut program = Program::default();
        TradeColumns::add_to(&mut program);
        assert_eq!(program.matrix.columns(), TradeColumns::COUNT);

        // target + above − below − import = 0
        let coefficients: Vec<f64> = program.matrix.row(0).map(|(_, coefficient)| coefficient).collect();
        let columns = TradeColumns { import: 0 };
        assert_eq!(coefficients[columns.import], -1.0);
        assert_eq!(coefficients[columns.target()], 1.0);
        assert_eq!(coefficients[columns.above(3)], 1.0);
        assert_eq!(coefficients[columns.below(3)], -1.0);
    }
}
