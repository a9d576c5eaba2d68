//! Imports, power flows and plans on feeders, against hand calculation.

use holonic::plan::{AcLimit, Action};
use holonic::{Network, Options, Plan, Rule};
use serde_json::{Value, json};

use crate::common::{Folder, all_close, bundled, close, patched, verified};
use crate::mutation::survives;

/// 1 MW and 0.5 Mvar behind 5 + j10 Ω at 10 kV, in each format. The MATPOWER case holds kW and ohms.
const MATPOWER: &str = "function mpc = two
mpc.version = '2';
mpc.baseMVA = 30/3;
mpc.bus = [ % kW
  1 3 0 0 0 0 1 1 0 10 1 1.1 0.9
  2, 1, 1e3, 250 * 2, 0 -0 1 1 0 sqrt(100) 1 1.1 0.9;
];
mpc.gen = [1 0 0 9 -9 1 100 1 9 0];
mpc.branch = [1 2 5 10 0 0 0 0 ...
  0 0 1 -360 360];
mpc.bus_name = {'it''s'; 'b'};
[F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
Zbase = mpc.bus(1, BASE_KV)^2 / mpc.baseMVA;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R, BR_X]) / Zbase;
mpc.bus(:, PD:QD) = mpc.bus(:, PD:QD) ./ 1e3;
";
const OPENDSS: &str = "New Circuit.two basekv=10 bus1=1 r1=0 x1=1e-9 r0=0 x0=1e-9
New Line.L Bus1=1 Bus2=2 length=2 units=km rmatrix=[3|.5 3|.5 .5 3] xmatrix=[7|2 7|2 2 7] cmatrix=[0|0 0|0 0 0]
Redirect LOADS.dss
";
const LOADS: &str = "New Load.a bus1=2 kv=10 vminpu=0.5 kw=600 kvar=100
New Load.b bus1=2 kv=10 vminpu=0.5 kw=(200 2 *) pf=0.70710678
";

fn pandapower() -> String {
    let frame = |row: &[Value]| {
        let keys: Vec<&String> = row[0].as_object().unwrap().keys().collect();
        let data: Vec<Vec<&Value>> = row.iter().map(|own| own.as_object().unwrap().values().collect()).collect();
        json!({ "_class": "DataFrame", "_object": json!({ "columns": keys, "index": Vec::from_iter(1..=row.len()), "data": data }).to_string() })
    };
    let line =
        json!({ "from_bus": 1, "to_bus": 2, "length_km": 2, "r_ohm_per_km": 5, "x_ohm_per_km": 10, "parallel": 2 });
    json!({ "_class": "pandapowerNet", "_object": {
        "bus": frame(&[json!({ "vn_kv": 10 }), json!({ "vn_kv": 10 })]),
        "ext_grid": frame(&[json!({ "bus": 1, "vm_pu": 1 })]),
        "line": frame(&[line]),
        "load": frame(&[json!({ "bus": 2, "p_mw": 1.6, "q_mvar": 1, "scaling": 0.5 })]),
        "storage": frame(&[json!({ "bus": 2, "p_mw": 0.2 })]),
        "dcline": frame(&[json!({ "p_mw": 0 })]),
    }})
    .to_string()
}

fn two_buses() -> Folder {
    let folder = Folder::new();
    [("two.m", MATPOWER), ("two.dss", OPENDSS), ("Loads.DSS", LOADS), ("two.json", &pandapower())]
        .iter()
        .for_each(|(name, text)| folder.write(name, text));
    folder
}

#[test]
fn each_format_gives_the_closed_form_of_two_buses() {
    // V⁴ + (2(rP + xQ) − 1)V² + |Z|²|S|² = 0.
    let (b, c) = (2.0 * (0.05 + 0.1 * 0.5) - 1.0, 0.0125 * 1.25);
    let squared: f64 = (-b + f64::sqrt(b * b - 4.0 * c)) / 2.0;
    let folder = two_buses();
    for file in ["two.m", "two.dss", "two.json"] {
        folder.ok(&format!("import {file} -o n.toml --force"));
        for name in [file, "n.toml", "n.feeder.json"] {
            let flow = folder.json(&format!("powerflow {name} --json"));
            close(flow["buses"]["2"]["vm_pu"].as_f64().unwrap(), squared.sqrt(), 1e-7);
            close(flow["loss_kw"].as_f64().unwrap(), 1e3 * 0.05 * 1.25 / squared, 1e-4);
        }
    }
}

