//! One period of a plan as the text of another tool's file.

use std::path::Path;

use super::moment::{Moment, wiring};
use crate::error::{Error, Result};
use crate::export::{State, to_opendss, to_pandapower};
use crate::input::import::open;
use crate::network::Network;
use crate::plan::Plan;
use crate::verify::planned_network;

/// Ends the title of every export, by which one may be replaced.
const SIGNATURE: &str = "as planned by holonic";

/// The tool that an export is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tool {
    /// A script that needs no other file.
    OpenDss,
    /// The JSON that `from_json` reads. Of an unbalanced feeder, it has the balanced equivalent.
    Pandapower,
}

impl Tool {
    pub(crate) fn of_file(path: &Path) -> Result<Self> {
        match path.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "dss" => Ok(Self::OpenDss),
            Some(extension) if extension == "json" => Ok(Self::Pandapower),
            _ => Err(Error::usage(
                format!("the name {:?} does not say which tool it is for", path.display()),
                "end the name in .dss for OpenDSS, or in .json for pandapower",
            )),
        }
    }
}

/// The switch states, served load and outputs of one period of a plan, for another tool to confirm.
///
/// # Errors
/// [`Error::Input`] if the network has no feeder, or the plan or the moment does not fit it.
pub fn export(network: &Network, plan: &Plan, moment: &Moment, tool: Tool) -> Result<String> {
    let network = planned_network(network, plan)?;
    let solved = moment.solve(&network, plan)?;
    let event = moment.outage.as_ref().map_or("grid-connected".to_owned(), |id| format!("in outage {id}"));
    let title = format!("{}, {event}, period {}, {SIGNATURE}", network.name, solved.period + 1);
    let state = State::new(&title, wiring(&network)?, &solved);
    match tool {
        Tool::OpenDss => to_opendss(&state),
        Tool::Pandapower => Ok(to_pandapower(&state)),
    }
}

/// Plans and feeder files end in .json too, and a script may be the one that was imported. `force` is how to insist.
pub(crate) fn spare_other_file(path: &Path, force: &str) -> Result<()> {
    let Ok(existing) = open(path) else { return Ok(()) };
    if existing.text.is_empty() || existing.text.contains(SIGNATURE) {
        return Ok(());
    }
    Err(Error::usage("it exists, and is no earlier export", format!("give another name, or {force}"))
        .in_file(&existing.name))
}
