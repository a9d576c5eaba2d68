//! Long work that leaves Python's other threads running, and that Ctrl-C can stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::prelude::*;

use super::errors::{Exception, Raised};
use crate::error::Result;
use crate::options::Options;

/// Often enough that Ctrl-C feels immediate, and seldom enough that the GIL stays free.
const SIGNAL_CHECK_INTERVAL: Duration = Duration::from_millis(50);

/// Runs `work` without the GIL, and stops it when Python gets a signal such as Ctrl-C.
pub(super) fn interruptible<T: Send>(
    py: Python,
    options: Options,
    work: impl FnOnce(&Options) -> Result<T> + Send,
) -> Raised<T> {
    let interrupt = Arc::new(AtomicBool::new(false));
    let options = options.interrupt(Arc::clone(&interrupt));
    py.detach(|| run_beside_signals(|| work(&options), &interrupt))
}

/// Python handles signals only on its main thread, so this thread watches for them while another works.
fn run_beside_signals<T: Send>(work: impl FnOnce() -> Result<T> + Send, interrupt: &AtomicBool) -> Raised<T> {
    std::thread::scope(|scope| {
        let (working, finished) = channel::<()>();
        let worker = scope.spawn(|| {
            // Dropping this wakes the watcher, after a panic too.
            let _working = working;
            work()
        });
        let signal = watch_for_signal(&finished);
        interrupt.store(signal.is_err(), Ordering::Relaxed);
        let result = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        signal.map_err(|error| Exception { error })?;
        Ok(result?)
    })
}

/// Returns once the work has finished, or with the exception that a signal's handler raises.
fn watch_for_signal(finished: &Receiver<()>) -> PyResult<()> {
    while finished.recv_timeout(SIGNAL_CHECK_INTERVAL) == Err(RecvTimeoutError::Timeout) {
        Python::attach(|py| py.check_signals())?;
    }
    Ok(())
}
