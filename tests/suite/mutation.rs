//! No damage to an input file causes a panic.

use holonic::{Network, Options, Plan, Timing};
use rand::RngExt;

use crate::common::{Folder, bundled_path, bundled_text, network, solve};
use crate::random::Dice;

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

/// A few cuts, copies and replaced words.
pub fn mutated(original: &[u8], dice: &mut Dice) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..dice.roll(1, 3) {
        let at = dice.0.random_range(0..=bytes.len());
        let word = bytes[at..].iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'.').count();
        let line = bytes[at..].iter().take_while(|&&byte| byte != b'\n').count();
        let (length, new) = match dice.roll(0, 9) {
            0 => (bytes.len() - at, Vec::new()),
            1 => (line, Vec::new()),
            2 => (0, bytes[at..at + line].to_vec()),
            3 => (word.min(1), vec![dice.0.random()]),
            _ => (word, dice.pick(&PIECES).into()),
        };
        bytes.splice(at..at + length, new);
    }
    bytes
}

/// Damages one file of a folder again and again. Both outcomes must occur, so that the damage is neither harmless nor total.
pub fn survives(folder: &Folder, name: &str, rounds: u64, is_accepted: impl Fn() -> bool) {
    let original = std::fs::read(folder.path(name)).unwrap();
    let accepted = (0..rounds).filter(|&seed| {
        folder.write(name, mutated(&original, &mut Dice::new(seed)));
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(&is_accepted))
            .unwrap_or_else(|_| panic!("{name}, seed {seed}"))
    });
    assert!((1..rounds).contains(&(accepted.count() as u64)), "{name}");
    folder.write(name, original);
}

#[test]
fn networks_and_their_data_files() {
    let folder =
        Folder::with(&["metered-campus", "flexible-feeder", "robust-provisional", "stochastic-island", "reserve-five"]);
    for name in ["metered-campus.prices.csv", "metered-campus.meters.csv"] {
        let whole = std::fs::read_to_string(bundled_path("any").with_file_name(name)).unwrap();
        folder.write(name, whole.lines().take(whole.lines().count() / 4 + 2).collect::<Vec<_>>().join("\n"));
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
    let (folder, mut workbook) = (Folder::new(), rust_xlsxwriter::Workbook::new());
    workbook.add_worksheet().write_column(0, 0, [1, 2]).unwrap();
    let files = [
        workbook.save_to_buffer().unwrap(),
        b"Title\nMonth,Day,Hour,W\n1,1,0,5\n1,1,1,6\n1,1,2,7\nTotals,,,18".to_vec(),
        b"Date,Time,kWh\n01/01/2024,12:00 AM,1\n01/01/2024,1:00 AM,-\n01/01/2024,2:00 AM,3\n".to_vec(),
        b"00:00;1,5\n01:00;2\n".to_vec(),
    ];
    folder.write(
        "n.toml",
        crate::series::buyer(
            "periods = 2, start = '2024-01-01', timezone = 'CET'",
            "file = 'data', fill = 'interpolate'",
        ),
    );
    for file in files {
        folder.write("data", file);
        survives(&folder, "data", 1000, || Network::load(folder.path("n.toml")).is_ok());
    }
}

#[test]
fn networks_that_still_read_also_solve_or_fail_cleanly() {
    let folder = Folder::new();
    folder.write("n.json", crate::outages::equipped(3).to_string());
    survives(&folder, "n.json", 1500, || {
        let small = Network::load(folder.path("n.json")).ok().filter(|network| network.periods() < 10);
        small.is_some_and(|network| holonic::optimize(&network, &Options::new().threads(1)).is_ok())
    });
}

#[test]
fn plans() {
    let (folder, network) = (Folder::new(), network(&crate::outages::equipped(3).to_string()));
    folder.write("plan.json", solve(&network, &Options::new()).to_json());
    survives(&folder, "plan.json", 1500, || {
        Plan::load(folder.path("plan.json")).is_ok_and(|plan| {
            holonic::verify(&network, &plan).is_ok() & holonic::outage_dot(&network, &plan, "fault").is_ok()
        })
    });
}
