//! Coordination by prices, in one process and in several.

use std::collections::BTreeSet;

use holonic::plan::Scheme;
use holonic::{Coordination, Network, Options, Plan};
use serde_json::Value;

use crate::common::{Folder, Ran, bundled, bundled_text, close, exact, network, patched, problems, verified};
use crate::hand_worked::LINE;
use crate::properties::optimum;
use crate::random::{self, each_mut};

fn coordinated(network: &Network, coordination: Coordination) -> Plan {
    verified(network, &holonic::coordinate(network, &coordination, &Options::new()).unwrap())
}

#[test]
fn the_papers_networks_come_near_the_central_optimum() {
    for (name, objective, cost, shed) in [
        ("coupled-pair", 12119.014, 11319.014, 0.08),
        ("two-microgrids", 100532.503, 30032.503, 7.05),
        ("five-holons", 69813.416, 23213.416, 4.66),
    ] {
        let plan = coordinated(&bundled(name), Coordination::default());
        close(plan.cost, cost, 0.01 * cost);
        close(plan.shed_mwh, shed, 0.05);
        assert!(plan.bound <= objective + 0.01 && plan.bound > 0.9 * objective, "{name}: {}", plan.bound);
    }
}

#[test]
fn bids_cut_the_provisional_holons_shed() {
    // Albaker, section 4.3, reports a fall of 93.75% from 46.04 MWh.
    let plan = coordinated(&bundled("coupled-pair"), Coordination::new(Scheme::Bids));
    assert!(plan.shed_mwh <= 0.0625 * 46.04 && plan.iterations.last().unwrap().mismatch_mwh == 0.0);
    let coordination = plan.coordination.unwrap();
    assert!(coordination.offers["CMG-PMG"].price_per_mwh.iter().all(|price| [27.7, 39.1, 61.3, 65.6].contains(price)));
    assert!(coordination.gains.values().all(|own| own.gain > 0.0));
}

#[test]
fn stopped_at_once_it_gives_the_independent_plan() {
    let plan = coordinated(&bundled("coupled-pair"), Coordination::default().rounds(0));
    close(plan.objective, 471460.898, 1.0);
    assert!(plan.bound <= 12119.014);
}

#[test]
fn random_networks_verify_and_no_bound_exceeds_the_central_optimum() {
    let mut gained = 0;
    for seed in 0..36 {
        let mut file = random::network(seed);
        each_mut(&mut file, "tie").for_each(|tie| tie["normally_closed"] = false.into());
        let scheme = [Scheme::Proximal, Scheme::Subgradient, Scheme::Bids][seed as usize % 3];
        let rounds = if scheme == Scheme::Proximal { 200 } else { 4 };
        let (central, network) = (optimum(&file, exact()), random::read(&file));
        match holonic::coordinate(&network, &Coordination::new(scheme).rounds(rounds), &Options::new()) {
            // A holon that cannot stand alone has no schedule to start from.
            Err(holonic::Error::Infeasible(_)) => {
                assert!(optimum(&file, exact().independent(true)).is_infinite() || central.is_infinite(), "seed {seed}")
            }
            plan => {
                let plan = verified(&network, &plan.unwrap());
                let alone: f64 = plan.coordination.as_ref().unwrap().gains.values().map(|own| own.alone).sum();
                assert!(
                    plan.bound <= central + 2e-3 && central <= plan.objective + 2e-3 && plan.objective <= alone + 2e-3,
                    "seed {seed}"
                );
                gained += usize::from(plan.objective < alone - 1.0);
            }
        }
    }
    assert!(gained >= 10);
}

#[test]
fn what_would_couple_holons_otherwise_is_refused() {
    let closed = network(&patched(LINE, "limit_mw = 5 }", "limit_mw = 5, normally_closed = true }"));
    assert!(
        problems(holonic::coordinate(&closed, &Coordination::default(), &Options::new()))[0]
            .cause
            .contains("normally closed")
    );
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

fn with_agents(folder: &Folder, flags: &str, [first, second]: [&str; 2]) -> Ran {
    let mut command = folder.command(&format!("coordinate parts/public.toml {flags}"));
    command.args(["--agent", &format!("CMG={first}"), "--agent", &format!("PMG={second}")]).output().unwrap().into()
}

fn keys(value: &Value, found: &mut BTreeSet<String>) {
    value.as_array().into_iter().flatten().for_each(|item| keys(item, found));
    for (key, item) in value.as_object().into_iter().flatten() {
        found.insert(key.clone());
        keys(item, found);
    }
}

#[cfg(unix)]
#[test]
fn separate_agents_give_the_same_plan_and_send_only_documented_fields() {
    let folder = split_pair();
    for (file, secrets) in [
        ("public", &["27.7", "8.73", "1.86", "G4", "15.03"][..]),
        ("PMG", &["27.7", "8.73", "G4"]),
        ("CMG", &["1.86", "L5"]),
    ] {
        assert!(!secrets.iter().any(|secret| folder.read(&format!("parts/{file}.toml")).contains(secret)), "{file}");
    }
    folder.fails("optimize parts/public.toml", 2, &["split"]);
    let manual = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/coordination.md")).unwrap();
    for method in ["proximal", "bids"] {
        let ran = with_agents(
            &folder,
            &format!("--method {method} --transcript log.jsonl --out agreed"),
            [&agent("CMG"), &agent("PMG")],
        );
        assert!(ran.code == 0 && ran.stdout.contains("gain"), "{}", ran.stderr);
        let mut found = BTreeSet::new();
        folder.read("log.jsonl").lines().for_each(|line| keys(&serde_json::from_str(line).unwrap(), &mut found));
        assert!(found.remove("CMG-PMG") && found.contains("import_mw"));
        found.iter().for_each(|key| assert!(manual.contains(&format!("`{key}`")), "{key} is not documented"));

        folder.ok("merge parts/public.toml agreed/agreement.json parts/CMG.schedule.json parts/PMG.schedule.json -o plan.json");
        folder.ok("verify pair.toml plan.json");
        assert_eq!(folder.read("plan.json"), folder.ok(&format!("coordinate pair.toml --method {method} --json")));
    }
    folder.fails("merge parts/public.toml agreed/agreement.json parts/CMG.schedule.json", 2, &["\"PMG\" is missing"]);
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
        let (first, second) = (
            format!("echo $$ > first; exec {}", agent("CMG")),
            format!("sleep 60 >/dev/null & echo $! > second; {script}"),
        );
        let ran = with_agents(&folder, "--agent-timeout 2", [&first, &second]);
        assert!(ran.code == 1 && ran.stderr.contains("holon \"PMG\"") && ran.stderr.contains(words), "{}", ran.stderr);
        for file in ["first", "second"] {
            let path = format!("/proc/{}/stat", folder.read(file).trim());
            let state = || std::fs::read_to_string(&path).ok().filter(|state| !state.contains(") Z"));
            // A killed process ends only when it is next scheduled. One that was spared outlives this wait.
            for _ in (0..500).take_while(|_| state().is_some()) {
                std::thread::sleep(std::time::Duration::from_millis(10));
            }
            assert_eq!(state(), None);
        }
    }
}
