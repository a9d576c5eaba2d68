//! A program as an LP or MPS file.

use std::collections::HashSet;
use std::ffi::{CStr, CString};
use std::path::Path;

use super::{Program, Solver};
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug)]
pub(crate) enum ModelFormat {
    Lp,
    Mps,
}

impl ModelFormat {
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "lp" => Some(Self::Lp),
            "mps" => Some(Self::Mps),
            _ => None,
        }
    }
}

impl Program {
    pub fn to_file_contents(&self, format: ModelFormat) -> Result<Vec<u8>> {
        let folder = tempfile::tempdir().map_err(Error::io("create a folder in", &std::env::temp_dir()))?;
        let path = folder.path().join(match format {
            ModelFormat::Lp => "model.lp",
            ModelFormat::Mps => "model.mps",
        });
        let (columns, rows) =
            self.names.as_ref().map(|names| (legal(&names.columns), legal(&names.rows))).unwrap_or_default();
        fn borrowed(names: &[CString]) -> Vec<&CStr> {
            names.iter().map(CString::as_c_str).collect()
        }
        let c_path = CString::new(path.as_os_str().as_encoded_bytes()).unwrap_or_default();
        Solver::new(&self.matrix)?.write(&c_path, &borrowed(&columns), &borrowed(&rows))?;
        std::fs::read(&path).map_err(Error::io("read", &path))
    }
}

/// Distinct names in the characters, and within the length, that every LP reader takes.
fn legal(names: &[String]) -> Vec<CString> {
    let mut taken = HashSet::new();
    let legal_char = |c: char| if c.is_ascii_alphanumeric() || "_(),".contains(c) { c } else { '_' };
    names
        .iter()
        .enumerate()
        .map(|(index, name)| {
            let mut name: String = name.chars().take(200).map(legal_char).collect();
            if !taken.insert(name.clone()) {
                name = format!("{name}#{index}");
            }
            CString::new(name).unwrap_or_default()
        })
        .collect()
}
