//! The steps of an import.

use super::blocks::{self, Choices};
use super::draft::Draft;
use super::format::Format;
use super::write::{self, Imported};
use super::{matpower, opendss, pandapower};
use crate::error::{Error, Result};
use crate::input::feeder_file::{self, FLAW_CAUSE, FLAW_FIX};
use crate::input::source::Source;
use crate::network::Network;
use crate::network::feeder::{FEEDER_FORMAT, Feeder};

/// The files of a network called `file_name`, which have been read back.
pub(crate) fn import(source: &Source, choices: &Choices, file_name: &str) -> Result<Imported> {
    let mut draft = Draft::read(source)?;
    blocks::assign(&mut draft, choices)?;
    let imported = write::files(draft, &source.name, file_name);
    if let Err(error) = Network::read(&imported.bundle().source(), &Default::default()) {
        let cause = format!("it gives a network that is not valid:\n{error}");
        return Err(Error::usage(cause, "mend the values that this names in the imported file").in_file(&source.name));
    }
    Ok(imported)
}

impl Draft {
    pub fn read(source: &Source) -> Result<Self> {
        let in_source = |error: Error| error.in_file(&source.name);
        let mut draft = read_by_format(source).map_err(in_source)?;
        check_usable(&draft.feeder).map_err(in_source)?;
        draft.feeder.format = if draft.feeder.phases.is_some() { FEEDER_FORMAT } else { 1 };
        Ok(draft)
    }
}

fn read_by_format(source: &Source) -> Result<Draft> {
    match Format::of(source) {
        Some(Format::Matpower) => matpower::read(source),
        Some(Format::OpenDss) => opendss::read(source),
        Some(Format::Pandapower) => pandapower::read(source),
        Some(Format::Holonic) => feeder_file::parse(source).map(Draft::of_feeder),
        None => Err(Error::usage(
            "this is not a feeder file",
            "give an OpenDSS script, a MATPOWER case, or the JSON that pandapower's `to_json` writes",
        )),
    }
}

fn check_usable(feeder: &Feeder) -> Result<()> {
    if let Some(element) = feeder.flaw() {
        return Err(Error::usage(format!("{element} {FLAW_CAUSE}"), FLAW_FIX));
    }
    if feeder.buses.is_empty() {
        return Err(Error::usage("it has no buses", "give the file that defines the whole feeder"));
    }
    Ok(())
}
