//! One network file as a public file and a private file for each holon.

use serde_json::{Map, Value, json};

use super::Source;
use super::document::Node;
use crate::error::{Error, Result};
use crate::network::{HolonId, Network};

const PUBLIC_KEYS: [&str; 7] = ["format", "name", "horizon", "islanding", "tie", "outage", "outage_family"];

/// The TOML of the public file, or of one holon's private file. `root` is the document of `network`.
///
/// Both are network files in which the other holons are reduced to their id, their kind and
/// whether they have a grid connection.
pub(crate) fn part(source: &Source, root: &Node, network: &Network, owner: Option<HolonId>) -> Result<String> {
    let Value::Object(mut whole) = root.to_json(source) else { return Ok(String::new()) };
    if network.outages.iter().any(|outage| outage.in_family && !outage.failed_units.is_empty()) {
        return Err(Error::usage(
            "a family of unit outages would make every unit's id public",
            "list those outages as [[outage]] tables",
        )
        .in_file(&source.name));
    }
    let mut file = Map::new();
    file.insert("name".into(), json!(network.name));
    match owner {
        Some(holon) => file.insert("private_to".into(), json!(network.holon(holon).id)),
        None => file.insert("public".into(), json!(true)),
    };
    let own = owner.map(|holon| whole["holon"][holon].take());
    file.extend(
        whole.into_iter().filter(|(key, _)| PUBLIC_KEYS.contains(&key.as_str()) || key == "market" && owner.is_some()),
    );
    let holons = network.holons_enumerated().map(|(index, holon)| {
        let kind = if holon.forms_grid() { "microgrid" } else { "provisional" };
        let stub = json!({ "id": holon.id, "kind": kind, "grid_limit_mw": u8::from(holon.grid_limit_mw > 0.0), "price_per_mwh": 0 });
        own.clone().filter(|_| owner == Some(index)).unwrap_or(stub)
    });
    file.insert("holon".into(), holons.collect());
    let own_units: Vec<Value> = owner
        .iter()
        .map(|&holon| network.holon(holon))
        .flat_map(|holon| holon.generators().map(|unit| json!(format!("{}/{}", holon.id, unit.id))))
        .collect();
    let outages = file.get_mut("outage").and_then(Value::as_array_mut).into_iter().flatten();
    outages
        .filter_map(|outage| outage.get_mut("failed_units")?.as_array_mut())
        .for_each(|units| units.retain(|unit| own_units.contains(unit)));
    toml::to_string(&file)
        .map_err(|error| Error::usage(format!("the network cannot be written as TOML: {error}"), "remove the value"))
}
