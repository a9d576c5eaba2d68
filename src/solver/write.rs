//! A program as an LP or MPS file.

use std::collections::HashSet;
use std::ffi::CString;
use std::path::Path;

use super::highs::Solver;
use super::program::Program;
use crate::error::{Error, Result};

/// LP readers take 255 characters, and a repeated name needs room for its number.
const LONGEST_NAME: usize = 200;

#[derive(Clone, Copy, Debug)]
pub(crate) enum ModelFormat {
    Lp,
    Mps,
}

impl ModelFormat {
    /// The format that the extension of `path` names.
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
        let names = self.names.as_ref();
        let column_names = legal_names(names.map_or(&[], |names| &names.columns));
        let row_names = legal_names(names.map_or(&[], |names| &names.rows));
        let c_path = CString::new(path.as_os_str().as_encoded_bytes()).unwrap_or_default();
        Solver::new(&self.matrix)?.write(&c_path, &column_names, &row_names)?;
        std::fs::read(&path).map_err(Error::io("read", &path))
    }
}

/// Distinct names in the characters, and within the length, that every LP reader takes.
fn legal_names(names: &[String]) -> Vec<CString> {
    let mut taken = HashSet::new();
    let mut legal = Vec::with_capacity(names.len());
    for (index, name) in names.iter().enumerate() {
        let mut name: String = name.chars().take(LONGEST_NAME).map(legal_character).collect();
        if !taken.insert(name.clone()) {
            name = format!("{name}#{index}");
        }
        legal.push(CString::new(name).unwrap_or_default());
    }
    legal
}

fn legal_character(character: char) -> char {
    if character.is_ascii_alphanumeric() || "_(),".contains(character) { character } else { '_' }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_become_alike_are_numbered() {
        let names = ["on(gas-1,3)", "on(gas 1,3)", "süd"].map(String::from);
        assert_eq!(legal_names(&names), [c"on(gas_1,3)", c"on(gas_1,3)#1", c"s_d"].map(CString::from));
    }
}
