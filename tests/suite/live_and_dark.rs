//! Which holons have power in an outage, against hand calculation.

use holonic::Rule;
use serde_json::{Value, json};

use crate::common::{METHODS, all_close, exact, expect, solve};
use crate::properties::agreed_optimum;
use crate::random::{Cases, networks};
use crate::sketch::merge;

fn with(mut table: Value, keys: Value) -> Value {
    merge(&mut table, keys);
    table
}

fn provisional(id: &str, load_mw: f64) -> Value {
    json!({ "id": id, "kind": "provisional", "grid_limit_mw": 9, "load_mw": load_mw, "voll_per_mwh": 100 })
}

/// Its unit costs nothing.
fn microgrid(id: &str, load_mw: f64, unit_mw: f64) -> Value {
    let unit = json!({ "id": "G", "max_mw": unit_mw, "cost_per_mwh": 0 });
    with(provisional(id, load_mw), json!({ "kind": "microgrid", "generator": [unit] }))
}

fn tie(from: &str, to: &str) -> Value {
    json!({ "id": format!("{from}{to}"), "from": from, "to": to, "limit_mw": 9 })
}

fn closed_tie(from: &str, to: &str) -> Value {
    with(tie(from, to), json!({ "normally_closed": true }))
}

/// One hour in which the grid costs nothing, so that the objective is the outage's loss.
fn file(islanding: Value, holons: &[Value], ties: &[Value], outage: Value) -> String {
    json!({
        "horizon": { "periods": 1 },
        "market": { "price_per_mwh": 0 },
        "islanding": islanding,
        "holon": holons,
        "tie": ties,
        "outage": [with(json!({ "id": "o", "start_hour": 0, "hours": 1 }), outage)],
    })
    .to_string()
}

#[test]
fn blocks_are_served_whole_or_not_at_all() {
    // M has 2.5 MW to spare, for loads of 2, 1.2 and 1.1 MW.
    let holons = [microgrid("M", 0.5, 3.0), provisional("A", 2.0), provisional("B", 1.2), provisional("C", 1.1)];
    let ties = [closed_tie("M", "A"), tie("M", "B"), tie("M", "C")];
    expect(&file(json!({}), &holons, &ties, json!({})), 180.0);

    let text = file(json!({ "shedding": "blocks" }), &holons, &ties, json!({}));
    let plan = expect(&text, 200.0);
    assert!(plan.outages[0].dark_holons == ["A"] && plan.outages[0].closed_ties == ["MB", "MC"]);

    let mut overridden = holons.clone();
    overridden[1]["shedding"] = json!("continuous");
    expect(&file(json!({ "shedding": "blocks" }), &overridden, &ties, json!({})), 180.0);
}

#[test]
fn the_verifier_refuses_a_block_that_sheds_in_part() {
    let holons = [microgrid("M", 0.5, 1.0), provisional("A", 2.0)];
    let plan = expect(&file(json!({}), &holons, &[tie("M", "A")], json!({})), 150.0);
    let blocks = crate::common::network(&file(json!({ "shedding": "blocks" }), &holons, &[tie("M", "A")], json!({})));
    let violations = holonic::verify(&blocks, &plan).unwrap();
    assert!(violations.iter().any(|violation| violation.rule == Rule::Shed), "{violations:?}");
}

#[test]
fn a_live_block_sheds_its_tiers_and_no_more() {
    let tiered = |share: f64| {
        let tier = json!({ "load_tier": [{ "id": "heat", "share": share, "voll_per_mwh": 10 }] });
        file(json!({ "shedding": "blocks" }), &[with(microgrid("M", 2.0, 1.5), tier)], &[], json!({}))
    };
    expect(&tiered(0.5), 0.5 * 10.0);
    expect(&tiered(0.2), 0.4 * 10.0 + 1.6 * 100.0);
}

