//! A sweep as one tidy table.

use super::{Cell, Table};
use crate::sweep::{Case, Outcome};

/// One row a case. A tie's worth is the rise in the objective without it.
pub(crate) fn sweep_table(cases: &[Case], outcomes: &[Outcome]) -> Table {
    let (has_draws, has_ties) =
        (cases.iter().any(|case| case.draw > 0), cases.iter().any(|case| case.without_tie.is_some()));
    let has_rates =
        outcomes.iter().any(|outcome| outcome.totals.is_some_and(|totals| totals.eens_mwh_per_year.is_some()));
    let has_feeder = outcomes.iter().any(|outcome| outcome.totals.is_some_and(|totals| totals.ac_feasible.is_some()));
    let (mut table, mut forecast, mut with_all_ties) = (Table::new::<String>([]), None, None);
    for (index, (case, Outcome { status, totals, message })) in cases.iter().zip(outcomes).enumerate() {
        if case.without_tie.is_none() {
            (forecast, with_all_ties) = (if case.draw == 0 { *totals } else { forecast }, *totals);
        }
        let or_empty = |value: Option<f64>, decimals| value.map_or(Cell::Empty, |value| Cell::Number(value, decimals));
        let (change, lacking) = (
            totals.zip(forecast).filter(|(_, base)| base.cost != 0.0),
            totals.zip(with_all_ties).filter(|_| case.without_tie.is_some()),
        );
        let typed = |value: f64| Cell::Number(value, value.to_string().split('.').nth(1).map_or(0, str::len));
        let mut row = vec![("case".to_owned(), Cell::Count(index + 1))];
        row.extend(case.set.iter().map(|(key, &value)| (key.clone(), typed(value))));
        row.extend(case.scale.iter().map(|(key, &factor)| (format!("{key} factor"), typed(factor))));
        let columns = [
            (has_draws, "draw", Cell::Count(case.draw)),
            (has_ties, "without_tie", case.without_tie.as_ref().map_or(Cell::Empty, Cell::from)),
            (true, "status", status.into()),
            (
                has_feeder,
                "ac_check",
                totals
                    .and_then(|own| own.ac_feasible)
                    .map_or(Cell::Empty, |passed| if passed { "passed" } else { "failed" }.into()),
            ),
            (true, "objective", or_empty(totals.map(|own| own.objective), 2)),
            (true, "cost", or_empty(totals.map(|own| own.cost), 2)),
            (true, "shed_mwh", or_empty(totals.map(|own| own.shed_mwh), 3)),
            (has_rates, "eens_mwh_per_year", or_empty(totals.and_then(|own| own.eens_mwh_per_year), 3)),
            (true, "gap", or_empty(totals.map(|own| own.gap), 5)),
            (
                has_draws,
                "cost_change_percent",
                or_empty(change.map(|(own, base)| 100.0 * (own.cost - base.cost) / base.cost.abs()), 2),
            ),
            (has_ties, "worth", or_empty(lacking.map(|(own, base)| own.objective - base.objective), 2)),
            (has_ties, "shed_avoided_mwh", or_empty(lacking.map(|(own, base)| own.shed_mwh - base.shed_mwh), 3)),
            (true, "message", message.as_ref().map_or(Cell::Empty, Cell::from)),
        ];
        row.extend(
            columns.into_iter().filter(|&(is_shown, ..)| is_shown).map(|(_, name, cell)| (name.to_owned(), cell)),
        );
        let cells: Vec<Cell>;
        (table.header, cells) = row.into_iter().unzip();
        table.push(cells);
    }
    table
}

/// The table for a terminal, with each failed case's message below it.
pub(crate) fn sweep_summary(table: &Table) -> String {
    let (mut shown, mut messages) = (table.clone(), String::new());
    shown.header.pop();
    for row in &mut shown.rows {
        if let Some(Cell::Text(message)) = row.pop().filter(|_| messages.lines().count() < 10) {
            messages += &format!("\ncase {}: {message}", row[0].shown());
        }
    }
    let changes = table.numbers("cost_change_percent");
    if let Some((least, most)) =
        changes.iter().flatten().map(|&change| (change, change)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    {
        messages += &format!("\nThe cost lies between {least:+.2}% and {most:+.2}% of the forecast's.");
    }
    super::summary::cut(shown, "sweep.csv") + &messages + if messages.is_empty() { "" } else { "\n" }
}
