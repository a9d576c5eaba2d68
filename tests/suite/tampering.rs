//! `verify` catches a tampered plan, for each kind of rule.

use std::sync::LazyLock;

use holonic::plan::{Dispatch, Mode, OutagePlan};
use holonic::{Plan, Rule, Status, Violation};

use crate::common::{close, exact, network, patched, solve};

const NETWORK: &str = "
    horizon = { periods = 4 }
    market = { price_per_mwh = [10, 20, 90, 80] }
    islanding = { radial = true }
    outage = [{ id = 'storm', start_hour = 2, hours = 1, failed_ties = ['M-Q'] }]
    tie = [
      { from = 'M', to = 'P', limit_mw = 2, price_per_mwh = 100 },
      { id = 'spare', from = 'M', to = 'P', limit_mw = 0.1 },
      { from = 'M', to = 'Q', limit_mw = 2 },
    ]
    [[holon]]
    id = 'M'
    kind = 'microgrid'
    grid_limit_mw = 9
    load_mw = 2
    renewable_mw = 0.5
    reserve = { fixed_mw = 0.1 }
    generator = [{ id = 'G', min_mw = 1, max_mw = 4, cost_per_mwh = 5, ramp_mw_per_hour = 2, min_up_hours = 2, min_down_hours = 2 }]
    storage = [{ id = 'S', capacity_mwh = 2, initial_mwh = 0.5, max_mw = 1, min_run_hours = 2 }]
    flexible_load = [{ id = 'L', min_mw = 0.2, max_mw = 1, energy_mwh = 1.5, window_hours = [0, 3], min_up_hours = 2 }]
    [[holon]]
    id = 'P'
    kind = 'provisional'
    grid_limit_mw = 9
    load_mw = 1
    [[holon]]
    id = 'Q'
    kind = 'provisional'
    grid_limit_mw = 9
    load_mw = 1
    renewable_mw = 0.5
";

static PLAN: LazyLock<Plan> = LazyLock::new(|| solve(&network(NETWORK), &exact()));

fn schedule(plan: &mut Plan) -> &mut Dispatch {
    &mut plan.holons["M"].dispatch
}

fn storm(plan: &mut Plan) -> &mut OutagePlan {
    &mut plan.outages[0]
}

#[track_caller]
fn caught(rule: Rule, tamper: impl FnOnce(&mut Plan)) -> Violation {
    let mut plan = PLAN.clone();
    tamper(&mut plan);
    let found = holonic::verify(&network(NETWORK), &plan).unwrap();
    found
        .iter()
        .find(|violation| violation.rule == rule)
        .unwrap_or_else(|| panic!("no {rule:?} among {found:#?}"))
        .clone()
}

