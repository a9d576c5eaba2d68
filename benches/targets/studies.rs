//! The studies that build on the deterministic model.

use serde_json::json;

use crate::harness::{Bench, number, row};

pub fn uncertainty(bench: &Bench) {
    for name in ["widened-loads", "robust-provisional", "stochastic-island", "flexible-feeder"] {
        bench.proves_within(name, &format!("optimize {name}.toml"), 10.0);
    }
    let mut network = bench.read("five-holons.toml");
    network["sampling"] = json!({ "keep": 10, "load": { "std": 0.03 }, "renewable": { "std": 0.08, "ar": [0.8] } });
    bench.write("sampled.json", network);
    bench.proves_within("five-holons, 10 scenarios of 24 outages, to 0.5%", "optimize sampled.json --gap 0.005", 60.0);
}

pub fn coordination(bench: &Bench) {
    for name in ["coupled-pair", "two-microgrids", "five-holons"] {
        let central = bench.run(&format!("optimize {name}.toml --json --gap 1e-6")).json();
        let run = bench.run(&format!("coordinate {name}.toml --json"));
        let plan = run.json();
        let cost = 100.0 * (number(&plan, "cost") / number(&central, "cost") - 1.0);
        let shed = number(&plan, "shed_mwh") - number(&central, "shed_mwh");
        let measured = format!(
            "cost {cost:+.2}%, shed {shed:+.3} MWh, gap {:.2}%, {:.1} s",
            100.0 * number(&plan, "gap"),
            run.seconds
        );
        row(
            &format!("coordinate {name}"),
            measured,
            "1%, 0.05 MWh, 60 s",
            cost.abs() <= 1.0 && shed.abs() <= 0.05 && run.seconds < 60.0,
        );
    }
    let central = bench.run("optimize district-20.toml --json --gap 0.005").json();
    let run = bench.run("coordinate district-20.toml --json");
    let excess = 100.0 * (number(&run.json(), "objective") / number(&central, "objective") - 1.0);
    row("coordinate district-20", format!("objective {excess:+.2}%, {:.0} s", run.seconds), "3%", excess <= 3.0);
}
