//! A sweep as one tidy table.

use super::geometry::Extent;
use super::table::{Cell, Table};
use crate::sweep::{Case, Outcome, Totals};

pub(super) const COST_CHANGE_COLUMN: &str = "cost_change_percent";
pub(super) const WORTH_COLUMN: &str = "worth";
/// Failed cases tend to fail alike, so the terminal gets only this many lines of their messages.
const MOST_MESSAGE_LINES: usize = 10;

/// A key that a case sets or scales.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Parameter {
    pub name: String,
    pub value: f64,
}

pub(super) fn parameters(case: &Case) -> Vec<Parameter> {
    let set = case.set.iter().map(|(key, &value)| Parameter { name: key.clone(), value });
    let scaled = case.scale.iter().map(|(key, &value)| Parameter { name: format!("{key} factor"), value });
    set.chain(scaled).collect()
}

/// Which of the optional columns a sweep has.
struct Columns {
    draws: bool,
    ties: bool,
    rates: bool,
    feeder: bool,
}

/// The earlier cases that a case is compared with.
#[derive(Default)]
struct References {
    /// With no forecast error.
    forecast: Option<Totals>,
    /// With the same forecast error, and no tie removed.
    with_all_ties: Option<Totals>,
}

/// Cells with their columns' names.
#[derive(Default)]
struct Row {
    names: Vec<String>,
    cells: Vec<Cell>,
}

impl Row {
    fn add(&mut self, name: &str, cell: Cell) {
        self.names.push(name.to_owned());
        self.cells.push(cell);
    }
}

/// One row a case. A tie's worth is the rise in the objective without it.
pub(crate) fn sweep_table(cases: &[Case], outcomes: &[Outcome]) -> Table {
    let solved: Vec<Totals> = outcomes.iter().filter_map(|outcome| outcome.totals).collect();
    let columns = Columns {
        draws: cases.iter().any(|case| case.draw > 0),
        ties: cases.iter().any(|case| case.without_tie.is_some()),
        rates: solved.iter().any(|totals| totals.eens_mwh_per_year.is_some()),
        feeder: solved.iter().any(|totals| totals.ac_feasible.is_some()),
    };
    let mut table = Table::new::<String>([]);
    let mut references = References::default();
    for (index, (case, outcome)) in cases.iter().zip(outcomes).enumerate() {
        // Each case comes after those that it is compared with.
        if case.is_baseline() {
            references.forecast = outcome.totals;
        }
        if case.without_tie.is_none() {
            references.with_all_ties = outcome.totals;
        }
        let mut row = Row::default();
        row.add("case", Cell::Count(index + 1));
        add_inputs(&mut row, &columns, case);
        add_results(&mut row, &columns, outcome);
        add_comparisons(&mut row, &columns, case, outcome.totals, &references);
        row.add("message", Cell::optional(outcome.message.as_ref(), Cell::from));
        table.header = row.names;
        table.push(row.cells);
    }
    table
}

fn add_inputs(row: &mut Row, columns: &Columns, case: &Case) {
    for parameter in parameters(case) {
        row.add(&parameter.name, as_typed(parameter.value));
    }
    if columns.draws {
        row.add("draw", Cell::Count(case.draw));
    }
    if columns.ties {
        row.add("without_tie", Cell::optional(case.without_tie.as_ref(), Cell::from));
    }
}

/// A number with just the decimals that it needs.
fn as_typed(value: f64) -> Cell {
    let decimals = value.to_string().split('.').nth(1).map_or(0, str::len);
    Cell::number(value, decimals)
}

