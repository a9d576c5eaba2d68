//! When a solve must stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A deadline and an interrupt flag, each optional.
#[derive(Clone, Debug, Default)]
pub(crate) struct Budget {
    deadline: Option<Instant>,
    interrupt: Option<Arc<AtomicBool>>,
}

impl Budget {
    pub fn new(deadline: Option<Instant>, interrupt: Option<Arc<AtomicBool>>) -> Self {
        Self { deadline, interrupt }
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

    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// A budget that ends after this share of the time that is left.
    pub fn share(&self, share: f64) -> Self {
        let deadline = self.remaining().map(|left| Instant::now() + left.mul_f64(share.clamp(0.0, 1.0)));
        Self::new(deadline, self.interrupt.clone())
    }

    /// A budget that ends `reserve` earlier.
    pub fn keeping(&self, reserve: Duration) -> Self {
        let deadline = self.remaining().map(|left| Instant::now() + left.saturating_sub(reserve));
        Self::new(deadline, self.interrupt.clone())
    }
}
