//! Unbalanced feeders, worked by hand. tests/python/test_opendss.py sets the same code against OpenDSS itself.

use std::path::Path;

use holonic::plan::{Action, Cause, OutagePlan};
use holonic::{Network, Options, Plan};
use serde_json::Value;

use crate::common::{Folder, close, patched, verified};
use crate::mutation::survives;

/// An ideal source with 1 kV to ground, so that a node's kV is its pu, and a load's kW its amperes.
const SOURCE: &str = "New Circuit.test bus1=s basekv=(3 sqrt) r1=0 x1=1e-7 r0=0 x0=1e-7\n";
const IDEAL: &str = "r1=1e-6 x1=0 r0=1e-6 x0=0 c1=0 c0=0";
/// It draws 1 ampere at 1 pu for each kW.
const RESISTOR: &str = "phases=1 kv=1 pf=1 model=2";

fn flow(commands: &str) -> Value {
    let folder = Folder::new();
    folder.write("f.dss", format!("{SOURCE}{commands}"));
    folder.json("powerflow f.dss --json")
}

fn node_kv(flow: &Value, bus: &str, node: u8) -> f64 {
    flow["buses"][bus]["nodes"][node.to_string()]["kv"].as_f64().unwrap()
}

/// 10 Ω of load behind 1 Ω of line, on the first phase alone.
const COUPLED: &str = "New Line.l bus1=s bus2=a rmatrix=[1|.5 1|.5 .5 1] xmatrix=[0|0 0|0 0 0] cmatrix=[0|0 0|0 0 0]
~ normamps=100
New Load.one bus1=a.1 kw=100 phases=1 kv=1 pf=1 model=2\n";

#[test]
fn one_loaded_phase_sags_and_lifts_the_others() {
    let flow = flow(COUPLED);
    let induced: f64 = 0.5 / 11.0;
    let lifted = (1.0 + induced + induced * induced).sqrt();
    close(node_kv(&flow, "a", 1), 10.0 / 11.0, 1e-6);
    close(node_kv(&flow, "a", 2), lifted, 1e-6);
    let number = |value: &Value| value.as_f64().unwrap();
    close(number(&flow["buses"]["a"]["vm_pu"]), (10.0 / 11.0 + 2.0 * lifted) / 3.0, 1e-6);
    close(number(&flow["vmin_pu"]), 10.0 / 11.0, 1e-6);
    close(number(&flow["branches"]["l"]["loading"]), 10.0 / 11.0, 1e-6);
    close(number(&flow["loss_kw"]), 1e3 / 121.0, 1e-4);
}

#[test]
fn commands_count_in_their_order() {
    for (commands, kv) in [
        ("Open Line.l 1 1", 0.0),
        ("Open Line.l 1 2", 10.0 / 11.0),
        ("Disable Load.*", 1.0),
        ("Disable Load.*\nEdit Load.one enabled=yes kw=250", 0.8),
        ("New Load.two like=one bus1=a.1 kw=150", 0.8),
        ("Solve loadmult=2.5", 0.8),
        ("New Fuse.f monitoredobj=Line.l state=[open closed closed]", 0.0),
        ("New SwtControl.k switchedobj=Line.l state=open\nClose Line.l 1", 10.0 / 11.0),
        ("New SwtControl.k switchedobj=Line.l state=open\nClose Line.l 1\nSolve mode=snap", 0.0),
    ] {
        let found = node_kv(&flow(&format!("{COUPLED}{commands}")), "a", 1);
        assert!((found - kv).abs() < 1e-6, "{commands} gives {found}");
    }
}

#[test]
fn a_unit_in_a_star_can_feed_a_delta() {
    let flow = flow(&format!(
        "{COUPLED}New Transformer.t buses=[a g] conns=[wye delta] kvs=[(3 sqrt) 0.48] kvas=[100 100] xhl=5 %loadloss=0
        New Generator.g bus1=g kv=0.48 kw=60 pf=1 vminpu=0.5"
    ));
    close(flow["branches"]["t"]["p_mw"].as_f64().unwrap(), -0.06, 1e-6);
}

#[test]
fn a_regulator_steps_until_it_is_within_its_band() {
    let flow = flow(&format!(
        "New Transformer.t phases=1 buses=[s.1 a.1] kvs=[1 1] kvas=[9000 9000] xhl=0.001 %loadloss=0.001
        New RegControl.r transformer=t winding=2 vreg=105 band=1 ptratio=10
        New Load.a bus1=a.1 kw=10 {RESISTOR}"
    ));
    // Eight steps of 0.625% are the only position from 104.5 to 105.5 V.
    close(node_kv(&flow, "a", 1), 1.05, 1e-5);
}

