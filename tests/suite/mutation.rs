//! No damage to an input file causes a panic.

use holonic::{Network, Options, Plan, Timing};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::Value;

use crate::common::{Folder, bundled_path, bundled_text, network, solve};
use crate::outages::equipped_networks;
use crate::random::{Cases, example};

/// Words that readers are likely to mishandle.
const PIECES: [&str; 24] = [
    "",
    "0",
    "-1",
    "1e308",
    "1e9",
    "nan",
    "99999999999999999999",
    "0.0001",
    "24:00",
    "29.02.",
    "\"",
    "'",
    "[",
    "]",
    "{",
    "}",
    ",",
    ";",
    "\n",
    "\0",
    "é北",
    "=",
    "[[]]",
    "null",
];

/// One change to a file, at some byte.
#[derive(Clone, Copy, Debug)]
enum Damage {
    ReplaceWord(&'static str),
    WriteByte(u8),
    RepeatRestOfLine,
    CutRestOfLine,
    CutRestOfFile,
}

impl Damage {
    fn apply(self, bytes: &mut Vec<u8>, at: usize) {
        let rest = &bytes[at..];
        let word_length = rest.iter().take_while(|&&byte| byte.is_ascii_alphanumeric() || byte == b'.').count();
        let line_length = rest.iter().take_while(|&&byte| byte != b'\n').count();
        match self {
            Self::ReplaceWord(word) => replace(bytes, at, word_length, word.as_bytes()),
            Self::WriteByte(byte) => replace(bytes, at, word_length.min(1), &[byte]),
            Self::RepeatRestOfLine => {
                let line = rest[..line_length].to_vec();
                replace(bytes, at, 0, &line);
            }
            Self::CutRestOfLine => replace(bytes, at, line_length, &[]),
            Self::CutRestOfFile => bytes.truncate(at),
        }
    }
}

fn replace(bytes: &mut Vec<u8>, at: usize, length: usize, new: &[u8]) {
    bytes.splice(at..at + length, new.iter().copied());
}

fn damage() -> impl Strategy<Value = Damage> {
    prop_oneof![
        6 => select(&PIECES).prop_map(Damage::ReplaceWord),
        1 => any::<u8>().prop_map(Damage::WriteByte),
        1 => Just(Damage::RepeatRestOfLine),
        1 => Just(Damage::CutRestOfLine),
        1 => Just(Damage::CutRestOfFile),
    ]
}

/// A damaged file, which a failure shows as text.
struct Damaged(Vec<u8>);

impl std::fmt::Debug for Damaged {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self(bytes) = self;
        write!(f, "b\"{}\"", bytes.escape_ascii())
    }
}

/// The file after one to three changes. It shrinks to fewer and milder ones.
fn damaged(original: &[u8]) -> impl Strategy<Value = Damaged> {
    vec((damage(), any::<Index>()), 1..=3).prop_map(|changes| {
        let mut bytes = original.to_vec();
        for (damage, place) in changes {
            let at = place.index(bytes.len() + 1);
            damage.apply(&mut bytes, at);
        }
        Damaged(bytes)
    })
}

/// Damages one file of a folder again and again.
///
/// It must be both accepted and refused at times, so that the damage is neither harmless nor total.
#[track_caller]
pub fn survives(folder: &Folder, name: &str, rounds: u32, is_accepted: impl Fn() -> bool) {
    let original = std::fs::read(folder.path(name)).unwrap();
    let accepted = Cases { count: rounds, seed: 0 }.check_and_count(damaged(&original), |Damaged(bytes)| {
        folder.write(name, bytes);
        is_accepted()
    });
    assert!((1..rounds).contains(&accepted), "{name} was accepted {accepted} times in {rounds}");
    folder.write(name, original);
}

#[test]
fn networks_and_their_data_files() {
    let folder =
        Folder::with(&["metered-campus", "flexible-feeder", "robust-provisional", "stochastic-island", "reserve-five"]);
    // A quarter of each data file covers the two days, and is quicker to read.
    for name in ["metered-campus.prices.csv", "metered-campus.meters.csv"] {
        let whole = std::fs::read_to_string(bundled_path("any").with_file_name(name)).unwrap();
        let lines: Vec<&str> = whole.lines().collect();
        folder.write(name, lines[..lines.len() / 4 + 2].join("\n"));
    }
    for name in ["metered-campus.toml", "metered-campus.prices.csv", "metered-campus.meters.csv"] {
        survives(&folder, name, 500, || {
            Network::load_for(folder.path("metered-campus.toml"), &Timing::new().days(2)).is_ok()
        });
    }
    folder.write("flexible-feeder.toml", bundled_text("flexible-feeder").replace("samples = 1000", "samples = 9"));
    for name in ["flexible-feeder.toml", "robust-provisional.toml", "stochastic-island.toml"] {
        survives(&folder, name, 500, || Network::load(folder.path(name)).is_ok());
    }
    survives(&folder, "reserve-five.toml", 500, || {
        holonic::reserve::Snapshot::load(folder.path("reserve-five.toml")).is_ok()
    });
}

#[test]
fn workbooks_and_files_with_odd_times() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook.add_worksheet().write_column(0, 0, [1, 2]).unwrap();
    let files = [
        workbook.save_to_buffer().unwrap(),
        b"Title\nMonth,Day,Hour,W\n1,1,0,5\n1,1,1,6\n1,1,2,7\nTotals,,,18".to_vec(),
        b"Date,Time,kWh\n01/01/2024,12:00 AM,1\n01/01/2024,1:00 AM,-\n01/01/2024,2:00 AM,3\n".to_vec(),
        b"00:00;1,5\n01:00;2\n".to_vec(),
    ];
    let horizon = "periods = 2, start = '2024-01-01', timezone = 'CET'";
    let folder = Folder::new();
    folder.write("n.toml", crate::series::buyer(horizon, "file = 'data', fill = 'interpolate'"));
    for file in files {
        folder.write("data", file);
        survives(&folder, "data", 1000, || Network::load(folder.path("n.toml")).is_ok());
    }
}

/// A small network with a tie and every kind of device.
fn varied_network() -> Value {
    let is_varied = |file: &Value| {
        let holons = file["holon"].as_array().unwrap();
        let has = |kind: &str| holons.iter().any(|holon| holon[kind] != serde_json::json!([]));
        holons.len() == 3 && has("generator") && has("storage") && has("flexible_load")
    };
    example(equipped_networks().prop_filter("a varied network", is_varied), 3)
}

#[test]
fn networks_that_still_read_also_solve_or_fail_cleanly() {
    let folder = Folder::new();
    folder.write("n.json", varied_network().to_string());
    survives(&folder, "n.json", 1500, || {
        let small = Network::load(folder.path("n.json")).ok().filter(|network| network.periods() < 10);
        small.is_some_and(|network| holonic::optimize(&network, &Options::new().threads(1)).is_ok())
    });
}

#[test]
fn plans() {
    let network = network(&varied_network().to_string());
    let folder = Folder::new();
    folder.write("plan.json", solve(&network, &Options::new()).to_json());
    survives(&folder, "plan.json", 1500, || {
        let Ok(plan) = Plan::load(folder.path("plan.json")) else { return false };
        let is_verified = holonic::verify(&network, &plan).is_ok();
        let is_drawn = holonic::outage_dot(&network, &plan, "fault").is_ok();
        is_verified && is_drawn
    });
}
