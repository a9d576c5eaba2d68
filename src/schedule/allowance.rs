//! The time that stage one leaves for what follows it.

use std::time::Duration;

use crate::solver::Budget;

/// At least this share of the time is left, for stage two and the verifier.
const LEAST_SHARE: f64 = 0.15;
/// The last check of the outages and stage two's LPs take about as long as this many checks.
const CHECKS_TO_FINISH: u32 = 3;
/// Before there is a check to go by, those and the schedule's own dispatch take this many times as long as building it.
const BUILDS_TO_FINISH: u32 = 9;
/// But that guess may not take more than this share of the time.
const MOST_SHARE: f64 = 0.4;

pub(super) struct TimeAllowance {
    whole: Budget,
    least: Duration,
    longest_check: Duration,
}

impl TimeAllowance {
    pub fn new(whole: &Budget) -> Self {
        let least = whole.remaining().unwrap_or_default().mul_f64(LEAST_SHARE);
        Self { whole: whole.clone(), least, longest_check: Duration::ZERO }
    }

    pub fn note_building(&mut self, time: Duration) {
        let most = self.whole.remaining().unwrap_or_default().mul_f64(MOST_SHARE);
        self.least = self.least.max(most.min(BUILDS_TO_FINISH * time));
    }

    /// Notes how long a check of all outages took.
    pub fn note_check(&mut self, time: Duration) {
        self.longest_check = self.longest_check.max(time);
    }

    /// What stage one may still use.
    pub fn budget(&self) -> Budget {
        self.whole.keeping(self.least.max(CHECKS_TO_FINISH * self.longest_check))
    }
}

#[cfg(test)]
mod tests {
    use std::time::Instant;

    use super::*;

    const MINUTE: Duration = Duration::from_secs(60);

    fn minutes_left(allowance: &TimeAllowance) -> f64 {
        allowance.budget().remaining().unwrap().div_duration_f64(MINUTE).round()
    }

    #[test]
    fn slow_checks_end_stage_one_sooner() {
        let mut allowance = TimeAllowance::new(&Budget::new(Some(Instant::now() + 100 * MINUTE), None));
        allowance.note_check(MINUTE);
        assert_eq!(minutes_left(&allowance), 85.0);
        allowance.note_check(10 * MINUTE);
        allowance.note_check(2 * MINUTE);
        assert_eq!(minutes_left(&allowance), 70.0);
    }
}
