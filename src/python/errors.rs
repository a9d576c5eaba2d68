//! The library's errors as the exceptions of `holonic/_errors.py`.

use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::error::{Error, Problem, Shortfall};

pub(super) type Raised<T> = std::result::Result<T, Exception>;

/// A wrapper, so that pyo3 stays out of the library's interface.
pub(super) struct Exception {
    pub error: PyErr,
}

impl From<Exception> for PyErr {
    fn from(exception: Exception) -> Self {
        exception.error
    }
}

impl From<PyErr> for Exception {
    fn from(error: PyErr) -> Self {
        Self { error }
    }
}

impl From<Error> for Exception {
    fn from(error: Error) -> Self {
        let error = Python::attach(|py| match make_exception(py, &error) {
            Ok(exception) => PyErr::from_value(exception),
            Err(failure) => failure,
        });
        Self { error }
    }
}

fn make_exception<'py>(py: Python<'py>, error: &Error) -> PyResult<Bound<'py, PyAny>> {
    let arguments = (class_name(error), error.to_string(), details(error).to_string());
    py.import("holonic._errors")?.call_method1("make", arguments)
}

fn class_name(error: &Error) -> &'static str {
    match error {
        Error::Input(_) => "InputError",
        Error::Infeasible(_) => "InfeasibleError",
        Error::Stopped => "StoppedError",
        Error::Io { .. } => "FileError",
        Error::Solver(_) | Error::Agent { .. } | Error::Graphviz(_) => "SolverError",
    }
}

fn details(error: &Error) -> Value {
    match error {
        Error::Input(problems) => problems.iter().map(problem_json).collect(),
        Error::Infeasible(shortfalls) => shortfalls.iter().map(shortfall_json).collect(),
        _ => json!([]),
    }
}

fn problem_json(problem: &Problem) -> Value {
    json!({
        "file": problem.file,
        "line": problem.line,
        "column": problem.column,
        "cause": problem.cause,
        "fix": problem.fix,
    })
}

fn shortfall_json(shortfall: &Shortfall) -> Value {
    json!({
        "holon": shortfall.holon,
        "outage": shortfall.outage,
        "period": shortfall.period,
        "amount": shortfall.amount,
        "unit": shortfall.unit,
        "cause": shortfall.cause,
    })
}
