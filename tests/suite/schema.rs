//! The schemas, against another validator and against the reader itself.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::common::{Folder, bundled_path};

#[test]
fn bundled_networks_and_a_plan_meet_their_schemas() {
    let folder = Folder::new();
    let networks = jsonschema::validator_for(&folder.json("schema")).unwrap();
    let files = std::fs::read_dir(bundled_path("any").parent().unwrap()).unwrap().map(|entry| entry.unwrap().path());
    for path in files.filter(|path| path.extension().is_some_and(|extension| extension == "toml")) {
        let mut file: Value = toml::from_str(&std::fs::read_to_string(&path).unwrap()).unwrap();
        networks.validate(&file).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        file["holon"][0]["kind"] = json!("macrogrid");
        assert!(!networks.is_valid(&file));
    }
    folder.ok("example metered-campus --out .");
    let (plans, mut plan) = (
        jsonschema::validator_for(&folder.json("schema plan")).unwrap(),
        folder.json("optimize metered-campus.toml --days 2 --json"),
    );
    plans.validate(&plan).unwrap();
    plan["status"] = json!("best");
    assert!(!plans.is_valid(&plan));
}

/// Each table of the schema, as a document that has an unknown key there, and the keys that the schema gives it.
fn probes(schema: &Value, wrap: &dyn Fn(Value) -> Value, found: &mut Vec<(Value, BTreeSet<String>)>) {
    let keys = schema["properties"].as_object().unwrap();
    found.push((wrap(json!({ "zzzz": 0 })), keys.keys().cloned().collect()));
    for (key, own) in keys.iter().filter(|(key, _)| *key != "configuration") {
        if own.get("properties").is_some() {
            probes(own, &|inner| wrap(json!({ key: inner, "id": "M" })), found);
        } else if own["items"].get("properties").is_some() {
            probes(&own["items"], &|inner| wrap(json!({ key: [inner], "id": "M" })), found);
        }
    }
}

#[test]
fn the_schema_has_the_keys_that_the_reader_takes() {
    let (schema, mut found) = (Folder::new().json("schema"), Vec::new());
    probes(&schema, &|inner| inner, &mut found);
    probes(&schema["$defs"]["series"], &|inner| json!({ "market": { "price_per_mwh": inner } }), &mut found);
    assert!(found.len() > 35);
    for (mut document, mut keys) in found {
        let text = document.to_string();
        // These two tables are read only once they name a holon, and a snapshot's keys are another reader's.
        if text.contains("scenario\":[{\"holon") {
            (document["holon"], document["scenario"][0]["holon"][0]["id"]) = (json!([{ "id": "M" }]), json!("M"));
        }
        keys.retain(|key| !["reserve_mw", "deficit_mw", "configuration"].contains(&key.as_str()));
        let problems = crate::common::problems(holonic::Network::parse(&document.to_string()));
        let fix =
            &problems.iter().find(|problem| problem.cause.contains("`zzzz`")).unwrap_or_else(|| panic!("{text}")).fix;
        let taken: BTreeSet<String> =
            fix.split_once("the keys here are ").unwrap().1.split(", ").map(str::to_owned).collect();
        assert_eq!(taken, keys, "{text}");
    }
}
