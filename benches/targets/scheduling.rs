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

/// Five-holon networks on which no setting was chosen, meshed and radial in turn. The integrated method gets 30 times
/// the time that the default one took, so a speed-up beyond that counts as 30.
pub fn generated(bench: &Bench) {
    const SEEDS: std::ops::Range<u32> = 101..121;
    const SECONDS: f64 = 10.0;
    const MOST_SPEED_UP: f64 = 30.0;
    let mut speed_ups = Vec::new();
    let mut gaps = Vec::new();
    for seed in SEEDS {
        bench.run(&format!("generate --holons 5 --seed {seed} -o small.toml"));
        let line = format!("optimize small.toml --json {}", if seed % 2 == 0 { "--radial" } else { "" });
        let compact = bench.run(&format!("{line} --time-limit {SECONDS}"));
        if compact.json()["status"] != "optimal" {
            gaps.push(100.0 * number(&compact.json(), "gap"));
        } else {
            let limit = MOST_SPEED_UP * compact.seconds;
            let integrated = bench.try_run(&format!("{line} --method integrated --time-limit {limit}"));
            speed_ups.push(integrated.map_or(limit, |run| run.seconds.min(limit)) / compact.seconds);
        }
    }
    let widest = gaps.iter().copied().fold(0.0, f64::max);
    let proven = format!("{} proven; the others within {widest:.2}%", SEEDS.len() - gaps.len());
    row(&format!("{} generated networks, {SECONDS} s each", SEEDS.len()), proven, "all proven", gaps.is_empty());
    let mean = (speed_ups.iter().map(|ratio| ratio.ln()).sum::<f64>() / speed_ups.len() as f64).exp();
    row("those that were proven", format!("{mean:.1} times by geometric mean"), "25 times", mean >= 25.0);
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

/// A generated network within a time limit, a gap in per cent and a memory.
fn limited(bench: &Bench, size: &str, seconds: f64, gap: f64) {
    const MOST_MEGABYTES: f64 = 2048.0;
    bench.run(&format!("generate {size} -o large.toml"));
    let case = format!("{size}, {seconds} s");
    let target = format!("gap {gap}%, 2 GB");
    let Some(run) = bench.try_run(&format!("optimize large.toml --json --compact --time-limit {seconds}")) else {
        return row(&case, "no plan".into(), &target, false);
    };
    let proven = 100.0 * number(&run.json(), "gap");
    let measured = format!("gap {proven:.2}%, {:.1} s, {:.0} MB", run.seconds, run.megabytes);
    row(&case, measured, &target, proven <= gap && run.megabytes <= MOST_MEGABYTES);
}

pub fn districts(bench: &Bench) {
    for seed in 101..104 {
        limited(bench, &format!("--holons 20 --seed {seed}"), 5.0, 0.25);
    }
    for seed in 101..103 {
        limited(bench, &format!("--holons 100 --seed {seed}"), 15.0, 0.5);
    }
    limited(bench, "--holons 5 --days 7 --seed 101", 10.0, 1.0);
}

pub fn thousand(bench: &Bench) {
    limited(bench, "--holons 1000 --seed 101", 100.0, 1.0);
}
