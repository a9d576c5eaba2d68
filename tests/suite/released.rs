//! What a release wrote or accepted still works: its networks, its plans and its flags.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::common::Folder;

fn release() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/release-0.1.0")
}

fn copy_of_release() -> Folder {
    let folder = Folder::new();
    for entry in std::fs::read_dir(release()).unwrap() {
        let entry = entry.unwrap();
        folder.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    folder
}

/// Whether every key and value of `released` is still in `current`, which may have more keys.
fn keeps(current: &Value, released: &Value) -> bool {
    match released {
        Value::Object(keys) => keys.iter().all(|(key, value)| keeps(&current[key], value)),
        Value::Array(items) => {
            current.as_array().is_some_and(|current| current.len() == items.len())
                && items.iter().enumerate().all(|(index, item)| keeps(&current[index], item))
        }
        _ => current == released,
    }
}

#[track_caller]
fn loads_verifies_and_reports(name: &str) {
    let folder = copy_of_release();
    assert!(folder.ok(&format!("check {name}.toml")).contains("is valid"));

    let verdict = folder.json(&format!("verify {name}.toml {name}.plan.json --json"));
    assert_eq!(verdict["valid"], true, "{verdict}");

    folder.ok(&format!("report {name}.toml {name}.plan.json"));
    assert!(folder.read("report.html").contains("Verified"));

    let released = folder.read(&format!("{name}.plan.json"));
    let current = holonic::Plan::parse(&released).unwrap().to_json();
    assert!(keeps(&serde_json::from_str(&current).unwrap(), &serde_json::from_str(&released).unwrap()));
}

#[test]
fn a_plan_with_ties_still_opens() {
    loads_verifies_and_reports("five-holons");
}

#[test]
fn a_plan_with_scenarios_still_opens() {
    loads_verifies_and_reports("flexible-feeder");
}

#[test]
fn a_plan_with_a_feeder_still_opens() {
    loads_verifies_and_reports("ieee123-microgrids");
}

#[test]
fn a_plan_of_two_days_still_opens() {
    loads_verifies_and_reports("metered-campus");
}

#[test]
fn a_robust_plan_still_opens() {
    loads_verifies_and_reports("robust-provisional");
}

/// The long flags that a help text defines, and not those that its descriptions and examples mention.
fn defined_flags(help: &str) -> Vec<&str> {
    // clap starts a flag's line with "  -s, --long" or "      --long", and indents descriptions further.
    const LONG_FLAG_COLUMN: usize = 6;
    let definitions = help.lines().filter(|line| line.starts_with("  -") || line.starts_with("      --"));
    definitions.filter_map(|line| line[LONG_FLAG_COLUMN..].split([' ', '.']).next()).collect()
}

#[test]
fn every_released_flag_still_exists() {
    let folder = Folder::new();
    let released = std::fs::read_to_string(release().join("flags.txt")).unwrap();
    assert_eq!(released.lines().count(), 18);
    for line in released.lines() {
        let (subcommand, flags) = line.split_once(' ').unwrap();
        let help = folder.ok(&format!("{subcommand} --help"));
        let defined = defined_flags(&help);
        for flag in flags.split(' ') {
            assert!(defined.contains(&flag), "`{subcommand}` has lost {flag}; it has {defined:?}");
        }
    }
}
