//! Writes files so that a failure leaves what was there whole.

use std::fs;
use std::io::{Read, Seek};
use std::path::{Component, Path, PathBuf};

use crate::error::{Error, Result};

/// Lists the files of the last run in a folder, so that the next removes those and no others.
const MANIFEST: &str = ".holonic-files";

/// Writes beside `path`, then renames.
pub(crate) fn write_atomically(path: &Path, contents: &[u8]) -> Result<()> {
    // A rename would replace a device or a pipe, such as /dev/stdout, with a file.
    if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
        return fs::write(path, contents).map_err(Error::io("write", path));
    }
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = target.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let write = || {
        fs::create_dir_all(folder)?;
        let stage = staging(folder)?;
        write_synced(&stage.path().join("file"), contents)?;
        fs::rename(stage.path().join("file"), &target)
    };
    write().map_err(Error::io("write", path))
}

/// A folder rather than a file, so that what is written in it gets the usual permissions.
fn staging(folder: &Path) -> std::io::Result<tempfile::TempDir> {
    tempfile::Builder::new().prefix(".holonic-").tempdir_in(folder)
}

fn nearest_existing(path: &Path) -> &Path {
    path.ancestors().find(|folder| folder.exists()).unwrap_or(Path::new("."))
}

fn write_synced(path: &Path, mut contents: impl Read) -> std::io::Result<()> {
    let mut file = fs::File::create(path)?;
    std::io::copy(&mut contents, &mut file)?;
    file.sync_data()
}

/// One run's files, which replace the last run's together.
pub(crate) struct OutputFolder {
    path: PathBuf,
    files: Vec<(String, Contents)>,
}

enum Contents {
    Bytes(Vec<u8>),
    /// A file that is too large to hold in memory.
    CopyOf(fs::File),
}

impl OutputFolder {
    /// Fails now, rather than after a long solve, if the folder cannot be written.
    pub fn new(path: &Path) -> Result<Self> {
        staging(nearest_existing(path)).map_err(|error| Error::io("write to", path)(error.kind().into()))?;
        Ok(Self { path: path.to_owned(), files: Vec::new() })
    }

    pub fn add(&mut self, name: impl Into<String>, contents: impl Into<Vec<u8>>) {
        self.files.push((name.into(), Contents::Bytes(contents.into())));
    }

    pub fn add_copy(&mut self, name: &str, original: fs::File) {
        self.files.push((name.to_owned(), Contents::CopyOf(original)));
    }

    /// Keeps what `write` gives in a file with no name, which even a killed run does not leave behind.
    pub fn add_streamed(&mut self, name: &str, write: impl FnOnce(&fs::File) -> std::io::Result<()>) -> Result<()> {
        let spooled = tempfile::tempfile_in(nearest_existing(&self.path)).and_then(|mut file| {
            write(&file)?;
            file.rewind().map(|()| file)
        });
        spooled.map(|file| self.add_copy(name, file)).map_err(Error::io("write", &self.path.join(name)))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Returns the number of files written.
    pub fn commit(mut self) -> Result<usize> {
        let written = self.files.len();
        let previous = fs::read_to_string(self.path.join(MANIFEST)).unwrap_or_default();
        let names: Vec<String> = self.files.iter().map(|(name, _)| name.clone()).collect();
        // Until the old files are gone the manifest names both runs', in case this one is killed.
        self.files.insert(
            0,
            (MANIFEST.to_owned(), Contents::Bytes(format!("{}\n{previous}", names.join("\n")).into_bytes())),
        );
        fs::create_dir_all(&self.path).map_err(Error::io("create", &self.path))?;
        let stage = staging(&self.path).map_err(Error::io("write to", &self.path))?;
        for (name, contents) in &self.files {
            let target = self.path.join(name);
            if target.is_dir() {
                return Err(Error::io("write", &target)(std::io::ErrorKind::IsADirectory.into()));
            }
            let staged = stage.path().join(name);
            match contents {
                Contents::Bytes(bytes) => write_synced(&staged, &bytes[..]),
                Contents::CopyOf(original) => write_synced(&staged, original),
            }
            .map_err(Error::io("write", &target))?;
        }
        for (name, _) in &self.files {
            let target = self.path.join(name);
            fs::rename(stage.path().join(name), &target).map_err(Error::io("write", &target))?;
        }
        let is_plain_name =
            |name: &&str| matches!(Path::new(name).components().collect::<Vec<_>>()[..], [Component::Normal(_)]);
        for stale in previous.lines().filter(is_plain_name).filter(|old| !names.iter().any(|name| name == old)) {
            let stale = self.path.join(stale);
            if stale.is_file() {
                fs::remove_file(&stale).map_err(Error::io("remove", &stale))?;
            }
        }
        write_atomically(&self.path.join(MANIFEST), (names.join("\n") + "\n").as_bytes())?;
        Ok(written)
    }
}
