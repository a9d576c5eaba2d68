//! The deterministic model.

use serde_json::{Value, json};

use crate::harness::{Bench, number, row};

pub fn papers(bench: &Bench) {
    let cases = [
        ("five-holons.toml", 25.0),
        ("five-holons.toml --no-foresight", 10.0),
        ("five-holons.toml --radial", 10.0),
        ("single-microgrid.toml", 10.0),
        ("coupled-pair.toml", 10.0),
        ("two-microgrids.toml", 10.0),
    ];
    for (case, target) in cases {
        // The machine's speed drifts, so the two methods take turns.
        let mut rounds = [(); 3].map(|()| {
            let compact = bench.median(&format!("optimize {case} --json"));
            let integrated = bench.run(&format!("optimize {case} --json --method integrated")).seconds;
            (integrated / compact.seconds, compact, integrated)
        });
        rounds.sort_by(|(a, ..), (b, ..)| a.total_cmp(b));
        let [(least, ..), (ratio, compact, integrated), (most, ..)] = rounds;
        let measured =
            format!("{:.2} s against {integrated:.1} s: {ratio:.1} times ({least:.1} to {most:.1})", compact.seconds);
        row(
            &case.replace(".toml", ""),
            measured,
            &format!("{target} times"),
            ratio >= target && compact.json()["status"] == "optimal",
        );
    }
}

/// One run of each method. The compact one gets a minute, and the integrated one 15 times what that took.
fn ten_times_faster(bench: &Bench, case: &str, arguments: &str) {
    let compact = bench.run(&format!("optimize {arguments} --json --time-limit 60"));
    let plan = compact.json();
    if plan["status"] != "optimal" {
        let measured = format!("gap {:.2}% after {:.0} s", 100.0 * number(&plan, "gap"), compact.seconds);
        return row(case, measured, "10 times", false);
    }
    let limit = 15.0 * compact.seconds;
    let integrated = bench.run(&format!("optimize {arguments} --json --method integrated --time-limit {limit}"));
    let ratio = integrated.seconds / compact.seconds;
    let over = if integrated.json()["status"] == "optimal" { "" } else { "over " };
    let measured =
        format!("{:.2} s against {over}{:.1} s: {over}{ratio:.1} times", compact.seconds, integrated.seconds);
    row(case, measured, "10 times", ratio >= 10.0);
}

/// Other networks of the papers' size. The search's settings were compared on seeds 1 to 3 and the higher load, among others.
pub fn generated(bench: &Bench) {
    for seed in [1, 2, 3, 21, 22, 23] {
        bench.run(&format!("generate --holons 5 --seed {seed} -o small.toml"));
        ten_times_faster(bench, &format!("5 generated holons, seed {seed}"), "small.toml");
    }
    for share in [0.95, 1.05] {
        let mut scaled = bench.read("five-holons.toml");
        for holon in scaled["holon"].as_array_mut().unwrap() {
            for mw in holon["load_mw"].as_array_mut().unwrap() {
                *mw = json!(share * mw.as_f64().unwrap());
            }
        }
        bench.write("scaled.json", scaled);
        ten_times_faster(bench, &format!("five-holons --radial, {share} times the load"), "scaled.json --radial");
    }
}

pub fn benders(bench: &Bench) {
    for case in ["single-microgrid", "five-holons"] {
        let run = bench.run(&format!("optimize {case}.toml --json --method benders"));
        let plan = run.json();
        let measured = format!("{:.1} s, {} iterations", run.seconds, plan["iterations"].as_array().unwrap().len());
        row(&format!("{case} --method benders"), measured, "optimal", plan["status"] == "optimal");
    }
}

pub fn variants(bench: &Bench) {
    let mut fine = bench.read("two-microgrids.toml");
    let stretch = |series: &mut Value| {
        *series = series.as_array().unwrap().iter().flat_map(|value| vec![value.clone(); 6]).collect()
    };
    stretch(&mut fine["market"]["price_per_mwh"]);
    for holon in fine["holon"].as_array_mut().unwrap() {
        stretch(&mut holon["load_mw"]);
        stretch(&mut holon["renewable_mw"]);
    }
    fine["horizon"] = json!({ "periods": 144, "step_minutes": 10, "commitment_minutes": 60 });
    bench.write("fine.json", fine);
    bench.proves_within("two-microgrids, 144 outages of 10 minutes", "optimize fine.json --outage-hours 0.1667", 10.0);
    bench.proves_within("two-microgrids, 144 outages of an hour", "optimize fine.json", 10.0);

    // The paper does not list its 100 loads. These draw what its four shiftable ones do.
    let mut many = bench.read("single-microgrid.toml");
    let loads = many["holon"][0]["flexible_load"].as_array_mut().unwrap();
    loads.drain(..4);
    loads.extend((0..99).map(|k| {
        let from = 8 + k * 7 % 9;
        let power = 0.02 + 0.002 * f64::from(k % 8);
        json!({ "id": format!("S{k}"), "min_mw": power / 4.0, "max_mw": power, "energy_mwh": 3.0 * power,
                "window_hours": [from, from + 4 + k % 5], "min_up_hours": 1 + k % 2 })
    }));
    bench.write("many.json", many);
    bench.proves_within("single-microgrid, 100 flexible loads", "optimize many.json", 10.0);
}

pub fn growth(bench: &Bench) {
    let entries = |size: &str| {
        bench.run(&format!("generate {size} -o grown.toml"));
        bench.run("optimize grown.toml --write-model grown.mps --gap 0.5 --outage-hours 1");
        std::fs::read_to_string(bench.path("grown.mps")).unwrap().lines().count() as f64
    };
    for (case, small, large) in
        [("holons", "--holons 10", "--holons 40"), ("periods", "--holons 2 --days 1", "--holons 2 --days 4")]
    {
        let ratio = entries(large) / entries(small);
        row(
            &format!("the master with 4 times the {case}"),
            format!("{ratio:.1} times the size"),
            "linear",
            ratio < 5.0,
        );
    }
}

/// A large network within a time limit, a gap, a memory and an objective.
fn limited(bench: &Bench, file: &str, seconds: f64, [gap, megabytes, objective]: [f64; 3], target: &str) {
    let run = bench.run(&format!("optimize {file}.toml --json --time-limit {seconds}"));
    let plan = run.json();
    let reached = number(&plan, "objective");
    let proven = 100.0 * number(&plan, "gap");
    let measured = format!("{reached:.0}, gap {proven:.2}%, {:.1} s, {:.0} MB", run.seconds, run.megabytes);
    let met = run.seconds <= 1.1 * seconds && proven <= gap && run.megabytes <= megabytes && reached <= objective;
    row(&format!("{file} --time-limit {seconds}"), measured, target, met);
}

pub fn districts(bench: &Bench) {
    limited(bench, "district-20", 20.0, [0.5, f64::INFINITY, 37_800.0], "37,800, gap 0.5%");
    bench.run("generate --holons 20 --seed 1 -o generated-20.toml");
    limited(bench, "generated-20", 20.0, [0.5, f64::INFINITY, f64::INFINITY], "gap 0.5%");
    limited(bench, "district-100", 120.0, [1.0, 2048.0, f64::INFINITY], "gap 1%, 2 GB");
}

pub fn five_hundred(bench: &Bench) {
    bench.run("generate --holons 500 -o generated-500.toml");
    limited(bench, "generated-500", 600.0, [3.0, 6144.0, f64::INFINITY], "gap 3%, 6 GB");
}
