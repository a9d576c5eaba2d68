//! Reserve matching.

use rand::{RngExt, SeedableRng};
use serde_json::json;

use crate::harness::{Bench, number, row};

pub fn matching(bench: &Bench) {
    for (holons, seconds) in [(100, 5.0), (1000, 60.0)] {
        bench.run(&format!("generate --holons {holons} -o ties.toml"));
        let network = bench.read("ties.toml");
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let balances = network["holon"].as_array().unwrap().iter().map(|holon| {
            let (key, most) = if holon["kind"] == "microgrid" { ("reserve_mw", 400) } else { ("deficit_mw", 150) };
            json!({ "id": holon["id"], "kind": holon["kind"], key: f64::from(random.random_range(20..most)) / 100.0 })
        });
        bench.write("snapshot.json", json!({ "holon": balances.collect::<Vec<_>>(), "tie": network["tie"] }));
        let run = bench.run("compare snapshot.json --top 1 --json");
        let best = &run.json()["configurations"][0];
        let tied_up = number(best, "tied_up_mw");
        let ties = best["closed_ties"].as_array().unwrap().len();
        let gap = format!(
            "gap {:.2} of {tied_up:.2} MW tied up, {} of {ties} ties",
            number(best, "tied_up_gap_mw"),
            best["closed_ties_gap"]
        );
        let measured = format!("{:.1} s, {}", run.seconds, if best["proven"] == true { "proven" } else { &gap });
        row(&format!("compare, {holons} holons"), measured, &format!("under {seconds} s"), run.seconds < seconds);
    }
}
