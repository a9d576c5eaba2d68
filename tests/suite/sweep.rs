//! Sweeps. Each case's plan passes the verifier inside `optimize`.

use serde_json::Value;

use crate::common::{Folder, all_close, close};
use crate::hand_worked::lone;

fn column(sweep: &Value, name: &str) -> Vec<f64> {
    sweep["cases"].as_array().unwrap().iter().filter_map(|case| case[name].as_f64()).collect()
}

#[test]
fn tie_limits_run_from_the_independent_plan_to_the_coupled_one() {
    let folder = Folder::with(&["two-microgrids"]);
    let by_limit = folder.json("sweep two-microgrids.toml --set tie.limit_mw=0:4:2 --gap 1e-6 --json");
    let objectives = column(&by_limit, "objective");
    close(objectives[0], 273_161.599, 1.0);
    assert!(objectives.is_sorted_by(|a, b| *a >= b - 0.2), "{objectives:?}");

    let worth = folder.json("sweep two-microgrids.toml --each-tie --gap 1e-6 --json");
    close(column(&worth, "worth")[0], 273_161.599 - 100_532.503, 1.0);
    close(column(&worth, "shed_avoided_mwh")[0], 24.27 - 7.05, 1e-3);
}

#[test]
fn a_failed_case_keeps_its_row_and_loses_no_other() {
    let folder = Folder::new();
    folder.write("n.toml", lone(&[10.0, 20.0], "load_mw = [1, 2]"));
    let sweep = folder.json("sweep n.toml --scale holon.M.load_mw=1,20,-1 --set outage_hours=0,1 --json --out out");
    let statuses: Vec<String> = folder.csv("out/sweep.csv").iter().map(|row| row["status"].clone()).collect();
    assert_eq!(statuses, ["optimal", "infeasible", "error"].repeat(2));
    all_close(&column(&sweep, "objective"), &[50.0, 30_050.0]);
    folder.fails("sweep n.toml --set holon.vol_per_mwh=1,2", 2, &["did you mean `voll_per_mwh`?"]);
    folder.fails("sweep n.toml --set holon.N.load_mw=1", 2, &["\"M\""]);
    folder.fails("sweep n.toml --set holon.load_mw=1:0", 2, &["FROM:TO:STEP"]);
}

#[test]
fn draws_are_seeded_and_stay_within_their_error() {
    let folder = Folder::new();
    folder.write("n.toml", lone(&[10.0], "load_mw = 1"));
    let draws = |flags: &str| {
        column(&folder.json(&format!("sweep n.toml --draws 40 --error price=0.3 --json {flags}")), "cost")
    };
    let costs = draws("--threads 1");
    assert_eq!(costs, draws("--threads 3"));
    assert_ne!(costs, draws("--seed 1"));
    assert_eq!(costs[0], 10.0);
    assert!(costs.iter().all(|cost| (7.0..=13.0).contains(cost)));
    assert!(costs.iter().any(|&cost| cost < 8.0));
    assert!(costs.iter().any(|&cost| cost > 12.0));
}

#[test]
fn with_no_time_limit_every_case_is_proven() {
    let folder = Folder::with(&["coupled-pair"]);
    let table = folder.json("sweep coupled-pair.toml --set tie.limit_mw=0:3:0.5 --outage-hours 2 --json");
    assert!(table["cases"].as_array().unwrap().iter().all(|case| case["status"] == "optimal"), "{table}");
}
