//! The native half of the Python package. Results cross as JSON text, and `holonic/` dresses them.

mod network;
mod studies;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use pyo3::prelude::*;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use crate::error::{Error, Result};
use crate::options::Options;
use crate::plan::Settings;
use crate::render::{Cell, Table};

/// The extension module.
#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<network::Network>()?;
    module.add_class::<network::Plan>()?;
    module.add_function(wrap_pyfunction!(studies::compare, module)?)?;
    module.add_function(wrap_pyfunction!(studies::sweep_cases, module)?)?;
    module.add_function(wrap_pyfunction!(studies::sweep_run, module)?)?;
    module.add_function(wrap_pyfunction!(studies::sweep_table, module)?)
}

/// A newtype, so that pyo3 stays out of the library's interface.
struct Failure(PyErr);

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let (class, details) = match &error {
            Error::Input(problems) => {
                let each = problems.iter().map(|own| json!({ "file": own.file, "line": own.line, "column": own.column, "cause": own.cause, "fix": own.fix }));
                ("InputError", each.collect())
            }
            Error::Infeasible(shortfalls) => {
                let each = shortfalls.iter().map(|own| json!({ "holon": own.holon, "outage": own.outage, "period": own.period, "amount": own.amount, "unit": own.unit, "cause": own.cause }));
                ("InfeasibleError", each.collect())
            }
            Error::Stopped => ("StoppedError", json!([])),
            Error::Io { .. } => ("FileError", json!([])),
            _ => ("SolverError", json!([])),
        };
        Self(Python::attach(|py| {
            let made = py
                .import("holonic._errors")
                .and_then(|errors| errors.call_method1("make", (class, error.to_string(), details.to_string())));
            made.map_or_else(|failed| failed, PyErr::from_value)
        }))
    }
}

type Raised<T> = std::result::Result<T, Failure>;

fn from_json<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|error| {
        let message = error.to_string();
        Error::usage(
            format!("an argument is wrong: {}", message.split(" at line ").next().unwrap_or(&message)),
            "see the function's help",
        )
    })
}

fn options(text: &str) -> Result<Options> {
    #[derive(Deserialize)]
    struct Given {
        threads: Option<u16>,
        #[serde(default)]
        baseline: bool,
        #[serde(flatten)]
        settings: Settings,
    }
    let Given { threads, baseline, settings } = from_json(text)?;
    let mut options = Options::new().threads(threads.map_or(0, usize::from)).baseline(baseline);
    options.settings = settings;
    Ok(options)
}

/// Runs `work` without the GIL, and stops it when Python gets a signal such as Ctrl-C.
fn interruptible<T: Send>(py: Python, options: Options, work: impl FnOnce(&Options) -> Result<T> + Send) -> Raised<T> {
    let flag = Arc::new(AtomicBool::new(false));
    let options = options.interrupt(Arc::clone(&flag));
    let (signal, result) = py.detach(|| {
        std::thread::scope(|scope| {
            let (running, finished) = std::sync::mpsc::channel::<()>();
            let worker = scope.spawn(|| {
                let _running = running;
                work(&options)
            });
            let mut signal = None;
            while signal.is_none()
                && finished.recv_timeout(Duration::from_millis(50)) == Err(std::sync::mpsc::RecvTimeoutError::Timeout)
            {
                signal = Python::attach(|py| py.check_signals()).err();
            }
            flag.store(signal.is_some(), Ordering::Relaxed);
            (signal, worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    });
    signal.map_or(Ok(()), |signal| Err(Failure(signal)))?;
    Ok(result?)
}

/// The arguments of a pandas frame.
fn frame(table: &Table) -> String {
    let rows: Vec<Vec<_>> = table.rows.iter().map(|row| row.iter().map(Cell::to_json).collect()).collect();
    json!({ "columns": table.header, "data": rows }).to_string()
}
