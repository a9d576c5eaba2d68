//! Faults on small feeders, against hand calculation.

use holonic::plan::{AcLimit, Cause, OutagePlan};
use holonic::{Options, Rule};
use serde_json::json;

use crate::common::{Folder, close};
use crate::sketch::Sketch;

fn steps(outage: &OutagePlan) -> Vec<String> {
    outage.switching.iter().map(|step| format!("{:?} {}", step.action, step.id)).collect()
}

fn obstacles(outage: &OutagePlan) -> Vec<(Cause, &str, f64)> {
    outage.limited_by.iter().map(|obstacle| (obstacle.cause, obstacle.at.as_str(), obstacle.shed_mwh)).collect()
}

fn passes(outage: &OutagePlan) -> bool {
    outage.ac.as_ref().unwrap().feasible
}

/// S feeds F, A and B in a row, and a spare line leads from the station T to B.
fn two_stations() -> Sketch {
    let blocks = Sketch::new().station("S").station("T").block("F", 0.5).block("A", 1.0).block("B", 2.0);
    blocks.line("S", "F").line("F", "A").line("A", "B").spare("T", "B")
}

#[test]
fn one_closing_restores_all_that_lies_beyond_the_fault_and_is_proven() {
    let plan = two_stations().faulting("F").plan();
    let outage = &plan.outages[0];
    assert_eq!(steps(outage), ["Open S-F", "Open F-A", "Close T-B"]);
    assert_eq!(obstacles(outage), [(Cause::Fault, "", 0.5)]);
    assert!(outage.topology_proven && passes(outage));
    assert_eq!(outage.loss_bound, Some(5000.0));
}

#[test]
fn a_block_is_dropped_whole_and_the_limit_that_stops_it_is_named() {
    let thin = two_stations().rated(2.9);
    let own_limit = two_stations().rated(4.0).branch_keys(json!({ "max_loading": 0.7 }));
    let transformer = two_stations().rated(2.9).branch_keys(json!({ "tap": 1.001 }));
    // At 0.9 pu, 0.035 pu of resistance carries 0.9 × 0.1 / 0.035 = 2.57 MW.
    let long = two_stations().branch_keys(json!({ "r_pu": 0.035 }));
    for (sketch, causes) in
        [(thin, Cause::Line), (own_limit, Cause::Line), (transformer, Cause::Transformer), (long, Cause::LowVoltage)]
    {
        let plan = sketch.faulting("F").plan();
        let outage = &plan.outages[0];
        assert_eq!(steps(outage), ["Open S-F", "Open F-A", "Open A-B", "Close T-B"]);
        assert_eq!(outage.dark_holons, ["F", "A"]);
        let place = if causes == Cause::LowVoltage { "A" } else { "T-B" };
        assert_eq!(obstacles(outage), [(causes, place, 1.0), (Cause::Fault, "", 0.5)]);
        assert!(outage.topology_proven && passes(outage));
    }
}

#[test]
fn a_bus_s_own_voltage_limit_holds_beside_the_network_s() {
    // With 3 MW behind 0.02 pu, the voltage is (1 + √(1 − 4 × 0.06)) / 2 = 0.936; with 2 MW it is 0.958.
    let mut sketch = two_stations().branch_keys(json!({ "r_pu": 0.02 })).faulting("F");
    close(sketch.plan().shed_mwh, 0.5, 1e-9);
    sketch.feeder["buses"][4]["vmin_pu"] = json!(0.95);
    assert_eq!(obstacles(&sketch.plan().outages[0])[0], (Cause::LowVoltage, "B", 1.0));
}

#[test]
fn load_is_moved_to_a_third_feeder_to_make_room() {
    // T's line has room for A only once C has gone to U.
    let blocks = Sketch::new().station("S").station("T").station("U").block("A", 1.0).block("B", 1.0).block("C", 1.0);
    let lines =
        blocks.line("S", "A").line("T", "B").rated(2.5).line("B", "C").spare("A", "B").spare("U", "C").rated(1.5);
    let plan = lines.faulting("S-A").plan();
    assert_eq!(steps(&plan.outages[0]), ["Open S-A", "Open B-C", "Close A-B", "Close U-C"]);
    assert!(plan.shed_mwh == 0.0 && passes(&plan.outages[0]));
}

#[test]
fn a_tier_gives_way_so_that_its_block_stays_live() {
    let mut sketch = two_stations().rated(2.9).faulting("F");
    sketch.network["holon"][4]["load_tier"] = json!([{ "id": "heaters", "share": 0.25, "voll_per_mwh": 100 }]);
    let plan = sketch.plan();
    assert_eq!(plan.outages[0].dark_holons, ["F"]);
    // The linear model keeps within a polygon, which lies up to 0.5% inside the rating.
    close(plan.shed_mwh, 0.5 + 0.1, 0.005 * 2.9);
}

