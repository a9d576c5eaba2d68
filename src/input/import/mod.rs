//! OpenDSS, pandapower and MATPOWER files, as a feeder and a network on it.

mod blocks;
mod draft;
mod matpower;
mod opendss;
mod pandapower;
mod write;

use std::path::Path;

pub(crate) use draft::{Draft, Notes};

use super::Source;
use super::feeder::FLAW;
use super::source::{MAX_FILE_BYTES, read_bytes};
use crate::error::{Error, Result};
use crate::network::feeder::FEEDER_FORMAT;

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Matpower,
    OpenDss,
    Pandapower,
    /// The feeder file of an earlier import.
    Own,
}

impl Format {
    /// By what the text holds, since names such as `.txt` tell nothing.
    fn of(source: &Source) -> Option<Self> {
        let (text, name) = (source.text.trim_start(), source.name.to_lowercase());
        if text.starts_with('{') {
            let has = |key: &str| text.contains(&format!("\"{key}\""));
            return if has("pandapowerNet") || has("ext_grid") {
                Some(Self::Pandapower)
            } else {
                (has("buses") && has("branches")).then_some(Self::Own)
            };
        }
        let begins = |words: &[&str]| {
            text.lines().any(|line| {
                words.iter().any(|word| {
                    line.trim_start().get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
                })
            })
        };
        if name.ends_with(".m") || begins(&["mpc.bus"]) {
            Some(Self::Matpower)
        } else {
            (name.ends_with(".dss") || begins(&["new circuit.", "new object=circuit."])).then_some(Self::OpenDss)
        }
    }
}

/// What an import is told besides its file.
#[derive(Default)]
pub(crate) struct Choices<'a> {
    /// A CSV file of buses and their holons.
    pub holons: Option<&'a Path>,
    /// Further branches that can be switched, or `all`.
    pub switches: &'a [String],
}

pub(crate) struct Imported {
    /// Names and contents, the network last.
    pub files: Vec<(String, String)>,
    pub notes: Notes,
}

/// Feeder files are often in a legacy code page, which only their comments and names can show.
pub(crate) fn open(path: &Path) -> Result<Source> {
    Ok(Source::decode_data(&path.display().to_string(), &read_bytes(path, MAX_FILE_BYTES)?))
}

pub(crate) fn is_feeder_file(source: &Source) -> bool {
    Format::of(source).is_some()
}

impl Draft {
    pub fn read(source: &Source) -> Result<Self> {
        let mut draft = match Format::of(source) {
            Some(Format::Matpower) => matpower::read(source),
            Some(Format::OpenDss) => opendss::read(source),
            Some(Format::Pandapower) => pandapower::read(source),
            Some(Format::Own) => super::feeder::parse(source).map(|feeder| Self { feeder, ..Self::default() }),
            None => Err(Error::usage(
                "this is not a feeder file",
                "give an OpenDSS script, a MATPOWER case, or the JSON that pandapower's `to_json` writes",
            )),
        }
        .map_err(|error| error.in_file(&source.name))?;
        draft.feeder.format = FEEDER_FORMAT;
        let problem = match draft.feeder.flaw() {
            Some(element) => Error::usage(format!("{element} {}", FLAW.0), FLAW.1),
            None if draft.feeder.buses.is_empty() => {
                Error::usage("it has no buses", "give the file that defines the whole feeder")
            }
            None => return Ok(draft),
        };
        Err(problem.in_file(&source.name))
    }
}

/// The files of a network called `file_name`, which have been read back.
pub(crate) fn import(source: &Source, choices: &Choices, file_name: &str) -> Result<Imported> {
    let mut draft = Draft::read(source)?;
    blocks::assign(&mut draft, choices)?;
    let imported = write::files(draft, &source.name, file_name);
    crate::Network::read(&imported.bundle().source(), &Default::default()).map_err(|error| {
        Error::usage(
            format!("it gives a network that is not valid:\n{error}"),
            "mend the values that this names in the imported file",
        )
        .in_file(&source.name)
    })?;
    Ok(imported)
}

impl Imported {
    pub fn bundle(&self) -> super::Bundle {
        let ((name, text), data) = self.files.split_last().expect("the network is always there");
        let files = data.iter().map(|(name, text)| (name.clone(), text.as_bytes().into())).collect();
        super::Bundle { name: name.clone(), text: text.clone(), files }
    }
}
