//! Hands over a command's result: printed, as one file, or as a folder.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::console::{note, print, print_with};
use crate::error::{Error, Result};
use crate::output::{OutputFolder, write_atomically};
use crate::text::{abridged, counted};

/// As many names as fit on a line or two.
const MOST_FILES_NAMED: usize = 8;

pub(super) fn open_folder(path: Option<&Path>) -> Result<Option<OutputFolder>> {
    path.map(OutputFolder::new).transpose()
}

/// Writes the folder, if there is one, and prints the result even if that fails.
pub(super) fn deliver(folder: Option<OutputFolder>, result: &[u8]) -> Result<()> {
    deliver_with(folder, |output| output.write_all(result))
}

/// The same for a result that is written as it is made.
pub(super) fn deliver_with(
    folder: Option<OutputFolder>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let Some(folder) = folder else { return print_with(write) };
    let path = folder.path().to_owned();
    let written = folder.commit();
    print_with(write)?;
    note(format!("\nWrote {} to {}", counted(written?, "file"), path.display()));
    Ok(())
}

pub(super) fn print_or_write(path: Option<&Path>, text: &str) -> Result<()> {
    match path {
        Some(path) => write_atomically(path, text.as_bytes()),
        None => print(text),
    }
}

/// A file that its user goes on to edit.
pub(super) struct EditableFile<'a> {
    pub path: PathBuf,
    pub text: &'a str,
}

impl EditableFile<'_> {
    fn would_lose_edits(&self) -> bool {
        self.path.is_file() && std::fs::read(&self.path).is_ok_and(|old| !old.is_empty() && old != self.text.as_bytes())
    }
}

/// Writes all of the files, or none if one would replace a file that differs. The main file comes last.
pub(super) fn write_editable(files: &[EditableFile], force: bool) -> Result<()> {
    if !force && let Some(file) = files.iter().find(|file| file.would_lose_edits()) {
        let error = Error::usage(
            "it exists and differs, so it is left as it is",
            "choose another name, or replace it with --force",
        );
        return Err(error.in_file(&file.path.display().to_string()));
    }
    for file in files {
        write_atomically(&file.path, file.text.as_bytes())?;
    }
    let main_first = files.iter().rev().map(|file| file.path.display());
    note(format!("Wrote {}", abridged(main_first, MOST_FILES_NAMED)));
    Ok(())
}
