//! Answers that are easy to get wrong, what the summary says of them, and what the verifier must not let pass.

use holonic::{Error, Options, Rule};

use crate::common::{Folder, METHODS, close, exact, expect, network, patched, problems, solve};

fn site(tables: &str, holon: &str) -> String {
    format!(
        "horizon = {{ periods = 6 }}\nmarket = {{ price_per_mwh = 50 }}\n{tables}\n\
         [[holon]]\nid = 'M'\nkind = 'microgrid'\ngrid_limit_mw = 5\n{holon}\n"
    )
}

#[test]
fn a_risk_limit_keeps_a_profit() {
    let tables = "islanding.hours = 0\nrisk = { alpha = 0.5, beta = 1.5 }\n\
        scenario = [{ id = 'a', probability = 0.5, load_factor = 0.5 }, { id = 'b', probability = 0.5, load_factor = 1.5 }]";
    // It earns 750 or 450, and the worse is within half of the mean.
    let text = site(tables, "load_mw = 1\nsolar_mw = 3");
    expect(&text, -600.0);
}

#[test]
fn a_quick_start_unit_ramps_down_after_the_grid_is_back() {
    let unit = "load_mw = 2\nvoll_per_mwh = 100\n\
        generator = [{ id = 'G', max_mw = 2, min_mw = 0.5, ramp_mw_per_hour = 0.5, cost_per_mwh = 9000, quick_start = true }]";
    // It gives 0.5, 1 and 1.5 MW, and needs two more hours to stop.
    expect(&site("outage = [{ id = 'o', start_hour = 1, hours = 3 }]", unit), 600.0 + 3.0 * 100.0);
}

#[test]
fn every_method_finds_a_reserve_that_nothing_can_hold_infeasible() {
    let network = network(&site("", "load_mw = 1\nreserve = { fixed_mw = 0.1 }"));
    for method in METHODS {
        assert!(matches!(holonic::optimize(&network, &exact().method(method)), Err(Error::Infeasible(_))));
    }
}

#[test]
fn a_schedule_with_no_weight_still_states_its_true_cost() {
    let tables = "islanding.objective = 'expected'\noutage = [{ id = 'o', start_hour = 5, hours = 1 }]";
    let devices = "generator = [{ id = 'G', max_mw = 3, cost_per_mwh = 40, cost_steps = [{ above_mw = 1, cost_per_mwh = 60 }] }]\n\
        storage = [{ id = 'B', capacity_mwh = 1, initial_mwh = 0, max_mw = 1, cost_per_mwh = 5 }]";
    expect(&site(tables, devices), -50.0);
}

#[test]
fn very_dear_lost_load_gives_no_false_proof() {
    let holon = "load_mw = [42, 43, 23, 19, 15, 31]\nvoll_per_mwh = 1e9\n\
        generator = [{ id = 'G', max_mw = 40, min_mw = 10, cost_per_mwh = 60, startup_cost = 100 }]";
    let network = network(&patched(&site("", holon), "grid_limit_mw = 5", "grid_limit_mw = 200"));
    // The unit runs at its least throughout, and 5 MWh are beyond it.
    let optimum = 5e9 + 173.0 * 50.0 + 60.0 * 10.0;
    for method in METHODS {
        let plan = solve(&network, &Options::new().gap(1e-6).method(method));
        assert!(plan.bound <= optimum + 1.0, "{method}: {}", plan.bound);
        close(plan.objective, optimum, 1e-6 * optimum);
    }
}

#[test]
fn errors_within_the_tolerance_do_not_add_up() {
    let battery = "load_mw = 1\nstorage = [{ id = 'B', capacity_mwh = 1, initial_mwh = 0, max_mw = 0 }]";
    let network = network(&site("islanding.hours = 0", battery));
    let mut plan = solve(&network, &exact());
    for (period, mwh) in plan.holons["M"].dispatch.storage["B"].mwh.iter_mut().enumerate() {
        *mwh = 9e-6 * (period + 1) as f64;
    }
    assert_eq!(holonic::verify(&network, &plan).unwrap()[0].rule, Rule::StorageEnergy);
}

