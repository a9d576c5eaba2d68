//! What can go wrong.

use std::fmt;
use std::path::{Path, PathBuf};

/// The result of a fallible call in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call gave no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file or an option is wrong. Every problem that was found is listed.
    #[error("{}", joined(.0, "\n\n"))]
    Input(Vec<Problem>),
    /// No schedule exists. The shortfalls are the least that would have to be made up.
    #[error("no schedule meets every constraint\n  {}", first_lines(.0))]
    Infeasible(Vec<Shortfall>),
    /// The time limit or an interrupt came before any plan was found.
    #[error("stopped before any plan was found; allow more time")]
    Stopped,
    /// A file could not be read or written.
    #[error("cannot {action} {}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// What was being done, such as `"write"`.
        action: &'static str,
        /// The file or folder.
        path: PathBuf,
        /// The operating system's reason.
        source: std::io::Error,
    },
    /// The solver failed, or its result did not pass the verifier.
    #[error("{0}")]
    Solver(String),
    /// A holon's agent died, hung or answered nonsense.
    #[error("the agent of holon {holon:?} {cause}")]
    #[non_exhaustive]
    Agent {
        /// The holon's id.
        holon: String,
        /// What it did.
        cause: String,
    },
    /// Graphviz is missing or failed.
    #[error("{0}")]
    Graphviz(String),
}

impl Error {
    /// A single problem that has no place in a file.
    pub(crate) fn usage(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self::Input(vec![Problem::new(cause, fix)])
    }

    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        let path = path.to_owned();
        move |source| Self::Io { action, path, source }
    }

    /// Names `file` in each problem that names none yet.
    pub(crate) fn in_file(mut self, file: &str) -> Self {
        if let Self::Input(problems) = &mut self {
            for problem in problems {
                problem.file.get_or_insert_with(|| file.to_owned());
            }
        }
        self
    }
}

pub(crate) fn joined(items: &[impl fmt::Display], separator: &str) -> String {
    items.iter().map(ToString::to_string).collect::<Vec<_>>().join(separator)
}

fn first_lines(shortfalls: &[Shortfall]) -> String {
    const MOST: usize = 20;
    let rest = shortfalls
        .len()
        .checked_sub(MOST + 1)
        .map(|more| format!("\n  and {} no larger", more + 1))
        .unwrap_or_default();
    joined(&shortfalls[..shortfalls.len().min(MOST)], "\n  ") + &rest
}

/// One mistake in the input.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Problem {
    /// The file, unless the mistake is in an option.
    pub file: Option<String>,
    /// The line, counted from 1.
    pub line: Option<usize>,
    /// The column, counted from 1.
    pub column: Option<usize>,
    /// What is wrong.
    pub cause: String,
    /// What to do about it.
    pub fix: String,
}

impl Problem {
    pub(crate) fn new(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { file: None, line: None, column: None, cause: cause.into(), fix: fix.into() }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(f, "{file}")?;
            for number in [self.line, self.column].into_iter().flatten() {
                write!(f, ":{number}")?;
            }
            write!(f, ": ")?;
        }
        write!(f, "{}\n  fix: {}", self.cause, self.fix)
    }
}

/// Something that an infeasible network lacks.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shortfall {
    /// The holon's id.
    pub holon: String,
    /// The outage's id; `None` while grid-connected.
    pub outage: Option<String>,
    /// The period, counted from 1.
    pub period: usize,
    /// How much is missing, in `unit`.
    pub amount: f64,
    /// Such as `"MW"` or `"MWh"`.
    pub unit: &'static str,
    /// What is missing, and what would supply it.
    pub cause: String,
}

impl fmt::Display for Shortfall {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "holon {:?}, period {}", self.holon, self.period)?;
        if let Some(outage) = &self.outage {
            write!(f, ", outage {outage:?}")?;
        }
        write!(f, ": {:.3} {} {}", self.amount, self.unit, self.cause)
    }
}
