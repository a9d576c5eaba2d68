//! The moment at which a run is given up, whatever it is doing.
//!
//! A [`Budget`](super::Budget) ends a search, and the steps that turn its result into a plan still follow. The cutoff ends
//! those too, so that a time limit and an interrupt hold. It belongs to a run's threads, so that no solve can be missed.

use std::cell::OnceCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crate::error::{Error, Result};

/// A run may overstay by this share of its time, and by this much more. The rest of a second is left to wind up.
const OVERTIME_SHARE: f64 = 0.1;
const OVERTIME: Duration = Duration::from_millis(800);
/// Putting a plan together, verifying and writing it take up to this share of the time before, and this much more.
const WRITING_SHARE: f64 = 0.06;
const WRITING: Duration = Duration::from_millis(400);

thread_local! {
    static OF_THIS_THREAD: OnceCell<Arc<Cutoff>> = const { OnceCell::new() };
}

pub(crate) struct Cutoff {
    started: Instant,
    limit: Option<Duration>,
    interrupt: Option<Arc<AtomicBool>>,
    /// Since `started`, once the interrupt has been noticed.
    interrupted_after: OnceLock<Duration>,
}

impl Cutoff {
    pub fn new(started: Instant, limit: Option<Duration>, interrupt: Option<Arc<AtomicBool>>) -> Self {
        Self { started, limit, interrupt, interrupted_after: OnceLock::new() }
    }

    /// `None` while there is neither a limit nor an interrupt.
    pub fn remaining(&self) -> Option<Duration> {
        let is_interrupted = self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed));
        let interrupted_after = is_interrupted.then(|| *self.interrupted_after.get_or_init(|| self.started.elapsed()));
        let allowed = self.limit.into_iter().chain(interrupted_after).min()?;
        let overtime = allowed.mul_f64(OVERTIME_SHARE) + OVERTIME;
        Some(allowed.saturating_add(overtime).saturating_sub(self.started.elapsed()))
    }

    /// Makes it hold for all that the calling thread does from now on.
    pub fn bind_thread(self: &Arc<Self>) {
        OF_THIS_THREAD.with(|cutoff| drop(cutoff.set(Arc::clone(self))));
    }
}

/// Until the calling thread's cutoff.
pub(crate) fn remaining() -> Option<Duration> {
    OF_THIS_THREAD.with(|cutoff| cutoff.get()?.remaining())
}

/// Whether the calling thread has only time left to write down what is known.
pub(crate) fn is_near() -> bool {
    let is_near = |cutoff: &Arc<Cutoff>| {
        cutoff.remaining().is_some_and(|left| left < cutoff.started.elapsed().mul_f64(WRITING_SHARE) + WRITING)
    };
    OF_THIS_THREAD.with(|cutoff| cutoff.get().is_some_and(is_near))
}

/// Fails with [`Error::Stopped`] once the calling thread's cutoff has passed.
pub(crate) fn check() -> Result<()> {
    if remaining() == Some(Duration::ZERO) { Err(Error::Stopped) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOUR: Duration = Duration::from_secs(3600);

    fn minutes_left(cutoff: &Cutoff) -> Option<f64> {
        cutoff.remaining().map(|left| (left.as_secs_f64() / 60.0).round())
    }

    #[test]
    fn it_lies_a_tenth_past_the_limit() {
        assert_eq!(minutes_left(&Cutoff::new(Instant::now(), Some(HOUR), None)), Some(66.0));
        assert_eq!(minutes_left(&Cutoff::new(Instant::now(), None, None)), None);
    }

    #[test]
    fn an_interrupt_brings_it_forward() {
        let interrupt = Arc::new(AtomicBool::new(false));
        let cutoff = Cutoff::new(Instant::now(), Some(HOUR), Some(Arc::clone(&interrupt)));
        interrupt.store(true, Ordering::Relaxed);
        assert_eq!(minutes_left(&cutoff), Some(0.0));
    }

    #[test]
    fn it_binds_its_own_threads_alone() {
        let past = Arc::new(Cutoff::new(Instant::now() - 2 * OVERTIME, Some(Duration::ZERO), None));
        let bound = std::thread::spawn(move || {
            past.bind_thread();
            check()
        });
        assert!(matches!(bound.join().unwrap(), Err(Error::Stopped)));
        assert!(check().is_ok());
    }
}
