//! Shows how a solve stands, and lets Ctrl-C end it early.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use super::console::{ProgressLine, note};
use super::exit::Exit;
use crate::options::{Options, Progress};
use crate::plan::relative_gap;
use crate::text::grouped;

/// Set by the first Ctrl-C. The handler is installed at first use, so Ctrl-C simply ends a command that solves nothing.
static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    // Without a handler, Ctrl-C still ends the process; only the plan is lost.
    let _ = ctrlc::set_handler(on_ctrl_c);
    Arc::default()
});

pub(super) fn interrupt_flag() -> Arc<AtomicBool> {
    Arc::clone(&INTERRUPTED)
}

fn on_ctrl_c() {
    let is_second = INTERRUPTED.swap(true, Ordering::Relaxed);
    if is_second {
        Exit::Abandoned.now();
    }
    // A terminal echoes "^C". Clearing the progress line removes that; otherwise a new line leaves it behind.
    let line_break = if ProgressLine::is_showing() { "" } else { "\n" };
    note(format!("{line_break}finishing with the best result so far; Ctrl-C again abandons it"));
}

/// Runs `work` with Ctrl-C and the progress line wired into its options.
pub(super) fn watched<T>(options: Options, work: impl FnOnce(&Options) -> T) -> T {
    with_listener(options, show, work)
}

/// The same, and each iteration also gets a line that stays.
pub(super) fn watched_by_iteration<T>(options: Options, work: impl FnOnce(&Options) -> T) -> T {
    with_listener(options, show_and_list_iteration, work)
}

fn with_listener<T>(options: Options, listener: fn(&Progress), work: impl FnOnce(&Options) -> T) -> T {
    let options = options.interrupt(interrupt_flag()).on_progress(listener);
    let _line = ProgressLine::show("building the model");
    work(&options)
}

fn show(progress: &Progress) {
    if ProgressLine::is_showing() {
        ProgressLine::set_message(describe(progress));
    }
}

fn show_and_list_iteration(progress: &Progress) {
    show(progress);
    if let Some((number, iteration)) = &progress.iteration {
        note(format!("iteration {number:>3}  mismatch {:>9.4} MWh  {}", iteration.mismatch_mwh, describe(progress)));
    }
}

fn describe(progress: &Progress) -> String {
    let mut text = progress.activity.to_owned();
    if let Some((step, steps)) = progress.step {
        text += &format!(" {step} of {steps}");
    }
    if let Some(objective) = progress.objective {
        text += &format!("  best {}", grouped(objective, 2));
    }
    if let Some(bound) = progress.bound {
        text += &format!("  bound {}", grouped(bound, 2));
    }
    if let Some(objective) = progress.objective
        && let Some(bound) = progress.bound
    {
        text += &format!("  gap {:.3}%", 100.0 * relative_gap(objective, bound));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_shows_what_is_known_so_far() {
        let mut progress = Progress {
            elapsed: Default::default(),
            activity: "day",
            objective: None,
            bound: None,
            iteration: None,
            step: Some((2, 7)),
        };
        assert_eq!(describe(&progress), "day 2 of 7");
        progress.bound = Some(1980.0);
        assert_eq!(describe(&progress), "day 2 of 7  bound 1,980.00");
        progress.objective = Some(2000.0);
        assert_eq!(describe(&progress), "day 2 of 7  best 2,000.00  bound 1,980.00  gap 1.000%");
    }
}
