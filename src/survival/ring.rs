//! The linear program of an outage, with its periods in a ring of slots.
//!
//! A period keeps its slot while the start moves on. So the next start changes only the slots at the two ends, and the
//! last basis is nearly right. The slot before the start holds the initial levels.

use super::prices::{PeriodPrices, Prices};
use super::replay::Trajectory;
use super::site::{Opening, Site};
use super::slot::{Columns, Row, Rows, row};
use super::tie_breaks::add_tie_breaks;
use crate::error::{Error, Result};
use crate::solver::{Bounds, Budget, Effort, Matrix, Reused, Solution, Termination};

/// The last periods of a probe that may fall short, so that one solve tells which is the first to fail.
const SOFT_PERIODS: usize = 3;
/// A shortage weighs this much in the last period, and this many times more in each before it.
const WEIGHT_RATIO: f64 = 100.0;
/// A shortage up to this share of the peak load is the solver's tolerance.
const NEGLIGIBLE: f64 = 2e-7;
/// A search for whole decisions gives up after this many nodes. No clock is read, so results repeat.
const MOST_NODES: i32 = 200;

/// Whether the critical load can be served for some periods.
#[derive(Clone, Copy)]
pub(super) struct Probe<'a> {
    pub start: usize,
    pub opening: &'a Opening,
    pub periods: usize,
    /// The switches that are decided, period by period from the start. Any beyond its end are not.
    pub pattern: &'a [Option<bool>],
}

/// What a probe found.
pub(super) struct Finding {
    /// The periods from the start that `trajectory` serves.
    pub served: usize,
    /// Where that is fewer than were asked for: the most that any dispatch serves.
    pub most: Option<usize>,
    pub trajectory: Trajectory,
    /// Where some period is not served.
    pub prices: Option<Prices>,
}

/// What a search for whole decisions found.
pub(super) enum WholeFinding {
    Served(Trajectory),
    Impossible,
    Unknown,
}

pub(super) struct Ring<'a> {
    site: &'a Site,
    slots: Vec<Slot>,
    /// For each stock without deliveries: all that is taken from it.
    stock_rows: Vec<Option<Row>>,
    /// The most by which the tie-breaking costs can differ between two dispatches.
    tie_break_spread: f64,
    program: Reused,
}

struct Slot {
    columns: Columns,
    rows: Rows,
}

impl<'a> Ring<'a> {
    /// A ring for probes of up to `periods`.
    pub fn new(site: &'a Site, periods: usize) -> Result<Self> {
        let count = periods + 2;
        let mut matrix = Matrix::default();
        let columns: Vec<Columns> = (0..count).map(|_| Columns::new(&mut matrix, site)).collect();
        let rows_of = |slot: usize| Rows::new(&mut matrix, site, &columns[slot], &columns[(slot + count - 1) % count]);
        let rows: Vec<Rows> = (0..count).map(rows_of).collect();
        let mut stock_rows = Vec::new();
        for (position, stock) in site.stocks.iter().enumerate() {
            let taken = columns.iter().flat_map(|columns| columns.burn(site, position));
            stock_rows.push((stock.delivery == 0.0).then(|| row(&mut matrix, f64::NEG_INFINITY, 0.0, taken)));
        }
        let tie_break_spread = add_tie_breaks(&mut matrix, site, &columns);
        let slots = columns.into_iter().zip(rows).map(|(columns, rows)| Slot { columns, rows }).collect();
        Ok(Self { site, slots, stock_rows, tie_break_spread, program: Reused::new(&matrix)? })
    }

    /// The longest probe that it can take.
    pub fn room(&self) -> usize {
        self.slots.len() - 2
    }

    pub fn soft_periods(site: &Site) -> usize {
        if site.is_stiff() { 1 } else { SOFT_PERIODS }
    }