/// Bus `m` is faulted. It parts `b` from the source, and the commands must give `b` its load and a tie.
fn study(commands: &str, edit: impl Fn(String) -> String) -> (Folder, Network) {
    let folder = Folder::new();
    let switches = format!("New Line.s1 bus1=s bus2=m switch=y {IDEAL}\nNew Line.s2 bus1=m bus2=b switch=y {IDEAL}\n");
    folder.write("f.dss", format!("{SOURCE}{switches}{commands}"));
    folder.ok("import f.dss -o n.toml");
    let mut file: Value = toml::from_str(&edit(folder.read("n.toml"))).unwrap();
    file["horizon"] = serde_json::json!({ "periods": 1 });
    file["islanding"]["hours"] = 0.into();
    file["outage"] = serde_json::json!([{ "id": "f", "start_hour": 0, "hours": 1, "holons": [], "faults": ["m"] }]);
    folder.write("n.json", file.to_string());
    let network = Network::load(folder.path("n.json")).unwrap();
    (folder, network)
}

fn planned(network: &Network) -> Plan {
    verified(network, &holonic::optimize(network, &Options::new()).unwrap())
}

fn restored(commands: &str) -> OutagePlan {
    let outage = planned(&study(commands, |text| text).1).outages.remove(0);
    assert!(outage.ac.as_ref().unwrap().feasible);
    outage
}

#[test]
fn a_tie_serves_only_the_loads_on_its_phases() {
    let tie = format!("New Line.tie phases=1 bus1=s.2 bus2=b.2 switch=y {IDEAL} enabled=no\n");
    assert_eq!(restored(&format!("{tie}New Load.b bus1=b.2 kw=30 {RESISTOR}")).shed_mwh, 0.0);
    for terminal in ["b.1", "b.2.3"] {
        let outage = restored(&format!("{tie}New Load.b bus1={terminal} kw=30 {RESISTOR}"));
        close(outage.shed_mwh, 0.03, 1e-9);
        assert_eq!((outage.limited_by[0].cause, &*outage.limited_by[0].at), (Cause::Phase, "b"));
    }
}

#[test]
fn a_rating_holds_on_the_worst_phase() {
    let tie = format!("New Line.tie bus1=s bus2=b switch=y {IDEAL} normamps=100 enabled=no\n");
    let loads = |nodes: [u8; 2]| {
        let [first, second] = nodes;
        format!("{tie}New Load.x bus1=b.{first} kw=60 {RESISTOR}\nNew Load.y bus1=b.{second} kw=60 {RESISTOR}")
    };
    assert_eq!(restored(&loads([1, 2])).shed_mwh, 0.0);
    let outage = restored(&loads([1, 1]));
    close(outage.shed_mwh, 0.12, 1e-9);
    assert_eq!((outage.limited_by[0].cause, &*outage.limited_by[0].at), (Cause::Line, "tie"));
}

#[test]
fn one_phases_overload_excuses_no_others() {
    // The way round has 120 A of its 100 on the first phase, and the tie would add 110 A on the second.
    let commands = |kw: u32| {
        format!(
            "New Line.round bus1=s bus2=d {IDEAL} normamps=100\nNew Load.d bus1=d.1 kw=120 {RESISTOR}
            New Line.tie bus1=d bus2=b switch=y {IDEAL} enabled=no\nNew Load.b bus1=b.2 kw={kw} {RESISTOR}"
        )
    };
    assert_eq!(restored(&commands(90)).shed_mwh, 0.0);
    close(restored(&commands(110)).shed_mwh, 0.11, 1e-9);
}

#[test]
fn a_phase_that_only_a_transformer_feeds_back_serves_no_load() {
    let outage = restored(&format!(
        "New Line.tie phases=2 bus1=s.1.2 bus2=b.1.2 switch=y {IDEAL} enabled=no\nNew Load.b bus1=b.3 kw=30 {RESISTOR}
        New Transformer.t buses=[b low] conns=[wye delta] kvs=[(3 sqrt) 0.48] kvas=[9000 9000] xhl=1"
    ));
    assert_eq!((outage.limited_by[0].cause, &*outage.limited_by[0].at), (Cause::Phase, "b"));
}

#[test]
fn a_step_names_the_switch_of_each_phase() {
    let switch =
        |phase| format!("New Line.t{phase} phases=1 bus1=s.{phase} bus2=b.{phase} switch=y {IDEAL} enabled=no\n");
    let commands = (1..=3).map(switch).collect::<String>() + &format!("New Load.b bus1=b.3 kw=30 {RESISTOR}");
    let summary = study(&commands, |text| text).0.ok("optimize n.json");
    assert!(summary.contains("close t1 (with t2 and t3)"), "{summary}");
}

#[test]
fn a_regulators_tap_number_sets_its_tap() {
    let flow = flow(&format!("New Transformer.r buses=[s c] {REGULATOR}~ tapnum=8\nSet controlmode=off"));
    close(node_kv(&flow, "c", 1), 1.0 + 8.0 * 0.2 / 32.0, 1e-5);
}

