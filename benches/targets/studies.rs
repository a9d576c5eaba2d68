//! The studies that build on the deterministic model.

use serde_json::json;

use crate::harness::Bench;

pub fn uncertainty(bench: &Bench) {
    for name in ["widened-loads", "robust-provisional", "stochastic-island", "flexible-feeder"] {
        bench.proves_within(name, &format!("optimize {name}.toml"), 10.0);
    }
    let mut network = bench.read("five-holons.toml");
    network["sampling"] = json!({ "keep": 10, "load": { "std": 0.03 }, "renewable": { "std": 0.08, "ar": [0.8] } });
    bench.write("sampled.json", network);
    bench.proves_within("five-holons, 10 scenarios of 24 outages, to 0.5%", "optimize sampled.json --gap 0.005", 60.0);
}
