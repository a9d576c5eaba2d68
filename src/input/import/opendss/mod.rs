//! OpenDSS scripts, read as OpenDSS runs them. Every default in these files is OpenDSS's.
//!
//! `run` carries out the commands on a `script`, which keeps what was assigned to each object. `build` then reads those
//! objects into a feeder: conductor by conductor, and as a balanced equivalent beside that.

mod allocation;
mod bases;
mod branches;
mod build;
mod circuit;
mod controls;
mod curves;
mod element;
mod equivalent;
mod files;
mod lines;
mod loads;
mod run;
mod script;
mod settle;
mod shapes;
mod shunts;
mod sources;
mod switches;
mod transformers;
mod units;
mod unread;

use super::draft::Draft;
use crate::error::{Error, Result};
use crate::input::source::Source;

pub(super) fn read(source: &Source) -> Result<Draft> {
    let (mut script, notes) = run::run(source)?;
    if script.objects("vsource").next().is_none() {
        return Err(Error::usage("it defines no circuit", "give the master file, which has `New Circuit`"));
    }
    let mut draft = settle::solved(&mut script)?;
    draft.notes.extend(notes);
    unread::note(&script, &mut draft.notes);
    Ok(draft)
}
