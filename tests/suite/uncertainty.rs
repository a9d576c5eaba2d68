//! Scenarios, isolated mode, ramp limits and risk.

use holonic::{Network, Options, Plan, Rule};
use proptest::prelude::*;
use serde_json::json;

use crate::common::{
    Folder, all_close, bundled, bundled_text, close, exact, expect, network, patched, problems, solve,
};
use crate::equipment::breaks;
use crate::hand_worked::lone;
use crate::properties::{agreed_optimum, assert_same_optimum, optimum};
use crate::random::{Cases, networks};

/// A unit that pays only if the price turns out high, and must be committed before that is known.
fn gamble(extra: &str) -> String {
    let keys = "load_mw = 2\ngenerator = [{ id = 'G', min_mw = 1, max_mw = 2, cost_per_mwh = 50 }]\n\
        [[scenario]]\nid = 'low'\nprobability = 0.8\n[[scenario]]\nid = 'high'\nprobability = 0.2\nprice_factor = 5";
    lone(&[20.0], keys) + extra
}

#[test]
fn commitment_is_shared_and_dispatch_is_not() {
    // Off it costs 40 or 200, a mean of 72. On it costs 70 or 100, a mean of 76.
    let plan = expect(&gamble(""), 72.0);
    let risk = plan.risk.as_ref().unwrap();
    all_close(&[risk.expected_cost, risk.var, risk.cvar], &[72.0, 200.0, 200.0]);
    let text = patched(&patched(&gamble(""), "0.8", "0.5"), "0.2", "0.5");
    let plan = expect(&text, 85.0);
    all_close(
        &plan.scenarios.iter().map(|own| own.holons["M"].dispatch.generators["G"].mw[0]).collect::<Vec<_>>(),
        &[1.0, 2.0],
    );
    breaks(&text, &plan, Rule::Scenarios, |plan| plan.scenarios[1].holons["M"].dispatch.generators["G"].on[0] = false);
    breaks(&text, &plan, Rule::Balance, |plan| plan.scenarios[1].holons["M"].dispatch.grid_mw[0] = 1.0);
    breaks(&text, &plan, Rule::Risk, |plan| plan.risk.as_mut().unwrap().cvar = 90.0);
    breaks(&text, &plan, Rule::Accounts, |plan| plan.cost = 70.0);
}

#[test]
fn a_cvar_limit_buys_insurance() {
    // Off, the worst 40% average 120, above 1.5 × 72. On, they average 85.
    let plan = expect(&gamble("[risk]\nalpha = 0.6\nbeta = 1.5"), 76.0);
    all_close(&[plan.risk.as_ref().unwrap().var, plan.risk.as_ref().unwrap().cvar], &[70.0, 85.0]);
    breaks(&gamble("[risk]\nalpha = 0.6\nbeta = 1.1"), &plan, Rule::Risk, |_| {});
}

#[test]
fn a_day_ahead_purchase_is_the_same_in_every_scenario() {
    // It buys the lower load at 20, and the unit makes up 1 MW at 50 half of the time.
    let keys = "load_mw = 2\ngenerator = [{ id = 'G', max_mw = 2, cost_per_mwh = 50 }]\n\
        [[scenario]]\nid = 'a'\nprobability = 0.5\n[[scenario]]\nid = 'b'\nprobability = 0.5\nholon = [{ id = 'M', load_mw = 3 }]";
    let text = lone(&[20.0], keys);
    let free = expect(&text, 50.0);
    let text = patched(&text, "market = {", "market = { day_ahead = true,");
    let plan = expect(&text, 65.0);
    breaks(&text, &plan, Rule::Scenarios, |plan| {
        plan.scenarios[1].holons["M"].dispatch.grid_mw = free.scenarios[1].holons["M"].dispatch.grid_mw.clone()
    });
}

#[test]
fn a_ramp_limit_counts_the_prosumers_and_has_a_cost() {
    // The prosumers rise by 3 MW and 2 are allowed, so the unit takes 1 MW over at 30 more.
    let keys = "load_mw = 2\ngenerator = [{ id = 'G', max_mw = 2, cost_per_mwh = 50 }]\n[[ramp_limit]]\nid = 'F'\nmw_per_hour = 2\nprosumers_mw = [0, 3]";
    let text = lone(&[20.0, 20.0], keys);
    let plan = expect(&text, 80.0 + 30.0);
    close(plan.flexibility_cost.unwrap(), 30.0, 1e-6);
    breaks(&text, &plan, Rule::RampLimit, |plan| plan.holons["M"].dispatch.grid_mw[1] = 2.0);
}

#[test]
fn isolated_it_sheds_and_curtails_only_for_security() {
    // The reserve is 10% of half of the load, 3% of the load and 10% of the wind. Hour 1 has wind to
    // spare, but the unit must run at its minimum to hold reserve. Hour 3 sheds to free 0.4 MW.
    let keys = "voll_per_mwh = 1000\nload_mw = [2, 3, 5]\nwind_mw = [2, 1, 0]\ngenerator = [{ id = 'G', min_mw = 0.5, max_mw = 4, cost_per_mwh = 100 }]\n\
        reserve = { load_share = 0.1, critical_share = 0.5, load_error_share = 0.03, wind_error_share = 0.1, counts_grid = true }";
    let text = lone(&[500.0; 3], keys);
    let plan =
        expect(&patched(&text, "hours = 0", "isolated = true"), 100.0 * (0.5 + 2.0 + 3.6) + 1000.0 * (0.5 + 1.4));
    let own = &plan.holons["M"].dispatch;
    all_close(&[&own.spill_mw[..], &own.unserved_mw[..]].concat(), &[0.5, 0.0, 0.0, 0.0, 0.0, 1.4]);
    // Connected, the grid holds the reserve and the unit runs flat out.
    expect(&text, 100.0 * 12.0 + 500.0 * (7.0 - 12.0));
}

