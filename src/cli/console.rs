//! Standard output, for results, and standard error, for everything else.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressState, ProgressStyle};

use crate::error::{Error, Result};

/// The progress line's clock shows tenths of a second.
const REDRAW_INTERVAL: Duration = Duration::from_millis(100);

/// The progress line that is showing, which all other writes to standard error must step around.
static SHOWN_LINE: Mutex<Option<ProgressBar>> = Mutex::new(None);

fn shown_line() -> MutexGuard<'static, Option<ProgressBar>> {
    SHOWN_LINE.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn print(text: &str) -> Result<()> {
    print_with(|output| output.write_all(text.as_bytes()))
}

/// Writes to standard output. A reader that has left, as `head` does, is no error.
pub(super) fn print_with(write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
    let mut output = std::io::stdout().lock();
    let written = write(&mut output).and_then(|()| output.flush());
    match written {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.map_err(Error::io("write", "standard output".as_ref())),
    }
}

pub(super) fn warn(warnings: &[String]) {
    for warning in warnings {
        note(format!("warning: {warning}"));
    }
}

/// Writes a line to standard error. A failure is ignored, since there is nowhere left to report it.
pub(super) fn note(line: impl Display) {
    let _ = Notes.write_all(format!("{line}\n").as_bytes());
}

/// Standard error, above the progress line. Each write must be whole lines.
pub(super) struct Notes;

impl Write for Notes {
    fn write(&mut self, lines: &[u8]) -> std::io::Result<usize> {
        let write = || std::io::stderr().write_all(lines);
        match &*shown_line() {
            Some(bar) => bar.suspend(write)?,
            None => write()?,
        }
        Ok(lines.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        std::io::stderr().flush()
    }
}

/// A clock and a message at the foot of a terminal, until this is dropped. Anywhere else it shows nothing.
pub(super) struct ProgressLine {
    bar: ProgressBar,
}

impl ProgressLine {
    pub fn show(message: &'static str) -> Self {
        let style = ProgressStyle::with_template("{seconds} s  {wide_msg}").expect("the template is valid");
        let bar = ProgressBar::no_length().with_style(style.with_key("seconds", write_seconds)).with_message(message);
        if !bar.is_hidden() {
            *shown_line() = Some(bar.clone());
            bar.enable_steady_tick(REDRAW_INTERVAL);
        }
        Self { bar }
    }

    pub fn is_showing() -> bool {
        shown_line().is_some()
    }

    pub fn set_message(message: String) {
        if let Some(bar) = &*shown_line() {
            bar.set_message(message);
        }
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        let mut shown = shown_line();
        self.bar.finish_and_clear();
        *shown = None;
    }
}

fn write_seconds(state: &ProgressState, line: &mut dyn std::fmt::Write) {
    let _ = write!(line, "{:5.1}", state.elapsed().as_secs_f64());
}
