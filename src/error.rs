//! What can go wrong.

use std::fmt;
use std::path::{Path, PathBuf};

/// The unit of a [`Shortfall`] that is an amount of money.
pub(crate) const MONEY_UNIT: &str = "in cost";

/// The result of a fallible call in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// The most shortfalls that a message lists, so that it fits a screen.
const MOST_SHORTFALLS_SHOWN: usize = 20;

/// Why a call gave no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file or an option is wrong. Every problem that was found is listed.
    #[error("{}", joined(.0, "\n\n"))]
    Input(Vec<Problem>),
    /// No schedule exists. The shortfalls are the least that would have to be made up.
    #[error("no schedule meets every constraint\n  {}", largest_shortfalls(.0))]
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

    /// For where the lines of the file would mislead, or must not be seen.
    pub(crate) fn without_excerpts(mut self) -> Self {
        if let Self::Input(problems) = &mut self {
            for problem in problems {
                problem.excerpt = Excerpt::default();
            }
        }
        self
    }
}

pub(crate) fn joined(items: &[impl fmt::Display], separator: &str) -> String {
    items.iter().map(ToString::to_string).collect::<Vec<_>>().join(separator)
}

/// The first of `shortfalls`, which are sorted by size, a line each.
fn largest_shortfalls(shortfalls: &[Shortfall]) -> String {
    let (shown, hidden) = shortfalls.split_at(shortfalls.len().min(MOST_SHORTFALLS_SHOWN));
    let lines = joined(shown, "\n  ");
    if hidden.is_empty() { lines } else { format!("{lines}\n  and {} no larger", hidden.len()) }
}

/// One mistake in the input.
///
/// It is displayed as `file:line:column: cause`, then the line of the file where that is known, then `fix:` and the fix.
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
    pub(crate) excerpt: Excerpt,
}

/// The lines of a file that show a mistake, drawn as plain text. It is empty where there are none.
#[derive(Clone, Debug, Default)]
pub(crate) struct Excerpt {
    pub drawing: Box<str>,
}

impl Excerpt {
    pub fn above(self, other: &Self) -> Self {
        let lines: Vec<&str> = self.drawing.lines().chain(other.drawing.lines()).collect();
        Self { drawing: lines.join("\n").into() }
    }

    /// With the name of its file above it, for showing beside another file's.
    pub fn titled(&self, file: &str) -> Self {
        if self.drawing.is_empty() {
            return Self::default();
        }
        Self { drawing: format!("in {}:\n{}", Printable(file), self.drawing).into() }
    }
}

/// An excerpt only illustrates a problem, so it has no say in whether two problems are the same.
impl PartialEq for Excerpt {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Problem {
    pub(crate) fn new(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { file: None, line: None, column: None, cause: cause.into(), fix: fix.into(), excerpt: Excerpt::default() }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(f, "{}", Printable(file))?;
            for number in [self.line, self.column].into_iter().flatten() {
                write!(f, ":{number}")?;
            }
            write!(f, ": ")?;
        }
        writeln!(f, "{}", Printable(&self.cause))?;
        for line in self.excerpt.drawing.lines() {
            writeln!(f, "  {line}")?;
        }
        write!(f, "  fix: {}", Printable(&self.fix))
    }
}

/// Text that may quote a file, displayed with its control characters escaped so that they cannot drive a terminal.
struct Printable<'a>(&'a str);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self(text) = self;
        for character in text.chars() {
            if character.is_control() && character != '\n' {
                write!(f, "{}", character.escape_debug())?;
            } else {
                write!(f, "{character}")?;
            }
        }
        Ok(())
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
        // A home's amounts would all read as zero.
        let decimals = if self.amount < 0.01 { 6 } else { 3 };
        write!(f, ": {:.decimals$} {} {}", self.amount, self.unit, self.cause)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_problem_shows_its_place_its_cause_its_excerpt_and_its_fix() {
        let bare = Problem::new("it is wrong", "mend it");
        assert_eq!(bare.to_string(), "it is wrong\n  fix: mend it");

        let located = Problem { file: Some("a.toml".into()), line: Some(3), column: Some(5), ..bare };
        assert_eq!(located.to_string(), "a.toml:3:5: it is wrong\n  fix: mend it");

        let drawn = Problem { excerpt: Excerpt { drawing: "3 | x = 1\n  |     ^".into() }, ..located.clone() };
        assert_eq!(drawn.to_string(), "a.toml:3:5: it is wrong\n  3 | x = 1\n    |     ^\n  fix: mend it");
        assert_eq!(drawn, located);
    }

    #[test]
    fn control_characters_are_escaped() {
        assert_eq!(Problem::new("\u{1b}[31m", "a\rb").to_string(), "\\u{1b}[31m\n  fix: a\\rb");
    }

    #[test]
    fn shortfalls_past_the_twentieth_are_counted() {
        let shortfall =
            Shortfall { holon: "A".into(), outage: None, period: 1, amount: 2.0, unit: "MW", cause: "short".into() };
        assert_eq!(largest_shortfalls(&vec![shortfall.clone(); 20]).lines().count(), 20);
        assert!(largest_shortfalls(&vec![shortfall; 23]).ends_with("2.000 MW short\n  and 3 no larger"));
    }
}
