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

fn claim_optimal_with_no_bound(plan: &mut Plan) {
    plan.bound = 0.0;
    plan.gap = 1.0;
    plan.status = Status::Optimal;
}

/// The first violation of `rule` that the tampering causes.
#[track_caller]
fn caught(rule: Rule, tamper: impl FnOnce(&mut Plan)) -> Violation {
    let mut plan = PLAN.clone();
    tamper(&mut plan);
    let found = holonic::verify(&network(NETWORK), &plan).unwrap();
    let first = found.iter().find(|violation| violation.rule == rule);
    first.unwrap_or_else(|| panic!("no {rule:?} among {found:#?}")).clone()
}

/// A test for each line: its name, the rule that must be broken, and the tampering.
macro_rules! catches {
    ($($test:ident: $rule:ident, |$plan:ident| $tamper:expr;)*) => {
        $(
            #[test]
            fn $test() {
                let violation = caught(Rule::$rule, |$plan| { $tamper; });
                assert!(violation.size > 0.0);
            }
        )*
    };
}

catches! {
    a_short_array: Shape, |plan| schedule(plan).grid_mw.pop();
    a_missing_holon: Shape, |plan| storm(plan).holons.pop();
    a_missing_outage: Shape, |plan| plan.outages.pop();
    an_unknown_tie: Shape, |plan| storm(plan).closed_ties.push("nowhere".into());
    a_missing_device: Shape, |plan| schedule(plan).storage.clear();
    a_kind_of_device_that_the_holon_lacks: Shape, |plan| plan.holons["P"].dispatch.storage = schedule(plan).storage.clone();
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
    optimal_without_proof: Bound, |plan| claim_optimal_with_no_bound(plan);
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

/// Plans that combine scenarios, a feeder, a ramp limit and several days.
mod combined {
    use std::sync::LazyLock;

    use holonic::plan::{AcCheck, Dispatch, Mode, ScenarioPlan};
    use holonic::{Network, Options, Plan, Rule, Timing, Violation};

    use crate::common::{Folder, patched, verified};

    /// A station feeds a town over a main line, which fails across the first midnight. A day has three periods.
    const NETWORK: &str = "
        horizon = { periods = 3, step_minutes = 480 }
        feeder = { file = 'feeder.json' }
        islanding = { hours = 0, radial = true, coupling = 'path' }
        scenario = [{ id = 'usual', probability = 0.7 }, { id = 'high', probability = 0.3, load_factor = 1.5 }]
        ramp_limit = [{ id = 'ramp', mw_per_hour = 0.05, prosumers_mw = 0 }]
        outage = [{ id = 'fault', start_hour = 16, hours = 16, holons = [], faults = ['main'] }]
        tie = [
          { id = 'main', from = 'S', to = 'T', limit_mw = 9, normally_closed = true },
          { id = 'spare', from = 'S', to = 'T', limit_mw = 9 },
        ]
        [[holon]]
        id = 'S'
        kind = 'provisional'
        grid_limit_mw = 9
        price_per_mwh = [10, 20, 30]
        [[holon]]
        id = 'T'
        kind = 'provisional'
        grid_limit_mw = 0
        load_mw = 1
        storage = [{ id = 'B', bus = 'town', capacity_mwh = 8, initial_mwh = 2, final_mwh = 2, max_mw = 0.5 }]
    ";
    const FEEDER: &str = r#"{
        "format": 1,
        "buses": [{ "id": "station", "kv": 10, "holon": "S" }, { "id": "town", "kv": 10, "holon": "T" }],
        "branches": [
            { "id": "main", "from": "station", "to": "town", "r_pu": 0.01, "x_pu": 0 },
            { "id": "spare", "from": "station", "to": "town", "r_pu": 0.02, "x_pu": 0 }
        ],
        "sources": [{ "bus": "station" }],
        "loads": [{ "bus": "town", "p_mw": 1, "q_mvar": 0 }]
    }"#;

    static PLAN: LazyLock<Plan> = LazyLock::new(|| planned(NETWORK));

    fn for_two_days(text: &str) -> Network {
        let folder = Folder::new();
        folder.write("feeder.json", FEEDER);
        folder.write("network.toml", text);
        Network::load_for(folder.path("network.toml"), &Timing::new().days(2)).unwrap_or_else(|error| panic!("{error}"))
    }

    fn planned(text: &str) -> Plan {
        let network = for_two_days(text);
        verified(&network, &holonic::optimize(&network, &Options::new()).unwrap())
    }

    /// The scenario that the plan does not repeat at its top level.
    fn high(plan: &mut Plan) -> &mut ScenarioPlan {
        &mut plan.scenarios[1]
    }

    fn town(plan: &mut Plan) -> &mut Dispatch {
        &mut high(plan).holons["T"].dispatch
    }

    fn ac(check: &mut Option<AcCheck>) -> &mut AcCheck {
        check.as_mut().unwrap()
    }

    fn violations(text: &str, plan: &Plan) -> Vec<Violation> {
        holonic::verify(&for_two_days(text), plan).unwrap()
    }

    /// `start` is how the text of one violation of `rule` must begin.
    #[track_caller]
    fn assert_caught(rule: Rule, start: &str, tamper: impl FnOnce(&mut Plan)) {
        let mut plan = PLAN.clone();
        tamper(&mut plan);
        let found = violations(NETWORK, &plan);
        let is_wanted = |violation: &Violation| violation.rule == rule && violation.to_string().starts_with(start);
        assert!(found.iter().any(is_wanted), "no {rule:?} that starts with {start} among {found:#?}");
    }

    #[test]
    fn a_low_final_level_in_one_scenario() {
        let start = r#"scenario "high", holon "T", "B", period 6: the final level"#;
        assert_caught(Rule::StorageLevel, start, |plan| town(plan).storage["B"].mwh[5] = 1.0);
    }

    #[test]
    fn energy_from_nowhere_at_midnight() {
        let start = r#"scenario "high", holon "T", "B", period 4"#;
        assert_caught(Rule::StorageEnergy, start, |plan| town(plan).storage["B"].mwh[2] += 0.1);
    }

    #[test]
    fn a_steep_ramp_across_midnight() {
        assert_caught(Rule::RampLimit, r#"scenario "high", "ramp", period 4"#, |plan| {
            for mw in &mut high(plan).holons["S"].dispatch.grid_mw[3..] {
                *mw += 1.0;
            }
        });
    }

    #[test]
    fn a_step_at_midnight_breaks_the_ramp_limit_and_nothing_else() {
        let certain = patched(NETWORK, "scenario = ", "# scenario = ");
        for (text, scenarios) in [(NETWORK, 2), (certain.as_str(), 1)] {
            let with_step = patched(text, "prosumers_mw = 0", "prosumers_mw = [0, 0, 0, 1, 1, 1]");
            let found = violations(&with_step, &planned(text));
            assert_eq!(found.len(), scenarios, "{found:#?}");
            assert!(found.iter().all(|violation| violation.rule == Rule::RampLimit && violation.period == Some(4)));
        }
    }

    #[test]
    fn a_commitment_that_differs_on_the_second_day() {
        assert_caught(Rule::Scenarios, r#"scenario "high", holon "T": its commitment"#, |plan| {
            let mode = &mut town(plan).storage["B"].mode[4];
            *mode = if *mode == Mode::Idle { Mode::Charge } else { Mode::Idle };
        });
    }

    #[test]
    fn an_overloaded_tie_in_an_outage_after_midnight() {
        let start = r#"scenario "high", outage "fault", "spare", period 4"#;
        assert_caught(Rule::TieFlow, start, |plan| high(plan).outages[0].flow_mw["spare"][1] = 10.0);
    }

    #[test]
    fn a_scenario_with_no_ac_check_or_with_that_of_another() {
        assert_caught(Rule::AcFlow, r#"scenario "high": a plan has an AC check"#, |plan| high(plan).ac = None);
        assert_caught(Rule::AcFlow, r#"scenario "high": vmin_pu"#, |plan| high(plan).ac = plan.scenarios[0].ac.clone());
    }

    #[test]
    fn a_wrong_ac_check_or_switching_in_a_scenario_s_outage() {
        let start = r#"scenario "high", outage "fault""#;
        assert_caught(Rule::AcFlow, start, |plan| ac(&mut high(plan).outages[0].ac).loss_kwh = 0.0);
        assert_caught(Rule::Switching, start, |plan| high(plan).outages[0].switching.reverse());
    }

    #[test]
    fn an_ac_summary_that_is_not_the_most_probable_scenario_s() {
        assert_caught(Rule::AcFlow, "vmin_pu", |plan| {
            plan.ac.as_mut().unwrap().schedule = ac(&mut high(plan).ac).clone();
        });
    }

    #[test]
    fn hiding_that_one_scenario_fails_the_ac_check() {
        // The main line drops 0.01 pu for each MW. With a small battery, only the high load draws more than 1.4 MW.
        let text = patched(NETWORK, "'feeder.json'", "'feeder.json', vmin_pu = 0.986");
        let text = patched(&text, "max_mw = 0.5", "max_mw = 0.1");
        let text = patched(&text, "outage = ", "# outage = ");
        let mut plan = planned(&text);
        assert!(ac(&mut plan.scenarios[0].ac).feasible);
        assert!(!ac(&mut high(&mut plan).ac).feasible);

        plan.ac.as_mut().unwrap().feasible = true;
        assert_eq!(violations(&text, &plan)[0].to_string(), "the plan misreports whether it is AC-feasible");

        ac(&mut high(&mut plan).ac).feasible = true;
        assert!(violations(&text, &plan)[0].to_string().starts_with(r#"scenario "high": the AC check is misreported"#));
    }

    #[test]
    fn cost_or_shed_moved_from_one_day_to_another() {
        assert_caught(Rule::Accounts, "period 4: the day's cost", |plan| {
            plan.days[0].cost += 1.0;
            plan.days[1].cost -= 1.0;
        });
        assert_caught(Rule::Accounts, "period 1: the day's shed_mwh", |plan| {
            plan.days[0].shed_mwh += 1.0;
            plan.days[1].shed_mwh -= 1.0;
        });
    }

    #[test]
    fn scenarios_for_a_network_that_has_none() {
        let network = crate::common::bundled("single-microgrid");
        let mut plan = crate::common::solve(&network, &holonic::Options::new());
        plan.scenarios = planned(NETWORK).scenarios;
        let found = holonic::verify(&network, &plan).unwrap();
        assert_eq!(found[0].to_string(), "the plan has scenarios, and the network has none");
    }
}
