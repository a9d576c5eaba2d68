//! Real equipment in outages, families of outages, and the yearly indices.

use holonic::plan::Mode;
use holonic::{Network, Rule};
use proptest::bool::weighted;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

use crate::common::{all_close, close, expect, network, patched, problems};
use crate::equipment::breaks;
use crate::hand_worked::lone;
use crate::properties::agreed_optimum;
use crate::random::{self, Cases, each_mut, object};

fn islanded(prices: &[f64], keys: &str) -> String {
    patched(&lone(prices, keys), "hours = 0", "hours = 1")
}

#[test]
fn an_initial_state_binds_minimum_times_ramps_and_start_costs() {
    let unit = |keys: &str, price: f64| {
        lone(&[price; 3], &format!("generator = [{{ id = 'G', min_mw = 1, max_mw = 4, cost_per_mwh = 50, {keys} }}]"))
    };
    // On for one of three hours, it loses 10 twice more.
    let text = unit("min_up_hours = 3, initial_on = true, initial_hours = 1", 40.0);
    breaks(&text, &expect(&text, 20.0), Rule::MinimumTime, |plan| {
        plan.holons["M"].dispatch.generators["G"].on[1] = false
    });
    // From 4 MW it falls to 3, 2 and 1.
    let text = unit("ramp_mw_per_hour = 1, initial_mw = 4", 40.0);
    breaks(&text, &expect(&text, 60.0), Rule::Ramp, |plan| plan.holons["M"].dispatch.generators["G"].mw[0] = 2.0);
    // It waits an hour, pays to start, and earns 40 twice.
    expect(&unit("min_down_hours = 2, startup_cost = 5, initial_on = false, initial_hours = 1", 60.0), 5.0 - 80.0);
    assert!(problems(Network::parse(&unit("initial_mw = 5", 0.0)))[0].cause.contains("`initial_mw` (5) is above"));
}

#[test]
fn a_quick_start_unit_need_not_run_in_case_of_an_outage() {
    let text = islanded(
        &[10.0, 10.0],
        "load_mw = 2\ngenerator = [{ id = 'G', min_mw = 1, max_mw = 2, cost_per_mwh = 50, quick_start = true }]",
    );
    let plan = expect(&text, 40.0);
    assert_eq!(plan.outages[1].holons["M"].dispatch.generators["G"].on, [false, true]);
    breaks(&text, &plan, Rule::OutageState, |plan| plan.outages[0].holons["M"].dispatch.generators["G"].on[1] = true);
    expect(&patched(&text, "true", "false"), 120.0);
}

#[test]
fn free_storage_leaves_its_mode_in_an_outage() {
    // Scheduled to discharge, it would give at least 1 MW and never get back to its final level.
    let text = islanded(
        &[10.0],
        "load_mw = 1\nstorage = [{ id = 'S', capacity_mwh = 2, min_mw = 1, max_mw = 1, free_in_outage = true }]",
    );
    assert_eq!(expect(&text, 10.0).outages[0].holons["M"].dispatch.storage["S"].mode, [Mode::Discharge]);
    expect(&patched(&text, "true", "false"), 10_010.0);
}

#[test]
fn a_grid_forming_unit_keeps_its_holon_lit_until_it_fails() {
    let keys = "load_mw = 1\ngenerator = [{ id = 'G', max_mw = 1, cost_per_mwh = 50, grid_forming = true }, { id = 'H', max_mw = 1, cost_per_mwh = 50 }]\n\
                [[outage]]\nid = 'trip'\nstart_hour = 0\nhours = 1\nfailed_units = ['M/G']";
    let plan = expect(&patched(&islanded(&[10.0], keys), "microgrid", "provisional"), 10_010.0);
    assert_eq!((plan.outages[0].dark_holons.len(), plan.outages[1].dark_holons.len()), (0, 1));
}

#[test]
fn the_cheapest_tier_is_shed_first() {
    // Of 4 MW, 1.5 are served: the ward, and half of the untiered 1 MW.
    let keys = "load_mw = 4\nvoll_per_mwh = 500\ngenerator = [{ id = 'G', max_mw = 1.5, cost_per_mwh = 50 }]\n\
                load_tier = [{ id = 'ward', share = 0.25, voll_per_mwh = 9000 }, { id = 'laundry', load_mw = 2, voll_per_mwh = 100 }]";
    let text = islanded(&[10.0], keys);
    let plan = expect(&text, 40.0 + 200.0 + 250.0);
    all_close(&plan.outages[0].holons["M"].shed_by_tier_mwh.values().copied().collect::<Vec<_>>(), &[0.0, 2.0]);
    breaks(&text, &plan, Rule::Accounts, |plan| plan.outages[0].holons["M"].shed_by_tier_mwh["ward"] = 1.0);
    assert!(problems(Network::parse(&patched(&text, "0.25", "0.75")))[0].cause.contains("more than its load"));
}

