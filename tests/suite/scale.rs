//! The optimum does not depend on the size of the power or of the currency.

use holonic::plan::Scheme;
use holonic::{Coordination, Error, Options, Status};
use proptest::bool::weighted;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

use crate::common::{METHODS, close, exact, network, over_days, verified};
use crate::properties::optimum;
use crate::random::{self, Cases, each_mut, networks_of};

/// What a key's numbers are multiplied by.
fn factor(key: &str, power: f64, money: f64) -> f64 {
    match key {
        "fuel_per_mwh" | "switch_cost" => 1.0,
        "price_per_mw" | "price_per_mw_hour" => money,
        "capacity" | "initial" | "delivery_per_day" | "fuel_per_hour" | "ramp_mw_per_hour" | "mw_per_hour" => power,
        "startup_cost" | "shutdown_cost" | "no_load_cost_per_hour" => power * money,
        _ if key.ends_with("_per_mwh") => money,
        _ if key.ends_with("_mw") || key.ends_with("_mwh") => power,
        _ => 1.0,
    }
}

fn scaled(value: &Value, key: &str, power: f64, money: f64) -> Value {
    match value {
        Value::Object(table) => {
            table.iter().map(|(key, value)| (key.clone(), scaled(value, key, power, money))).collect()
        }
        Value::Array(items) => items.iter().map(|item| scaled(item, key, power, money)).collect(),
        Value::Number(number) => json!(number.as_f64().unwrap() * factor(key, power, money)),
        other => other.clone(),
    }
}

/// Random networks, each with some of the features that those lack.
pub fn mixed_networks() -> impl Strategy<Value = Value> {
    (networks_of(1..=3), proptest::array::uniform9(weighted(0.35))).prop_map(|(mut file, has)| {
        let [tiers, response, recourse, tank, tariff, steps, reserve, scenarios, ramp_limit] = has;
        for holon in each_mut(&mut file, "holon") {
            if tiers {
                holon["load_tier"] = json!([{ "id": "vital", "share": 0.3, "voll_per_mwh": 9000, "critical": true }]);
            }
            if response {
                holon["demand_response"] = json!([{ "id": "R", "max_mw": 0.25, "price_per_mwh": 95 }]);
            }
            for storage in each_mut(holon, "storage") {
                storage["free_in_outage"] = json!(recourse);
                storage["cost_per_mwh"] = json!(3);
            }
            for unit in each_mut(holon, "generator") {
                unit["quick_start"] = json!(recourse);
                // At the largest scale, more would pass the limit on any number in a file.
                unit["startup_cost"] = json!(unit["startup_cost"].as_f64().unwrap().min(10.0));
                if steps {
                    unit["cost_steps"] = json!([{ "above_mw": 1.25, "cost_per_mwh": 90 }]);
                }
            }
        }
        let first = &mut file["holon"][0];
        if tank {
            first["tank"] = json!([{ "id": "T", "capacity": 150, "initial": 100, "delivery_per_day": 120 }]);
            for unit in each_mut(first, "generator") {
                (unit["tank"], unit["fuel_per_mwh"], unit["fuel_per_hour"]) = (json!("T"), json!(60), json!(10));
            }
        }
        if tariff {
            (first["export_price_per_mwh"], first["export_limit_mw"]) = (json!(45), json!(1.5));
            first["demand_charge"] = json!([{ "id": "peak", "price_per_mw": 40, "peak_so_far_mw": 0.5 }]);
        }
        if reserve {
            first["reserve"] = json!({ "fixed_mw": 0.25, "counts_grid": true, "price_per_mw_hour": 2 });
        }
        if scenarios {
            file["scenario"] =
                json!([{ "id": "low", "probability": 0.5, "load_factor": 0.9 }, { "id": "high", "probability": 0.5 }]);
        }
        if ramp_limit {
            file["ramp_limit"] = json!([{ "id": "feeder", "holons": ["H0"], "mw_per_hour": 1 }]);
        }
        file
    })
}

#[test]
fn every_method_keeps_its_optimum_at_any_scale() {
    let scales = (select(&[1e-3, 2.5e-2, 1.0, 37.0, 1e3]), select(&[1e-2, 0.3, 1.0, 160.0, 1e5]));
    Cases { count: 60, seed: 0 }.check((mixed_networks(), scales), |(file, (power, money))| {
        let expected = optimum(&file, exact());
        let network = random::read(&scaled(&file, "", power, money));
        for method in METHODS {
            match holonic::optimize(&network, &Options::new().gap(1e-6).method(method)) {
                Ok(plan) => {
                    assert_eq!(verified(&network, &plan).status, Status::Optimal);
                    close(plan.objective / (power * money), expected, 2e-3 + 2e-6 * expected.abs());
                }
                Err(Error::Infeasible(_)) => assert_eq!(expected, f64::INFINITY),
                Err(error) => panic!("{error}"),
            }
        }
    });
}

#[test]
fn days_and_worst_cases_keep_their_results_in_kilowatts_and_rupiah() {
    for (name, days) in [("coupled-pair", Some(2)), ("robust-provisional", None)] {
        let mut file: Value = toml::from_str(&crate::common::bundled_text(name)).unwrap();
        for holon in each_mut(&mut file, "holon") {
            holon["voll_per_mwh"] = json!(10_000);
        }
        let objective = |file: &Value| {
            let network =
                days.map_or_else(|| random::read(file), |days| over_days(&toml::to_string(file).unwrap(), days));
            verified(&network, &holonic::optimize(&network, &Options::new()).unwrap()).objective
        };
        let plain = objective(&file);
        close(objective(&scaled(&file, "", 1e-3, 1e4)) / 10.0, plain, 2e-3 * plain.abs());
    }
}

#[test]
fn what_falls_short_is_given_in_the_files_units() {
    let home = json!({
        "horizon": { "periods": 1 }, "market": { "price_per_mwh": 50 }, "islanding": { "hours": 0 },
        "holon": [{ "id": "Home", "kind": "microgrid", "grid_limit_mw": 0.002, "load_mw": 0.005 }],
    });
    let Err(Error::Infeasible(shortfalls)) = holonic::optimize(&random::read(&home), &exact()) else { panic!() };
    close(shortfalls[0].amount, 0.003, 1e-12);
}

#[test]
fn a_coordination_serves_a_home_as_it_does_a_town() {
    let file = json!({
        "horizon": { "periods": 2 },
        "market": { "price_per_mwh": 50 },
        "holon": [
            { "id": "M", "kind": "microgrid", "grid_limit_mw": 5, "load_mw": 1, "voll_per_mwh": 9000,
              "generator": [{ "id": "G", "min_mw": 0.5, "max_mw": 3, "cost_per_mwh": 60 }] },
            { "id": "P", "kind": "provisional", "grid_limit_mw": 5, "load_mw": 1, "voll_per_mwh": 9000 },
        ],
        "tie": [{ "from": "M", "to": "P", "limit_mw": 2 }],
    });
    for (power, money) in [(1.0, 1.0), (1e-3, 1.0), (1.0, 1e4)] {
        let network = network(&scaled(&file, "", power, money).to_string());
        let plan = holonic::coordinate(&network, &Coordination::new(Scheme::Proximal), &Options::new()).unwrap();
        // 4 MWh at 50, and 10 more for the one that the unit must give.
        close(verified(&network, &plan).objective / (power * money), 210.0, 1e-3);
    }
}
