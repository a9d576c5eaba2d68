//! The log messages that several methods and searches share.
//!
//! Each takes its level. A solve that is one of many logs at `Debug` what a lone one logs at `Info`.

use std::fmt::{self, Display};
use std::sync::{Mutex, PoisonError};

use log::{Level, log, log_enabled};

use super::record::Record;
use crate::network::Study;
use crate::options::Run;
use crate::plan::relative_gap;
use crate::solver::Matrix;
use crate::text::{counted, grouped};

/// A plan that gains less than this would be printed with the same objective as the last.
const LEAST_GAIN: f64 = 0.01;

/// An objective or a bound, which is infinite while there is none.
pub(super) fn amount(value: f64) -> String {
    if value.is_finite() { grouped(value, 2) } else { "none yet".to_owned() }
}

/// The best objective and the bound, with the gap between them.
pub(super) struct Standing {
    pub objective: f64,
    pub bound: f64,
}

impl Standing {
    pub fn of(record: &Record) -> Self {
        Self { objective: record.objective(), bound: record.bound }
    }
}

impl Display for Standing {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "best {}, bound {}", amount(self.objective), amount(self.bound.min(self.objective)))?;
        let gap = relative_gap(self.objective, self.bound);
        if gap.is_finite() {
            write!(f, ", gap {:.3}%", 100.0 * gap)?;
        }
        Ok(())
    }
}

pub(super) fn model_size(level: Level, study: &Study, matrix: &Matrix) {
    let count = |number: usize| grouped(number as f64, 0);
    log!(
        level,
        "model for {}: {} variables ({} binary), {} constraints, {} coefficients",
        counted(study.cases.len(), "outage"),
        count(matrix.columns()),
        count(matrix.integer_columns().count()),
        count(matrix.rows()),
        count(matrix.entries()),
    );
}

/// Says why stage one has ended.
pub(super) fn stop(level: Level, record: &Record, run: &Run) {
    log!(level, "scheduling ends because {}: {}", reason_to_stop(record, run), Standing::of(record));
}

fn reason_to_stop(record: &Record, run: &Run) -> &'static str {
    if record.is_proven(run.gap) {
        "the plan is within the gap that was asked for"
    } else if run.budget.is_interrupted() {
        "it was interrupted"
    } else if run.budget.remaining().is_some() {
        "its share of the time limit allows no more"
    } else if run.budget.has_stalled() {
        "the gap has long stalled"
    } else {
        "the search can prove no more"
    }
}

/// Logs each better plan of a search that reports its standing again and again.
pub(super) struct BetterPlans {
    level: Level,
    last_objective: Mutex<f64>,
}

impl BetterPlans {
    pub fn below(objective: f64, level: Level) -> Self {
        Self { level, last_objective: Mutex::new(objective) }
    }

    pub fn hear(&self, standing: Standing) {
        if !log_enabled!(self.level) {
            return;
        }
        let mut last_objective = self.last_objective.lock().unwrap_or_else(PoisonError::into_inner);
        if standing.objective < *last_objective - LEAST_GAIN {
            *last_objective = standing.objective;
            log!(self.level, "better plan: {standing}");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_standing_has_a_gap_only_with_a_plan_and_a_bound() {
        let text = |objective, bound| Standing { objective, bound }.to_string();
        assert_eq!(text(2000.0, 1990.0), "best 2,000.00, bound 1,990.00, gap 0.500%");
        assert_eq!(text(f64::INFINITY, 5.0), "best none yet, bound 5.00");
        assert_eq!(text(5.0, f64::NEG_INFINITY), "best 5.00, bound none yet");
    }
}
