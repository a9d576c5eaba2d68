//! Problems in a data file.

use crate::error::Problem;

/// A problem's `line` is the data file's, and not the network file's.
pub(super) type Found<T> = Result<T, Problem>;

/// The most names of columns or sheets that a message lists.
pub(super) const MAX_LISTED: usize = 12;

pub(super) fn at_line(line: usize, cause: impl Into<String>, fix: impl Into<String>) -> Problem {
    Problem { line: Some(line), ..Problem::new(cause, fix) }
}
