//! A year of starts on a site of four holons, and how the time grows with the starts.

use serde_json::{Value, json};

use crate::harness::{Bench, Measured, public_data, row};

/// A hospital, a school, a water plant and housing, with public loads and solar. All else is made up.
fn community(bench: &Bench, step_minutes: usize) -> Option<Value> {
    let hospital = public_data("timeseries/doe-buildings/RefBldgHospitalNew2004_7.1_5.0_3C_USA_CA_SAN_FRANCISCO.csv")?;
    let school = public_data("timeseries/doe-buildings/RefBldgPrimarySchoolNew2004_v1.3_7.1_2A_USA_TX_HOUSTON.csv")?;
    let sun = public_data("timeseries/pvlib/pvwatts_8760_rackmount.csv")?;
    let solar = |scale: f64| json!({ "file": sun, "column": "AC System Output", "scale": scale });
    let critical = |share: f64| json!([{ "id": "critical", "share": share, "voll_per_mwh": 50_000, "critical": true }]);
    let diesel =
        |id: &str, mw: f64| json!({ "id": id, "max_mw": mw, "cost_per_mwh": 320, "tank": "T", "fuel_per_mwh": 75 });
    let battery = |mwh: f64| json!([{ "id": "B", "capacity_mwh": mwh, "max_mw": mwh / 4.0, "charge_efficiency": 0.95, "discharge_efficiency": 0.95 }]);
    let tie = |from: &str, to: &str, mw: f64| json!({ "from": from, "to": to, "limit_mw": mw });
    let network = json!({
        "horizon": { "periods": 1440 / step_minutes, "step_minutes": step_minutes, "start": "2023-01-01" },
        "market": { "price_per_mwh": 100 },
        "islanding": { "hours": 0 },
        "holon": [
            {
                "id": "Hospital", "kind": "microgrid", "grid_limit_mw": 2.5, "load_mw": { "file": hospital },
                "solar_mw": solar(250.0), "load_tier": critical(0.6), "tank": [{ "id": "T", "capacity": 6000 }],
                "generator": [diesel("D1", 0.8), diesel("D2", 0.8)], "storage": battery(2.0),
            },
            {
                "id": "School", "kind": "microgrid", "grid_limit_mw": 0.8, "load_mw": { "file": school },
                "solar_mw": solar(200.0), "load_tier": critical(0.4), "storage": battery(1.0),
            },
            {
                "id": "Water", "kind": "microgrid", "grid_limit_mw": 0.6, "load_mw": { "weekday": [0.12, 0.24, 0.2, 0.16] },
                "load_tier": critical(1.0), "tank": [{ "id": "T", "capacity": 1500 }], "generator": [diesel("D", 0.4)],
            },
            { "id": "Housing", "kind": "provisional", "grid_limit_mw": 0.6, "solar_mw": solar(150.0) },
        ],
        "tie": [
            tie("Hospital", "School", 0.2), tie("Hospital", "Water", 0.2), tie("School", "Housing", 0.15),
            tie("Water", "Housing", 0.15), tie("Hospital", "Housing", 0.15),
        ],
    });
    bench.write("community.json", &network);
    Some(network)
}

fn survive(bench: &Bench, days: usize) -> Measured {
    bench.run(&format!("survive community.json --days {days} --storage-share 1 --json"))
}

pub fn starts(bench: &Bench) {
    let Some(mut network) = community(bench, 60) else { return };
    let (quarter, year) = (survive(bench, 91), survive(bench, 365));
    let measured = format!("{:.1} s, {:.0} MB; 91 days take {:.1} s", year.seconds, year.megabytes, quarter.seconds);
    row(
        "survive, 8,760 hourly starts",
        measured,
        "under 20 s and 500 MB",
        year.seconds < 20.0 && year.megabytes < 500.0,
    );

    for holon in [0, 2] {
        for unit in network["holon"][holon]["generator"].as_array_mut().unwrap() {
            unit["fuel_per_hour"] = json!(5.0 * unit["max_mw"].as_f64().unwrap());
        }
    }
    bench.write("community.json", network);
    let idling = survive(bench, 30);
    let starts = idling.json()["starts"].as_array().unwrap().clone();
    let mean = |key: &str| starts.iter().map(|start| start[key].as_f64().unwrap()).sum::<f64>() / starts.len() as f64;
    let measured =
        format!("{:.0} s; {:.1} hours against a bound of {:.1}", idling.seconds, mean("hours"), mean("bound_hours"));
    row("survive, 720 starts with fuel for idling", measured, "none", true);

    community(bench, 15);
    let (short, long) = (survive(bench, 30), survive(bench, 90));
    let measured = format!("{:.1} s and {:.1} s, {:.0} MB", short.seconds, long.seconds, long.megabytes);
    row("survive, 2,880 and 8,640 quarter-hourly starts", measured, "linear", long.seconds < 3.6 * short.seconds);
}
