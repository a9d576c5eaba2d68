//! The files that a script names. Scripts come from Windows, where case and the kind of slash do not matter.

use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{Path, PathBuf};

use crate::input::import::file::open;

pub(super) fn read_file(path: &Path) -> io::Result<String> {
    match open(&as_on_disk(path)) {
        Ok(source) => Ok(with_unix_line_ends(&source.text)),
        Err(_) => Err(io::Error::new(io::ErrorKind::NotFound, "no such file can be read")),
    }
}

pub(super) fn with_unix_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

pub(super) fn as_on_disk(path: &Path) -> PathBuf {
    let written = path.to_string_lossy().replace('\\', "/");
    let mut found = PathBuf::new();
    for part in Path::new(&written).components() {
        if !found.join(part).exists()
            && let Some(name) = entry_in_any_case(&found, part.as_os_str())
        {
            found.push(name);
        } else {
            found.push(part);
        }
    }
    found
}

/// Of several, the first by name, so that the folder's order does not matter.
fn entry_in_any_case(folder: &Path, name: &OsStr) -> Option<OsString> {
    let entries = std::fs::read_dir(Path::new(".").join(folder)).ok()?;
    entries.flatten().map(|entry| entry.file_name()).filter(|entry| entry.eq_ignore_ascii_case(name)).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_windows_path_finds_its_file() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir(folder.path().join("Codes")).unwrap();
        std::fs::write(folder.path().join("Codes/Lines.DSS"), "a\r\nb").unwrap();
        assert_eq!(read_file(&folder.path().join("codes\\lines.dss")).unwrap(), "a\nb");
        assert!(read_file(&folder.path().join("codes\\other.dss")).is_err());
    }
}