#[test]
fn a_violation_of_the_normal_state_is_reported_sheds_nobody_and_may_not_grow() {
    let blocks = Sketch::new().station("S").block("A", 1.0).block("B", 1.0).block("C", 0.2);
    let sketch = blocks.line("S", "A").line("S", "B").rated(0.8).line("A", "C").spare("B", "C");
    let plan = sketch.faulting("A").plan();
    let outage = &plan.outages[0];
    assert_eq!(obstacles(outage), [(Cause::Fault, "", 1.0), (Cause::Line, "S-B", 0.2)]);
    let violation = &outage.ac.as_ref().unwrap().violations[0];
    assert!(passes(outage) && violation.existing && violation.limit == AcLimit::Loading && violation.at == "S-B");
    assert!(!plan.ac.unwrap().schedule.feasible);
}

#[test]
fn no_step_on_the_way_breaks_a_limit() {
    // B's load needs C's capacitor, which A-B would pick up first, alone, behind a line that it overloads.
    let blocks = Sketch::new().station("S").block("F", 0.1).block("C", 0.1).bus_keys(json!({ "shunt_mvar": -2 }));
    let blocks = blocks.reactive_block("B", 0.1, 2.0);
    let sketch = blocks.line("S", "F").line("F", "C").line("F", "B").spare("S", "C").rated(1.0).spare("C", "B");
    let sketch = sketch.faulting("F");
    let plan = sketch.plan();
    let outage = &plan.outages[0];
    assert!(passes(outage));
    assert_eq!(steps(outage)[3..], ["Close C-B", "Close S-C"]);

    let mut reordered = plan.clone();
    reordered.outages[0].switching.swap(3, 4);
    let violations = holonic::verify(&sketch.load(), &reordered).unwrap();
    assert!(violations.iter().any(|violation| violation.rule == Rule::AcFlow), "{violations:?}");
}

#[test]
fn an_empty_stub_is_not_restored() {
    let sketch = Sketch::new().station("S").block("F", 1.0).block("Stub", 0.0).line("S", "F").line("F", "Stub");
    let plan = sketch.spare("S", "Stub").faulting("F").plan();
    assert_eq!(steps(&plan.outages[0]), ["Open S-F", "Open F-Stub"]);
}

#[test]
fn a_line_with_one_switch_takes_out_the_block_at_its_other_end() {
    let mut sketch = two_stations().faulting("F-A");
    assert_eq!(sketch.plan().shed_mwh, 0.0);
    sketch.feeder["branches"][1]["unswitched_end"] = json!("to");
    assert_eq!(sketch.plan().outages[0].dark_holons, ["A"]);
}

#[test]
fn no_power_passes_a_bus_that_is_out_of_service() {
    let blocks =
        Sketch::new().station("S").block("A", 1.0).block("Out", 0.0).bus_keys(json!({ "out_of_service": true }));
    let sketch = blocks.line("S", "A").spare("S", "Out").spare("Out", "A").faulting("S-A");
    sketch.folder().fails("check n.json", 2, &["out of service"]);

    let folder = sketch.folder();
    folder.ok("import f.json --switches all -o m.toml");
    folder.write("m.toml", folder.read("m.toml") + "[[outage_family]]\nid = 'lines'\neach = 'line'\n");
    let plan = folder.json("optimize m.toml --json");
    assert_eq!(plan["outages"][0]["limited_by"], json!([{ "cause": "no_path", "shed_mwh": 1.0 }]));
}

#[test]
fn each_line_is_faulted_in_turn_and_the_summary_ranks_the_faults() {
    let mut sketch = two_stations().rated(0.1);
    sketch.network["outage_family"] = json!([{ "id": "n-1", "each": "line" }]);
    let folder = sketch.folder();
    assert!(folder.ok("optimize n.json --out out").contains("rating of line T-B"));
    folder.ok("verify n.json out/plan.json");
    let ranking = folder.csv("out/restoration.csv");
    let shed_mwh: Vec<f64> = ranking.iter().map(|row| row["shed_mwh"].parse().unwrap()).collect();
    assert_eq!(shed_mwh, [3.5, 3.0, 2.0, 0.0]);
    assert!(ranking[0]["outage"].contains("S-F"));
}

