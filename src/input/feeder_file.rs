//! The file of buses and branches that `import` writes.

use super::ids::Ids;
use super::plan::read_versioned;
use super::source::Source;
use crate::error::Result;
use crate::network::BusId;
use crate::network::feeder::{FEEDER_FORMAT, Feeder};

/// How a fix names the file.
pub(super) const FEEDER_FILE: &str = "the feeder file that `holonic import` wrote";
/// What is said of the element that [`Feeder::flaw`] names.
pub(super) const FLAW_CAUSE: &str =
    "has a number that is missing, out of range or not above 0, or parts that do not fit";
pub(super) const FLAW_FIX: &str =
    "check its voltage, rating, ratio, impedance and power, and the ids and nodes that it names";

pub(super) fn parse(source: &Source) -> Result<Feeder> {
    let file: Feeder<String> = read_versioned(source, FEEDER_FILE, FEEDER_FORMAT)?;
    let buses = distinct_ids(source, file.buses.iter().map(|bus| bus.id.as_str()));
    distinct_ids(source, file.branches.iter().map(|branch| branch.id.as_str()));
    let mut feeder = file.referring(|id| {
        let position = buses.find(&id);
        if position.is_none() {
            source.report(first_mention(source, &id), format!("there is no bus {id:?}"), buses.suggest(&id));
        }
        BusId::from(position.unwrap_or(0))
    });
    source.finish()?;

    feeder.add_missing_lines();
    if let Some(element) = feeder.flaw() {
        let quoted_id = element.find('"').map(|quote| &element[quote..]);
        let at = quoted_id.and_then(|id| source.text.find(id)).unwrap_or(0);
        return Err(source.fail(at, format!("{element} {FLAW_CAUSE}"), FLAW_FIX));
    }
    Ok(feeder)
}

/// Reports each id that is repeated.
fn distinct_ids<'a>(source: &Source, names: impl Iterator<Item = &'a str>) -> Ids {
    let mut ids = Ids::distinct();
    for id in names {
        if !ids.insert(id) {
            let cause = format!("the id {id:?} is used twice");
            source.report(first_mention(source, id), cause, "give each bus and each branch its own");
        }
    }
    ids
}

/// The byte at which an id first stands. The file is read by serde, which keeps no places.
fn first_mention(source: &Source, id: &str) -> usize {
    source.text.find(&serde_json::Value::from(id).to_string()).unwrap_or(0)
}
