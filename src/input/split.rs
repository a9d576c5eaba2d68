//! One network file as a public file and a private file for each holon.

use serde_json::{Map, Value, json};

use super::document::Node;
use super::outages::named_units;
use super::source::Source;
use crate::error::{Error, Result};
use crate::network::{Holon, HolonId, Network};

/// The top-level keys that every part keeps.
const PUBLIC_KEYS: [&str; 7] = ["format", "name", "horizon", "islanding", "tie", "outage", "outage_family"];

/// The TOML of the public file, or of one holon's private file. `root` is the document of `network`.
///
/// Both are network files in which the other holons are reduced to their outlines.
pub(crate) fn part(source: &Source, root: &Node, network: &Network, owner: Option<HolonId>) -> Result<String> {
    if network.outages.iter().any(|outage| outage.in_family && !outage.failed_units.is_empty()) {
        let cause = "a family of unit outages would make every unit's id public";
        return Err(Error::usage(cause, "list those outages as [[outage]] tables").in_file(&source.name));
    }
    let Value::Object(mut whole) = root.to_json(source) else { return Ok(String::new()) };

    let mut file = Map::new();
    file.insert("name".into(), json!(network.name));
    let mut holons: Vec<Value> = network.holons().map(outline).collect();
    if let Some(owner) = owner {
        file.insert("private_to".into(), json!(network.holon(owner).id));
        let position = usize::from(owner);
        holons[position] = whole["holon"][position].take();
    } else {
        file.insert("public".into(), json!(true));
    }
    let is_kept = |key: &str| PUBLIC_KEYS.contains(&key) || (key == "market" && owner.is_some());
    file.extend(whole.into_iter().filter(|(key, _)| is_kept(key)));
    file.insert("holon".into(), holons.into());
    hide_others_units(&mut file, network, owner);

    toml::to_string(&file)
        .map_err(|error| Error::usage(format!("the network cannot be written as TOML: {error}"), "remove the value"))
}

/// All that others learn of a holon: its id, its kind and whether it has a grid connection.
fn outline(holon: &Holon) -> Value {
    let kind = if holon.forms_grid() { "microgrid" } else { "provisional" };
    json!({ "id": holon.id, "kind": kind, "grid_limit_mw": u8::from(holon.grid_limit_mw > 0.0), "price_per_mwh": 0 })
}

/// Leaves only the owner's units in each outage's `failed_units`.
fn hide_others_units(file: &mut Map<String, Value>, network: &Network, owner: Option<HolonId>) {
    let Some(Value::Array(outages)) = file.get_mut("outage") else { return };
    let owners_units = named_units(network).into_iter().filter(|named| Some(named.unit.holon) == owner);
    let names: Vec<Value> = owners_units.map(|named| named.name.into()).collect();
    for outage in outages {
        if let Some(Value::Array(failed_units)) = outage.get_mut("failed_units") {
            failed_units.retain(|unit| names.contains(unit));
        }
    }
}