macro_rules! catches {
    ($($test:ident: $rule:ident, |$plan:ident| $tamper:expr;)*) => {
        $(#[test] fn $test() { assert!(caught(Rule::$rule, |$plan| { $tamper; }).size > 0.0); })*
    };
}

catches! {
    a_short_array: Shape, |plan| schedule(plan).grid_mw.pop();
    a_missing_holon: Shape, |plan| storm(plan).holons.pop();
    a_missing_outage: Shape, |plan| plan.outages.pop();
    an_unknown_tie: Shape, |plan| storm(plan).closed_ties.push("nowhere".into());
    a_nan: Shape, |plan| schedule(plan).spill_mw[0] = f64::NAN;
    an_imbalance: Balance, |plan| schedule(plan).grid_mw[0] += 0.001;
    an_imbalance_after_the_outage: Balance, |plan| storm(plan).holons["P"].dispatch.grid_mw[3] = 0.0;
    too_much_import: GridLimit, |plan| schedule(plan).grid_mw[0] = 9.5;
    export_while_islanded: GridLimit, |plan| storm(plan).holons["M"].dispatch.grid_mw[2] = -0.1;
    spill_beyond_the_output: Spill, |plan| schedule(plan).spill_mw[0] = 0.6;
    renewables_in_a_dark_holon: Spill, |plan| storm(plan).holons["Q"].dispatch.spill_mw[2] = 0.0;
    shed_beyond_the_load: Shed, |plan| storm(plan).holons["P"].shed_mw[0] = 1.5;
    negative_dump: Shed, |plan| storm(plan).holons["P"].dump_mw[0] = -1.0;
    output_below_the_minimum: PowerRange, |plan| schedule(plan).generators["G"].mw[0] = 0.5;
    output_while_off: PowerRange, |plan| schedule(plan).generators["G"].on[3] = false;
    storage_against_its_mode: PowerRange, |plan| schedule(plan).storage["S"].mode.fill(Mode::Idle);
    a_load_above_its_maximum: PowerRange, |plan| schedule(plan).flexible_loads["L"].mw[0] = 1.2;
    a_steep_ramp: Ramp, |plan| schedule(plan).generators["G"].mw[0] = 1.0;
    a_short_run: MinimumTime, |plan| schedule(plan).generators["G"].on = vec![true, false, false, false];
    a_short_rest: MinimumTime, |plan| schedule(plan).generators["G"].on = vec![true, true, false, true];
    a_short_charge: MinimumTime, |plan| schedule(plan).storage["S"].mode[1] = Mode::Discharge;
    a_short_load_run: MinimumTime, |plan| schedule(plan).flexible_loads["L"].on = vec![true, false, false, false];
    energy_from_nowhere: StorageEnergy, |plan| schedule(plan).storage["S"].mwh[0] += 0.1;
    an_overfull_store: StorageLevel, |plan| schedule(plan).storage["S"].mwh[1] = 2.5;
    a_low_final_level: StorageLevel, |plan| schedule(plan).storage["S"].mwh[3] = 0.4;
    a_load_outside_its_window: Window, |plan| schedule(plan).flexible_loads["L"].on[3] = true;
    a_load_short_of_energy: LoadEnergy, |plan| schedule(plan).flexible_loads["L"].mw[0] -= 0.1;
    preparing_without_foresight: Foresight, |plan| storm(plan).holons["M"].dispatch.generators["G"].mw[0] -= 0.1;
    an_overloaded_tie: TieFlow, |plan| storm(plan).flow_mw["M-P"][0] = 2.5;
    flow_on_an_open_tie: TieFlow, |plan| storm(plan).flow_mw.insert("spare".into(), vec![0.05]);
    closing_a_failed_tie: TieState, |plan| storm(plan).closed_ties.push("M-Q".into());
    leaving_a_fixed_topology: TieState, |plan| plan.options.topology.insert("storm".into(), vec!["spare".into()]);
    an_uncoupled_holon: Coupling, |plan| storm(plan).closed_ties.clear();
    a_dark_holon_left_out: Coupling, |plan| storm(plan).dark_holons.clear();
    a_loop: Radial, |plan| storm(plan).closed_ties.push("spare".into());
    a_wrong_super_holon: SuperHolons, |plan| storm(plan).super_holons = vec![vec!["M".into(), "P".into(), "Q".into()]];
    too_little_reserve: Reserve, |plan| plan.holons["M"].reserve_mw[0] = 0.05;
    reserve_that_no_device_has: Reserve, |plan| plan.holons["M"].reserve_mw[0] = 9.0;
    a_wrong_holon_cost: Accounts, |plan| plan.holons["P"].cost += 0.01;
    a_wrong_total_cost: Accounts, |plan| plan.cost -= 0.01;
    a_wrong_settlement: Accounts, |plan| plan.holons["P"].settlement = 0.0;
    a_wrong_loss: Accounts, |plan| storm(plan).loss = 0.0;
    a_wrong_shed: Accounts, |plan| plan.shed_mwh = 0.0;
    a_wrong_objective: Accounts, |plan| plan.objective += 1.0;
    a_bound_above_the_objective: Bound, |plan| plan.bound += 1.0;
    optimal_without_proof: Bound, |plan| (plan.bound, plan.gap, plan.status) = (0.0, 1.0, Status::Optimal);
}

#[test]
fn a_violation_names_its_place_and_size() {
    let found = caught(Rule::PowerRange, |plan| storm(plan).holons["M"].dispatch.generators["G"].mw[2] = 4.25);
    assert_eq!([&found.outage, &found.holon, &found.device].map(|id| id.as_deref().unwrap()), ["storm", "M", "G"]);
    assert_eq!(found.period, Some(3));
    close(found.size, 0.25, 1e-9);
}

#[test]
fn a_failed_unit_that_runs() {
    let text = patched(NETWORK, "failed_ties", "failed_units = ['M/G'], failed_ties");
    assert!(holonic::verify(&network(&text), &PLAN).unwrap().iter().any(|found| found.rule == Rule::PowerRange));
}
