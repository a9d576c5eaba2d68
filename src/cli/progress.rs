//! The progress line on a terminal, and Ctrl-C.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::note;
use crate::options::{Options, Progress};
use crate::plan::relative_gap;
use crate::text::grouped;

const CLEAR_LINE: &str = "\r\x1b[K";

/// The flag that the first Ctrl-C sets. A second one ends the process.
fn interrupt_flag() -> Arc<AtomicBool> {
    static FLAG: OnceLock<Arc<AtomicBool>> = OnceLock::new();
    Arc::clone(FLAG.get_or_init(|| {
        let flag = Arc::new(AtomicBool::new(false));
        let set = Arc::clone(&flag);
        // Without a handler, Ctrl-C still ends the process; only the plan is lost.
        let _ = ctrlc::set_handler(move || {
            if set.swap(true, Ordering::Relaxed) {
                std::process::exit(130);
            }
            note("\nfinishing with the best result so far; Ctrl-C again abandons it");
        });
        flag
    }))
}

fn standing(progress: &Progress) -> String {
    let mut parts = vec![
        progress
            .step
            .map_or(progress.activity.to_owned(), |(step, steps)| format!("{} {step} of {steps}", progress.activity)),
    ];
    parts.extend(progress.objective.map(|objective| format!("best {}", grouped(objective, 2))));
    parts.extend(progress.bound.map(|bound| format!("bound {}", grouped(bound, 2))));
    parts.extend(
        progress
            .objective
            .zip(progress.bound)
            .map(|(objective, bound)| format!("gap {:.3}%", 100.0 * relative_gap(objective, bound))),
    );
    parts.join("  ")
}

/// Runs `work` with Ctrl-C and progress wired into its options.
///
/// With `log_iterations`, each iteration also gets a line that stays.
pub(super) fn watched<T>(options: Options, log_iterations: bool, work: impl FnOnce(&Options) -> T) -> T {
    let on_terminal = std::io::stderr().is_terminal();
    let clear = if on_terminal { CLEAR_LINE } else { "" };
    let latest = Arc::new(Mutex::new(String::from("building the model")));
    let shared = Arc::clone(&latest);
    let options = options.interrupt(interrupt_flag()).on_progress(move |progress| {
        if let Some((number, iteration)) = progress.iteration.as_ref().filter(|_| log_iterations) {
            note(format!(
                "{clear}iteration {number:>3}  mismatch {:>9.4} MWh  {}",
                iteration.mismatch_mwh,
                standing(progress)
            ));
        }
        if on_terminal {
            *shared.lock().unwrap_or_else(PoisonError::into_inner) = standing(progress);
        }
    });
    if !on_terminal {
        return work(&options);
    }
    let (started, (running, finished)) = (Instant::now(), channel::<()>());
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while finished.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout) {
                let line = format!(
                    "{:5.1} s  {}",
                    started.elapsed().as_secs_f64(),
                    latest.lock().unwrap_or_else(PoisonError::into_inner)
                );
                let _ = write!(std::io::stderr(), "{CLEAR_LINE}{line:.79}");
            }
            let _ = write!(std::io::stderr(), "{CLEAR_LINE}");
        });
        let _running = running;
        work(&options)
    })
}
