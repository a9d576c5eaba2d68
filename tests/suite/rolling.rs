//! Several days, one after another.

use holonic::{Error, Network, Options, Plan, Rule, Status, Timing};
use serde_json::json;

use crate::common::{Folder, all_close, bundled_path, close, exact, patched, verified};
use crate::hand_worked::lone;
use crate::outages::equipped_networks;
use crate::random::{Cases, each_mut};

fn for_days(text: &str, days: usize) -> Network {
    let folder = Folder::new();
    folder.write("network.toml", text);
    Network::load_for(folder.path("network.toml"), &Timing::new().days(days)).unwrap_or_else(|error| panic!("{error}"))
}

fn rolled(network: &Network, options: &Options) -> Plan {
    verified(network, &holonic::optimize(network, options).unwrap())
}

/// Days of three periods.
fn in_thirds(prices: &[f64], keys: &str) -> String {
    patched(&lone(prices, keys), " }", ", step_minutes = 480 }")
}

#[test]
fn two_rolled_days_verify_as_one_schedule_of_48_hours() {
    let network = Network::load_for(bundled_path("single-microgrid"), &Timing::new().days(2)).unwrap();
    let plan = rolled(&network, &Options::new());
    let schedule = &plan.holons["MG"].dispatch;
    assert_eq!(
        (plan.status, schedule.grid_mw.len(), plan.outages.len(), plan.days.len()),
        (Status::Feasible, 48, 48, 2)
    );
    schedule.flexible_loads["L5"].mw.chunks(24).for_each(|day| close(day.iter().sum(), 47.0, 1e-6));
    // Each day on its own costs 11,665.08, and carrying the battery over can only save a little.
    close(plan.objective, 2.0 * 11_665.078, 0.01 * 2.0 * 11_665.078);

    let mut tampered = plan.clone();
    tampered.outages[30].holons["MG"].dispatch.storage["DES"].mwh[0] += 1.0;
    let found = holonic::verify(&network, &tampered).unwrap();
    assert!(
        found.iter().any(|violation| (violation.rule, violation.period) == (Rule::StorageEnergy, Some(25))),
        "{found:?}"
    );
    assert!(holonic::verify(&crate::common::bundled("single-microgrid"), &plan).is_err());
}

#[test]
fn a_look_ahead_stores_energy_for_the_next_day() {
    let text =
        in_thirds(&[100.0, 50.0, 10.0], "storage = [{ id = 'S', capacity_mwh = 8, initial_mwh = 0, max_mw = 1 }]");
    let plan = rolled(&for_days(&text, 3), &exact().look_ahead_hours(8.0));
    all_close(&plan.holons["M"].dispatch.storage["S"].mwh, &[0.0, 0.0, 8.0, 0.0, 0.0, 8.0, 0.0, 0.0, 0.0]);
    close(plan.objective, -2.0 * 8.0 * 90.0, 1e-6);
    close(rolled(&for_days(&text, 3), &exact().look_ahead_hours(0.0)).objective, 0.0, 1e-6);
}

#[test]
fn run_times_and_outputs_carry_over_midnight() {
    // Started for the last period, it must run for five, and can fall only by 1 MW in each.
    let unit = "generator = [{ id = 'G', min_mw = 1, max_mw = 3, cost_per_mwh = 50, min_up_hours = 40, ramp_mw_per_hour = 0.125, initial_on = false }]";
    let prices = [0.0, 0.0, 51.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    let plan = rolled(&for_days(&in_thirds(&prices, unit), 3), &exact().look_ahead_hours(0.0));
    all_close(&plan.holons["M"].dispatch.generators["G"].mw, &[0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0, 0.0]);
}

#[test]
fn random_networks_roll_and_a_full_look_ahead_is_never_worse() {
    let compared = Cases { count: 16, seed: 0 }.check_and_count(equipped_networks(), |mut file| {
        let periods = file["horizon"]["periods"].as_f64().unwrap();
        let hours = 24.0 / periods;
        let stretch = |value: &mut serde_json::Value| *value = json!(value.as_f64().unwrap() * hours);
        (file["horizon"]["step_minutes"], file["islanding"]["objective"]) = (json!(60.0 * hours), json!("resilient"));
        stretch(&mut file["islanding"]["hours"]);
        ["start_hour", "hours"].iter().for_each(|key| stretch(&mut file["outage"][0][key]));
        for holon in each_mut(&mut file, "holon") {
            each_mut(holon, "generator")
                .for_each(|unit| ["min_up_hours", "min_down_hours"].iter().for_each(|key| stretch(&mut unit[key])));
            each_mut(holon, "storage").for_each(|store| {
                ["capacity_mwh", "initial_mwh", "min_run_hours"].iter().for_each(|key| stretch(&mut store[key]))
            });
            for load in each_mut(holon, "flexible_load") {
                stretch(&mut load["energy_mwh"]);
                each_mut(load, "window_hours").for_each(stretch);
            }
        }
        let network = for_days(&file.to_string(), 3);
        let [short, full] =
            [hours, 48.0].map(|ahead| match holonic::optimize(&network, &exact().look_ahead_hours(ahead)) {
                Err(Error::Infeasible(_)) => None,
                plan => Some(verified(&network, &plan.unwrap_or_else(|error| panic!("{error}")))),
            });
        let (Some(short), Some(full)) = (short, full) else { return false };
        assert!(
            short.bound <= full.objective && full.objective <= short.objective + 0.01,
            "{} and {}",
            full.objective,
            short.objective
        );
        true
    });
    assert!(compared >= 8);
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_resumes_to_the_same_plan() {
    let folder = Folder::with(&["single-microgrid"]);
    let line = "optimize single-microgrid.toml --days 6 --out out";
    let child = folder.command(line).stderr(std::process::Stdio::piped()).spawn().unwrap();
    let journal = || std::fs::read_dir(folder.path("out")).ok()?.next()?.ok().map(|entry| entry.path());
    while journal().is_none_or(|journal| !journal.join("decided-2.json").exists()) {
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    let stopped = crate::common::Ran::from(child.wait_with_output().unwrap());
    assert!(stopped.code == 4 && stopped.stderr.contains("resumes"), "{}", stopped.stderr);

    let (journal, resumed) = (journal().unwrap(), folder.run(line));
    assert!(resumed.stderr.contains("resuming after day") && !journal.exists(), "{}", resumed.stderr);
    folder.ok("verify single-microgrid.toml out/plan.json");
    let network = Network::load_for(bundled_path("single-microgrid"), &Timing::new().days(6)).unwrap();
    assert!(folder.read("out/plan.json") == rolled(&network, &Options::new()).to_json());
}

#[test]
fn capacity_is_averaged_by_month() {
    let folder = Folder::new();
    let text = in_thirds(&[10.0; 3], "load_mw = [1, 2, 3]\ngenerator = [{ id = 'G', max_mw = 5, cost_per_mwh = 50 }]");
    folder.write("n.toml", text);
    let months =
        folder.json("capacity n.toml --start 2024-01-31 --days 2 --json --out out")["holons"]["M"]["months"].take();
    assert_eq!(
        (&months[1]["month"], &months[1]["mean_unused_mw"], &months[0]["unused_mw_by_hour"][16]),
        (&json!("2024-02"), &json!(3.0), &json!(2.0))
    );
    assert_eq!(folder.csv("out/months.csv").len(), 6);
}
