//! `verify` notices a change to any one field of a plan.

use std::collections::BTreeSet;

use holonic::{Network, Options, Plan};
use serde_json::{Value, json};

use crate::common::{bundled, over_days, solve, verified};
use crate::random::{self, Cases};
use crate::scale::mixed_networks;
use crate::sketch::Sketch;

/// Fields that no arithmetic can refute, by the ends of their paths.
const UNCHECKED: [&str; 16] = [
    // How the search went, and what it proved.
    "/iterations/objective",
    "/iterations/bound",
    "/iterations/mismatch_mwh",
    "/topology_proven",
    "/days/gap",
    "/flexibility_cost",
    // Options with which the plan is just as valid.
    "/options/gap",
    "/options/method",
    "/options/look_ahead_hours",
    "/options/independent",
    // A state that costs nothing and allows the same power.
    "/on",
    "/mode",
    // Another value within the uncertainty set, which the dispatch does not depend on.
    "/most_loss/PMG/price_per_mwh",
    "/most_loss/PMG/neighbour_mw",
    "/most_cost/PMG/neighbour_mw",
    // A plan may go with a renamed copy of its file.
    "/network",
];

/// A value in a plan's JSON.
struct Field {
    pointer: String,
    /// The pointer without its positions in arrays.
    path: String,
}

fn fields(value: &Value, pointer: &str, path: &str, found: &mut Vec<Field>) {
    match value {
        Value::Object(table) => {
            for (key, value) in table {
                let key = key.replace('/', "~1");
                fields(value, &format!("{pointer}/{key}"), &format!("{path}/{key}"), found);
            }
        }
        Value::Array(items) => {
            for (position, item) in items.iter().enumerate() {
                fields(item, &format!("{pointer}/{position}"), path, found);
            }
        }
        Value::Null => {}
        _ => found.push(Field { pointer: pointer.into(), path: path.into() }),
    }
}

fn changed(value: &Value) -> Value {
    match value {
        Value::Bool(state) => json!(!state),
        Value::Number(number) if number.is_u64() => json!(number.as_u64().unwrap() + 1),
        Value::Number(number) => json!(number.as_f64().map(|number| number + 0.01 * number.abs().max(1.0))),
        text => json!(format!("{}x", text.as_str().unwrap())),
    }
}

/// Changes up to `most` fields in turn, evenly spread, and wants each change refused.
fn assert_noticed(network: &Network, plan: &Plan, most: usize) {
    let mut json = serde_json::to_value(plan).unwrap();
    let mut all = Vec::new();
    fields(&json, "", "", &mut all);
    all.retain(|field| !UNCHECKED.iter().any(|end| field.path.ends_with(end)));
    let stride = all.len().div_ceil(most);

    let mut tried = BTreeSet::new();
    let mut unnoticed = BTreeSet::new();
    for (position, Field { pointer, path }) in all.iter().enumerate() {
        let is_first_of_its_kind = tried.insert(path);
        if !is_first_of_its_kind && position % stride != 0 {
            continue;
        }
        let original = json.pointer(pointer).unwrap().clone();
        *json.pointer_mut(pointer).unwrap() = changed(&original);
        let verdict = Plan::parse(&json.to_string()).and_then(|plan| holonic::verify(network, &plan));
        if verdict.is_ok_and(|violations| violations.is_empty()) {
            unnoticed.insert(path);
        }
        *json.pointer_mut(pointer).unwrap() = original;
    }
    assert!(unnoticed.is_empty(), "{unnoticed:#?}");
}

#[test]
fn in_random_networks_with_every_feature() {
    let checked = Cases { count: 12, seed: 1 }.check_and_count(mixed_networks(), |file| {
        let network = random::read(&file);
        let Ok(plan) = holonic::optimize(&network, &Options::new()) else { return false };
        assert_noticed(&network, &verified(&network, &plan), 300);
        true
    });
    assert!(checked >= 6);
}

#[test]
fn over_several_days() {
    let text = "
        horizon = { periods = 4, step_minutes = 360 }
        market = { price_per_mwh = [10, 20, 90, 80] }
        outage_family = [{ id = 'storm', hours = 12, rate_per_year = 2 }]
        [[holon]]
        id = 'M'
        kind = 'microgrid'
        grid_limit_mw = 9
        load_mw = 2
        generator = [{ id = 'G', min_mw = 0.5, max_mw = 1.5, cost_per_mwh = 50 }]
    ";
    let network = over_days(text, 3);
    let plan = holonic::optimize(&network, &Options::new()).unwrap();
    assert_noticed(&network, &verified(&network, &plan), 300);
}

#[test]
fn in_a_worst_case() {
    let network = bundled("robust-provisional");
    assert_noticed(&network, &solve(&network, &Options::new()), 100);
}

#[test]
fn on_a_feeder() {
    let ring = Sketch::new().station("S").block("A", 1.0).block("B", 1.0).block("C", 3.0);
    let ring = ring.line("S", "A").line("A", "B").line("B", "C").spare("S", "B").rated(2.0).faulting("A");
    assert_noticed(&ring.load(), &ring.plan(), 500);
}
