//! The command, as a user runs it.

use holonic::{Network, Plan, Status};

use crate::common::{Folder, Ran, bundled, close, patched, verified};
use crate::hand_worked::{LINE, lone};

fn with_line() -> Folder {
    let folder = Folder::new();
    folder.write("line.toml", LINE);
    folder
}

#[test]
fn an_installed_binary_is_enough_to_start() {
    let folder = Folder::new();
    assert!(folder.ok("example").contains("five-holons"));
    folder.fails("example five-holon", 2, &["did you mean \"five-holons\"?"]);
    folder.write("five.toml", folder.ok("example five-holons"));
    assert!(folder.ok("check five.toml").contains("5 holons, 7 ties, 24 outages"));
    let summary = folder.ok("optimize five.toml --out out");
    for words in ["optimal", "PMG5", "Ties by outage", "MG2-PMG5", "Outages that shed", "4.660"] {
        assert!(summary.contains(words), "{words:?} is not in: {summary}");
    }
    assert!(folder.ok("verify five.toml out/plan.json").contains("is valid"));
    assert_eq!(folder.csv("out/ties.csv").len(), 24 * 7);
    assert_eq!(folder.csv("out/shed.csv").len(), 24 * 5);
    for row in folder.csv("out/outages.csv") {
        assert!(folder.read(&format!("out/topology-{}.svg", row["topology"])).contains("<svg"));
    }
    let dot = folder.ok("render five.toml --plan out/plan.json --outage s20");
    assert_eq!(dot.matches("super-holon").count(), 2);
    assert_eq!(dot.matches("style=\"dashed\"").count(), 4);
    folder.ok("render five.toml -o five.png");
    assert!(std::fs::read(folder.path("five.png")).unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn json_is_all_that_is_printed_and_is_the_same_each_time() {
    let folder = with_line();
    let printed = folder.ok("optimize line.toml --json --method benders --out out");
    assert_eq!(printed, folder.read("out/plan.json"));
    assert_eq!(printed, folder.ok("optimize line.toml --json --method benders"));
    assert_eq!(Plan::parse(&printed).unwrap().status, Status::Optimal);
}

#[test]
fn verbose_logs_timed_lines_and_leaves_the_result_alone() {
    let folder = with_line();
    let quiet = Ran::from(folder.command("optimize line.toml --json").env("RUST_LOG", "trace").output().unwrap());
    assert_eq!(quiet.stderr, "", "off a terminal there is no progress line, and only -v starts the log");

    let info = folder.run("optimize line.toml --json -v");
    assert_eq!(info.stdout, quiet.stdout);
    assert!(info.stderr.contains(" s  info   read line.toml: "), "{}", info.stderr);
    assert!(!info.stderr.contains(" s  debug  "), "{}", info.stderr);

    let debug = folder.run("-vv optimize line.toml --json");
    assert_eq!(debug.stdout, quiet.stdout);
    assert!(debug.stderr.contains(" s  info   "), "{}", debug.stderr);
    assert!(debug.stderr.contains(" s  debug  "), "{}", debug.stderr);
    for line in debug.stderr.lines() {
        let (seconds, _) = line.split_once(" s  ").unwrap();
        assert!(seconds.trim().parse::<f64>().is_ok(), "{line}");
    }
}

#[test]
fn exit_codes_tell_failures_apart() {
    let folder = with_line();
    folder.fails("optimize missing.toml", 2, &["missing.toml", "no such file"]);
    folder.fails("optimize line.toml --gap 2", 2, &["the gap"]);
    folder.fails("optimize line.toml --time-limit 0", 4, &["stopped before any plan"]);
    folder.fails("optimize line.toml --out line.toml/out", 1, &["cannot write"]);
    folder.fails("verify line.toml line.toml", 2, &["line.toml:", "plan.json"]);
    folder.write("short.toml", lone(&[10.0], "load_mw = 12"));
    folder.fails("optimize short.toml", 3, &["holon \"M\", period 1: 2.000 MW"]);
    folder.write("ties.json", "{\n\"storm\": [\"M-X\"]}");
    folder.fails("optimize line.toml --topology ties.json", 2, &["ties.json:2", "no such tie"]);

    let plan = folder.ok("optimize line.toml --json");
    folder.write("plan.json", patched(&plan, "\"cost\": 17.5", "\"cost\": 1.5"));
    let ran = folder.run("verify line.toml plan.json");
    assert_eq!(ran.code, 1);
    assert!(ran.stdout.contains("cost is 1.5"), "{}", ran.stdout);
    folder.fails("render short.toml --plan plan.json", 2, &["not for this network"]);
    folder.fails("render line.toml --plan plan.json --outage strom", 2, &["did you mean \"storm\"?"]);
    folder.write("plan.json", patched(&plan, "\"format\": 1", "\"format\": 9"));
    folder.fails("verify line.toml plan.json", 2, &["format 9", "upgrade"]);
}

#[test]
fn a_new_run_replaces_the_old_one_and_a_failed_run_leaves_it() {
    let folder = Folder::with(&["two-microgrids"]);
    folder.ok("optimize two-microgrids.toml --out out");
    folder.write("out/notes.csv", "mine");
    let before = folder.read("out/plan.json");
    folder.write("short.toml", lone(&[10.0], "load_mw = 12"));
    folder.fails("optimize short.toml --out out", 3, &[]);
    assert_eq!(folder.read("out/plan.json"), before);
    assert!(folder.path("out/topology-2.svg").exists());
    folder.ok("optimize two-microgrids.toml --independent --out out");
    assert!(folder.path("out/topology-1.svg").exists());
    assert!(!folder.path("out/topology-2.svg").exists());
    assert_eq!(folder.read("out/notes.csv"), "mine");
}

/// A 1 MW unit and 0.5 MW of load, or 0.8 MW in the likelier scenario, with an outage of one 6-hour period each day.
fn with_scenarios(feeder: &str) -> Folder {
    let folder = Folder::new();
    folder.write(
        "two.dss",
        "New Circuit.two basekv=10 bus1=a\nNew Line.L bus1=a bus2=b r1=0.1 x1=0.1\nNew Load.D bus1=b kw=500",
    );
    folder.ok("import two.dss -o imported.toml");
    let imported = Network::load(folder.path("imported.toml")).unwrap();
    let holon = imported.holon_ids().next().unwrap();
    let bus = if feeder.is_empty() { "" } else { "bus = 'b'" };
    let network = format!(
        "{feeder}
        [horizon]
        periods = 4
        step_minutes = 360
        [market]
        price_per_mwh = 10
        [islanding]
        hours = 6
        [[holon]]
        id = '{holon}'
        kind = 'microgrid'
        grid_limit_mw = 5
        load_mw = 0.5
        [[holon.generator]]
        id = 'G'
        max_mw = 1
        cost_per_mwh = 50
        {bus}
        [[scenario]]
        id = 'low'
        probability = 0.25
        [[scenario]]
        id = 'high'
        probability = 0.75
        holon = [{{ id = '{holon}', load_mw = 0.8 }}]"
    );
    folder.write("n.toml", network);
    folder
}

/// Optimizes into `out`, and gives the plan to each command that reads one.
#[track_caller]
fn optimize_and_read_back(folder: &Folder, days: usize) {
    let flags = if days > 1 { format!("--days {days}") } else { String::new() };
    let printed = folder.ok(&format!("optimize n.toml {flags} --json"));
    assert!(folder.ok(&format!("optimize n.toml {flags} --out out")).contains("scenario"));
    assert_eq!(printed, folder.read("out/plan.json"));
    assert_eq!(folder.csv("out/scenarios.csv").len(), 2);

    // The grid serves the mean load at 10 a MWh, and the unit sheds nothing in an outage.
    let plan = Plan::parse(&printed).unwrap();
    close(plan.cost, (0.25 * 0.5 + 0.75 * 0.8) * 10.0 * 24.0 * days as f64, 1e-6);
    assert_eq!(plan.shed_mwh, 0.0);
    assert_eq!(plan.outages.len(), 4 * days);

    assert!(folder.ok("verify n.toml out/plan.json").contains("is valid"));
    folder.ok("report n.toml out/plan.json");
    assert_eq!(folder.read("report.html"), folder.read("out/report.html"));
    folder.ok("capacity n.toml --plan out/plan.json --out bids");
    folder.ok("render n.toml --plan out/plan.json");
}

#[test]
fn a_plan_of_scenarios_over_days_is_read_back() {
    optimize_and_read_back(&with_scenarios(""), 2);
}

#[test]
fn a_plan_of_scenarios_on_a_feeder_flows_with_the_likeliest_load() {
    let folder = with_scenarios("[feeder]\nfile = 'imported.feeder.json'");
    for days in [1, 2] {
        optimize_and_read_back(&folder, days);
        let last = 4 * days;
        for moment in [format!("--period {last}"), format!("--outage s{last}")] {
            let flow = folder.json(&format!("powerflow n.toml --plan out/plan.json {moment} --json"));
            close(flow["load_mw"].as_f64().unwrap(), 0.8, 1e-6);
        }
    }
}

#[test]
fn models_are_written_with_readable_names() {
    let folder = with_line();
    for file in ["model.lp", "model.mps"] {
        folder.ok(&format!("optimize line.toml --method integrated --write-model {file}"));
        let model = folder.read(file);
        assert!(model.contains("balance(storm,P,1)") && model.contains("closed(storm,M_P)"), "{model}");
    }
    folder.fails("optimize line.toml --write-model model.txt", 2, &[".lp or .mps"]);
}

#[test]
fn missing_graphviz_is_explained_and_loses_no_result() {
    let folder = with_line();
    let without = |line| Ran::from(folder.command(line).env("PATH", "").output().unwrap());
    let ran = without("render line.toml -o line.png");
    assert_eq!(ran.code, 1);
    assert!(ran.stderr.contains("apt install graphviz"));
    assert!(!folder.path("line.png").exists());
    assert_eq!(without("optimize line.toml --out out").code, 0);
    assert!(folder.read("out/topology-1.svg").contains("<svg"));
}

#[test]
fn awkward_ids_stay_text_in_dot_and_csv() {
    for id in ["bus-1 north", "say \"hi\", ok", "back\\slash\\N\\", "<b>x</b> &lt;", "=1+1", "Микросеть 北"] {
        let folder = Folder::new();
        folder.write("odd.toml", LINE.replace("'P'", &format!("'{id}'")));
        folder.ok("optimize odd.toml --out out --write-model odd.lp");
        folder.ok("verify odd.toml out/plan.json");
        // Graphviz itself reads the DOT back.
        let xml = id
            .replace('&', "&amp;")
            .replace('<', "&lt;")
            .replace('>', "&gt;")
            .replace('"', "&quot;")
            .replace('-', "&#45;");
        assert!(folder.read("out/topology-1.svg").contains(&format!(">{xml}</text>")), "{id}");
        let guarded = if id.starts_with('=') { format!("'{id}") } else { id.to_owned() };
        assert_eq!(folder.csv("out/shed.csv")[1]["holon"], guarded);
    }
}

#[test]
fn a_time_limit_keeps_the_best_plan() {
    let folder = Folder::with(&["district-20"]);
    let plan = Plan::parse(&folder.ok("optimize district-20.toml --json --gap 0 --time-limit 8")).unwrap();
    assert_eq!(verified(&bundled("district-20"), &plan).status, Status::Feasible);
    // A plan of 37,739 is known.
    assert!(plan.bound <= 37_739.0);
}

#[cfg(unix)]
#[test]
fn ctrl_c_keeps_the_best_plan() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    let folder = Folder::with(&["district-20"]);
    let mut command = folder.command("optimize district-20.toml --method benders --gap 0 --out out");
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.by_ref().any(|line| line.contains("best")));

    let signalled = Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert!(signalled.success());
    assert_eq!(lines.filter(|line| line.contains("finishing with the best")).count(), 1);
    assert!(child.wait().unwrap().success());
    let plan = Plan::load(folder.path("out/plan.json")).unwrap();
    assert_eq!(verified(&bundled("district-20"), &plan).status, Status::Feasible);
}