#[test]
fn one_scenario_or_no_error_gives_the_deterministic_optimum() {
    Cases { count: 12, seed: 0 }.check((networks(), any::<bool>()), |(mut file, is_sampled)| {
        let deterministic = optimum(&file, exact());
        if is_sampled {
            file["sampling"] = json!({ "samples": 5, "keep": 3, "load": { "std": 0 } });
        } else {
            file["scenario"] = json!([{ "id": "only", "probability": 1 }]);
        }
        assert_same_optimum(optimum(&file, exact()), deterministic, &file);
    });
}

#[test]
fn the_methods_agree_on_scenarios_crossed_with_outages() {
    Cases { count: 12, seed: 20 }.check((networks(), any::<bool>()), |(mut file, day_ahead)| {
        file["forecast_errors"] = json!({ "load": { "errors": [-0.2, 0.1], "probabilities": [0.4, 0.6] } });
        file["market"]["day_ahead"] = json!(day_ahead);
        agreed_optimum(&file);
    });
}

fn variant(name: &str, old: &str, new: &str) -> Plan {
    solve(&network(&patched(&bundled_text(name), old, new)), &Options::new().gap(1e-3))
}

/// Each plan is proven no cheaper than the one before, and the last is dearer than the first.
fn never_falls(plans: &[Plan]) {
    assert!(
        plans.windows(2).all(|pair| pair[1].objective >= pair[0].bound),
        "{:?}",
        plans.iter().map(|plan| plan.objective).collect::<Vec<_>>()
    );
    assert!(plans[plans.len() - 1].bound > plans[0].objective);
}

#[test]
fn cost_rises_as_the_ramp_limit_tightens() {
    never_falls(
        &["7", "3", "2"].map(|limit| variant("flexible-feeder", "mw_per_hour = 3", &format!("mw_per_hour = {limit}"))),
    );
}

#[test]
fn cost_rises_as_beta_falls_and_cvar_is_the_mean_of_the_costliest() {
    let plans = ["1.2", "1.005", "1"]
        .map(|beta| variant("flexible-feeder", "alpha = 0.95\nbeta = 1.05", &format!("alpha = 0.5\nbeta = {beta}")));
    never_falls(&plans);
    let mut costs: Vec<f64> =
        plans[0].scenarios.iter().flat_map(|own| vec![own.cost; (own.probability * 1000.0).round() as usize]).collect();
    costs.sort_by(f64::total_cmp);
    let risk = plans[0].risk.as_ref().unwrap();
    all_close(&[risk.var, risk.cvar], &[costs[499], costs[500..].iter().sum::<f64>() / 500.0]);
}

#[test]
fn cost_rises_as_outages_lengthen() {
    never_falls(
        &["0", "1", "2"]
            .map(|hours| variant("flexible-feeder", "hours = 1\nweight", &format!("hours = {hours}\nweight"))),
    );
}

#[test]
fn uncertainty_and_isolation_raise_the_islands_cost() {
    // Zein Alabedin, Tables I and II.
    let plan = solve(&bundled("stochastic-island"), &Options::new().gap(1e-3));
    assert_eq!(plan.scenarios.len(), 75);
    let text = bundled_text("stochastic-island");
    let errors = &text[text.find("[forecast_errors]").unwrap()..text.find("[[holon]]").unwrap()];
    never_falls(&[
        variant("stochastic-island", errors, ""),
        plan.clone(),
        variant("stochastic-island", "std = 0.08", "std = 0.16"),
    ]);
    never_falls(&[variant("stochastic-island", "isolated = true", "isolated = false"), plan]);
}

#[test]
fn bad_probabilities_and_combinations_are_refused() {
    let cases = [
        (patched(&gamble(""), "0.8", "0.7"), "sum to 0.9, not 1"),
        (gamble("[forecast_errors]\nload = { std = 0.1 }"), "cannot be combined"),
        (gamble("[robust]"), "cannot be combined with scenarios"),
        (gamble("[risk]\nbeta = 0.9"), "below 1"),
        (lone(&[1.0], "[risk]\nbeta = 1.1"), "needs scenarios"),
        (lone(&[1.0], "[forecast_errors]\nwind = { errors = [0, 0.1], probabilities = [0.5, 0.6] }"), "sum to 1.1"),
        (lone(&[1.0], "[sampling]\nkeep = 2\nwind = { std = 0.1, ar = [1.1] }"), "grow without limit"),
    ];
    for (text, words) in cases {
        assert!(problems(Network::parse(&text))[0].cause.contains(words), "{words}");
    }
}

#[test]
fn the_command_reports_risk_and_flexibility() {
    let folder = Folder::with(&["flexible-feeder"]);
    let summary = folder.ok("optimize flexible-feeder.toml --gap 0.001 --out out");
    assert!(
        ["expected cost", "VaR 0.95", "CVaR 0.95", "cost of flexibility"].iter().all(|words| summary.contains(words)),
        "{summary}"
    );
    assert_eq!(folder.csv("out/scenarios.csv").len(), 3);
    folder.ok("verify flexible-feeder.toml out/plan.json");
    folder.ok("render flexible-feeder.toml --plan out/plan.json --outage s19");
}
