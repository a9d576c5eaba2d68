//! Coordination by prices, in one process and in several.

use std::collections::BTreeSet;

use holonic::plan::Scheme;
use holonic::{Coordination, Network, Options, Plan};
use proptest::prelude::*;
use serde_json::Value;

use crate::common::{Folder, Ran, bundled, bundled_text, close, exact, network, patched, problems, verified};
use crate::hand_worked::LINE;
use crate::properties::optimum;
use crate::random::{self, Cases, each_mut};

fn coordinated(network: &Network, coordination: Coordination) -> Plan {
    verified(network, &holonic::coordinate(network, &coordination, &Options::new()).unwrap())
}

#[test]
fn the_papers_networks_come_near_the_central_optimum() {
    struct Optimum {
        name: &'static str,
        objective: f64,
        cost: f64,
        shed_mwh: f64,
    }
    for Optimum { name, objective, cost, shed_mwh } in [
        Optimum { name: "coupled-pair", objective: 12119.014, cost: 11319.014, shed_mwh: 0.08 },
        Optimum { name: "two-microgrids", objective: 100532.503, cost: 30032.503, shed_mwh: 7.05 },
        Optimum { name: "five-holons", objective: 69813.416, cost: 23213.416, shed_mwh: 4.66 },
    ] {
        let plan = coordinated(&bundled(name), Coordination::default());
        close(plan.cost, cost, 0.01 * cost);
        close(plan.shed_mwh, shed_mwh, 0.05);
        assert!(plan.bound <= objective + 0.01 && plan.bound > 0.9 * objective, "{name}: {}", plan.bound);
    }
}

#[test]
fn bids_cut_the_provisional_holons_shed() {
    // Albaker, section 4.3, reports a fall of 93.75% from 46.04 MWh.
    let plan = coordinated(&bundled("coupled-pair"), Coordination::new(Scheme::Bids));
    assert!(plan.shed_mwh <= 0.0625 * 46.04);
    assert_eq!(plan.iterations.last().unwrap().mismatch_mwh, 0.0);
    let coordination = plan.coordination.unwrap();
    assert!(coordination.offers["CMG-PMG"].price_per_mwh.iter().all(|price| [27.7, 39.1, 61.3, 65.6].contains(price)));
    assert!(coordination.gains.values().all(|holon| holon.gain > 0.0));
}

#[test]
fn stopped_at_once_it_gives_the_independent_plan() {
    let plan = coordinated(&bundled("coupled-pair"), Coordination::default().rounds(0));
    close(plan.objective, 471460.898, 1.0);
    assert!(plan.bound <= 12119.014);
}

#[test]
fn a_microgrid_whose_only_unit_fails_is_fed_by_its_neighbour() {
    let holon = |id| {
        format!(
            "{{ id = '{id}', kind = 'microgrid', grid_limit_mw = 2, load_mw = 1, generator = [{{ id = 'G', max_mw = 2, cost_per_mwh = 9 }}] }}"
        )
    };
    let text = format!(
        "horizon.periods = 1\nmarket.price_per_mwh = 10\nholon = [{}, {}]\ntie = [{{ from = 'A', to = 'B', limit_mw = 1 }}]\n\
         outage = [{{ id = 'o', start_hour = 0, hours = 1, failed_units = ['A/G'] }}]",
        holon("A"),
        holon("B")
    );
    close(coordinated(&crate::common::network(&text), Coordination::default()).shed_mwh, 0.0, 1e-4);
}

/// Random networks with no normally closed tie, which could not be coordinated. Each microgrid has a storage, so that
/// it forms a grid at all times, as agents take it to.
fn networks() -> impl Strategy<Value = Value> {
    random::networks().prop_map(|mut file| {
        for tie in each_mut(&mut file, "tie") {
            tie["normally_closed"] = false.into();
        }
        for holon in each_mut(&mut file, "holon") {
            if holon["kind"] == "microgrid" && holon["storage"][0].is_null() {
                holon["storage"] = serde_json::json!([{ "id": "S", "capacity_mwh": 0.01, "max_mw": 0.01 }]);
            }
        }
        file
    })
}

/// Checks a coordination against the central optimum, and returns whether it gains over standing alone.
fn gains_within_bounds(file: &Value, coordination: &Coordination) -> bool {
    const TOLERANCE: f64 = 2e-3;
    let central = optimum(file, exact());
    let network = random::read(file);
    let plan = match holonic::coordinate(&network, coordination, &Options::new()) {
        // A holon that cannot stand alone has no schedule to start from.
        Err(holonic::Error::Infeasible(_)) => {
            assert!(optimum(file, exact().independent(true)).is_infinite() || central.is_infinite());
            return false;
        }
        plan => verified(&network, &plan.unwrap()),
    };
    let alone: f64 = plan.coordination.as_ref().unwrap().gains.values().map(|holon| holon.alone).sum();
    assert!(plan.bound <= central + TOLERANCE, "the bound {} is above the optimum {central}", plan.bound);
    assert!(central <= plan.objective + TOLERANCE, "{} is below the optimum {central}", plan.objective);
    assert!(plan.objective <= alone + TOLERANCE, "{} is worse than {alone} alone", plan.objective);
    plan.objective < alone - 1.0
}

