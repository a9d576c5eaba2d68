//! A storage's self-discharge and cost, against hand calculation, in every kind of study.

use holonic::plan::Scheme;
use holonic::{Coordination, Error, Network, Rule, Timing};
use proptest::bool::weighted;
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::{Folder, METHODS, all_close, close, exact, expect, network, patched, solve, verified};
use crate::hand_worked::lone;
use crate::properties::agreed_optimum;
use crate::random::{Cases, each_mut, halves, networks, object};

fn battery(keys: &str) -> String {
    format!("storage = [{{ id = 'B', capacity_mwh = 10, max_mw = 10, {keys} }}]")
}

fn levels(plan: &holonic::Plan) -> &[f64] {
    &plan.holons["M"].dispatch.storage["B"].mwh
}

#[test]
fn energy_leaks_while_it_waits_and_costs_when_it_is_delivered() {
    // 10 MWh bought at 10 are 9 after an hour and 8.1 after two. 80% of that is delivered, at 100 less 5.
    let keys = "initial_mwh = 0, discharge_efficiency = 0.8, self_discharge_per_hour = 0.1, cost_per_mwh = 5";
    let text = lone(&[10.0, 70.0, 100.0], &battery(keys));
    // Topping up the 1 MWh at 70 would return only 0.72 × 95.
    let plan = expect(&text, 100.0 - 6.48 * 95.0);
    all_close(levels(&plan), &[10.0, 9.0, 0.0]);
    // A cost above the spread leaves it idle.
    expect(&patched(&text, "cost_per_mwh = 5", "cost_per_mwh = 90"), 0.0);
}

#[test]
fn the_loss_compounds_over_the_length_of_a_period() {
    // 19% an hour is 10% each half hour. The 0.9 MWh are sold in the second at 100, and none need be left.
    let keys = "initial_mwh = 1, final_mwh = 0, self_discharge_per_hour = 0.19";
    let text = patched(&lone(&[85.0, 100.0], &battery(keys)), "periods = 2", "periods = 2, step_minutes = 30");
    let text = patched(&text, "grid_limit_mw = 10", "grid_limit_mw = 1.62");
    // The connection carries 0.81 MWh a period, which is all that is left by then.
    all_close(levels(&expect(&text, -81.0)), &[0.9, 0.0]);
}

#[test]
fn the_lowest_level_is_kept_topped_up() {
    // It needs 0.5 MWh in the first hour at 10. A further 5/9 bought then saves the second hour's 0.5 at 100.
    let keys = "min_mwh = 5, initial_mwh = 5, self_discharge_per_hour = 0.1, cost_per_mwh = 1000";
    let plan = expect(&lone(&[10.0, 100.0], &battery(keys)), 10.0 * (0.5 + 5.0 / 9.0));
    all_close(levels(&plan), &[5.0 / 0.9, 5.0]);
}

/// 10 MW are lost in the third hour, and the battery cannot be charged. It then has 10 × 0.9³ = 7.29 MWh.
const OUTAGE: &str = "horizon = { periods = 3 }\nmarket = { price_per_mwh = 0 }\nislanding = { hours = 0 }\n\
    [[outage]]\nid = 'storm'\nstart_hour = 2\nhours = 1\n\
    [[holon]]\nid = 'M'\nkind = 'microgrid'\ngrid_limit_mw = 10\nvoll_per_mwh = 100\nload_mw = 10\n\
    storage = [{ id = 'B', capacity_mwh = 10, max_mw = 10, initial_mwh = 10, final_mwh = 0, \
    self_discharge_per_hour = 0.1, cost_per_mwh = 5 }]\n";

#[test]
fn an_outage_has_only_what_has_not_leaked() {
    for foresight in ["hours = 0, foresight = true", "hours = 0, foresight = false"] {
        let plan = expect(&patched(OUTAGE, "hours = 0", foresight), 271.0);
        close(plan.shed_mwh, 2.71, 1e-6);
    }
    // Under the expected objective the outage's discharge is paid for too.
    let expected = patched(
        &patched(OUTAGE, "hours = 0", "hours = 0, objective = 'expected'"),
        "hours = 1",
        "hours = 1\nweight = 0.1",
    );
    expect(&expected, 0.1 * (271.0 + 5.0 * 7.29));
}

#[test]
fn it_leaks_in_a_dark_holon_too() {
    let dark = patched(OUTAGE, "start_hour = 2\nhours = 1", "start_hour = 0\nhours = 3\nfailed_holons = ['M']");
    let plan = expect(&dark, 3000.0);
    all_close(&plan.outages[0].holons["M"].dispatch.storage["B"].mwh, &[9.0, 8.1, 7.29]);

    // Nothing can then keep it at 8 MWh, and the error says so.
    let text = patched(&dark, "final_mwh = 0", "final_mwh = 0, min_mwh = 8")
        .replace("grid_limit_mw = 10", "grid_limit_mw = 20");
    for method in METHODS {
        let Err(Error::Infeasible(shortfalls)) = holonic::optimize(&network(&text), &exact().method(method)) else {
            panic!("{method} found a plan");
        };
        assert!(shortfalls[0].cause.contains("self-discharge in storage \"B\""), "{shortfalls:?}");
        assert_eq!((shortfalls[0].outage.as_deref(), shortfalls[0].period), (Some("storm"), 3));
        close(shortfalls[0].amount, 0.71, 1e-6);
    }
}

