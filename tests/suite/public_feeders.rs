//! Public feeders, against pandapower's and OpenDSS's own solutions.

use std::collections::HashMap;

use holonic::{Network, Options};
use serde_json::Value;

use crate::common::{Folder, close, public_data, verified};

fn rows(name: &str) -> Vec<HashMap<String, String>> {
    csv::Reader::from_path(public_data(name)).unwrap().deserialize().map(Result::unwrap).collect()
}

fn run(folder: &Folder, command: &str, file: &str, flags: &str) -> String {
    let output = folder.command(command).arg(public_data(file)).args(flags.split_whitespace()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn flow(file: &str, flags: &str) -> Value {
    serde_json::from_str(&run(&Folder::new(), "powerflow", file, &format!("--json {flags}"))).unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
#[ignore = "needs the public data in HOLONIC_DATA"]
fn balanced_feeders_match_pandapower() {
    for (file, load_mw, loss_kw) in [
        ("matpower/case33bw.m", 3.715, 202.677),
        ("matpower/case69.m", 3.802, 224.992),
        ("matpower/case136ma.m", 18.314, 320.364),
        ("matpower/case533mt_hi.m", 14.874, 175.124),
        ("pandapower/case33bw.json", 3.715, 202.677),
        ("pandapower/cigre_mv_all_der.json", 44.742, 181.485),
        ("pandapower/mv_oberrhein.json", 37.116, 1017.697),
        ("simbench/1-MV-rural--2-sw.json", 27.990, 1199.080),
    ] {
        let (folder, direct) = (Folder::new(), flow(file, ""));
        close(number(&direct["load_mw"]), load_mw, 5e-4);
        run(&folder, "import", file, "-o n.toml");
        for flow in [direct, folder.json("powerflow n.toml --json")] {
            close(number(&flow["loss_kw"]), loss_kw, 1e-3);
            for row in rows(&format!("{}.voltages.csv", file.rsplit_once('.').unwrap().0.replace('/', "/reference/"))) {
                close(number(&flow["buses"][&row["bus"]]["vm_pu"]), row["vm_pu"].parse().unwrap(), 1e-7);
                close(number(&flow["buses"][&row["bus"]]["va_degree"]), row["va_degree"].parse().unwrap(), 1e-4);
            }
        }
    }
    let best = flow("matpower/case33bw.m", "--open 7-8,9-10,14-15,32-33 --close 21-8,9-15,12-22,18-33");
    close(number(&best["loss_kw"]), 139.551, 1e-3);
}

#[test]
#[ignore = "needs the public data in HOLONIC_DATA"]
fn opendss_feeders_keep_their_load_and_switches() {
    for (file, load_mw, ties) in [
        ("ieee/13Bus/IEEE13Nodeckt.dss", 3.466, "1 tie (0 open)"),
        ("ieee/123Bus/IEEE123Master.dss", 3.49, "8 ties (0 open)"),
        ("ieee/123Bus/IEEE123Switches.dss", 3.49, "8 ties (2 open)"),
        ("onm/network.iowa240.dss", 2.1847964, "9 ties (3 open)"),
    ] {
        let file = format!("opendss/{file}");
        assert!(run(&Folder::new(), "import", &file, "-o n.toml").contains(ties));
        close(number(&flow(&file, "")["load_mw"]), load_mw, 1e-6);
    }
}

/// `frozen.dss` pins the taps and capacitors where OpenDSS leaves them.
#[test]
#[ignore = "needs the public data in HOLONIC_DATA"]
fn every_node_of_the_opendss_feeders_matches_opendss() {
    for feeder in [
        "ieee/4Bus-DY-Bal",
        "ieee/13Bus",
        "ieee/34Bus",
        "ieee/37Bus",
        "ieee/123Bus",
        "ieee/8500-Node",
        "epri/ckt5",
        "epri/K1",
        "smart-ds/p7udt173",
    ] {
        let flow = flow(&format!("opendss/{feeder}/frozen.dss"), "");
        let mut worst_pu: f64 = 0.0;
        for row in rows(&format!("opendss/{feeder}/voltages.csv")) {
            let [kv, pu] = ["kv", "pu"].map(|column| row[column].parse::<f64>().unwrap());
            let base_kv = if pu > 0.0 { kv / pu } else { 1.0 };
            let own_kv = number(&flow["buses"][&row["bus"]]["nodes"][&row["node"]]["kv"]);
            worst_pu = worst_pu.max((own_kv - kv).abs() / base_kv);
        }
        println!("{feeder}: {worst_pu:e} pu at worst");
        assert!(worst_pu < 1e-5, "{feeder}");
    }
}

#[test]
#[ignore = "needs the public data in HOLONIC_DATA"]
fn simbench_s_profiles_give_its_own_hourly_totals() {
    let folder = Folder::new();
    run(&folder, "import", "simbench/1-MV-rural--2-sw.json", "-o n.toml");
    let profiles = folder.csv("n.profiles.csv");
    for (own, reference) in
        profiles.iter().step_by(4).zip(rows("simbench/reference/1-MV-rural--2-sw.week_on_the_hour.csv"))
    {
        let total = |kind: &str| {
            own.iter().filter(|(name, _)| name.starts_with(kind)).map(|(_, mw)| mw.parse::<f64>().unwrap()).sum::<f64>()
        };
        let [load, made] = ["load_mw", "sgen_mw"].map(|column| reference[column].parse::<f64>().unwrap());
        close(total("load") - total("renewable"), load - made, 1e-5);
    }
    assert_eq!(profiles.len(), 7 * 96);
}

#[test]
#[ignore = "needs the public data in HOLONIC_DATA"]
fn case33bw_is_restored_radially_within_its_voltage_limit() {
    let folder = Folder::new();
    run(&folder, "import", "matpower/case33bw.m", "--switches all -o n.toml");
    // Closing one tie restores 6-7. For 3-4, any one tie leaves a bus below 0.9 pu.
    let faults = ["6-7", "3-4"]
        .map(|tie| format!("[[outage]]\nid = '{tie}'\nstart_hour = 0\nhours = 1\nholons = []\nfaults = ['{tie}']\n"));
    folder.write("n.toml", folder.read("n.toml") + &faults.concat());
    let network = Network::load(folder.path("n.toml")).unwrap();
    let plan = verified(&network, &holonic::optimize(&network, &Options::new()).unwrap());
    assert!(plan.shed_mwh == 0.0 && plan.ac.unwrap().feasible && plan.outages[0].switching.len() == 2);
    for outage in &plan.outages {
        let open: Vec<&str> =
            network.tie_ids().filter(|tie| !outage.closed_ties.iter().any(|closed| closed == tie)).collect();
        let flow =
            flow("matpower/case33bw.m", &format!("--open {} --close {}", open.join(","), outage.closed_ties.join(",")));
        assert!(
            outage.closed_ties.len() == 32
                && flow["dead_buses"] == serde_json::json!([])
                && number(&flow["vmin_pu"]) >= 0.9
        );
        close(number(&flow["vmin_pu"]), outage.ac.as_ref().unwrap().vmin_pu.unwrap(), 1e-6);
    }
}
