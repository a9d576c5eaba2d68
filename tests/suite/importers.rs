//! What the importers make of fields that would change a result.

use serde_json::{Value, json};

use crate::common::{Folder, close};

const CASE: &str = "function grid = three
grid.baseMVA = 10;
bus = [1 3 0 0 0 0 1 1 0 10 1 1.1 0.9; 2 1 1 0 0 0 1 1 0 10 1 1.1 0.9];
grid.bus = bus;
grid.bus(2, 3) = 4;
grid.gen = [1 0 0 9 -9 1 10 1 9 0; 2 -2 0 0 0 1 10 1 0 -2];
grid.branch = [1 2 0.001 0.001 0 8 9 9 0 0 1];
return
grid.bus(2, 3) = 99;
";

#[test]
fn a_matpower_case_is_what_its_function_returns_with_dispatchable_loads_as_loads() {
    let folder = Folder::new();
    folder.write("three.m", CASE);
    let said = folder.ok("import three.m -o three.toml");
    assert!(said.contains("6.000 MW of load") && said.contains("RATE_B") && said.contains("PMAX"), "{said}");
}

/// A pandapower net of these tables, each a list of rows, with a 20 kV and a 0.4 kV bus and a transformer of 1 MVA.
fn net(tables: Value) -> String {
    let mut all = json!({
        "bus": [{ "vn_kv": 20 }, { "vn_kv": 0.4 }],
        "trafo": [{ "hv_bus": 0, "lv_bus": 1, "sn_mva": 1, "vn_hv_kv": 20, "vn_lv_kv": 0.4, "vk_percent": 6, "vkr_percent": 1 }],
        "ext_grid": [{ "bus": 0, "vm_pu": 1 }],
    });
    crate::sketch::merge(&mut all, tables);
    let frame = |rows: &Value| {
        let rows = rows.as_array().unwrap();
        let columns: Vec<&String> = rows.iter().take(1).flat_map(|row| row.as_object().unwrap().keys()).collect();
        let data: Vec<Vec<&Value>> =
            rows.iter().map(|row| columns.iter().map(|&column| &row[column]).collect()).collect();
        json!({ "_class": "DataFrame", "_object": { "columns": columns, "index": Vec::from_iter(0..rows.len()), "data": data } })
    };
    let frames: Value = all.as_object().unwrap().iter().map(|(name, rows)| (name.clone(), frame(rows))).collect();
    json!({ "_class": "pandapowerNet", "_object": frames }).to_string()
}

fn imported(tables: Value) -> (Folder, Value) {
    let folder = Folder::new();
    folder.write("net.json", net(tables));
    folder.ok("import net.json -o net.toml");
    let network = toml::from_str(&folder.read("net.toml")).unwrap();
    (folder, network)
}

#[test]
fn a_tap_table_gives_the_ratio() {
    let trafo = json!({
        "hv_bus": 0, "lv_bus": 1, "sn_mva": 1, "vn_hv_kv": 20, "vn_lv_kv": 0.4, "vk_percent": 6, "vkr_percent": 1,
        "tap_side": "hv", "tap_pos": 2, "tap_dependency_table": true, "id_characteristic_table": 0,
    });
    let step = |step: i32, ratio: f64| json!({ "id_characteristic": 0, "step": step, "voltage_ratio": ratio, "vk_percent": 6, "vkr_percent": 1 });
    let (folder, _) =
        imported(json!({ "trafo": [trafo], "trafo_characteristic_table": [step(1, 1.1), step(2, 1.25)] }));
    close(folder.json("powerflow net.json --json")["buses"]["1"]["vm_pu"].as_f64().unwrap(), 1.0 / 1.25, 1e-6);
}

#[test]
fn the_grids_limits_and_an_idle_storage_are_kept() {
    let (_, network) = imported(json!({
        "ext_grid": [{ "bus": 0, "vm_pu": 1, "max_p_mw": 0.8, "min_p_mw": -0.25 }],
        "storage": [{ "bus": 1, "p_mw": 0, "max_e_mwh": 4 }],
    }));
    let holon = &network["holon"][0];
    assert_eq!([&holon["grid_limit_mw"], &holon["export_limit_mw"]], [0.8, 0.25]);
    assert_eq!([&holon["storage"][0]["capacity_mwh"], &holon["storage"][0]["max_mw"]], [4, 2]);
}

#[test]
fn a_slack_generator_is_a_unit_and_no_grid() {
    let (folder, network) = imported(json!({
        "ext_grid": [],
        "gen": [{ "bus": 0, "p_mw": 0, "vm_pu": 1, "slack": true, "max_p_mw": 3 }],
        "load": [{ "bus": 1, "p_mw": 0.5 }],
    }));
    assert_eq!(network["holon"][0]["generator"][0]["max_mw"], 3);
    folder.ok("optimize net.toml --out out");
    folder.ok("verify net.toml out/plan.json");
    let plan: Value = serde_json::from_str(&folder.read("out/plan.json")).unwrap();
    // A day of 0.5 MW at the assumed 150 a MWh.
    close(plan["cost"].as_f64().unwrap(), 1800.0, 1e-6);
    assert_eq!(plan["ac"]["feasible"], true);
}

#[test]
fn a_map_of_holons_may_be_in_a_code_page() {
    let folder = Folder::new();
    folder.write("three.m", CASE);
    folder.write("map.csv", encoding_rs::WINDOWS_1253.encode("1,Βορράς\n2,Νότος\n").0);
    folder.ok("import three.m --holons map.csv --encoding windows-1253 -o three.toml");
    assert!(folder.read("three.toml").contains("Βορράς"));
}