#[test]
fn random_networks_verify_and_no_bound_exceeds_the_central_optimum() {
    let coordinations = [
        Coordination::new(Scheme::Proximal).rounds(200),
        Coordination::new(Scheme::Subgradient).rounds(4),
        Coordination::new(Scheme::Bids).rounds(4),
    ];
    let mut gained = 0;
    for (seed, coordination) in (0..).zip(&coordinations) {
        let cases = Cases { count: 12, seed };
        gained += cases.check_and_count(networks(), |file| gains_within_bounds(&file, coordination));
    }
    assert!(gained >= 10, "only {gained} networks gain by trade");
}

#[test]
fn what_would_couple_holons_otherwise_is_refused() {
    let closed = network(&patched(LINE, "limit_mw = 5 }", "limit_mw = 5, normally_closed = true }"));
    let problems = problems(holonic::coordinate(&closed, &Coordination::default(), &Options::new()));
    assert!(problems[0].cause.contains("normally closed"));
}

fn split_pair() -> Folder {
    let folder = Folder::new();
    folder.write(
        "pair.toml",
        bundled_text("coupled-pair") + "[[outage]]\nid = 'trip'\nstart_hour = 3\nhours = 2\nfailed_units = ['CMG/G4']",
    );
    folder.ok("split pair.toml --out parts");
    folder
}

fn agent(holon: &str) -> String {
    format!("'{}' agent parts/{holon}.toml", env!("CARGO_BIN_EXE_holonic"))
}

/// Coordinates the split pair, with a shell command for each holon's agent.
fn with_agents(folder: &Folder, flags: &str, cmg: &str, pmg: &str) -> Ran {
    let mut command = folder.command(&format!("coordinate parts/public.toml {flags}"));
    command.args(["--agent", &format!("CMG={cmg}"), "--agent", &format!("PMG={pmg}")]).output().unwrap().into()
}

fn collect_keys(value: &Value, found: &mut BTreeSet<String>) {
    match value {
        Value::Array(items) => {
            for item in items {
                collect_keys(item, found);
            }
        }
        Value::Object(entries) => {
            for (key, item) in entries {
                found.insert(key.clone());
                collect_keys(item, found);
            }
        }
        _ => {}
    }
}

fn assert_keys_are_documented(transcript: &str) {
    let mut keys = BTreeSet::new();
    for line in transcript.lines() {
        collect_keys(&serde_json::from_str(line).unwrap(), &mut keys);
    }
    // The tie's id is the only key that comes from the network.
    assert!(keys.remove("CMG-PMG") && keys.contains("import_mw"));
    let manual = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/coordination.md")).unwrap();
    for key in keys {
        assert!(manual.contains(&format!("`{key}`")), "{key} is not documented");
    }
}

#[test]
fn a_split_file_holds_no_other_holons_data() {
    let folder = split_pair();
    for (file, secrets) in [
        ("public", &["27.7", "8.73", "1.86", "G4", "15.03"][..]),
        ("PMG", &["27.7", "8.73", "G4"]),
        ("CMG", &["1.86", "L5"]),
    ] {
        let text = folder.read(&format!("parts/{file}.toml"));
        assert!(!secrets.iter().any(|secret| text.contains(secret)), "{file}");
    }
    folder.fails("optimize parts/public.toml", 2, &["split"]);
}

#[cfg(unix)]
#[test]
fn separate_agents_give_the_same_plan_and_send_only_documented_fields() {
    let folder = split_pair();
    for method in ["proximal", "bids"] {
        let flags = format!("--method {method} --transcript log.jsonl --out agreed");
        let ran = with_agents(&folder, &flags, &agent("CMG"), &agent("PMG"));
        assert!(ran.code == 0 && ran.stdout.contains("gain"), "{}", ran.stderr);
        assert_keys_are_documented(&folder.read("log.jsonl"));

        folder.ok("merge parts/public.toml agreed/agreement.json parts/CMG.schedule.json parts/PMG.schedule.json -o plan.json");
        folder.ok("verify pair.toml plan.json");
        assert_eq!(folder.read("plan.json"), folder.ok(&format!("coordinate pair.toml --method {method} --json")));
    }
    folder.fails("merge parts/public.toml agreed/agreement.json parts/CMG.schedule.json", 2, &["\"PMG\" is missing"]);
}

/// A killed process ends only when it is next scheduled. One that was spared outlives this wait.
#[cfg(target_os = "linux")]
fn assert_ends(process_id: &str) {
    let path = format!("/proc/{process_id}/stat");
    let living_state = || std::fs::read_to_string(&path).ok().filter(|state| !state.contains(") Z"));
    for _ in 0..500 {
        if living_state().is_none() {
            break;
        }
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    assert_eq!(living_state(), None);
}

#[cfg(target_os = "linux")]
#[test]
fn an_agent_that_dies_hangs_or_talks_nonsense_is_named_and_leaves_no_process() {
    let folder = split_pair();
    let cases = [
        ("exit 7", "ended without answering"),
        ("wait", "did not answer within 2 s"),
        ("echo hello; wait", "not of the protocol"),
        ("while read line; do echo '{\"answer\":\"done\"}'; done", "not of the protocol"),
        (&agent("CMG"), "its file is that of \"CMG\""),
    ];
    for (script, words) in cases {
        let sound = format!("echo $$ > first; exec {}", agent("CMG"));
        let faulty = format!("sleep 60 >/dev/null & echo $! > second; {script}");
        let ran = with_agents(&folder, "--agent-timeout 2", &sound, &faulty);
        assert!(ran.code == 1 && ran.stderr.contains("holon \"PMG\"") && ran.stderr.contains(words), "{}", ran.stderr);
        assert_ends(folder.read("first").trim());
        assert_ends(folder.read("second").trim());
    }
}
