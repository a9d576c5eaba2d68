//! Ends the process once its time limit or Ctrl-C is overdue.
//!
//! The solves stop by themselves. This is for the steps that cannot: reading a file, or loading a huge model into HiGHS.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use super::console::note;
use super::exit::Exit;
use super::progress::interrupt_flag;
use crate::error::Error;
use crate::solver::cutoff::Cutoff;

const POLL_INTERVAL: Duration = Duration::from_millis(20);
/// A solve that has noticed the cutoff gets this long to say so itself.
const LAST_WORD: Duration = Duration::from_millis(100);

/// It watches until it is dropped, which must come before any output is written.
pub(super) struct Watchdog {
    _leash: Sender<()>,
}

impl Watchdog {
    pub fn start(limit: Option<Duration>) -> Self {
        let cutoff = Cutoff::new(Instant::now(), limit, Some(interrupt_flag()));
        let (leash, dropped) = channel();
        let is_watching_after = move |time| dropped.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
        std::thread::spawn(move || {
            while is_watching_after(POLL_INTERVAL) {
                if cutoff.remaining() == Some(Duration::ZERO) && is_watching_after(LAST_WORD) {
                    note(format!("error: {}", Error::Stopped));
                    Exit::Stopped.now();
                }
            }
        });
        Self { _leash: leash }
    }
}