#[test]
fn a_homes_plan_is_held_to_a_homes_tolerance() {
    let network = network(&site("islanding.hours = 0", "load_mw = 0.001"));
    let mut plan = solve(&network, &exact());
    plan.holons["M"].dispatch.grid_mw[0] -= 1e-6;
    assert_eq!(holonic::verify(&network, &plan).unwrap()[0].rule, Rule::Balance);
}

fn said(text: &str, line: &str) -> String {
    let folder = Folder::new();
    folder.write("site.toml", text);
    let ran = folder.run(line);
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    ran.stdout + &ran.stderr
}

#[test]
fn verify_states_options_that_ask_less_than_the_file() {
    let folder = Folder::new();
    folder.write("site.toml", site("", "load_mw = 1"));
    folder.ok("optimize site.toml --outage-hours 0 --out plan");
    assert!(folder.ok("verify site.toml plan/plan.json").contains("outage_hours is 0, where the file has 1"));
}

#[test]
fn the_summary_names_the_key_that_would_spare_the_load() {
    let rare = "outage = [{ id = 'o', start_hour = 2, hours = 2, weight = 1e-6 }]";
    let neighbour = "[[holon]]\nid = 'N'\nkind = 'microgrid'\ngrid_limit_mw = 5\nsolar_mw = 9\n\
        [[tie]]\nfrom = 'N'\nto = 'M'\nlimit_mw = 0.5";
    for (equipment, key) in [
        (
            "generator = [{ id = 'G', min_mw = 0.5, max_mw = 2, cost_per_mwh = 300 }]",
            "M/G is off and may not start (`quick_start`)",
        ),
        (
            "storage = [{ id = 'B', capacity_mwh = 9, min_mw = 0.5, max_mw = 2, cost_per_mwh = 9 }]",
            "(`free_in_outage`)",
        ),
        ("storage = [{ id = 'B', capacity_mwh = 1, max_mw = 2, free_in_outage = true }]", "(`capacity_mwh`)"),
        ("generator = [{ id = 'G', max_mw = 0.5, cost_per_mwh = 300, quick_start = true }]", "(`max_mw`)"),
        ("generator = [{ id = 'G', min_mw = 5, max_mw = 9, cost_per_mwh = 300, quick_start = true }]", "(`min_mw`)"),
        (neighbour, "tie N-M is full (`limit_mw`)"),
    ] {
        let summary = said(&site(rare, &format!("load_mw = 1\n{equipment}")), "optimize site.toml --gap 0");
        assert!(summary.contains(key), "{summary}");
    }
}

#[test]
fn values_that_are_surely_mistakes_get_a_warning() {
    let plain = site("", "load_mw = 1\ngenerator = [{ id = 'G', max_mw = 2, cost_per_mwh = 300 }]");
    assert!(!said(&plain, "check site.toml").contains("warning"));
    assert!(said(&patched(&plain, "= 300", "= 45000"), "check site.toml").contains("`voll_per_mwh`"));
    assert!(said(&patched(&plain, "= 50", "= 0.12"), "check site.toml").contains("price of a kWh"));
    let tank = "300, tank = 'T', fuel_per_mwh = 290, fuel_per_hour = 10 }]\ntank = [{ id = 'T', capacity = 1 }]";
    assert!(said(&patched(&plain, "300 }]", tank), "check site.toml").contains("burns idle"));
}

#[test]
fn a_year_in_one_piece_is_refused_at_once() {
    let year = network(&patched(&site("", "load_mw = 1"), "periods = 6", "periods = 8760"));
    assert!(problems(holonic::optimize(&year, &Options::new()))[0].fix.contains("--days"));
}

#[test]
fn a_risk_limit_that_cannot_be_kept_is_blamed_itself() {
    let tables = "islanding.hours = 0\nrisk = { alpha = 0.5, beta = 1.1 }\n\
        scenario = [{ id = 'a', probability = 0.5, load_factor = 0.5 }, { id = 'b', probability = 0.5, load_factor = 1.5 }]";
    let Err(Error::Infeasible(shortfalls)) = holonic::optimize(&network(&site(tables, "load_mw = 1")), &exact()) else {
        panic!("it is feasible");
    };
    // The worse scenario costs 450, and the limit is 1.1 times 300.
    close(shortfalls[0].amount, 120.0, 1e-6);
    assert!(shortfalls.len() == 1 && shortfalls[0].cause.contains("beta"));
}