#[test]
fn a_high_voltage_is_not_mended_by_a_load_that_does_not_exist() {
    // Once F's load is gone, A's capacitor lifts it to 1 / (1 − 0.06) pu.
    let blocks = Sketch::new().station("S").block("A", 0.01).bus_keys(json!({ "shunt_mvar": -1 }));
    let lines = blocks.reactive_block("F", 1.0, 1.0).line("S", "A").branch_keys(json!({ "r_pu": 0.02, "x_pu": 0.06 }));
    let mut sketch = lines.line("A", "F").faulting("F");
    sketch.network["feeder"]["vmax_pu"] = json!(1.05);
    let plan = sketch.plan();
    let outage = &plan.outages[0];
    close(outage.loss, 10_000.0, 1e-6);
    assert!(!passes(outage) && outage.ac.as_ref().unwrap().violations[0].limit == AcLimit::HighVoltage);
}

/// Two rows of twelve blocks with a spare line between each pair: too many switches to try every state.
fn ladder() -> Sketch {
    let mut sketch = Sketch::new();
    for (row, rating_mva) in [("A", 30.0), ("B", 17.5)] {
        sketch = sketch.station(&format!("{row}0"));
        for number in 1..=12 {
            let block = format!("{row}{number}");
            sketch = sketch.block(&block, 1.0).line(&format!("{row}{}", number - 1), &block).rated(rating_mva);
        }
    }
    (1..=12).fold(sketch, |sketch, number| sketch.spare(&format!("A{number}"), &format!("B{number}")))
}

#[test]
fn a_large_feeder_picks_up_as_many_blocks_as_its_neighbour_has_room_for() {
    // B has room for five more blocks: one opening and one closing beyond the isolation.
    let sketch = ladder().faulting("A1");
    let plan = sketch.plan();
    let outage = &plan.outages[0];
    assert_eq!((outage.shed_mwh, outage.switching.len()), (7.0, 4));
    assert!(passes(outage) && !outage.topology_proven && outage.loss_bound == Some(10_000.0));
    assert_eq!(obstacles(outage)[0], (Cause::Line, "B0-B1", 6.0));
    assert_eq!(sketch.plan_with(&Options::new().threads(1)).outages, plan.outages);
}

#[test]
fn with_no_time_to_search_every_plan_still_passes() {
    let mut sketch = ladder();
    sketch.network["outage_family"] = json!([{ "id": "n-1", "each": "block" }]);
    let plan = sketch.plan_with(&Options::new().time_limit(std::time::Duration::from_millis(1)));
    assert!(plan.outages.len() == 26 && plan.outages.iter().all(passes));
}

/// A line of 60 equal blocks, which the grid feeds in the middle. Once that is lost, a unit at its head cannot hold up the
/// voltage of them all. The power flow of the line with the grid at its head, opened at each branch in turn, says of how many.
#[test]
fn a_long_island_keeps_the_blocks_that_its_voltage_allows() {
    const BUSES: usize = 60;
    const BLOCK_MW: f64 = 0.1;
    let line = |source: usize| {
        let kind = |number| if number == source { 3 } else { 1 };
        let bus = |number| format!("{number} {} {BLOCK_MW} 0.03 0 0 1 1 0 12 1 1.1 0.9;\n", kind(number));
        let branch = |from| format!("{from} {} 0.001 0.001 0 0 0 0 0 0 1;\n", from + 1);
        let buses: String = (1..=BUSES).map(bus).collect();
        let branches: String = (1..BUSES).map(branch).collect();
        format!(
            "function mpc = line\nmpc.version = '2';\nmpc.baseMVA = 1;\nmpc.bus = [\n{buses}];\n\
             mpc.gen = [{source} 0 0 99 -99 1 1 1 99 0];\nmpc.branch = [\n{branches}];\n"
        )
    };
    let folder = Folder::new();
    folder.write("head.m", line(1));
    folder.write("line.m", line(BUSES / 2));
    let lowest_pu = |live: usize| {
        folder.json(&format!("powerflow head.m --open {live}-{} --json", live + 1))["vmin_pu"].as_f64().unwrap()
    };
    let most_live = (1..BUSES).take_while(|&live| lowest_pu(live) >= 0.9).last().unwrap();
    assert!((20..50).contains(&most_live));

    folder.ok("import line.m --switches all -o line.toml");
    let mut network: serde_json::Value = toml::from_str(&folder.read("line.toml")).unwrap();
    network["horizon"]["periods"] = 1.into();
    network["holon"][0]["kind"] = "microgrid".into();
    network["holon"][0]["generator"] = serde_json::json!([{ "id": "G", "max_mw": 20, "cost_per_mwh": 50 }]);
    folder.write("island.json", network.to_string());
    folder.write("plan.json", folder.ok("optimize island.json --json"));
    folder.ok("verify island.json plan.json");
    let plan: serde_json::Value = serde_json::from_str(&folder.read("plan.json")).unwrap();
    assert_eq!(plan["outages"][0]["ac"]["feasible"], true);
    close(plan["shed_mwh"].as_f64().unwrap(), (BUSES - most_live) as f64 * BLOCK_MW, 1e-6);
}
