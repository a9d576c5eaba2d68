//! Studies together: a feeder, ramp limits, scenarios and several days. The optima are worked out in the comments.

use holonic::{Network, Plan, Status, Timing};
use serde_json::json;

use crate::common::{Folder, METHODS, all_close, close, exact, problems, verified};

/// Periods of twelve hours, so that a day has two.
fn half_days(prices: &str, rest: &str) -> String {
    format!("horizon = {{ periods = 2, step_minutes = 720 }}\nmarket = {{ price_per_mwh = {prices} }}\n{rest}")
}

fn read(text: &str, days: Option<usize>) -> holonic::Result<Network> {
    read_fed_at("station", text, days)
}

fn read_fed_at(source_bus: &str, text: &str, days: Option<usize>) -> holonic::Result<Network> {
    let folder = Folder::new();
    // A station, and a town behind a resistance of 0.1 pu.
    let feeder = json!({
        "format": 1,
        "buses": [{ "id": "station", "kv": 10, "holon": "M" }, { "id": "town", "kv": 10, "holon": "M" }],
        "branches": [{ "id": "line", "from": "station", "to": "town", "r_pu": 0.1, "x_pu": 0 }],
        "sources": [{ "bus": source_bus }],
        "loads": [{ "bus": "town", "p_mw": 1 }],
    });
    folder.write("feeder.json", feeder.to_string());
    folder.write("network.toml", text);
    Network::load_for(folder.path("network.toml"), &days.map_or(Timing::new(), |days| Timing::new().days(days)))
}

/// Every method's verified plan.
fn plans(text: &str, days: Option<usize>) -> [Plan; 3] {
    let network = read(text, days).unwrap();
    METHODS.map(|method| verified(&network, &holonic::optimize(&network, &exact().method(method)).unwrap()))
}

/// The import may change by 1 MW from one period to the next.
const RAMP_LIMIT: &str = "[[ramp_limit]]\nid = 'feeder'\nmw_per_hour = 0.08333333333333333\n";

#[test]
fn a_ramp_limit_holds_across_midnight() {
    // The load is 3 MW by day and none at night, so the unit must give 2 MW by day: the second day's too, although
    // only the night before it holds its import down. That is 24 MWh a day at 40 over the grid's price.
    let holon = "islanding = { hours = 0 }\n[[holon]]\nid = 'M'\nkind = 'microgrid'\ngrid_limit_mw = 5\nload_mw = [3, 0]\n\
                 generator = [{ id = 'G', max_mw = 3, cost_per_mwh = 50 }]\n";
    for plan in plans(&half_days("10", &format!("{holon}{RAMP_LIMIT}")), Some(3)) {
        all_close(&plan.holons["M"].dispatch.grid_mw, &[1.0, 0.0, 1.0, 0.0, 1.0, 0.0]);
        close(plan.objective, 3.0 * 12.0 * (10.0 + 2.0 * 50.0), 1e-4);
        close(plan.flexibility_cost.unwrap(), 3.0 * 24.0 * 40.0, 1e-4);
    }
}

#[test]
fn each_scenario_carries_its_own_storage_level_over_midnight() {
    // Charging at night and discharging by day is the one commitment for both. At 50 by day and 10 by night, 12 MWh
    // earn 480 on each of the two later days. At 25 by day and 45 by night, the store stays empty.
    let rest = "islanding = { hours = 0 }\n[[holon]]\nid = 'M'\nkind = 'microgrid'\ngrid_limit_mw = 5\n\
                storage = [{ id = 'B', capacity_mwh = 12, max_mw = 1, initial_mwh = 0 }]\n\
                [[scenario]]\nid = 'dear days'\nprobability = 0.75\n\
                [[scenario]]\nid = 'dear nights'\nprobability = 0.25\nprice_factor = [0.5, 4.5]\n";
    for plan in plans(&half_days("[50, 10]", rest), Some(3)) {
        let levels = |scenario: usize| &plan.scenarios[scenario].holons["M"].dispatch.storage["B"].mwh;
        all_close(levels(0), &[0.0, 12.0, 0.0, 12.0, 0.0, 0.0]);
        all_close(levels(1), &[0.0; 6]);
        close(plan.objective, 0.75 * -960.0, 1e-4);
        let daily_costs: Vec<f64> = plan.days.iter().map(|day| day.cost).collect();
        all_close(&daily_costs, &[0.75 * 120.0, 0.75 * -480.0, 0.75 * -600.0]);
    }
}