#[test]
fn nothing_is_dropped_misread_or_overwritten_in_silence() {
    let folder = two_buses();
    assert!(folder.ok("import two.json -o n.toml").contains("not read: dcline"));
    folder.fails("import two.m -o n.toml", 2, &["exists and differs", "--force"]);
    folder.write("bad.m", format!("{MATPOWER}mpc = scale_load(2, mpc);"));
    folder.fails("import bad.m -o bad.toml", 2, &["bad.m:16:", "scale_load"]);
    folder.write("bad.dss", patched(OPENDSS, "LOADS", "gone"));
    folder.fails("powerflow bad.dss", 2, &["bad.dss", "gone.dss"]);
    folder.write("heavy.m", patched(MATPOWER, "./ 1e3", "./ 1e2"));
    folder.fails("powerflow heavy.m", 3, &["does not converge"]);
    assert!(folder.run("powerflow heavy.m --json").stdout.contains("\"converged\": false"));
    assert_eq!(folder.json("powerflow two.m --open 2-1 --json")["dead_buses"], json!(["2"]));
    folder.fails("powerflow two.m --open 1-3", 2, &["no branch \"1-3\""]);
}

#[test]
fn holons_come_from_a_list() {
    let folder = two_buses();
    folder.write("holons.csv", "Holon;Bus\nTown;2\nStation;1\n");
    assert!(folder.ok("import two.m --holons holons.csv -o n.toml").contains("2 holons with 1 tie"));
    assert_eq!(Vec::from_iter(Network::load(folder.path("n.toml")).unwrap().holon_ids()), ["Station", "Town"]);
    folder.write("holons.csv", "bus,holon\n1,A\n3,B\n");
    folder.fails("import two.m --holons holons.csv -o m.toml", 2, &["holons.csv:3", "no bus \"3\""]);
    folder.write("holons.csv", "1,A\n");
    folder.fails("import two.m --holons holons.csv -o m.toml", 2, &["have no holon: 2"]);
}

/// A station feeds 1 MW in a town over `main`, which is faulted. Each spare is a tie from the station: its id, r and rating.
fn town(spares: &[(&str, f64, f64)], q_mvar: f64, keys: &str) -> (Folder, Network) {
    let (folder, mut ties) = (Folder::new(), String::new());
    let mut branches = vec![json!({ "id": "street", "from": "gate", "to": "end", "r_pu": 0.01, "x_pu": 0 })];
    for (position, (id, r_pu, rating_mva)) in [("main", 0.01, 9.0)].iter().chain(spares).enumerate() {
        branches.push(
            json!({ "id": id, "from": "station", "to": "gate", "r_pu": r_pu, "x_pu": 0, "rating_mva": rating_mva }),
        );
        ties += &format!(
            "{{ id = '{id}', from = 'S', to = 'T', limit_mw = 9, normally_closed = {}, switch_cost = {position} }},",
            position == 0
        );
    }
    let buses = [("station", "S"), ("gate", "T"), ("end", "T")]
        .map(|(id, holon)| json!({ "id": id, "kv": 10, "holon": holon }));
    let loads = [json!({ "bus": "end", "p_mw": 1, "q_mvar": q_mvar })];
    folder.write(
        "f.json",
        json!({ "format": 1, "buses": buses, "branches": branches, "sources": [{ "bus": "station" }], "loads": loads })
            .to_string(),
    );
    folder.write(
        "n.toml",
        format!(
            "horizon = {{ periods = 1 }}\nfeeder = {{ file = 'f.json' }}\nislanding = {{ radial = true, coupling = 'path' }}\ntie = [{ties}]\n\
             outage = [{{ id = 'fault', start_hour = 0, hours = 1, holons = [], faults = ['main'] }}]\n\
             [[holon]]\nid = 'S'\nkind = 'provisional'\ngrid_limit_mw = 9\nprice_per_mwh = 1\n\
             [[holon]]\nid = 'T'\nkind = 'provisional'\ngrid_limit_mw = 0\nload_mw = 1\n{keys}"
        ),
    );
    let network = Network::load(folder.path("n.toml")).unwrap();
    (folder, network)
}

