//! T-1 over 24 hours on real feeders, with the AC check.

use serde_json::json;

use crate::harness::{Bench, number, public_data, row};

fn checked_within(bench: &Bench, case: &str, file: &str, seconds: f64) {
    let run = bench.run(&format!("optimize {file} --json"));
    let plan = run.json();
    let passes = plan["ac"]["feasible"] == true;
    let measured = format!(
        "{:.1} s, {:.2} MWh shed, AC check {}",
        run.seconds,
        number(&plan, "shed_mwh"),
        if passes { "passed" } else { "not passed" }
    );
    row(case, measured, &format!("under {seconds} s"), run.seconds < seconds);
}

pub fn with_ac_check(bench: &Bench) {
    checked_within(bench, "IEEE 123 with two microgrids", "ieee123-microgrids.toml", 30.0);
    let [Some(iowa), Some(oberrhein)] =
        ["opendss/onm/network.iowa240.dss", "pandapower/mv_oberrhein.json"].map(public_data)
    else {
        return;
    };
    for (file, name) in [(iowa, "iowa"), (oberrhein, "oberrhein")] {
        bench.write(name, std::fs::read_to_string(file).unwrap());
        bench.run(&format!("import {name} -o {name}.toml"));
    }
    checked_within(bench, "Iowa-240, as imported", "iowa.toml", 30.0);
    checked_within(bench, "mv_oberrhein, as imported (no unit, so all is dark)", "oberrhein.toml", 120.0);
    let mut network = bench.read("oberrhein.toml");
    for (index, holon) in network["holon"].as_array_mut().unwrap().iter_mut().enumerate().skip(17).step_by(18) {
        holon["kind"] = json!("microgrid");
        holon["generator"] = json!([{ "id": "G", "min_mw": 0.5, "max_mw": 4, "cost_per_mwh": 90 + index / 3 }]);
    }
    bench.write("microgrids.json", network);
    checked_within(bench, "mv_oberrhein with nine 4 MW units", "microgrids.json", 120.0);
}
