//! A file's text, and the problems found in it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::encoding::{self, Encoding};
use super::excerpt::{self, Cursor, Span};
use crate::error::{Error, Problem, Result};

const MIB: u64 = 1 << 20;
/// The largest network or data file. Files are read whole, so a wrong path must not exhaust the memory.
pub(super) const MAX_FILE_BYTES: u64 = 256 * MIB;
/// A plan holds every outage's dispatch, and so may be far larger than its network.
pub(super) const MAX_PLAN_BYTES: u64 = 4096 * MIB;
/// Past this many, further problems are only counted: they are most likely one mistake, repeated.
const MAX_PROBLEMS: usize = 200;

/// A file that is being read. Its problems gather here, so that all of them are reported at once.
pub(crate) struct Source {
    pub name: String,
    pub text: String,
    reports: RefCell<Vec<Report>>,
    /// Where the files that it names are looked for.
    folder: PathBuf,
    /// Those that have been read, by the name that it gives them.
    files: RefCell<BTreeMap<String, Arc<[u8]>>>,
    /// The values of each series that came from a file, by the byte at which its table starts.
    pub(super) resolved: RefCell<BTreeMap<usize, Vec<f64>>>,
}

/// A problem whose line and column are still to be counted.
#[derive(PartialEq)]
struct Report {
    span: Span,
    problem: Problem,
}

/// A network file with the data files that it names, so that it can be read again anywhere.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bundle {
    pub name: String,
    pub text: String,
    pub files: BTreeMap<String, Arc<[u8]>>,
}

impl Bundle {
    pub fn source(&self) -> Source {
        Source { files: RefCell::new(self.files.clone()), ..Source::new(&self.name, &self.text) }
    }
}

impl Source {
    pub fn new(name: &str, text: &str) -> Self {
        Self {
            name: name.to_owned(),
            text: text.trim_start_matches('\u{feff}').to_owned(),
            reports: RefCell::default(),
            folder: Path::new(name).parent().unwrap_or(Path::new("")).to_owned(),
            files: RefCell::default(),
            resolved: RefCell::default(),
        }
    }

    pub fn open(path: &Path) -> Result<Self> {
        Self::open_within(path, MAX_FILE_BYTES)
    }

    pub(super) fn open_within(path: &Path, max_bytes: u64) -> Result<Self> {
        Self::decode(&path.display().to_string(), &read_bytes(path, max_bytes)?)
    }

    /// For a file whose every character matters.
    pub(super) fn decode(name: &str, bytes: &[u8]) -> Result<Self> {
        let (text, encoding, malformed) = encoding::detect(bytes).decode(bytes);
        let source = Self::new(name, &text);
        if malformed {
            let at = source.text.find('\u{fffd}').unwrap_or(0);
            return Err(source.fail(at, format!("the file is not valid {} text", encoding.name()), "save it as UTF-8"));
        }
        Ok(source)
    }

    /// Reads a data file. Only its labels can be other than ASCII, so a damaged character is no reason to refuse it.
    pub(super) fn decode_data(name: &str, bytes: &[u8], encoding: Option<Encoding>) -> Self {
        let (text, ..) = encoding.unwrap_or_else(|| encoding::detect(bytes)).decode(bytes);
        Self::new(name, &text)
    }

    /// A file that this one names.
    pub(super) fn beside(&self, name: &str) -> Result<Arc<[u8]>> {
        if let Some(bytes) = self.files.borrow().get(name) {
            return Ok(Arc::clone(bytes));
        }
        let bytes: Arc<[u8]> = read_bytes(&self.folder.join(name.replace('\\', "/")), MAX_FILE_BYTES)?.into();
        self.files.borrow_mut().insert(name.to_owned(), Arc::clone(&bytes));
        Ok(bytes)
    }

    /// With the files that have been read so far.
    pub fn bundle(&self) -> Bundle {
        Bundle { name: self.name.clone(), text: self.text.clone(), files: self.files.borrow().clone() }
    }

    /// The file's name without its folder or extension.
    pub(super) fn stem(&self) -> String {
        Path::new(&self.name).file_stem().map_or_else(|| self.name.clone(), |stem| stem.to_string_lossy().into_owned())
    }

    /// Reports a problem at a byte, where 0 stands for the file as a whole.
    pub(super) fn report(&self, at: usize, cause: impl Into<String>, fix: impl Into<String>) {
        let span = if at == 0 { Span::WHOLE_FILE } else { Span::at(at) };
        self.report_problem(span, Problem::new(cause, fix));
    }

    /// Reports a problem at a span. An excerpt that it has, from another file, is shown below this file's.
    pub(super) fn report_problem(&self, span: Span, problem: Problem) {
        self.reports.borrow_mut().push(Report { span, problem });
    }