fn planned(network: &Network) -> Plan {
    verified(network, &holonic::optimize(network, &Options::new()).unwrap())
}

#[test]
fn a_weak_tie_is_passed_over_or_else_load_is_shed() {
    let plan = planned(&town(&[("weak", 0.11, 9.0), ("strong", 0.02, 9.0)], 0.0, "").1);
    let steps: Vec<_> = plan.outages[0].switching.iter().map(|step| (step.action, step.id.as_str())).collect();
    assert_eq!((steps, plan.shed_mwh), (vec![(Action::Open, "main"), (Action::Close, "strong")], 0.0));

    // At 0.9 pu, 0.12 pu of resistance carries 0.9 × 0.1 / 0.12 MW.
    let plan = planned(&town(&[("weak", 0.11, 9.0)], 0.0, "").1);
    assert!((0.25..0.27).contains(&plan.shed_mwh) && plan.ac.unwrap().feasible, "{}", plan.shed_mwh);
    assert!(plan.status == holonic::Status::Feasible && plan.bound < 1.001);
}

#[test]
fn a_rating_limits_the_current_and_not_the_active_power() {
    // At a power factor of 0.8, 0.5 MVA are 0.4 MW, less 0.004 MW of losses.
    let plan = planned(&town(&[("thin", 0.01, 0.5)], 0.75, "").1);
    assert!((0.6..0.615).contains(&plan.shed_mwh) && plan.ac.unwrap().feasible, "{}", plan.shed_mwh);
}

#[test]
fn an_island_s_unit_must_cover_the_losses() {
    // The unit's 1 MW at 1 pu is a current of 1 pu, which loses 0.01 MW.
    let (folder, network) =
        town(&[], 0.0, "generator = [{ id = 'G', bus = 'gate', max_mw = 1, cost_per_mwh = 5, grid_forming = true }]");
    let plan = planned(&network);
    close(plan.shed_mwh, 0.01, 3e-4);
    folder.write("plan.json", plan.to_json());
    let flow = folder.json("powerflow n.toml --plan plan.json --outage fault --json");
    close(flow["buses"]["end"]["vm_pu"].as_f64().unwrap(), 0.99, 1e-5);
}

#[test]
fn a_fault_inside_a_block_isolates_it() {
    let (folder, _) = town(&[("spare", 0.01, 9.0)], 0.0, "");
    for fault in ["street", "end", "end-gate"] {
        folder.write("m.toml", patched(&folder.read("n.toml"), "['main']", &format!("['{fault}']")));
        let plan = planned(&Network::load(folder.path("m.toml")).unwrap());
        assert!(plan.outages[0].closed_ties.is_empty() && plan.outages[0].dark_holons == ["T"] && plan.shed_mwh == 1.0);
    }
    for (old, new, words) in [
        ("['main']", "['stret']", "did you mean \"street\""),
        ("id = 'spare'", "id = 'new'", "no branch \"new\""),
        ("grid_limit_mw = 0", "grid_limit_mw = 1\nprice_per_mwh = 1", "no source"),
    ] {
        folder.write("m.toml", patched(&folder.read("n.toml"), old, new));
        folder.fails("check m.toml", 2, &[words]);
    }
}

#[test]
fn what_cannot_be_mended_is_reported_and_cannot_be_hidden() {
    let (folder, _) = town(&[("spare", 0.01, 9.0)], 0.0, "");
    folder.write("m.toml", patched(&folder.read("n.toml"), "'f.json'", "'f.json', vmax_pu = 0.995"));
    assert!(folder.ok("optimize m.toml").contains("NOT passed"));
    let network = Network::load(folder.path("m.toml")).unwrap();
    let plan = planned(&network);
    assert!(plan.shed_mwh == 0.0 && plan.outages[0].ac.as_ref().unwrap().violations[0].limit == AcLimit::HighVoltage);

    type Tamper = fn(&mut Plan);
    let tamperings: [(Tamper, Rule); 5] = [
        (|plan| plan.ac.as_mut().unwrap().feasible = true, Rule::AcFlow),
        (|plan| plan.outages[0].ac.as_mut().unwrap().violations.clear(), Rule::AcFlow),
        (|plan| plan.outages[0].ac = None, Rule::AcFlow),
        (|plan| plan.outages[0].switching.reverse(), Rule::Switching),
        (|plan| plan.outages[0].switching.truncate(1), Rule::Switching),
    ];
    for (tamper, rule) in tamperings {
        let mut wrong = plan.clone();
        tamper(&mut wrong);
        assert!(holonic::verify(&network, &wrong).unwrap().iter().any(|violation| violation.rule == rule));
    }
}

