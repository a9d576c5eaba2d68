//! Series: one number, one a period, typical days, or a column of a CSV or xlsx file.
//!
//! A file takes these steps: `csv` or `workbook` gives its rows, `sheet` finds the table among them, `clock` reads each
//! row's time, `timeline` places the rows against the horizon, `column` reads their values, and `resample` takes each
//! period's mean.

mod civil;
mod clock;
mod column;
mod context;
mod csv;
mod dates;
mod found;
mod kind;
mod number;
mod read;
mod request;
mod resample;
mod row;
mod sheet;
mod slot;
mod stamp;
mod timeline;
mod typical_days;
mod unit;
mod untimed;
mod workbook;
pub(super) mod zone;

pub(super) use self::csv::Csv;
pub(super) use context::Context;
pub(super) use read::series;
pub(super) use row::Row;
pub(super) use typical_days::TypicalDaysTable;
