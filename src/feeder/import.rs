//! Another tool's feeder as a network.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::input::import::{Choices, import as convert, open_as};
use crate::input::{Bundle, Reading, encoding};
use crate::network::Network;
use crate::output::write_atomically;

/// How [`import`] divides a feeder into holons.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Import {
    pub(crate) holons: Option<PathBuf>,
    switches: Vec<String>,
    pub(crate) encoding: Option<String>,
}

impl Import {
    /// The holons are the blocks between the file's own switches.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the holons from a CSV file of `BUS,HOLON`.
    pub fn holons(mut self, path: impl AsRef<Path>) -> Self {
        self.holons = Some(path.as_ref().to_owned());
        self
    }

    /// Lets these branches be switched too: ids, `FROM-TO`, or `all`.
    pub fn switches(mut self, branches: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.switches = branches.into_iter().map(Into::into).collect();
        self
    }

    /// Sets the files' encoding, such as `windows-1251` (detected).
    pub fn encoding(mut self, name: &str) -> Self {
        self.encoding = Some(name.to_owned());
        self
    }
}

/// What [`import`] makes.
#[non_exhaustive]
pub struct Imported {
    /// The feeder's blocks and switches, as holons and ties.
    pub network: Network,
    /// What the file does not say, and was assumed.
    pub assumed: Vec<String>,
    /// What the file has that would change a result and is left out.
    pub ignored: Vec<String>,
    pub(crate) bundle: Bundle,
}

impl Imported {
    /// Writes the network file and its data files, to be edited, in place of any of the same names.
    /// It returns the network file's path.
    ///
    /// # Errors
    /// [`Error::Io`] if a file cannot be written.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<PathBuf> {
        for (name, contents) in &self.bundle.files {
            write_atomically(&folder.as_ref().join(name), contents)?;
        }
        let path = folder.as_ref().join(&self.bundle.name);
        write_atomically(&path, self.bundle.text.as_bytes())?;
        Ok(path)
    }
}

/// Turns an OpenDSS script, pandapower's JSON or a MATPOWER case into a network of the same name.
///
/// # Errors
/// [`Error::Input`] lists what cannot be read.
pub fn import(path: impl AsRef<Path>, choices: &Import) -> Result<Imported> {
    let path = path.as_ref();
    let encoding = choices.encoding.as_deref().map(encoding::named).transpose();
    let encoding = encoding.map_err(|problem| Error::Input(vec![problem]))?;
    let choices = Choices { holons: choices.holons.as_deref(), switches: &choices.switches, encoding };
    let name = format!("{}.toml", path.file_stem().unwrap_or_default().to_string_lossy());
    let converted = convert(&open_as(path, encoding)?, &choices, &name)?;
    let bundle = converted.bundle();
    let network = Network::read(&bundle.source(), &Reading::default())?;
    Ok(Imported { network, assumed: converted.notes.assumed(), ignored: converted.notes.ignored(), bundle })
}