    /// Reports a problem after which reading cannot go on.
    pub(super) fn fail(&self, at: usize, cause: impl Into<String>, fix: impl Into<String>) -> Error {
        self.report(at, cause, fix);
        self.error()
    }

    pub(super) fn has_problems(&self) -> bool {
        self.problem_count() > 0
    }

    pub(super) fn problem_count(&self) -> usize {
        self.reports.borrow().len()
    }

    pub(super) fn forget_problems(&self) {
        self.reports.borrow_mut().clear();
    }

    /// Fails if anything has been reported.
    pub(super) fn finish(&self) -> Result<()> {
        if self.has_problems() { Err(self.error()) } else { Ok(()) }
    }

    /// Takes the problems that have been reported, in the file's order.
    pub(super) fn error(&self) -> Error {
        let mut reports = self.reports.take();
        reports.sort_by_key(|report| report.span.start);
        reports.dedup();
        let hidden = reports.len().saturating_sub(MAX_PROBLEMS);
        reports.truncate(MAX_PROBLEMS);

        let mut cursor = Cursor::new(&self.text);
        let mut problems = Vec::new();
        for Report { span, problem } in reports {
            cursor.advance_to(span.start);
            let excerpt = excerpt::draw(&self.text, span, cursor.line).above(&problem.excerpt);
            problems.push(Problem { line: Some(cursor.line), column: Some(cursor.column), excerpt, ..problem });
        }
        if hidden > 0 {
            let cause = format!("{hidden} more problems are not shown");
            problems.push(Problem::new(cause, "mend those above and check again"));
        }
        Error::Input(problems).in_file(&self.name)
    }
}

pub(super) fn read_bytes(path: &Path, max_bytes: u64) -> Result<Vec<u8>> {
    let refuse = |cause: &str, fix: &str| Error::usage(cause, fix).in_file(&path.display().to_string());
    let too_large = || {
        let cause = format!("the file is larger than the limit of {} MiB", max_bytes / MIB);
        refuse(&cause, "split it, or check the path")
    };
    let file = match std::fs::File::open(path) {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
            return Err(refuse("no such file", "check the path"));
        }
        opened => opened.map_err(Error::io("read", path))?,
    };
    let metadata = file.metadata().map_err(Error::io("read", path))?;
    if metadata.is_dir() {
        return Err(refuse("this is a folder", "name a file in it"));
    }
    if metadata.len() > max_bytes {
        return Err(too_large());
    }
    // A pipe has no length to check beforehand.
    let mut bytes = Vec::new();
    file.take(max_bytes + 1).read_to_end(&mut bytes).map_err(Error::io("read", path))?;
    if bytes.len() as u64 > max_bytes { Err(too_large()) } else { Ok(bytes) }
}

#[cfg(test)]
impl Source {
    /// Takes the problems that have been reported.
    pub(super) fn problems(&self) -> Vec<Problem> {
        let Error::Input(problems) = self.error() else { unreachable!("a source has only problems of input") };
        problems
    }

    /// Takes the problems' causes.
    pub(super) fn causes(&self) -> Vec<String> {
        self.problems().into_iter().map(|problem| problem.cause).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn problems_come_once_each_and_in_the_files_order() {
        let source = Source::new("a.toml", "x = 1\ny = 2\n");
        source.report(10, "second", "mend y");
        source.report(4, "first", "mend x");
        source.report(10, "second", "mend y");
        let shown: Vec<String> = source.problems().iter().map(Problem::to_string).collect();
        let expected = [
            "a.toml:1:5: first\n  1 | x = 1\n    |     ^\n  fix: mend x",
            "a.toml:2:5: second\n  2 | y = 2\n    |     ^\n  fix: mend y",
        ];
        assert_eq!(shown, expected);
    }

    #[test]
    fn problems_past_the_limit_are_counted() {
        let source = Source::new("a.toml", &"x".repeat(300));
        for at in 0..250 {
            source.report(at, "wrong", "mend it");
        }
        let causes = source.causes();
        assert_eq!(causes.len(), 201);
        assert_eq!(causes[200], "50 more problems are not shown");
    }

    #[test]
    fn utf16_needs_no_mark_and_only_data_may_be_in_a_code_page() {
        assert_eq!(Source::decode("a", b"x\0\xfc\0").unwrap().text, "xü");
        assert_eq!(Source::decode("a", b"\0x\0\xfc").unwrap().text, "xü");
        assert!(Source::decode("a", b"\xef\xbb\xbfx\xfc").is_err());
        assert_eq!(Source::decode_data("a", b"x\xfc", None).text, "xü");
    }
}