#[test]
fn the_bundled_feeder_passes_the_ac_check_for_a_day_and_rolled() {
    let network = bundled("ieee123-microgrids");
    let plan = planned(&network);
    assert!(
        plan.ac.as_ref().unwrap().feasible
            && plan.outage("fault").unwrap().dark_holons.contains(&"block-52".to_owned())
    );

    let (folder, _) = town(&[("weak", 0.11, 9.0)], 0.0, "");
    folder.write("n.toml", patched(&folder.read("n.toml"), "start_hour = 0", "start_hour = 30"));
    assert!(folder.ok("optimize n.toml --days 2 --out out").contains("AC check: passed"));
    folder.ok("verify n.toml out/plan.json");
    assert!(
        folder.json("powerflow n.toml --plan out/plan.json --outage fault --json")["vmin_pu"].as_f64().unwrap() < 0.905
    );
}

#[test]
fn damaged_feeder_files_cause_no_panic() {
    let folder = two_buses();
    let is_accepted = |line: &str| {
        let ran = folder.run(line);
        assert!([0, 2].contains(&ran.code), "{}", ran.stderr);
        ran.code == 0
    };
    for name in ["two.m", "two.dss", "two.json"] {
        survives(&folder, name, 250, || is_accepted(&format!("import {name} -o n.toml --force")));
    }
    let (folder, _) = town(&[("weak", 0.11, 9.0)], 0.3, "");
    survives(&folder, "f.json", 1000, || {
        Network::load(folder.path("n.toml"))
            .is_ok_and(|network| holonic::optimize(&network, &Options::new().threads(1)).is_ok())
    });
}

#[test]
fn a_unit_is_committed_for_a_voltage_and_gaps_own_up_to_it() {
    let unit = "generator = [{ id = 'G', bus = 'end', min_mw = 0.3, max_mw = 1, cost_per_mwh = 11 }]";
    let (folder, network) = town(&[("weak", 0.11, 9.0)], 0.0, unit);
    let plan = planned(&network);
    assert!(plan.shed_mwh == 0.0 && plan.ac.unwrap().feasible);
    all_close(&[plan.objective, plan.bound], &[0.7 + 0.3 * 11.0, 1.0]);
    // So it is over several days. The first costs 24, and 36 with its look-ahead, and the unit's hour adds 3 to each.
    let rolled = folder.json("optimize n.toml --days 2 --json");
    assert_eq!(rolled["shed_mwh"], 0.0);
    all_close(&["cost", "gap"].map(|key| rolled["days"][0][key].as_f64().unwrap()), &[27.0, 3.0 / 39.0]);
    let swept =
        folder.json("sweep n.toml --set feeder.vmax_pu=0.99,1.1 --set holon.T.generator.quick_start=true --json");
    assert_eq!([0, 1].map(|case| swept["cases"][case]["ac_check"].clone()), ["failed", "passed"]);
    folder.write("bare.toml", patched(&folder.read("n.toml"), unit, ""));
    folder.fails("optimize bare.toml --independent", 3, &["holon \"T\", period 1: 1.000 MW"]);
}

#[test]
fn later_edits_of_an_opendss_script_count() {
    let folder = two_buses();
    let reactive = |edit: &str| {
        folder.write("edited.dss", format!("{OPENDSS}{edit}"));
        folder.ok("import edited.dss -o n.toml --force");
        serde_json::from_str::<Value>(&folder.read("n.feeder.json")).unwrap()["loads"][0]["q_mvar"].as_f64().unwrap()
    };
    all_close(&["", "Edit Load.a kw=1200", "Load.a.kvar=50"].map(reactive), &[0.1, 0.2, 0.05]);
    folder.write("grown.dss", format!("{OPENDSS}Set year=10"));
    assert!(folder.ok("import grown.dss -o m.toml").contains("not applied: year"));
    folder.fails("optimize grown.dss", 2, &["holonic import"]);
}
