//! Series: one number, one a period, typical days, or a column of a CSV or xlsx file.
//!
//! `read` takes a file through these steps.
//!
//! 1. The table: `csv` or `workbook` gives the rows, and `sheet` finds the table among them. `across`, `dates_across`,
//!    `nem12` and `epw` make one from other layouts.
//! 2. The columns: `clock_choice` picks the `clock` that tells the time, `column` the values, and `unit_search` their unit.
//! 3. The times: `timeline` lays the rows against the horizon, through `dates`, `marks` and `placing`.
//! 4. The values: `values` reads each row's, and `resample` takes each period's mean.

mod across;
mod blocks;
mod civil;
mod clock;
mod clock_choice;
mod column;
mod context;
mod csv;
mod dates;
mod dates_across;
mod epw;
mod found;
mod kind;
mod layout;
mod marks;
mod nem12;
mod notes;
mod number;
mod numbered;
mod origin;
mod placing;
mod read;
mod register;
mod request;
mod resample;
mod row;
mod sheet;
mod slot;
mod spelling;
mod stamp;
mod stated_zone;
mod time_columns;
mod timeline;
mod typical_days;
mod unit;
mod unit_search;
mod unit_words;
mod untimed;
mod values;
mod words;
mod workbook;
pub(super) mod zone;

pub(super) use self::csv::Csv;
pub(super) use context::Context;
pub(super) use read::series;
pub(super) use row::Row;
pub(super) use typical_days::TypicalDaysTable;