fn add_results(row: &mut Row, columns: &Columns, outcome: &Outcome) {
    let totals = outcome.totals;
    row.add("status", Cell::from(&outcome.status));
    if columns.feeder {
        let passed = totals.and_then(|totals| totals.ac_feasible);
        row.add("ac_check", Cell::optional(passed, |passed| Cell::from(if passed { "passed" } else { "failed" })));
    }
    row.add("objective", Cell::optional(totals, |totals| Cell::money(totals.objective)));
    row.add("cost", Cell::optional(totals, |totals| Cell::money(totals.cost)));
    row.add("shed_mwh", Cell::optional(totals, |totals| Cell::mw(totals.shed_mwh)));
    if columns.rates {
        row.add("eens_mwh_per_year", Cell::optional(totals.and_then(|totals| totals.eens_mwh_per_year), Cell::mw));
    }
    row.add("gap", Cell::optional(totals, |totals| Cell::gap(totals.gap)));
}

fn add_comparisons(row: &mut Row, columns: &Columns, case: &Case, totals: Option<Totals>, references: &References) {
    if columns.draws {
        let change = match (totals, references.forecast) {
            (Some(drawn), Some(forecast)) if forecast.cost != 0.0 => {
                Cell::number(100.0 * (drawn.cost - forecast.cost) / forecast.cost.abs(), 2)
            }
            _ => Cell::Empty,
        };
        row.add(COST_CHANGE_COLUMN, change);
    }
    if columns.ties {
        let mut worth = Cell::Empty;
        let mut shed_avoided = Cell::Empty;
        if case.without_tie.is_some()
            && let Some(without) = totals
            && let Some(with) = references.with_all_ties
        {
            worth = Cell::money(without.objective - with.objective);
            shed_avoided = Cell::mw(without.shed_mwh - with.shed_mwh);
        }
        row.add(WORTH_COLUMN, worth);
        row.add("shed_avoided_mwh", shed_avoided);
    }
}

/// The table for a terminal, with its last column, the failed cases' messages, moved below it.
pub(crate) fn sweep_summary(table: &Table) -> String {
    let mut shown = table.clone();
    shown.header.pop();
    let mut notes = String::new();
    for row in &mut shown.rows {
        if let Some(Cell::Text(message)) = row.pop()
            && notes.lines().count() < MOST_MESSAGE_LINES
        {
            notes += &format!("\ncase {}: {message}", row[0].shown());
        }
    }
    if let Some(Extent { low, high }) = Extent::of(table.numbers(COST_CHANGE_COLUMN).into_iter().flatten()) {
        notes += &format!("\nThe cost lies between {low:+.2}% and {high:+.2}% of the forecast's.");
    }
    if !notes.is_empty() {
        notes.push('\n');
    }
    shown.into_short_text("sweep.csv") + &notes
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solved(cost: f64, shed_mwh: f64) -> Outcome {
        let objective = cost + 1000.0 * shed_mwh;
        let totals = Totals { objective, gap: 0.0, cost, shed_mwh, eens_mwh_per_year: None, ac_feasible: None };
        Outcome { status: "optimal".into(), totals: Some(totals), message: None }
    }

    #[test]
    fn a_tie_is_worth_the_rise_in_the_objective_without_it() {
        let cases = [Case::default(), Case { without_tie: Some("a-b".into()), ..Case::default() }];
        let table = sweep_table(&cases, &[solved(100.0, 1.0), solved(90.0, 3.0)]);
        assert_eq!(table.numbers("worth"), [None, Some(1990.0)]);
        assert_eq!(table.numbers("shed_avoided_mwh"), [None, Some(2.0)]);
        assert!(table.numbers("draw").is_empty());
    }

    #[test]
    fn draws_are_compared_with_the_forecast() {
        let cases = [0, 1, 2].map(|draw| Case { draw, ..Case::default() });
        let table = sweep_table(&cases, &[solved(-200.0, 0.0), solved(-190.0, 0.0), solved(-204.0, 0.0)]);
        assert_eq!(table.numbers("cost_change_percent"), [Some(0.0), Some(5.0), Some(-2.0)]);
        assert!(sweep_summary(&table).ends_with("between -2.00% and +5.00% of the forecast's.\n"));
    }
}