#[test]
fn a_foreseen_outage_starts_from_its_own_scenario_s_level() {
    // The store fills from 12 MWh of sun on the first night in one scenario, and there is no other supply. So the
    // second morning's outage sheds nothing there. In the other it sheds all 12 MWh, at 100 and half the probability.
    let rest = "islanding = { hours = 0 }\n[[outage]]\nid = 'storm'\nstart_hour = 24\nhours = 12\n\
                [[holon]]\nid = 'M'\nkind = 'microgrid'\ngrid_limit_mw = 1\nvoll_per_mwh = 100\nload_mw = 1\n\
                solar_mw = [0, 1, 0, 0]\nstorage = [{ id = 'B', capacity_mwh = 12, max_mw = 1, initial_mwh = 0 }]\n\
                [[scenario]]\nid = 'sun'\nprobability = 0.5\n[[scenario]]\nid = 'cloud'\nprobability = 0.5\nsolar_factor = 0\n";
    for plan in plans(&half_days("0", rest), Some(2)) {
        all_close(&[plan.scenarios[0].shed_mwh, plan.scenarios[1].shed_mwh], &[0.0, 12.0]);
        close(plan.objective, 600.0, 1e-4);
    }
}

/// An island's voltage is 1 pu, so the town's P MW leave it at (1 + √(1 − 0.4 P)) / 2 pu, and 0.95 pu allows 0.475 MW.
/// The lossless schedule runs only the cheap unit at the station, and the dear one in the town is needed for the rest.
fn weak_line(load_mw: f64, studies: &str) -> String {
    half_days(
        "0",
        &format!(
            "feeder = {{ file = 'feeder.json', vmin_pu = 0.95, vmax_pu = 1.05 }}\nislanding = {{ hours = 12 }}\n\
             [[holon]]\nid = 'M'\nkind = 'microgrid'\ngrid_limit_mw = 0.4\nload_mw = {load_mw}\ngenerator = [\n\
             {{ id = 'Far', bus = 'station', max_mw = 2, cost_per_mwh = 1 }},\n\
             {{ id = 'Near', bus = 'town', max_mw = 1, cost_per_mwh = 90, no_load_cost_per_hour = 1 }}]\n{studies}"
        ),
    )
}

const SCENARIOS: &str = "[[scenario]]\nid = 'mild'\nprobability = 0.7\nload_factor = 0.4\n\
                         [[scenario]]\nid = 'cold'\nprobability = 0.3\n";

#[test]
fn a_feeder_gets_its_second_schedule_in_every_combination() {
    for ramp_limit in ["", RAMP_LIMIT] {
        for scenarios in ["", SCENARIOS] {
            for days in [None, Some(2)] {
                // The grid holds the town's voltage, so only an island has it low.
                let network = read_fed_at("town", &weak_line(1.0, &format!("{ramp_limit}{scenarios}")), days).unwrap();
                let plan = verified(&network, &holonic::optimize(&network, &exact()).unwrap());
                let case = format!("{ramp_limit}{scenarios}{days:?}");
                assert!(plan.shed_mwh < 1e-4, "{case}: {}", plan.shed_mwh);
                assert!(plan.holons["M"].dispatch.generators["Near"].on.iter().all(|&on| on), "{case}");
                // The bound is that of the lossless model, which needs no second unit.
                assert_eq!(plan.status, Status::Feasible, "{case}");
                // The import never changes, so the limit is free: what the line costs is not put down to it.
                let flexibility_cost = plan.flexibility_cost.map(|cost| cost.abs() < 1e-4);
                assert_eq!(flexibility_cost, (!ramp_limit.is_empty()).then_some(true), "{case}");
            }
        }
    }
}

#[test]
fn the_ac_check_covers_every_scenario() {
    // While grid-connected the town draws all over the line: 0.4 MW is within the limit and 1 MW is not.
    let network = read(&weak_line(1.0, SCENARIOS), None).unwrap();
    let plan = verified(&network, &holonic::optimize(&network, &exact()).unwrap());
    for (scenario, load_mw) in plan.scenarios.iter().zip([0.4_f64, 1.0]) {
        let check = scenario.ac.as_ref().unwrap();
        close(check.vmin_pu.unwrap(), (1.0 + (1.0 - 0.4 * load_mw).sqrt()) / 2.0, 1e-6);
        assert_eq!(check.feasible, load_mw < 0.475);
    }
    // The report's tables show the mild scenario, and its verdict must not.
    let report = holonic::report(&network, &plan).unwrap();
    assert!(report.contains("NOT passed in 1 scenario (cold), where at worst bus town is at 0.8873 pu"));
    assert!(!report.contains("passed in every period"));
    let summary = plan.ac.unwrap();
    assert!(summary.schedule.feasible && !summary.feasible);
}

#[test]
fn what_needs_the_whole_horizon_is_refused_with_days() {
    let holon = "[[holon]]\nid = 'M'\nkind = 'microgrid'\ngrid_limit_mw = 1\n";
    let cases = [
        (format!("islanding = {{ hours = 0 }}\n{holon}[robust]\n"), "[robust]"),
        (format!("islanding = {{ hours = 0, objective = 'expected' }}\n{holon}"), "the expected objective"),
        (format!("risk = {{ beta = 2 }}\n{holon}{SCENARIOS}"), "a CVaR limit"),
    ];
    for (rest, other) in cases {
        let found = problems(read(&half_days("10", &rest), Some(2)));
        assert!(found[0].cause.contains(&format!("--days cannot be combined with {other}")), "{found:?}");
    }
}
