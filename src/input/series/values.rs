//! A series' value in each interval: the sum of its columns, and of the rows that a list in `where` adds up.

use std::collections::HashMap;

use super::column::ValueColumn;
use super::found::{Found, at_line};
use super::request::Request;
use super::row::Row;
use super::sheet::Sheet;
use super::slot::Slot;
use super::unit::Unit;
use crate::input::data_file::Fill;
use crate::input::domain::Domain;

/// Rows that share a time and differ in a column for which `where` has a list, such as a day and a night register.
#[derive(Default)]
pub(super) struct Groups<'a> {
    /// The others of each group, by the address of its first.
    others: HashMap<*const Row, Vec<&'a Row>>,
}

impl<'a> Groups<'a> {
    /// Leaves only the first of each group in `rows`.
    pub fn gather(sheet: &Sheet, rows: &mut Vec<&'a Row>, request: &Request, time_columns: &[usize]) -> Found<Self> {
        let lists = request.filters.iter().filter(|filter| filter.values.len() > 1);
        let listed: Vec<usize> = lists.map(|filter| sheet.column("where", &filter.column)).collect::<Found<_>>()?;
        let mut groups = Self::default();
        if listed.is_empty() {
            return Ok(groups);
        }
        let cells =
            |row: &'a Row, columns: &[usize]| columns.iter().map(|&column| row.cell(column)).collect::<Vec<_>>();
        // A time that comes again in one register, as when the clock is put back, begins another group.
        let mut occurrences: HashMap<_, usize> = HashMap::new();
        let mut firsts: HashMap<_, &Row> = HashMap::new();
        rows.retain(|&row| {
            let time = cells(row, time_columns);
            let occurrence = occurrences.entry((time.clone(), cells(row, &listed))).or_default();
            *occurrence += 1;
            let first = *firsts.entry((time, *occurrence)).or_insert(row);
            let is_first = std::ptr::eq(first, row);
            if !is_first {
                groups.others.entry(first).or_default().push(row);
            }
            is_first
        });
        Ok(groups)
    }

    fn of(&self, first: &'a Row) -> impl Iterator<Item = &'a Row> {
        std::iter::once(first).chain(self.others.get(&std::ptr::from_ref(first)).into_iter().flatten().copied())
    }
}

pub(super) struct Values<'a> {
    pub columns: &'a [ValueColumn],
    pub groups: &'a Groups<'a>,
    pub request: &'a Request<'a>,
    pub key: &'a str,
    pub domain: Domain,
}

impl<'a> Values<'a> {
    /// Whether a row only holds the place of a time that the clock skips. A zero is trusted to only with a `timezone`.
    pub fn is_placeholder(&self, row: &Row) -> bool {
        let zero = self.request.zone.as_ref().map(|_| 0.0);
        self.columns.iter().all(|column| column.number(row).is_ok_and(|number| number.is_none() || number == zero))
    }

    /// One column's sum over a group; `None` if a part is missing, unless gaps count as zero.
    pub fn reading(&self, column: &ValueColumn, first: &'a Row) -> Found<Option<f64>> {
        let mut total = 0.0;
        for row in self.groups.of(first) {
            match column.number(row)? {
                Some(number) => total += number,
                None if self.request.fill == Some(Fill::Zero) && self.request.is_cumulative != Some(true) => {}
                None => return Ok(None),
            }
        }
        Ok(Some(total))
    }

    /// In the key's unit; `None` where it is missing.
    pub fn in_slot(&self, slot: &Slot<'a>) -> Found<Option<f64>> {
        let mut total = 0.0;
        for column in self.columns {
            let Some(number) = self.in_column(column, slot)? else { return Ok(None) };
            let unnamed = if slot.closing.is_some() { Unit::MWH } else { Unit::PLAIN };
            let unit = column.unit.as_ref().map(|mention| mention.unit).filter(|&unit| unit != Unit::PLAIN);
            total += self.request.scale * unit.unwrap_or(unnamed).convert(number, slot.seconds);
        }
        if !self.domain.holds(total) {
            let fix = format!("it must be {}; mend the row, or set `unit` or `scale`", self.domain.describe());
            return Err(at_line(slot.row.line, format!("`{}` would be {total}", self.key), fix));
        }
        Ok(Some(total))
    }

    fn in_column(&self, column: &ValueColumn, slot: &Slot<'a>) -> Found<Option<f64>> {
        let opening = self.reading(column, slot.row)?;
        let Some(closing_row) = slot.closing else { return Ok(opening) };
        let has_same_registers = self.groups.of(slot.row).count() == self.groups.of(closing_row).count();
        let readings = opening.zip(self.reading(column, closing_row)?).filter(|_| has_same_registers);
        match readings {
            Some((opening, closing)) if closing < opening && self.request.fill.is_none() => {
                let cause = format!("the register falls from {opening} to {closing}");
                Err(at_line(closing_row.line, cause, "if it was reset, set `fill`; otherwise remove `cumulative`"))
            }
            _ => Ok(readings.map(|(opening, closing)| closing - opening).filter(|&rise| rise >= 0.0)),
        }
    }
}