/// A and B need 1 MW from M in turn.
const TAKING_TURNS: &str = "horizon = { periods = 2 }\nmarket = { price_per_mwh = 0 }\nislanding = { coupling = 'none' }\n\
    outage = [{ id = 'storm', start_hour = 0, hours = 2 }]\n\
    tie = [{ from = 'M', to = 'A', limit_mw = 1 }, { from = 'M', to = 'B', limit_mw = 1 }]\n\
    holon = [{ id = 'M', kind = 'microgrid', grid_limit_mw = 5, renewable_mw = 1 },\n\
    { id = 'A', kind = 'provisional', grid_limit_mw = 5, load_mw = [1, 0], voll_per_mwh = 200 },\n\
    { id = 'B', kind = 'provisional', grid_limit_mw = 5, load_mw = [0, 1], voll_per_mwh = 100 }]";

#[test]
fn a_cap_on_switching_serves_the_dearer_load() {
    let text = patched(TAKING_TURNS, "'none'", "'none', max_switches = 1");
    let plan = expect(&text, 100.0);
    assert_eq!(plan.outages[0].closed_ties, ["M-A"]);
    breaks(&text, &plan, Rule::Switching, |plan| plan.outages[0].closed_ties.push("M-B".into()));
}

#[test]
fn reswitching_follows_the_load_in_radial_operation() {
    // With the grid at M, each load needs both its own tie and no loop through the other's.
    let ring = patched(TAKING_TURNS, "limit_mw = 1 }]", "limit_mw = 1 }, { from = 'A', to = 'B', limit_mw = 1 }]");
    let text = ring
        .replace("load_mw = [1, 0]", "load_mw = [1, 0], renewable_mw = [0, 1]")
        .replace("load_mw = [0, 1]", "load_mw = [1, 2]")
        .replace("renewable_mw = 1 }", "renewable_mw = [2, 1] }");
    let text = patched(
        &patched(&text, "to = 'A', limit_mw = 1", "to = 'A', limit_mw = 1, switch_cost = 2"),
        "'none'",
        "'none', radial = true",
    );
    // Hour 1 needs M-A and M-B. Hour 2 needs M-B and A-B, since B takes 2 MW.
    expect(&text, 100.0);
    let free = patched(&text, "radial", "reswitching = true, radial");
    let plan = expect(&free, 0.0);
    assert_eq!(plan.outages[0].closed_ties, ["M-A", "M-B"]);
    assert_eq!(plan.outages[0].reswitched[0].closed_ties, ["M-B", "A-B"]);
    breaks(&text, &plan, Rule::Switching, |_| ());
}

#[test]
fn families_give_yearly_indices_and_a_survival_curve() {
    // The 2 MWh in store carry 1 MW for two hours. Each of the two 3-hour outages sheds 1 MWh in one hour.
    let keys = "load_mw = 1\nstorage = [{ id = 'S', capacity_mwh = 2, initial_mwh = 2, max_mw = 1 }]\n\
                [[outage_family]]\nid = 'grid'\nhours = [1, 2, 3]\nrate_per_year = [4, 1, 0.5]";
    let text = lone(&[0.0; 4], keys);
    let plan = expect(&text, 20_000.0);
    let own = plan.reliability.as_ref().unwrap();
    assert_eq!(
        own.survival.iter().map(|point| (point.hours, point.outages, point.share)).collect::<Vec<_>>(),
        [(1.0, 4, 1.0), (2.0, 3, 1.0), (3.0, 2, 0.0)]
    );
    close(own.eens_mwh_per_year.unwrap(), 0.5, 1e-9);
    close(own.lolh_per_year.unwrap(), 0.5, 1e-9);
    breaks(&text, &plan, Rule::Reliability, |plan| plan.reliability.as_mut().unwrap().survival[2].share = 1.0);
}

#[test]
fn each_member_of_a_family_fails_in_turn() {
    let family = |each: &str| {
        patched(
            TAKING_TURNS,
            "outage = [{ id = 'storm', start_hour = 0,",
            &format!("outage_family = [{{ id = 'f', each = '{each}',"),
        )
    };
    assert_eq!(network(&family("tie")).outage_ids().collect::<Vec<_>>(), ["f:M-A:2h:s1", "f:M-B:2h:s1"]);
    expect(&family("tie"), 300.0);
    expect(&family("holon"), 0.0);
    assert_eq!(expect(&family("block"), 300.0).outages[1].dark_holons, ["A"]);
    let huge = patched(
        &patched(&lone(&[0.0], "[[outage_family]]\nid = 'f'\nhours = [1, 2]"), "periods = 1", "periods = 600000"),
        "[0.0]",
        "0",
    );
    assert!(problems(Network::parse(&huge))[0].cause.contains("limit"));
}

