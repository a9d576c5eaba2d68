//! Ends a search with no deadline whose gap has long stopped closing.
//!
//! It counts simplex iterations and not seconds, so the result is the same on every machine.

/// A search makes headway when its gap falls to this share.
const HEADWAY: f64 = 0.8;
/// An iteration costs about as much as this many rows, beside those of its program.
const ROWS_OF_OVERHEAD: f64 = 2000.0;
/// Iterations times rows that take a core about a second.
const WORK_OF_A_SECOND: f64 = 4e7;

/// How long a search may go on without headway.
#[derive(Clone, Copy, Default)]
pub(crate) enum Patience {
    /// For a program that is seldom proven.
    Short,
    #[default]
    Usual,
    /// For a method that is slow by nature.
    Long,
}

impl Patience {
    fn work(self) -> f64 {
        let seconds = match self {
            Self::Short => 20.0,
            Self::Usual => 90.0,
            Self::Long => 300.0,
        };
        seconds * WORK_OF_A_SECOND
    }
}

pub(super) struct Stall {
    most_iterations: f64,
    /// The objective of a solution that was known before the search, or infinity.
    known_objective: f64,
    /// At the last headway.
    gap: f64,
    iterations: f64,
    pub is_reached: bool,
}

impl Stall {
    pub fn new(patience: Patience, rows: usize, known_objective: f64) -> Self {
        let most_iterations = patience.work() / (rows as f64 + ROWS_OF_OVERHEAD);
        Self { most_iterations, known_objective, gap: f64::INFINITY, iterations: 0.0, is_reached: false }
    }

    /// Takes in how the search stands. One that has no solution yet never stalls.
    pub fn hear(&mut self, objective: f64, bound: f64, iterations: f64) {
        let gap = objective.min(self.known_objective) - bound;
        if gap.is_infinite() || gap < HEADWAY * self.gap {
            self.gap = gap;
            self.iterations = iterations;
        }
        self.is_reached |= iterations - self.iterations > self.most_iterations;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// It allows 200,000 iterations.
    fn stall() -> Stall {
        Stall::new(Patience::Short, 2000, f64::INFINITY)
    }

    #[test]
    fn only_a_fifth_off_the_gap_earns_more_time() {
        let mut stall = stall();
        for (bound, iterations) in [(0.0, 0.0), (30.0, 150e3), (40.0, 349e3)] {
            stall.hear(100.0, bound, iterations);
            assert!(!stall.is_reached);
        }
        stall.hear(100.0, 43.0, 351e3);
        assert!(stall.is_reached);
    }

    #[test]
    fn a_search_goes_on_until_it_has_a_solution() {
        let mut stall = stall();
        stall.hear(f64::INFINITY, 0.0, 1e9);
        stall.hear(100.0, 0.0, 2e9);
        assert!(!stall.is_reached);
    }
}