const REGULATOR: &str = "kvs=[(3 sqrt) (3 sqrt)] kvas=[9000 9000] xhl=0.001 %loadloss=0.001
New RegControl.r transformer=r winding=2 vreg=105 band=1 ptratio=10\n";

fn fed_from_behind() -> (Folder, Network) {
    let commands = format!(
        "New Load.b bus1=b.1 kw=30 {RESISTOR}
        New Transformer.r buses=[b c] {REGULATOR}
        New Line.tie bus1=s bus2=c switch=y {IDEAL} enabled=no"
    );
    study(&commands, |text| text)
}

#[test]
fn a_regulator_is_locked_before_it_is_fed_from_behind() {
    let (_folder, network) = fed_from_behind();
    let mut plan = planned(&network);
    let outage = &mut plan.outages[0];
    let last: Vec<_> = outage.switching.iter().rev().take(2).map(|step| (step.action, &*step.id, step.tap)).collect();
    assert_eq!(last, [(Action::Close, "tie", None), (Action::Lock, "r", Some(1.0))]);
    assert_eq!(outage.shed_mwh, 0.0);
    close(outage.ac.as_ref().unwrap().vmin_pu.unwrap(), 1.0, 1e-5);

    outage.switching.retain(|step| step.action != Action::Lock);
    assert_ne!(holonic::verify(&network, &plan).unwrap(), []);
}

/// Without the load at `b`, which nothing can restore, the voltage is higher by 1%.
fn passes_with_less_load(commands: &str) -> bool {
    let commands = format!("Edit Vsource.source r1=0.1 r0=0.1\nNew Load.b bus1=b.1 kw=100 {RESISTOR}\n{commands}");
    let outage = planned(&study(&commands, |text| text).1).outages.remove(0);
    close(outage.shed_mwh, 0.1, 1e-9);
    let check = outage.ac.unwrap();
    assert_eq!(check.violations.len(), 1);
    check.feasible
}

#[test]
fn an_existing_high_voltage_may_move_only_within_a_regulator_s_band() {
    let passes = |band_volts: f64| {
        passes_with_less_load(&format!(
            "New Transformer.r phases=1 buses=[s.1 c.1] kvs=[1 1] kvas=[9000 9000] xhl=0.001 taps=[1 1.08] wdg=2 mintap=1.08
            New RegControl.r transformer=r winding=2 vreg=100 band={band_volts} ptratio=10"
        ))
    };
    assert_eq!([passes(1.5), passes(0.5)], [true, false]);
}

#[test]
fn an_overload_that_only_follows_the_voltage_has_not_grown() {
    assert!(passes_with_less_load(&format!(
        "New Line.service bus1=s bus2=d {IDEAL} normamps=5\nNew Load.d bus1=d.1 kw=10 {RESISTOR}"
    )));
}

#[test]
fn a_unit_forms_an_island_on_its_own_phases() {
    let shed_mwh = |load_node: u8| {
        let commands = format!(
            "New Load.b bus1=b.{load_node} kw=30 {RESISTOR}\nNew Generator.g phases=1 bus1=b.3 kv=1 kw=50 pf=1"
        );
        let ready = |text: String| patched(&text, "id = \"g\"\n", "id = \"g\"\nquick_start = true\n");
        planned(&study(&commands, ready).1).shed_mwh
    };
    close(shed_mwh(3), 0.0, 1e-9);
    close(shed_mwh(1), 0.03, 1e-9);
}

#[test]
fn an_import_has_range_b_and_says_so() {
    let (folder, _) = fed_from_behind();
    let text = folder.read("n.toml");
    assert!(["range B", "vmin_pu = 0.917", "vmax_pu = 1.058"].iter().all(|words| text.contains(words)), "{text}");
}

#[test]
fn an_export_is_the_outage_s_state_and_spares_other_files() {
    let (folder, network) = fed_from_behind();
    folder.write("plan.json", planned(&network).to_json());
    let export = "export n.json --plan plan.json --outage f -o";
    folder.ok(&format!("{export} state.dss"));
    let flow = folder.json("powerflow state.dss --json");
    close(node_kv(&flow, "b", 1), 1.0, 1e-5);
    assert_eq!(node_kv(&flow, "m", 1), 0.0);

    folder.ok(&format!("{export} state.dss"));
    folder.fails(&format!("{export} f.dss"), 2, &["f.dss", "--force"]);
    folder.fails(&format!("{export} state.txt"), 2, &[".dss", ".json"]);
}

#[test]
fn a_damaged_feeder_file_never_causes_a_panic() {
    let (folder, _) = fed_from_behind();
    survives(&folder, "n.feeder.json", 500, || {
        Network::load(folder.path("n.json"))
            .is_ok_and(|network| holonic::optimize(&network, &Options::new().threads(1)).is_ok())
    });
}

#[test]
fn format_2_still_opens() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-2");
    let network = Network::load(folder.join("network.toml")).unwrap();
    verified(&network, &Plan::load(folder.join("plan.json")).unwrap());
}