    /// With every undecided switch free to be a fraction. `None` if not even the periods before the soft ones can be served.
    pub fn probe(&mut self, probe: Probe, budget: &Budget) -> Result<Option<Finding>> {
        let first_soft = probe.periods.saturating_sub(Self::soft_periods(self.site));
        let Some(solution) = self.solve(probe, first_soft, budget)? else { return Ok(None) };
        let shortage = |offset: usize| solution.values[self.slot(probe, offset).columns.shortage];
        let Some(first_short) = (first_soft..probe.periods).find(|&offset| shortage(offset) > NEGLIGIBLE) else {
            return Ok(Some(self.all_served(probe, &solution)));
        };
        let penalty = (first_short..probe.periods).map(|offset| weight(probe, offset) * shortage(offset)).sum();
        let proven_most = self.proven_most(probe, first_short, penalty);
        let finding = Finding {
            served: first_short,
            most: Some(proven_most.unwrap_or(probe.periods - 1)),
            trajectory: self.trajectory(probe, first_short, &solution),
            prices: Some(self.prices(probe, first_short, &solution)),
        };
        // A shortage so small that the tie-breaks could have chosen it proves nothing, so it is forbidden.
        if proven_most.is_none()
            && let Some(solution) = self.solve(probe, probe.periods, budget)?
        {
            return Ok(Some(self.all_served(probe, &solution)));
        }
        Ok(Some(finding))
    }

    fn solve(&mut self, probe: Probe, first_soft: usize, budget: &Budget) -> Result<Option<Solution>> {
        self.pose(probe, first_soft)?;
        let outcome = self.program.solve_lp(budget)?;
        if outcome.termination == Termination::Stopped { Err(Error::Stopped) } else { Ok(outcome.solution) }
    }

    fn all_served(&self, probe: Probe, solution: &Solution) -> Finding {
        let trajectory = self.trajectory(probe, probe.periods, solution);
        Finding { served: probe.periods, most: None, trajectory, prices: None }
    }

    /// With every switch on or off.
    pub fn probe_whole(&mut self, probe: Probe, budget: &Budget) -> Result<WholeFinding> {
        self.pose(probe, probe.periods)?;
        // Any solution will do.
        let effort = Effort { absolute_gap: self.tie_break_spread, max_nodes: Some(MOST_NODES), ..Effort::default() };
        let outcome = self.program.solve_mip(effort, budget)?;
        Ok(match (outcome.solution, outcome.termination) {
            (Some(solution), _) => WholeFinding::Served(self.trajectory(probe, probe.periods, &solution)),
            (None, Termination::Infeasible) => WholeFinding::Impossible,
            (None, _) if budget.is_spent() => return Err(Error::Stopped),
            (None, _) => WholeFinding::Unknown,
        })
    }

    fn slot(&self, probe: Probe, offset: usize) -> &Slot {
        &self.slots[(probe.start + offset) % self.slots.len()]
    }

    /// A dispatch that served a period would be penalised at most for the later ones' whole need. So a higher penalty at
    /// the optimum rules it out.
    fn proven_most(&self, probe: Probe, first_short: usize, penalty: f64) -> Option<usize> {
        let whole_cost = |offset: usize| weight(probe, offset) * self.site.greatest_need(probe.start + offset);
        let later_cost = |offset: usize| (offset + 1..probe.periods).map(whole_cost).sum::<f64>();
        (first_short..probe.periods).find(|&offset| penalty > later_cost(offset) + self.tie_break_spread)
    }

    fn pose(&mut self, probe: Probe, first_soft: usize) -> Result<()> {
        for offset in 0..self.slots.len() {
            let slot = (probe.start + offset) % self.slots.len();
            self.pose_needs(slot, probe, offset, first_soft)?;
            self.pose_levels(slot, probe, offset)?;
            self.pose_states(slot, probe, offset)?;
        }
        for (&row, &level) in self.stock_rows.iter().zip(&probe.opening.stocks) {
            if let Some(row) = row {
                self.program.bound_row(row, at_most(level))?;
            }
        }
        Ok(())
    }

    /// A slot past the probe's end needs nothing.
    fn pose_needs(&mut self, slot: usize, probe: Probe, offset: usize, first_soft: usize) -> Result<()> {
        let period = probe.start + offset;
        let Slot { columns, rows } = &self.slots[slot];
        for (position, &row) in rows.needs.iter().enumerate() {
            let need = if offset < probe.periods { self.site.need(position, period) } else { 0.0 };
            self.program.bound_row(row, Bounds { lower: need, upper: f64::INFINITY })?;
        }
        if !(first_soft..probe.periods).contains(&offset) {
            return self.program.bound_column(columns.shortage, Bounds::exactly(0.0));
        }
        self.program.bound_column(columns.shortage, Bounds { lower: 0.0, upper: self.site.greatest_need(period) })?;
        self.program.price(columns.shortage, weight(probe, offset))
    }

