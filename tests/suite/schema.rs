//! The schemas, against another validator and against the reader itself.

use std::collections::BTreeSet;

use holonic::Network;
use serde_json::{Value, json};

use crate::common::{Folder, bundled_path, problems};

/// The schema has these too, and only the reader of snapshots takes them.
const SNAPSHOT_KEYS: [&str; 3] = ["reserve_mw", "deficit_mw", "configuration"];

#[test]
fn bundled_networks_meet_their_schema() {
    let validator = jsonschema::validator_for(&Folder::new().json("schema")).unwrap();
    let paths = std::fs::read_dir(bundled_path("any").parent().unwrap()).unwrap().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "toml")) {
        let mut file: Value = toml::from_str(&std::fs::read_to_string(&path).unwrap()).unwrap();
        validator.validate(&file).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        file["holon"][0]["kind"] = json!("macrogrid");
        assert!(!validator.is_valid(&file));
    }
}

#[test]
fn a_plan_meets_its_schema() {
    let folder = Folder::new();
    folder.ok("example metered-campus --out .");
    let validator = jsonschema::validator_for(&folder.json("schema plan")).unwrap();
    let mut plan = folder.json("optimize metered-campus.toml --days 2 --json");
    validator.validate(&plan).unwrap();
    plan["status"] = json!("best");
    assert!(!validator.is_valid(&plan));
}

/// A network with an unknown key in one table, to which the reader answers with the keys that it takes there.
struct Probe {
    document: Value,
    /// Those that the schema gives the table.
    keys: BTreeSet<String>,
}

/// A probe for a table of the schema and for each table within it. `wrap` makes a network of such a table.
fn probes(table: &Value, wrap: &dyn Fn(Value) -> Value) -> Vec<Probe> {
    let mut properties = table["properties"].as_object().unwrap().clone();
    properties.retain(|key, _| !SNAPSHOT_KEYS.contains(&key.as_str()));
    let mut found = vec![Probe { document: wrap(json!({ "zzzz": 0 })), keys: properties.keys().cloned().collect() }];
    for (key, schema) in &properties {
        if schema.get("properties").is_some() {
            found.extend(probes(schema, &|inner| wrap(json!({ key: inner }))));
        } else if schema["items"].get("properties").is_some() {
            found.extend(probes(&schema["items"], &|inner| wrap(json!({ key: [inner] }))));
        }
    }
    found
}

#[test]
fn the_schema_has_the_keys_that_the_reader_takes() {
    let schema = Folder::new().json("schema");
    let mut all = probes(&schema, &|top| top);
    all.extend(probes(&schema["$defs"]["series"], &|series| json!({ "market": { "price_per_mwh": series } })));
    assert!(all.len() > 35);
    for Probe { document, keys } in all {
        let found = problems(Network::parse(&document.to_string()));
        let unknown = found.iter().find(|problem| problem.cause.contains("`zzzz`"));
        let fix = &unknown.unwrap_or_else(|| panic!("{document}")).fix;
        let (_, listed) = fix.split_once("the keys here are ").unwrap();
        assert_eq!(listed.split(", ").map(str::to_owned).collect::<BTreeSet<_>>(), keys, "{document}");
    }
}
