//! When a solve must stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A deadline and an interrupt flag, each optional.
#[derive(Clone, Debug, Default)]
pub(crate) struct Budget {
    deadline: Option<Instant>,
    interrupt: Option<Arc<AtomicBool>>,
    /// Shared by all parts of a budget.
    has_stalled: Arc<AtomicBool>,
}

impl Budget {
    pub fn new(deadline: Option<Instant>, interrupt: Option<Arc<AtomicBool>>) -> Self {
        Self { deadline, interrupt, has_stalled: Arc::default() }
    }

    pub fn unlimited() -> Self {
        Self::default()
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    pub fn is_spent(&self) -> bool {
        self.is_interrupted() || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Records that a search with no deadline gave up.
    pub fn note_stall(&self) {
        self.has_stalled.store(true, Ordering::Relaxed);
    }

    pub fn has_stalled(&self) -> bool {
        self.has_stalled.load(Ordering::Relaxed)
    }

    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// A budget that ends after this share of the time that is left.
    pub fn share(&self, share: f64) -> Self {
        let deadline = self.remaining().map(|left| Instant::now() + left.mul_f64(share.clamp(0.0, 1.0)));
        Self { deadline, ..self.clone() }
    }

    /// A budget that ends earlier, and so keeps `time` for what follows.
    pub fn keeping(&self, time: Duration) -> Self {
        let deadline = self.remaining().map(|left| Instant::now() + left.saturating_sub(time));
        Self { deadline, ..self.clone() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOUR: Duration = Duration::from_secs(3600);

    fn minutes_left(budget: &Budget) -> f64 {
        (budget.remaining().unwrap().as_secs_f64() / 60.0).round()
    }

    #[test]
    fn a_part_of_a_budget_ends_sooner() {
        let budget = Budget::new(Some(Instant::now() + HOUR), None);
        assert_eq!(minutes_left(&budget.share(0.25)), 15.0);
        assert_eq!(minutes_left(&budget.share(2.0)), 60.0);
        assert_eq!(minutes_left(&budget.keeping(HOUR / 3)), 40.0);
        assert!(budget.keeping(2 * HOUR).is_spent());
    }

    #[test]
    fn a_part_of_a_budget_without_a_deadline_ends_only_by_an_interrupt() {
        let interrupt = Arc::new(AtomicBool::new(false));
        let part = Budget::new(None, Some(Arc::clone(&interrupt))).share(0.0);
        assert!(!part.is_spent());
        interrupt.store(true, Ordering::Relaxed);
        assert!(part.is_spent());
    }
}