    fn pose_levels(&mut self, slot: usize, probe: Probe, offset: usize) -> Result<()> {
        let holds_initial = offset + 1 == self.slots.len();
        let Slot { columns, rows } = &self.slots[slot];
        for (position, store) in self.site.stores.iter().enumerate() {
            let lowest = if offset < probe.periods { store.lowest } else { 0.0 };
            let (level, balance) = match holds_initial {
                true => (Bounds::exactly(probe.opening.stores[position]), Bounds::FREE),
                false => (Bounds { lower: lowest, upper: store.capacity }, Bounds::exactly(0.0)),
            };
            self.program.bound_column(columns.stores[position].level, level)?;
            self.program.bound_row(rows.store_levels[position], balance)?;
        }
        for (position, stock) in self.site.stocks.iter().enumerate() {
            let Some((column, row)) = columns.stock_levels[position].zip(rows.stock_levels[position]) else { continue };
            let (level, balance) = match holds_initial {
                true => (Bounds::exactly(probe.opening.stocks[position]), Bounds::FREE),
                false => (Bounds { lower: 0.0, upper: stock.capacity }, at_most(stock.delivery)),
            };
            self.program.bound_column(column, level)?;
            self.program.bound_row(row, balance)?;
        }
        Ok(())
    }

    /// Nothing is known of the units before the start, so no ramp leads into it.
    fn pose_states(&mut self, slot: usize, probe: Probe, offset: usize) -> Result<()> {
        let Slot { columns, rows } = &self.slots[slot];
        for &(row, most) in &rows.ramps {
            self.program
                .bound_row(row, if (1..probe.periods).contains(&offset) { at_most(most) } else { Bounds::FREE })?;
        }
        for (position, &switch) in columns.switches.iter().enumerate() {
            let decided = probe.pattern.get(offset * columns.switches.len() + position).copied().flatten();
            let state = decided.filter(|_| offset < probe.periods).map(|is_on| Bounds::exactly(f64::from(is_on)));
            self.program.bound_column(switch, state.unwrap_or(Bounds::BINARY))?;
        }
        Ok(())
    }

    fn trajectory(&self, probe: Probe, periods: usize, solution: &Solution) -> Trajectory {
        let value = |column: usize| solution.values[column];
        let mut trajectory = Trajectory { periods, ..Trajectory::default() };
        for offset in 0..periods {
            let columns = &self.slot(probe, offset).columns;
            trajectory.outputs.extend(columns.units.iter().map(|unit| value(unit.power)));
            let discharges =
                columns.stores.iter().map(|store| value(store.discharge.power) - value(store.charge.power));
            trajectory.discharges.extend(discharges);
            trajectory.flows.extend(columns.flows.iter().copied().map(value));
            trajectory.switches.extend(columns.switches.iter().copied().map(value));
        }
        trajectory
    }

    fn prices(&mut self, probe: Probe, first_short: usize, solution: &Solution) -> Prices {
        let duals = self.program.row_duals();
        let failing = self.slot(probe, first_short);
        let dearest = failing.rows.needs.iter().map(|&row| duals[row].abs()).fold(f64::MIN_POSITIVE, f64::max);
        let price = |&row: &Row| duals[row].abs() / dearest;
        let in_period = |offset: usize| {
            let rows = &self.slot(probe, offset).rows;
            let stock_rows = rows.stock_levels.iter().zip(&self.stock_rows).filter_map(|(own, shared)| own.or(*shared));
            PeriodPrices {
                needs: rows.needs.iter().map(price).collect(),
                stores: rows.store_levels.iter().map(price).collect(),
                stocks: stock_rows.map(|row| price(&row)).collect(),
            }
        };
        Prices {
            periods: (0..=first_short).map(in_period).collect(),
            last_discharges: failing
                .columns
                .stores
                .iter()
                .map(|store| solution.values[store.discharge.power])
                .collect(),
        }
    }
}

fn weight(probe: Probe, offset: usize) -> f64 {
    (offset..probe.periods).map(|_| WEIGHT_RATIO).product()
}

fn at_most(upper: f64) -> Bounds {
    Bounds { lower: f64::NEG_INFINITY, upper }
}
