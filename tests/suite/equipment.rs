//! Optional features of devices and holons, on cases worked by hand.

use holonic::{Network, Options, Plan, Rule};

use crate::common::{all_close, bundled, close, expect, network, patched, problems, solve};
use crate::hand_worked::lone;

/// `verify` finds that `rule` is broken once `tamper` has changed the plan.
#[track_caller]
pub fn breaks(text: &str, plan: &Plan, rule: Rule, tamper: impl FnOnce(&mut Plan)) {
    let mut plan = plan.clone();
    tamper(&mut plan);
    let found = holonic::verify(&network(text), &plan).unwrap();
    assert!(found.iter().any(|violation| violation.rule == rule), "no {rule:?} among {found:#?}");
}

#[test]
fn a_load_leaves_its_window_rather_than_be_shed() {
    // Islanded in hour 2, the unit leaves room for 0.6 of the load's 1 MWh. Moving the rest costs 40.
    let keys = "load_mw = 2\ngenerator = [{ id = 'G', max_mw = 2.6, cost_per_mwh = 50 }]\n\
        flexible_load = [{ id = 'L', max_mw = 1, energy_mwh = 1, window_hours = [1, 2], inconvenience_per_mwh = 100 }]\n\
        [[outage]]\nid = 'peak'\nstart_hour = 1\nhours = 1";
    let text = lone(&[10.0, 10.0], keys);
    let plan = expect(&text, 50.0 + 40.0);
    all_close(&[plan.cost, plan.inconvenience, plan.shed_mwh], &[50.0, 40.0, 0.0]);
    all_close(&plan.holons["M"].dispatch.flexible_loads["L"].mw, &[0.4, 0.6]);
    breaks(&text, &plan, Rule::Accounts, |plan| plan.holons["M"].inconvenience = 0.0);
    breaks(&text, &plan, Rule::Window, |plan| {
        plan.outages[0].holons["M"].dispatch.flexible_loads["L"].mw = vec![0.5, 0.5]
    });
    expect(&patched(&text, "inconvenience", "widest_hours = [1, 2], inconvenience"), 50.0 + 4000.0);
}

#[test]
fn the_papers_two_hour_case_needs_no_widening() {
    // The paper pays 40 on top of 11,657.07. The optimum without widening is 11,665.255, and is less.
    let plan = solve(&bundled("widened-loads"), &Options::new().gap(1e-6));
    close(plan.objective, 11665.255, 0.02);
    close(plan.inconvenience, 0.0, 1e-6);
}

#[test]
fn a_unit_climbs_its_cost_steps_while_they_pay() {
    // At 45 it runs to 3 MW: 2 MWh at 20 and 1 at 40. At 70 it adds 1 MWh at 60.
    let unit = "generator = [{ id = 'G', min_mw = 1, max_mw = 4, cost_per_mwh = 20, \
        cost_steps = [{ above_mw = 2, cost_per_mwh = 40 }, { above_mw = 3, cost_per_mwh = 60 }] }]";
    let text = lone(&[45.0, 70.0, 0.0], unit);
    all_close(
        &expect(&text, (80.0 - 135.0) + (140.0 - 280.0)).holons["M"].dispatch.generators["G"].mw,
        &[3.0, 4.0, 0.0],
    );
    assert!(problems(Network::parse(&patched(&text, "= 60", "= 30")))[0].cause.contains("not convex"));
}

#[test]
fn fuel_and_emission_caps_hold_in_every_scenario() {
    // Emissions allow 3 MWh and fuel 4. They go to the dearer hour first; the outage needs 4.
    let keys = "load_mw = 2\ngenerator = [{ id = 'G', max_mw = 2, cost_per_mwh = 0, fuel_per_mwh = 250, fuel_limit = 1000, \
        emissions_t_per_mwh = 0.5, emissions_limit_t = 1.5 }]\n[[outage]]\nid = 'day'\nstart_hour = 0\nhours = 2";
    let text = lone(&[10.0, 20.0], keys);
    let plan = expect(&text, 10.0 + 10_000.0);
    breaks(&text, &plan, Rule::FuelCap, |plan| plan.holons["M"].dispatch.generators["G"].mw[0] = 2.0);
    // An outage in the second hour finds whatever fuel the first has left.
    expect(&patched(&patched(&text, "start_hour = 0", "start_hour = 1"), "[10.0, 20.0]", "[20.0, 10.0]"), 20.0);
}

#[test]
fn demand_response_is_used_step_by_step() {
    // At a price of 150 only the first step pays. Islanded, both come before shed.
    let keys = "load_mw = 2\ndemand_response = [{ id = 'A', max_mw = 0.5, price_per_mwh = 100 }, { id = 'B', max_mw = 1, price_per_mwh = 200 }]";
    let text = patched(&lone(&[150.0], keys), "hours = 0", "hours = 1");
    let plan = expect(&text, (50.0 + 225.0) + (50.0 + 200.0 + 5000.0));
    close(plan.shed_mwh, 0.5, 1e-9);
    breaks(&text, &plan, Rule::DemandResponse, |plan| plan.holons["M"].dispatch.demand_response_mw["A"][0] = 0.6);
}

#[test]
fn a_neighbours_offer_couples_and_supplies_a_provisional_holon() {
    let keys = "load_mw = 2\nneighbour = { capacity_mw = 1.5, price_per_mwh = 30 }";
    let text = patched(&patched(&lone(&[50.0], keys), "hours = 0", "hours = 1"), "microgrid", "provisional");
    let plan = expect(&text, 45.0 + 25.0 + 5000.0);
    breaks(&text, &plan, Rule::Neighbour, |plan| plan.holons["M"].dispatch.neighbour_mw[0] = 2.0);
}