#[test]
fn the_expected_objective_weighs_each_scenarios_cost() {
    // Kept on, the unit costs 60 while connected and 100 islanded. Off, 20 and 2,000 of loss.
    let keys =
        "load_mw = 2\nvoll_per_mwh = 1000\ngenerator = [{ id = 'G', min_mw = 1, max_mw = 2, cost_per_mwh = 50 }]";
    let text = |weight: f64| {
        patched(&lone(&[10.0], keys), "hours = 0", &format!("hours = 1, objective = 'expected', weight = {weight}"))
    };
    let plan = expect(&text(0.1), 0.9 * 60.0 + 0.1 * 100.0);
    breaks(&text(0.1), &plan, Rule::Accounts, |plan| plan.outages[0].cost = Some(60.0));
    expect(&text(0.01), 0.99 * 20.0 + 0.01 * 2000.0);
    assert!(problems(Network::parse(&text(2.0)))[0].cause.contains("probabilities"));
}

/// What real equipment adds to one holon of a random network.
#[derive(Debug)]
struct Equipment {
    load_tier: Value,
    free_in_outage: bool,
    /// More keys for each of its units.
    units: [Value; 2],
}

fn equipment() -> impl Strategy<Value = Equipment> {
    let load_tier = object! { "id": Just("T"), "share": select(&[0.0, 0.5]), "voll_per_mwh": select(&[100, 3000]) };
    (load_tier, weighted(0.4), [unit_keys(), unit_keys()]).prop_map(|(load_tier, free_in_outage, units)| Equipment {
        load_tier,
        free_in_outage,
        units,
    })
}

fn unit_keys() -> impl Strategy<Value = Value> {
    let abilities = object! { "quick_start": weighted(0.4), "grid_forming": weighted(0.3) };
    let initial_state = object! { "initial_mw": select(&[0.0, 1.5]), "initial_hours": 1..=2 };
    (abilities, proptest::option::of(initial_state)).prop_map(|(mut keys, initial_state)| {
        if let Some(initial_state) = initial_state {
            add_keys(&mut keys, initial_state);
        }
        keys
    })
}

fn add_keys(table: &mut Value, mut keys: Value) {
    table.as_object_mut().unwrap().append(keys.as_object_mut().unwrap());
}

fn equip(holon: &mut Value, equipment: Equipment) {
    holon["load_tier"] = json!([equipment.load_tier]);
    for storage in each_mut(holon, "storage") {
        storage["free_in_outage"] = json!(equipment.free_in_outage);
    }
    for (unit, keys) in each_mut(holon, "generator").zip(equipment.units) {
        add_keys(unit, keys);
    }
}

/// Random networks with the equipment above.
pub fn equipped_networks() -> impl Strategy<Value = Value> {
    let for_each_holon = proptest::collection::vec(equipment(), 4);
    let switching = object! { "reswitching": weighted(0.3), "max_switches": select(&[2, 3, 100]) };
    let failed_holons = random::some_of(vec![json!("H0")], 0.2);
    let parts = (random::networks(), for_each_holon, switching, failed_holons, weighted(0.25));
    parts.prop_map(|(mut file, for_each_holon, switching, failed_holons, is_expected)| {
        for (holon, equipment) in each_mut(&mut file, "holon").zip(for_each_holon) {
            equip(holon, equipment);
        }
        add_keys(&mut file["islanding"], switching);
        file["outage"][0]["failed_holons"] = json!(failed_holons);
        if is_expected {
            add_keys(&mut file["islanding"], json!({ "objective": "expected", "weight": 0.1 }));
            file["outage"][0]["weight"] = json!(0.2);
        }
        file
    })
}

#[test]
fn the_methods_agree_on_random_equipment() {
    let feasible =
        Cases { count: 60, seed: 0 }.check_and_count(equipped_networks(), |file| agreed_optimum(&file).is_finite());
    assert!(feasible >= 40);
}

#[test]
fn under_the_expected_objective_a_tie_carries_more_than_the_holons_use() {
    // The day costs 10 + 100. While C is islanded, A buys 10 MW at 10, and B sells the 8 MW that are left at 100.
    let text = "horizon = { periods = 1 }\nislanding = { hours = 0, objective = 'expected' }\n\
        holon = [{ id = 'A', kind = 'microgrid', grid_limit_mw = 10, load_mw = 1, price_per_mwh = 10 },\n\
                 { id = 'B', kind = 'microgrid', grid_limit_mw = 10, load_mw = 1, price_per_mwh = 100 },\n\
                 { id = 'C', kind = 'microgrid', grid_limit_mw = 0 }]\n\
        tie = [{ from = 'A', to = 'B', limit_mw = 10 }]\n\
        outage = [{ id = 'storm', start_hour = 0, hours = 1, holons = ['C'], weight = 0.1 }]\n";
    let plan = expect(text, 0.9 * 110.0 + 0.1 * (100.0 - 800.0));
    all_close(&plan.outages[0].flow_mw["A-B"], &[9.0]);
}
