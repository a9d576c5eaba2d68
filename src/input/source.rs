//! A file's text, and the problems found in it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Problem, Result};

/// The largest network or data file, in bytes. Plans may be [`MAX_PLAN_BYTES`].
pub(super) const MAX_FILE_BYTES: u64 = 256 << 20;
pub(super) const MAX_PLAN_BYTES: u64 = 4 << 30;
/// Past this many, further problems are only counted.
const MAX_PROBLEMS: usize = 200;

pub(crate) struct Source {
    pub name: String,
    pub text: String,
    /// Each with the byte at which it lies.
    problems: RefCell<Vec<(usize, Problem)>>,
    /// Where the files that it names are looked for.
    folder: PathBuf,
    /// Those that have been read, by the name that it gives them.
    files: RefCell<BTreeMap<String, Arc<[u8]>>>,
    /// The values of each series that came from a file, by the byte at which its table starts.
    pub(super) resolved: RefCell<BTreeMap<usize, Vec<f64>>>,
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
            problems: RefCell::default(),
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

    /// Decodes UTF-8, or UTF-16 where a byte-order mark or the zero bytes show it.
    pub(super) fn decode(name: &str, bytes: &[u8]) -> Result<Self> {
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
            [1..=255, 0, ..] => (UTF_16LE, 0),
            [0, 1..=255, ..] => (UTF_16BE, 0),
            _ => (UTF_8, 0),
        });
        let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
        let source = Self::new(name, &text);
        if malformed {
            let at = source.text.find('\u{fffd}').unwrap_or(0);
            return Err(source.fail(at, format!("the file is not valid {} text", encoding.name()), "save it as UTF-8"));
        }
        Ok(source)
    }

    /// Reads a data file. Only its labels can be other than ASCII, so a legacy code page is no reason to refuse it.
    pub(super) fn decode_data(name: &str, bytes: &[u8]) -> Self {
        Self::decode(name, bytes).unwrap_or_else(|_| Self::new(name, &WINDOWS_1252.decode(bytes).0))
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

    pub(super) fn report(&self, at: usize, cause: impl Into<String>, fix: impl Into<String>) {
        self.problems.borrow_mut().push((at, Problem::new(cause, fix)));
    }

    /// Reports a problem after which reading cannot go on.
    pub(super) fn fail(&self, at: usize, cause: impl Into<String>, fix: impl Into<String>) -> Error {
        self.report(at, cause, fix);
        self.error()
    }

    pub(super) fn has_problems(&self) -> bool {
        !self.problems.borrow().is_empty()
    }

    pub(super) fn problem_count(&self) -> usize {
        self.problems.borrow().len()
    }

    /// Fails if anything has been reported.
    pub(super) fn finish(&self) -> Result<()> {
        if self.has_problems() { Err(self.error()) } else { Ok(()) }
    }

    pub(super) fn error(&self) -> Error {
        let mut found = self.problems.take();
        found.sort_by_key(|&(at, _)| at);
        found.dedup();
        let hidden = found.len().saturating_sub(MAX_PROBLEMS);
        let locate = |(at, problem): (usize, Problem)| {
            let before = &self.text[..self.text.floor_char_boundary(at)];
            let column = before.rsplit('\n').next().map(|line| line.chars().count() + 1);
            Problem { line: Some(before.matches('\n').count() + 1), column, ..problem }
        };
        let mut problems: Vec<Problem> = found.into_iter().take(MAX_PROBLEMS).map(locate).collect();
        if hidden > 0 {
            problems.push(Problem::new(
                format!("{hidden} more problems are not shown"),
                "mend those above and check again",
            ));
        }
        Error::Input(problems).in_file(&self.name)
    }
}

pub(super) fn read_bytes(path: &Path, max_bytes: u64) -> Result<Vec<u8>> {
    let refuse = |cause: String, fix: &str| Error::usage(cause, fix).in_file(&path.display().to_string());
    let too_large = || {
        refuse(format!("the file is larger than the limit of {} MiB", max_bytes >> 20), "split it, or check the path")
    };
    let file = match std::fs::File::open(path) {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
            return Err(refuse("no such file".into(), "check the path"));
        }
        opened => opened.map_err(Error::io("read", path))?,
    };
    let metadata = file.metadata().map_err(Error::io("read", path))?;
    if metadata.is_dir() {
        return Err(refuse("this is a folder".into(), "name a file in it"));
    }
    if metadata.len() > max_bytes {
        return Err(too_large());
    }
    // A pipe has no length to check beforehand.
    let mut bytes = Vec::new();
    file.take(max_bytes + 1).read_to_end(&mut bytes).map_err(Error::io("read", path))?;
    if bytes.len() as u64 > max_bytes { Err(too_large()) } else { Ok(bytes) }
}
