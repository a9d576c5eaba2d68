//! Measures the figures in docs/performance.md, as whole-process time and peak memory.
//!
//! `cargo bench` runs every group; `cargo bench -- WORD` those whose name has the word.

mod data;
mod feeders;
mod harness;
mod phases;
mod reserve;
mod restoration;
mod scheduling;
mod studies;
mod survival;

use harness::Bench;

type Group = fn(&Bench);

const GROUPS: &[(&str, Group)] = &[
    ("papers", scheduling::papers),
    ("generated", scheduling::generated),
    ("variants", scheduling::variants),
    ("benders", scheduling::benders),
    ("growth", scheduling::growth),
    ("compare", reserve::matching),
    ("uncertainty", studies::uncertainty),
    ("coordination", studies::coordination),
    ("reading", data::reading),
    ("year", data::year),
    ("feeders", feeders::with_ac_check),
    ("restoration", restoration::block_faults),
    ("phases", phases::re_solve),
    ("phases", restoration::unbalanced_block_faults),
    ("survival", survival::starts),
    ("districts", scheduling::districts),
    ("thousand", scheduling::thousand),
];

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let bench = Bench::new();
    println!("| Case | Measured | Target | Met |\n|---|---|---|---|");
    for (name, group) in GROUPS {
        if words.is_empty() || words.iter().any(|word| name.contains(word.as_str())) {
            group(&bench);
        }
    }
}