#[test]
fn solar_forms_no_grid_once_the_only_unit_has_failed() {
    let holons = [with(microgrid("M", 1.0, 3.0), json!({ "solar_mw": 5 })), provisional("A", 2.0)];
    let failing =
        |coupling| file(json!({ "coupling": coupling }), &holons, &[tie("M", "A")], json!({ "failed_units": ["M/G"] }));
    assert_eq!(expect(&failing("direct"), 300.0).outages[0].dark_holons, ["M", "A"]);
    expect(&failing("none"), 0.0);
}

#[test]
fn a_unit_is_kept_running_so_that_solar_has_a_grid_to_follow() {
    let unit = json!({ "id": "G", "max_mw": 1, "cost_per_mwh": 0, "no_load_cost_per_hour": 7 });
    let holon = with(microgrid("M", 1.0, 1.0), json!({ "solar_mw": 5, "generator": [unit] }));
    expect(&file(json!({}), &[holon], &[], json!({})), 7.0);
}

#[test]
fn a_failed_holon_buys_nothing() {
    let offer = json!({ "neighbour": { "capacity_mw": 5, "price_per_mwh": 0 } });
    expect(&file(json!({}), &[with(provisional("A", 2.0), offer)], &[], json!({ "failed_holons": ["A"] })), 200.0);
}

#[test]
fn a_healthy_feeder_needs_no_tie_to_a_microgrid() {
    let off_grid = |id, load_mw| with(provisional(id, load_mw), json!({ "grid_limit_mw": 0 }));
    let microgrid = with(provisional("M", 0.0), json!({ "kind": "microgrid" }));
    let holons = [provisional("S", 0.0), off_grid("A", 1.0), off_grid("B", 2.0), off_grid("C", 4.0), microgrid];
    let mut ties = vec![closed_tie("S", "A"), closed_tie("A", "B"), closed_tie("B", "C")];
    ties.extend(["S", "A", "B", "C"].map(|id| with(closed_tie("M", id), json!({ "normally_closed": false }))));
    let outage = json!({ "holons": [], "failed_ties": ["BC", "MS", "MA", "MB", "MC"] });
    let text = file(json!({ "coupling": "direct" }), &holons, &ties, outage);
    assert_eq!(expect(&text, 400.0).outages[0].dark_holons, ["C"]);
}

#[test]
fn a_cap_on_switching_leaves_the_smaller_load_dark() {
    let holons = [microgrid("M", 1.0, 9.0), provisional("A", 1.0), provisional("B", 2.0)];
    let text = file(json!({ "max_switches": 1 }), &holons, &[tie("M", "A"), tie("M", "B")], json!({}));
    assert_eq!(expect(&text, 100.0).outages[0].closed_ties, ["MB"]);
}

#[test]
fn at_one_price_each_holon_imports_its_own_load() {
    let holons = [provisional("A", 0.3), provisional("B", 0.7)];
    let text = file(json!({ "coupling": "path" }), &holons, &[closed_tie("A", "B")], json!({ "holons": [] }));
    let network = crate::common::network(&text.replace("\"price_per_mwh\":0", "\"price_per_mwh\":5"));
    for method in METHODS {
        let plan = solve(&network, &exact().method(method));
        all_close(&["A", "B"].map(|id| plan.holons[id].dispatch.grid_mw[0]), &[0.3, 0.7]);
    }
}

#[test]
fn the_three_methods_agree_on_blocks_and_on_caps() {
    let cases = (networks(), proptest::option::of(0..=2));
    let raised = Cases { count: 40, seed: 14 }.check_and_count(cases, |(mut file, max_switches)| {
        let continuous = agreed_optimum(&file);
        file["islanding"]["shedding"] = json!("blocks");
        if let Some(most) = max_switches {
            file["islanding"]["max_switches"] = json!(most);
        }
        agreed_optimum(&file) > continuous + 1e-3
    });
    assert!(raised >= 10, "{raised}");
}