#[test]
fn its_reserve_is_what_would_be_left_to_give() {
    // Of 2 MWh, 1.8 remain to be given in the hour. The other 0.2 MW of reserve need the unit on, for 7.
    let holon = format!(
        "reserve = {{ fixed_mw = 2 }}\n{}\n\
         generator = [{{ id = 'G', max_mw = 1, cost_per_mwh = 50, no_load_cost_per_hour = 7 }}]",
        battery("initial_mwh = 2, final_mwh = 0, self_discharge_per_hour = 0.1")
    );
    // Charging would hold reserve too, so there is no grid to charge from.
    let text = patched(&lone(&[0.0], &holon), "grid_limit_mw = 10", "grid_limit_mw = 0");
    expect(&text, 7.0);
    expect(&patched(&text, "fixed_mw = 2", "fixed_mw = 1.8"), 0.0);
}

#[test]
fn the_loss_carries_over_midnight() {
    // It is filled with 20 MWh at 10 in the first day's last hour but one, and three hours later sells 7.29 MWh at
    // 100 less 5. In between, 70 is too little to sell at and too much to buy at.
    let mut prices = [50.0; 48];
    prices[..22].fill(11.0);
    prices[22] = 10.0;
    prices[23..25].fill(70.0);
    prices[25] = 100.0;
    let keys = "initial_mwh = 0, self_discharge_per_hour = 0.1, cost_per_mwh = 5, charge_efficiency = 0.5";
    let text =
        lone(&prices, &battery(keys).replace("max_mw = 10", "max_mw = 20")).replace("limit_mw = 10", "limit_mw = 20");
    let folder = Folder::new();
    folder.write("days.toml", text);
    let network = Network::load_for(folder.path("days.toml"), &Timing::new().days(2)).unwrap();
    for method in METHODS {
        let plan = verified(&network, &holonic::optimize(&network, &exact().method(method)).unwrap());
        all_close(&levels(&plan)[21..26], &[0.0, 10.0, 9.0, 8.1, 0.0]);
        all_close(&[plan.days[0].cost, plan.days[1].cost], &[200.0, -7.29 * 95.0]);
    }
}

#[test]
fn a_robust_study_counts_both() {
    // At worst the load is 11 MW in the third hour, with the grid lost then. The battery is full an hour before, so
    // it has 9 MWh to give. While grid-connected it gives the 1 MW that the connection cannot, at 5.
    let robust = "[robust]\nislanded_hours = 1\nload = { deviation = 0.1 }\n";
    let text = patched(OUTAGE, "[[outage]]\nid = 'storm'\nstart_hour = 2\nhours = 1\n", robust);
    let text = patched(&text, "load_mw = 10", "load_mw = [0, 0, 10]");
    let plan = solve(&network(&text), &exact());
    close(plan.worst_case.unwrap().shed_mwh, 2.0, 1e-5);
    close(plan.cost, 5.0, 1e-3);
}

#[test]
fn coordinated_holons_count_both() {
    // The town has no grid in the third hour, and gets the battery's 7.29 MWh over the tie.
    let town = "[[holon]]\nid = 'P'\nkind = 'provisional'\ngrid_limit_mw = 10\nvoll_per_mwh = 100\nload_mw = 10\n\
                [[tie]]\nfrom = 'M'\nto = 'P'\nlimit_mw = 10\n";
    let text = patched(OUTAGE, "grid_limit_mw = 10\nvoll_per_mwh = 100\nload_mw = 10", "grid_limit_mw = 0");
    let network = network(&format!("{text}{town}"));
    let agreed = holonic::coordinate(&network, &Coordination::new(Scheme::Proximal), &exact()).unwrap();
    close(verified(&network, &agreed).objective, 271.0, 1e-3);

    // With a load of its own and no grid, the battery's holon pays for the 1 MWh of the first hour.
    // That leaves (9 − 1) × 0.81 = 6.48 MWh for the town.
    let text = patched(&text, "grid_limit_mw = 0", "grid_limit_mw = 0\nload_mw = [1, 0, 0]");
    let network = crate::common::network(&format!("{text}{town}"));
    let agreed = holonic::coordinate(&network, &Coordination::new(Scheme::Proximal), &exact()).unwrap();
    close(verified(&network, &agreed).holons["M"].cost, 5.0, 1e-5);
    close(agreed.shed_mwh, 3.52, 1e-5);
}

#[test]
fn the_verifier_misses_neither() {
    let keys = "initial_mwh = 0, self_discharge_per_hour = 0.1, cost_per_mwh = 5";
    let text = lone(&[10.0, 100.0], &battery(keys));
    let plan = expect(&text, 100.0 - 9.0 * 95.0);
    for (key, rule) in [("self_discharge_per_hour = 0.1", Rule::StorageEnergy), ("cost_per_mwh = 5", Rule::Accounts)] {
        let other = network(&patched(&text, key, &format!("{key}1")));
        assert!(holonic::verify(&other, &plan).unwrap().iter().any(|violation| violation.rule == rule), "{key}");
    }
}

/// The fast methods bound a storage's level with cuts and envelopes, and the integrated one has its physical rows alone.
#[test]
fn the_methods_agree_on_random_networks_that_leak() {
    let keys = object! {
        "self_discharge_per_hour": select(&[0.02, 0.1, 0.3]),
        "cost_per_mwh": select(&[0, 7]),
        "min_mwh": select(&[0.0, 0.25, 0.5]),
        "initial_mwh": halves(2..=4),
        "free_in_outage": weighted(0.2),
    };
    let feasible = Cases { count: 60, seed: 0 }.check_and_count((networks(), keys), |(mut file, keys)| {
        for holon in each_mut(&mut file, "holon") {
            for storage in each_mut(holon, "storage") {
                storage.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
            }
        }
        agreed_optimum(&file).is_finite()
    });
    assert!(feasible >= 40, "only {feasible} networks have a plan");
}
