//! Writes files so that a failure leaves what was there whole.

use std::fs::{self, File};
use std::io::{self, Read, Seek};
use std::path::{Component, Path, PathBuf};

use tempfile::TempDir;

use crate::error::{Error, Result};

/// Lists the files of the last run in a folder, so that the next removes those and no others.
const MANIFEST: &str = ".holonic-files";

/// Writes beside `path`, then renames.
pub(crate) fn write_atomically(path: &Path, contents: &[u8]) -> Result<()> {
    // A rename would replace a device or a pipe, such as /dev/stdout, with a file.
    let is_special = fs::metadata(path).is_ok_and(|metadata| !metadata.is_file());
    let written = if is_special { fs::write(path, contents) } else { write_and_rename(path, contents) };
    written.map_err(Error::io("write", path))
}

fn write_and_rename(path: &Path, contents: &[u8]) -> io::Result<()> {
    // A symbolic link stays, and the file that it leads to is replaced.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = match target.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    };
    fs::create_dir_all(folder)?;
    let scratch = scratch_folder_in(folder)?;
    let draft = scratch.path().join("file");
    write_synced(&draft, contents)?;
    fs::rename(draft, &target)
}

/// A folder rather than a file, so that what is written in it gets the usual permissions.
fn scratch_folder_in(folder: &Path) -> io::Result<TempDir> {
    tempfile::Builder::new().prefix(".holonic-").tempdir_in(folder)
}

fn nearest_existing(path: &Path) -> &Path {
    path.ancestors().find(|folder| folder.exists()).unwrap_or(Path::new("."))
}

fn write_synced(path: &Path, mut contents: impl Read) -> io::Result<()> {
    let mut file = File::create(path)?;
    io::copy(&mut contents, &mut file)?;
    file.sync_data()
}

/// What a file is to hold.
enum Contents {
    Bytes(Vec<u8>),
    /// A file that is too large to hold in memory.
    CopyOf(File),
}

impl Contents {
    fn write_to(&self, path: &Path) -> io::Result<()> {
        match self {
            Self::Bytes(bytes) => write_synced(path, bytes.as_slice()),
            Self::CopyOf(original) => write_synced(path, original),
        }
    }
}

struct OutputFile {
    name: String,
    contents: Contents,
}

/// One run's files, which replace the last run's together.
pub(crate) struct OutputFolder {
    path: PathBuf,
    files: Vec<OutputFile>,
}

impl OutputFolder {
    /// Fails now, rather than after a long solve, if the folder cannot be written.
    pub fn new(path: &Path) -> Result<Self> {
        if let Err(error) = scratch_folder_in(nearest_existing(path)) {
            // The kind alone, since the whole error names the scratch folder.
            return Err(Error::io("write to", path)(error.kind().into()));
        }
        Ok(Self { path: path.to_owned(), files: Vec::new() })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn add(&mut self, name: impl Into<String>, bytes: impl Into<Vec<u8>>) {
        self.add_contents(name, Contents::Bytes(bytes.into()));
    }

    fn add_contents(&mut self, name: impl Into<String>, contents: Contents) {
        self.files.push(OutputFile { name: name.into(), contents });
    }

    /// Keeps what `write` gives in a file with no name, which even a killed run does not leave behind.
    pub fn add_streamed(&mut self, name: &str, write: impl FnOnce(&File) -> io::Result<()>) -> Result<()> {
        let file = spool(nearest_existing(&self.path), write).map_err(Error::io("write", &self.path.join(name)))?;
        self.add_contents(name, Contents::CopyOf(file));
        Ok(())
    }

    /// Returns the number of files written.
    pub fn commit(mut self) -> Result<usize> {
        let names: Vec<String> = self.files.iter().map(|file| file.name.clone()).collect();
        let manifest = names.join("\n") + "\n";
        let old_manifest = fs::read_to_string(self.path.join(MANIFEST)).unwrap_or_default();

        // Until the old files are gone the manifest names both runs', in case this one is killed.
        let both_runs = Contents::Bytes(format!("{manifest}{old_manifest}").into_bytes());
        self.files.insert(0, OutputFile { name: MANIFEST.to_owned(), contents: both_runs });
        self.write_all_then_rename()?;

        for old_name in old_manifest.lines() {
            if is_plain_name(old_name) && !names.iter().any(|name| name == old_name) {
                remove_if_file(&self.path.join(old_name))?;
            }
        }
        write_atomically(&self.path.join(MANIFEST), manifest.as_bytes())?;
        Ok(names.len())
    }

    /// No file is replaced until all are safely on the disk.
    fn write_all_then_rename(&self) -> Result<()> {
        fs::create_dir_all(&self.path).map_err(Error::io("create", &self.path))?;
        let scratch = scratch_folder_in(&self.path).map_err(Error::io("write to", &self.path))?;
        for file in &self.files {
            let target = self.path.join(&file.name);
            if target.is_dir() {
                return Err(Error::io("write", &target)(io::ErrorKind::IsADirectory.into()));
            }
            file.contents.write_to(&scratch.path().join(&file.name)).map_err(Error::io("write", &target))?;
        }
        for file in &self.files {
            let target = self.path.join(&file.name);
            fs::rename(scratch.path().join(&file.name), &target).map_err(Error::io("write", &target))?;
        }
        Ok(())
    }
}

/// A nameless file that holds what `write` gives, ready to be read.
fn spool(folder: &Path, write: impl FnOnce(&File) -> io::Result<()>) -> io::Result<File> {
    let mut file = tempfile::tempfile_in(folder)?;
    write(&file)?;
    file.rewind()?;
    Ok(file)
}

/// Anyone can edit a manifest, so a name that could lead out of its folder is not followed.
fn is_plain_name(name: &str) -> bool {
    let components: Vec<Component> = Path::new(name).components().collect();
    matches!(components[..], [Component::Normal(_)])
}

fn remove_if_file(path: &Path) -> Result<()> {
    if path.is_file() {
        fs::remove_file(path).map_err(Error::io("remove", path))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn commit(path: &Path, names: &[&str], text: &str) -> Result<usize> {
        let mut folder = OutputFolder::new(path)?;
        for &name in names {
            folder.add(name, text);
        }
        folder.commit()
    }

    #[test]
    fn a_run_removes_the_last_run_s_files_and_no_others() {
        let root = tempfile::tempdir().unwrap();
        let out = root.path().join("out");
        commit(&out, &["a", "b"], "first").unwrap();
        fs::write(out.join("notes"), "").unwrap();
        fs::write(root.path().join("outside"), "").unwrap();
        fs::write(out.join(MANIFEST), "a\nb\n../outside\n").unwrap();

        assert_eq!(commit(&out, &["a"], "second").unwrap(), 1);
        assert_eq!(fs::read_to_string(out.join("a")).unwrap(), "second");
        assert!(!out.join("b").exists());
        assert!(out.join("notes").exists());
        assert!(root.path().join("outside").exists());
    }

    #[test]
    fn one_file_that_cannot_be_written_leaves_all_as_they_were() {
        let out = tempfile::tempdir().unwrap();
        commit(out.path(), &["a"], "first").unwrap();
        fs::create_dir(out.path().join("b")).unwrap();

        assert!(commit(out.path(), &["a", "b"], "second").is_err());
        assert_eq!(fs::read_to_string(out.path().join("a")).unwrap(), "first");
    }
}
