//! The ways to read a [`Network`].

use std::path::Path;

use super::document::Node;
use super::edit::{self, Change};
use super::import::format::is_feeder_file;
use super::network;
use super::reading::Reading;
use super::source::Source;
use crate::error::{Error, Result};
use crate::network::{Network, Timing};

impl Network {
    /// Reads a TOML or JSON network file.
    ///
    /// # Errors
    /// [`Error::Input`] lists every mistake in the file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_for(path, &Timing::new())
    }

    /// Reads a network file for another start, or for several days.
    ///
    /// # Errors
    /// As [`Network::load`].
    pub fn load_for(path: impl AsRef<Path>, timing: &Timing) -> Result<Self> {
        Self::read(&Source::open(path.as_ref())?, &Reading { timing: timing.clone(), ..Reading::default() })
    }

    /// Reads a network from TOML or JSON text. Its data files are looked for in the working folder.
    ///
    /// # Errors
    /// [`Error::Input`] lists every mistake in the text.
    pub fn parse(text: &str) -> Result<Self> {
        Self::read(&Source::new("network", text), &Reading::default())
    }

    pub(crate) fn read(source: &Source, reading: &Reading) -> Result<Self> {
        Self::read_with_document(source, reading).map(|(network, _)| network)
    }

    /// Reads the file as it would be with some keys changed.
    pub(crate) fn read_changed(source: &Source, reading: &Reading, changes: &[(&str, Change)]) -> Result<Self> {
        let mut root = source.parse()?;
        for &(path, change) in changes {
            edit::apply(&mut root, path, change)?;
        }
        // The file's lines would show the values as they were before the changes.
        network::read(source, &root, reading).map_err(Error::without_excerpts)
    }

    pub(crate) fn read_with_document(source: &Source, reading: &Reading) -> Result<(Self, Node)> {
        let root = source.parse().map_err(|error| for_the_user(error, source))?;
        let network = network::read(source, &root, reading).map_err(|error| for_the_user(error, source))?;
        Ok((network, root))
    }
}

/// The error to show for a file that could not be read as a network.
fn for_the_user(error: Error, source: &Source) -> Error {
    if is_feeder_file(source) && !source.text.contains("\"horizon\"") {
        let fix = "make a network of it with `holonic import`, or in Python with `import_feeder`";
        return Error::usage("this is a feeder file, and not a network", fix).in_file(&source.name);
    }
    // An agent's messages may reach the coordinator, who must not see the lines of a holon's private file.
    let is_private = source.text.contains("private_to");
    if is_private { error.without_excerpts() } else { error }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NETWORK: &str = "horizon.periods = 1\nholon = [{ id = 'A', kind = 'microgrid', grid_limit_mw = 0 }]";

    #[test]
    fn a_private_files_lines_are_not_shown() {
        let shared = NETWORK.replace("= 0", "= -1");
        assert!(Network::parse(&shared).unwrap_err().to_string().contains("grid_limit_mw = -1"));
        let private = format!("private_to = 'A'\n{shared}");
        assert!(!Network::parse(&private).unwrap_err().to_string().contains("grid_limit_mw = -1"));
    }

    #[test]
    fn a_changed_values_line_is_not_shown() {
        let changes = [("holon.grid_limit_mw", Change::Set(-1.0))];
        let error = Network::read_changed(&Source::new("a", NETWORK), &Reading::default(), &changes).unwrap_err();
        assert_eq!(error.to_string(), "a:2:58: holon \"A\": `grid_limit_mw` is -1\n  fix: give a number from 0 to 1e9");
    }
}
