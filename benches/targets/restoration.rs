//! Every block fault of the public feeders, an hour each.

use serde_json::{Value, json};

use crate::harness::{Bench, number, public_data, row};

pub const IEEE_8500: &str = "opendss/ieee/8500-Node/Master-unbal.dss";
/// A weekday's load in each hour, as a share of the peak.
pub const DAY: [f64; 24] = [
    0.55, 0.51, 0.49, 0.48, 0.50, 0.56, 0.68, 0.80, 0.86, 0.88, 0.90, 0.93, 0.92, 0.89, 0.86, 0.85, 0.88, 0.96, 1.0,
    0.97, 0.90, 0.81, 0.71, 0.62,
];
/// The hour of that peak.
const PEAK_HOUR: usize = 18;
/// How much more than the reference a result may shed, and switch.
const SHED_MARGIN: f64 = 1.02;
const STEPS_MARGIN: f64 = 1.05;
/// The limits within which the references were found.
const VMIN_PU: f64 = 0.9;
const VMAX_PU: f64 = 1.1;
const MOST_MEGABYTES: f64 = 1024.0;

/// The totals of the best plans that a long, separately written annealing search found. They are not proven.
#[derive(Clone, Copy)]
struct Reference {
    shed_mwh: f64,
    steps: usize,
}

struct Case {
    name: &'static str,
    file: &'static str,
    flags: &'static str,
    seconds: f64,
    reference: Option<Reference>,
}

const OBERRHEIN: Case = Case {
    name: "mv_oberrhein",
    file: "pandapower/mv_oberrhein.json",
    flags: "",
    seconds: 5.0,
    reference: Some(Reference { shed_mwh: 98.352, steps: 637 }),
};

const CASES: [Case; 5] = [
    Case {
        name: "case33bw",
        file: "matpower/case33bw.m",
        flags: "--switches all",
        seconds: 1.0,
        reference: Some(Reference { shed_mwh: 12.435, steps: 113 }),
    },
    Case {
        name: "case136ma",
        file: "matpower/case136ma.m",
        flags: "--switches all",
        seconds: 1.0,
        reference: Some(Reference { shed_mwh: 45.191, steps: 359 }),
    },
    OBERRHEIN,
    Case {
        name: "case533mt",
        file: "matpower/case533mt_hi.m",
        flags: "--switches all",
        seconds: 15.0,
        reference: Some(Reference { shed_mwh: 46.343, steps: 1442 }),
    },
    Case { name: "SimBench rural", file: "simbench/1-MV-rural--2-sw.json", flags: "", seconds: 20.0, reference: None },
];

pub fn block_faults(bench: &Bench) {
    for case in &CASES {
        let Some(network) = faulted(bench, case) else { continue };
        measure(bench, case, &with_wide_limits(&network));
        if network["feeder"]["vmin_pu"].as_f64().is_some_and(|pu| pu > VMIN_PU) {
            measure(bench, &Case { name: "the same, with its file's limits", reference: None, ..*case }, &network);
        }
    }
    let Some(peak) = faulted(bench, &OBERRHEIN).as_ref().map(with_wide_limits) else { return };
    let mut daily = shaped(&peak, &DAY);
    daily["outage_family"][0]["start_hours"] = json!(PEAK_HOUR);
    measure(bench, &Case { name: "mv_oberrhein, a day, faults at its peak", seconds: 8.0, ..OBERRHEIN }, &daily);
    daily["outage_family"] = json!([{ "id": "n-1", "each": "block", "hours": 24 }]);
    let all_day = Case { name: "mv_oberrhein, faults that last that day", seconds: 8.0, reference: None, ..OBERRHEIN };
    measure(bench, &all_day, &daily);
    for (name, share) in [("mv_oberrhein, 0.9 times the load", 0.9), ("mv_oberrhein, 1.1 times the load", 1.1)] {
        measure(bench, &Case { name, reference: None, ..OBERRHEIN }, &shaped(&peak, &[share]));
    }
}

pub fn unbalanced_block_faults(bench: &Bench) {
    for (name, file) in [
        ("IEEE 8500", IEEE_8500),
        ("EPRI ckt5", "opendss/epri/ckt5/Master_ckt5.dss"),
        ("SMART-DS p7udt173", "opendss/smart-ds/p7udt173/Master.dss"),
    ] {
        let case = Case { name, file, flags: "", seconds: 30.0, reference: None };
        if let Some(network) = faulted(bench, &case) {
            measure(bench, &case, &network);
        }
    }
}

/// The imported network, with a fault in each block at its first hour. One without profiles has only that hour.
fn faulted(bench: &Bench, case: &Case) -> Option<Value> {
    let path = public_data(case.file)?;
    bench.run(&format!("import {} {} -o faults.toml --force", path.display(), case.flags));
    let mut network = bench.read("faults.toml");
    if network["horizon"].get("step_minutes").is_none() {
        network["horizon"]["periods"] = json!(1);
    }
    network["outage_family"] = json!([{ "id": "n-1", "each": "block", "start_hours": 0 }]);
    Some(network)
}

fn with_wide_limits(network: &Value) -> Value {
    let mut widened = network.clone();
    widened["feeder"]["vmin_pu"] = json!(VMIN_PU);
    widened["feeder"]["vmax_pu"] = json!(VMAX_PU);
    widened
}

/// With a period for each of these shares of every holon's load.
pub fn shaped(network: &Value, shares: &[f64]) -> Value {
    let mut shaped = network.clone();
    shaped["horizon"]["periods"] = json!(shares.len());
    for holon in shaped["holon"].as_array_mut().unwrap() {
        let peak_mw = holon["load_mw"].as_f64().unwrap_or(0.0);
        holon["load_mw"] = shares.iter().map(|share| share * peak_mw).collect();
    }
    shaped
}

fn measure(bench: &Bench, case: &Case, network: &Value) {
    bench.write("faults.json", network);
    let run = bench.run("optimize faults.json --json");
    let plan = run.json();
    let outages = plan["outages"].as_array().unwrap();
    let all_steps = outages.iter().filter_map(|outage| outage["switching"].as_array()).flatten();
    let steps = all_steps.filter(|step| step["action"] != "disconnect").count();
    let passing = outages.iter().filter(|outage| outage["ac"]["feasible"] == true).count();
    let proven = outages.iter().filter(|outage| outage["topology_proven"] == true).count();
    let shed_mwh = number(&plan, "shed_mwh");
    let measured = format!(
        "{:.1} s, {:.0} MB, {shed_mwh:.3} MWh in {steps} steps; of {}, {passing} pass and {proven} are proven",
        run.seconds,
        run.megabytes,
        outages.len()
    );

    let mut target = format!("under {} s", case.seconds);
    let mut is_met = run.seconds < case.seconds && run.megabytes < MOST_MEGABYTES && passing == outages.len();
    if let Some(reference) = case.reference {
        target += &format!(", {} MWh in {} steps", reference.shed_mwh, reference.steps);
        is_met &= shed_mwh <= SHED_MARGIN * reference.shed_mwh && steps as f64 <= STEPS_MARGIN * reference.steps as f64;
    }
    row(case.name, measured, &target, is_met);
}
