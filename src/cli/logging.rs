//! The log that `--verbose` writes to standard error.

use std::io::Write;
use std::time::Instant;

use log::LevelFilter;

use super::console::Notes;

/// Installs the logger, for `--verbose` given `verbosity` times.
pub(super) fn start(verbosity: u8) {
    let level = match verbosity {
        0 => return,
        1 => LevelFilter::Info,
        2.. => LevelFilter::Debug,
    };
    let started = Instant::now();
    env_logger::Builder::new()
        .filter_module(env!("CARGO_CRATE_NAME"), level)
        .format(move |line, record| {
            let seconds = started.elapsed().as_secs_f64();
            let level = record.level().as_str().to_lowercase();
            writeln!(line, "{seconds:8.3} s  {level:<5}  {}", record.args())
        })
        .target(env_logger::Target::Pipe(Box::new(Notes)))
        .init();
}
