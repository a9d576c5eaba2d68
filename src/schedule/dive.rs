//! Relax and fix: rounds a relaxation's binaries a few at a time, solving again in between.

use std::collections::HashSet;

use super::decisions::Decision;
use super::piece::Piece;
use super::small::is_small;
use crate::error::Result;
use crate::network::HOURS_A_DAY;
use crate::solver::{Budget, Column, Solution, is_fractional};

/// A round takes only fractions at least this share of the largest.
const SHARE_OF_LARGEST: f64 = 0.5;

impl Piece<'_> {
    /// A whole solution near `relaxed`, if one is found. It rounds up, since spare capacity is cheap beside lost load.
    pub fn dive(&mut self, relaxed: Solution, budget: &Budget) -> Result<Option<Solution>> {
        // Days hardly affect each other, so they are rounded side by side. Among many holons, so are periods.
        let together = if is_small(&self.holons) { self.master.network().horizon.periods_in(HOURS_A_DAY) } else { 1 };
        let mut fixed = Vec::new();
        let mut latest = Some(relaxed);
        while let Some(relaxed) = &latest {
            let decision = |column: Column| self.master.decisions[self.master_columns[column]];
            let batch = next_batch(&self.binaries, &relaxed.values, together, decision);
            if batch.is_empty() {
                break;
            }
            latest = self.round_up(&batch, budget)?;
            fixed.extend(batch);
        }
        self.lp.release(fixed)?;
        Ok(latest)
    }

    /// Sets the columns to one; if that is infeasible, half of them; and a last single one to zero.
    fn round_up(&mut self, columns: &[Column], budget: &Budget) -> Result<Option<Solution>> {
        for &column in columns {
            self.lp.fix(column, 1.0)?;
        }
        let solution = self.lp.solve_lp(budget)?.solution;
        if solution.is_some() || budget.is_spent() {
            return Ok(solution);
        }
        if let [column] = *columns {
            self.lp.fix(column, 0.0)?;
            return Ok(self.lp.solve_lp(budget)?.solution);
        }
        let (kept, released) = columns.split_at(columns.len() / 2);
        self.lp.release(released.iter().copied())?;
        self.round_up(kept, budget)
    }
}

/// The binaries to round next: the largest fractions of the first subject that has any, one from each cluster in each
/// stretch of `together` periods.
fn next_batch(
    binaries: &[Column],
    values: &[f64],
    together: usize,
    decision: impl Fn(Column) -> Decision,
) -> Vec<Column> {
    let mut batch: Vec<Column> = binaries.iter().copied().filter(|&column| is_fractional(values[column])).collect();
    let Some(subject) = batch.iter().map(|&column| decision(column).subject).min() else { return batch };
    batch.retain(|&column| decision(column).subject == subject);
    batch.sort_by(|&a, &b| values[b].total_cmp(&values[a]));

    let least = SHARE_OF_LARGEST * values[batch[0]];
    let mut clusters = HashSet::new();
    let cluster_and_time = |column| (decision(column).cluster, decision(column).period / together);
    batch.retain(|&column| values[column] >= least && clusters.insert(cluster_and_time(column)));
    batch
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::HolonId;
    use crate::schedule::decisions::{Cluster, Subject};

    /// Columns 0 to 3 are units, of which the first two are in one holon, and column 4 is a tie.
    fn batch_at(values: [f64; 5]) -> Vec<Column> {
        let decision = |column: Column| Decision {
            subject: if column < 4 { Subject::Unit } else { Subject::Tie },
            period: 0,
            cluster: Cluster::Sources { case: None, holon: HolonId::from(column.max(1)) },
        };
        next_batch(&[0, 1, 2, 3, 4], &values, 24, decision)
    }

    #[test]
    fn a_batch_has_the_largest_fraction_of_each_cluster_and_no_small_ones() {
        assert_eq!(batch_at([0.7, 0.8, 0.3, 0.5, 0.9]), [1, 3]);
    }

    #[test]
    fn ties_wait_until_the_units_are_whole() {
        assert_eq!(batch_at([1.0, 0.0, 0.0, 1.0, 0.2]), [4]);
        assert!(batch_at([1.0, 0.0, 0.0, 1.0, 1.0]).is_empty());
    }
}
