//! Small cases whose optima are worked out in the comments. Each runs under every method.

use holonic::plan::Mode;
use holonic::{Error, Options};

use crate::common::{METHODS, all_close, close, expect, network, patched};

/// One microgrid with a 10 MW grid connection, no outages, and these keys.
pub fn lone(prices: &[f64], keys: &str) -> String {
    format!(
        "horizon = {{ periods = {} }}\nmarket = {{ price_per_mwh = {prices:?} }}\nislanding = {{ hours = 0 }}\n\
         [[holon]]\nid = 'M'\nkind = 'microgrid'\ngrid_limit_mw = 10\n{keys}\n",
        prices.len()
    )
}

/// A unit that gives exactly 1 MW at 50 a MWh.
fn block_unit(prices: &[f64], keys: &str) -> String {
    lone(prices, &format!("generator = [{{ id = 'G', min_mw = 1, max_mw = 1, cost_per_mwh = 50, {keys} }}]"))
}

fn output(text: &str, objective: f64, mw: &[f64]) {
    all_close(&expect(text, objective).holons["M"].dispatch.generators["G"].mw, mw);
}

#[test]
fn a_unit_that_is_on_at_first_serves_its_minimum_up_time() {
    // It earns 50, then loses 10 twice.
    output(&block_unit(&[100.0, 40.0, 40.0, 40.0], "min_up_hours = 3"), -30.0, &[1.0, 1.0, 1.0, 0.0]);
}

#[test]
fn the_horizon_cuts_a_minimum_up_time_short() {
    output(&block_unit(&[40.0, 40.0, 40.0, 100.0], "min_up_hours = 3"), -50.0, &[0.0, 0.0, 0.0, 1.0]);
}

#[test]
fn a_minimum_up_time_longer_than_the_horizon_holds_to_its_end() {
    output(&block_unit(&[40.0, 100.0, 40.0, 40.0], "min_up_hours = 99"), -30.0, &[0.0, 1.0, 1.0, 1.0]);
}

#[test]
fn a_minimum_down_time_binds_only_after_a_stop() {
    // Off at first, it may start at once. Staying on through the dip loses 10, and stopping forfeits 50.
    output(&block_unit(&[0.0, 100.0, 40.0, 100.0, 0.0], "min_down_hours = 99"), -90.0, &[0.0, 1.0, 1.0, 1.0, 0.0]);
}

#[test]
fn starts_and_stops_cost_except_in_the_first_period() {
    // Two hours earn 50 - 3 each; one stop and one start are paid.
    let keys = "startup_cost = 7, shutdown_cost = 5, no_load_cost_per_hour = 3";
    output(&block_unit(&[100.0, 0.0, 100.0], keys), -94.0 + 12.0, &[1.0, 0.0, 1.0]);
}

#[test]
fn a_ramp_below_the_minimum_output_still_lets_a_unit_start_and_stop() {
    // It starts at 2 MW, climbs 0.5, and must be back at 2 to stop: 6.5 MWh earning 50.
    let unit = "generator = [{ id = 'G', min_mw = 2, max_mw = 5, cost_per_mwh = 50, ramp_mw_per_hour = 0.5 }]";
    output(&lone(&[-900.0, 100.0, 100.0, 100.0, -900.0], unit), -325.0, &[0.0, 2.0, 2.5, 2.0, 0.0]);
}

#[test]
fn ramps_and_energy_scale_with_a_quarter_hour_step() {
    // 4 MW an hour is 1 MW a step: 1 + 2 + 3 MW for a quarter-hour each, earning 50.
    let unit = "generator = [{ id = 'G', max_mw = 5, cost_per_mwh = 50, ramp_mw_per_hour = 4 }]";
    let quarterly = |text: String| patched(&text, "periods = 4", "periods = 4, step_minutes = 15");
    output(&quarterly(lone(&[-900.0, 100.0, 100.0, 100.0], unit)), -75.0, &[0.0, 1.0, 2.0, 3.0]);

    // The load takes 2 steps at 2 MW, for 10 and 20. The store buys 0.25 MWh at 10 and sells at 40.
    let devices = "flexible_load = [{ id = 'L', max_mw = 2, energy_mwh = 1, window_hours = [0, 1] }]\n\
                   storage = [{ id = 'S', capacity_mwh = 0.25, max_mw = 1, initial_mwh = 0 }]";
    let plan = expect(&quarterly(lone(&[10.0, 20.0, 30.0, 40.0], devices)), 15.0 - 7.5);
    all_close(&plan.holons["M"].dispatch.storage["S"].mwh, &[0.25, 0.25, 0.25, 0.0]);
}

#[test]
fn hourly_commitment_holds_through_shorter_steps() {
    // The first hour earns 25 and loses 5; the second would earn 5 and lose 25.
    let text = block_unit(&[100.0, 40.0, 60.0, 0.0], "min_up_hours = 0");
    output(
        &patched(&text, "periods = 4", "periods = 4, step_minutes = 30, commitment_minutes = 60"),
        -20.0,
        &[1.0, 1.0, 0.0, 0.0],
    );
}

#[test]
fn a_flexible_load_runs_for_whole_commitments_and_the_last_may_be_short() {
    // Three half-hours' energy at full power fits the second hour and the half-hour that is left: 2 MW at 10, 20 and 30.
    let load = "flexible_load = [{ id = 'L', min_mw = 1, max_mw = 2, energy_mwh = 3, window_hours = [0, 2.5] }]";
    let halves = "step_minutes = 30, commitment_minutes = 60, periods";
    let draw = |prices: &[f64], load: &str, objective: f64, mw: &[f64]| {
        let plan = expect(&patched(&lone(prices, load), "periods", halves), objective);
        all_close(&plan.holons["M"].dispatch.flexible_loads["L"].mw, mw);
    };
    draw(&[90.0, 90.0, 10.0, 20.0, 30.0], load, 60.0, &[0.0, 0.0, 2.0, 2.0, 2.0]);
    // In two hours it must be on throughout, with its minimum in the two dearest half-hours.
    draw(&[90.0, 80.0, 10.0, 20.0], &patched(load, "2.5", "2"), 85.0 + 30.0, &[1.0, 1.0, 2.0, 2.0]);
}

#[test]
fn negative_prices_never_charge_and_discharge_at_once() {
    // Doing both would burn energy for pay in each hour. In turn, it gives 0.25 MWh and takes 1.
    let store = "storage = [{ id = 'S', capacity_mwh = 1, initial_mwh = 1, max_mw = 1, charge_efficiency = 0.5, discharge_efficiency = 0.5 }]";
    let plan = expect(&lone(&[-100.0, -100.0], store), -75.0);
    let store = &plan.holons["M"].dispatch.storage["S"];
    assert_eq!(store.mode, [Mode::Discharge, Mode::Charge]);
    all_close(&store.mw, &[0.25, -1.0]);
}

#[test]
fn a_flexible_loads_minimum_run_must_fit_its_window() {
    // The cheapest hour is the window's last, so the two-hour run takes the one before as well.
    let load = "flexible_load = [{ id = 'L', min_mw = 1, max_mw = 2, energy_mwh = 2, window_hours = [0, 3], min_up_hours = 2 }]";
    expect(&lone(&[20.0, 30.0, 10.0, 0.0], load), 40.0);
}

#[test]
fn nothing_is_exported_during_an_outage() {
    // Islanded, the unit's 3 MW minimum exceeds the 1 MW load, and 2 MWh are dumped at 10.
    // That still beats leaving it off: exports earn 3 × 100 less 1 × 100 for the load.
    let keys = "load_mw = 1\nvoll_per_mwh = 10\ngenerator = [{ id = 'G', min_mw = 3, max_mw = 3, cost_per_mwh = 0 }]";
    let plan = expect(&patched(&lone(&[100.0], keys), "hours = 0", "hours = 1"), -200.0 + 20.0);
    let own = &plan.outages[0].holons["M"];
    assert_eq!((own.dispatch.grid_mw[0], own.dump_mw[0], plan.shed_mwh), (0.0, 2.0, 0.0));
}

#[test]
fn one_holon_with_no_devices_sheds_its_load() {
    // It buys 2 MW at 10 and 20, and each of two outages sheds 2 MWh.
    let plan = expect(&patched(&lone(&[10.0, 20.0], "load_mw = 2"), "hours = 0", "hours = 1"), 60.0 + 40_000.0);
    assert_eq!(plan.outages[0].super_holons, [["M"]]);
}

#[test]
fn a_holon_with_nothing_at_all_costs_nothing() {
    expect("horizon = { periods = 2 }\nholon = [{ id = 'M', kind = 'microgrid', grid_limit_mw = 0 }]", 0.0);
}

#[test]
fn foresight_fills_a_battery_that_the_schedule_leaves_empty() {
    // Storing is a loss (buy at 20, sell at 10). With foresight only the outage's own scenario does it.
    let keys = "load_mw = 1\nstorage = [{ id = 'S', capacity_mwh = 1, initial_mwh = 0, max_mw = 1 }]\n\
                [[outage]]\nid = 'late'\nstart_hour = 1\nhours = 1";
    let text = lone(&[20.0, 10.0], keys);
    expect(&text, 40.0);
    expect(&patched(&text, "hours = 0", "hours = 0, foresight = true"), 30.0);
}

/// M - P - Q in a line, with 1 MW of load in each provisional holon, for one hour at a price of 10.
pub const LINE: &str = "
    horizon = { periods = 1 }
    market = { price_per_mwh = 10 }
    islanding = { coupling = 'path' }
    holon = [
      { id = 'M', kind = 'microgrid', grid_limit_mw = 9, generator = [{ id = 'G', max_mw = 5, cost_per_mwh = 50 }] },
      { id = 'P', kind = 'provisional', grid_limit_mw = 9, load_mw = 1 },
      { id = 'Q', kind = 'provisional', grid_limit_mw = 9, load_mw = 1, renewable_mw = 0.25 },
    ]
    tie = [{ from = 'M', to = 'P', limit_mw = 5, price_per_mwh = 100 }, { from = 'P', to = 'Q', limit_mw = 5 }]
    outage = [{ id = 'storm', start_hour = 0, hours = 1 }]
";
const LINE_COST: f64 = 17.5;

#[test]
fn path_coupling_feeds_through_another_provisional_holon() {
    let plan = expect(&patched(LINE, "hours = 1 }", "hours = 1, weight = 0.5 }"), LINE_COST);
    assert_eq!(plan.outages[0].super_holons, [["M", "P", "Q"]]);
    all_close(&plan.outages[0].flow_mw["M-P"], &[1.75]);
    close(plan.holons["P"].settlement, 0.5 * 100.0 * 1.75, 1e-6);
}

#[test]
fn a_dark_holon_sheds_all_of_its_load() {
    // Q's renewables stop too, unless no coupling is needed.
    let text = patched(LINE, "hours = 1 }", "hours = 1, failed_ties = ['P-Q'] }");
    let plan = expect(&text, LINE_COST + 10_000.0);
    assert_eq!(plan.outages[0].dark_holons, ["Q"]);
    expect(&patched(&text, "'path'", "'none'"), LINE_COST + 7_500.0);
}

#[test]
fn direct_coupling_does_not_count_a_path() {
    let text = patched(LINE, "tie = [", "tie = [{ from = 'M', to = 'Q', limit_mw = 5 }, ");
    let text = patched(&text, "hours = 1 }", "hours = 1, failed_ties = ['M-Q'] }");
    expect(&text, LINE_COST);
    let plan = expect(&patched(&text, "'path'", "'direct'"), LINE_COST + 10_000.0);
    assert_eq!(plan.outages[0].closed_ties, ["M-P"]);
}

#[test]
fn a_holon_that_keeps_the_grid_feeds_the_others_when_a_unit_fails() {
    let text = patched(LINE, "hours = 1 }", "hours = 1, failed_units = ['M/G'] }");
    // Nothing is left to form a grid, so the solar is lost too.
    expect(&text, LINE_COST + 20_000.0);
    let plan = expect(&patched(&text, "failed_units", "holons = ['M', 'P'], failed_units"), LINE_COST);
    assert_eq!(plan.outages[0].closed_ties, ["M-P", "P-Q"]);
    all_close(&plan.outages[0].flow_mw["P-Q"], &[-1.0]);
}

#[test]
fn radial_operation_counts_the_grid_as_one_node() {
    // P needs both of its 0.5 MW ties, which would join M and Q, and both are on the grid.
    let text = patched(&LINE.replace("limit_mw = 5", "limit_mw = 0.5"), "hours = 1 }", "hours = 1, holons = ['P'] }");
    expect(&text, LINE_COST);
    expect(&patched(&text, "'path'", "'path', radial = true"), LINE_COST + 5_000.0);
}

#[test]
fn a_normally_closed_tie_carries_power_outside_outages() {
    let text =
        patched(LINE, "grid_limit_mw = 9, load_mw = 1, renewable_mw", "grid_limit_mw = 0, load_mw = 1, renewable_mw");
    let plan =
        expect(&patched(&text, "to = 'Q', limit_mw = 5", "to = 'Q', limit_mw = 5, normally_closed = true"), LINE_COST);
    all_close(&plan.flow_mw["P-Q"], &[0.75]);
}

#[test]
fn a_tie_with_a_huge_limit_does_not_leak_when_open() {
    let plan = expect(&LINE.replace("limit_mw = 5", "limit_mw = 1e9"), LINE_COST);
    assert_eq!(plan.outages[0].closed_ties, ["M-P", "P-Q"]);
}

#[test]
fn without_ties_each_holon_stands_alone() {
    let text: String = LINE.lines().filter(|line| !line.contains("tie = ")).collect::<Vec<_>>().join("\n");
    assert_eq!(expect(&text, LINE_COST + 20_000.0).outages[0].super_holons, [["M"], ["P"], ["Q"]]);
}

#[test]
fn a_failed_unit_trips_at_once_and_returns_as_a_start() {
    // After the trip it can give only 1 MW, and the 2 MW grid cannot make up a load of 4.
    let keys = "load_mw = [4, 2, 3]\ngenerator = [{ id = 'G', max_mw = 5, cost_per_mwh = 1, ramp_mw_per_hour = 1 }]\n\
                [[outage]]\nid = 'trip'\nstart_hour = 1\nhours = 1\nholons = []\nfailed_units = ['M/G']";
    let text = patched(&lone(&[1.0; 3], keys), "grid_limit_mw = 10", "grid_limit_mw = 2");
    all_close(&expect(&text, 9.0).outages[0].holons["M"].dispatch.generators["G"].mw[1..], &[0.0, 1.0]);
    assert_eq!(
        shortfalls(&patched(&text, "[4, 2, 3]", "[4, 2, 4]")),
        [("M".to_owned(), Some("trip".to_owned()), 3, 1.0)]
    );
}

fn shortfalls(text: &str) -> Vec<(String, Option<String>, usize, f64)> {
    let each = METHODS.map(|method| match holonic::optimize(&network(text), &Options::new().method(method)) {
        Err(Error::Infeasible(found)) => {
            found.into_iter().map(|short| (short.holon, short.outage, short.period, short.amount)).collect::<Vec<_>>()
        }
        other => panic!("{method:?} gave {other:?}"),
    });
    assert!(each.iter().all(|found| *found == each[0]));
    each[0].clone()
}

#[test]
fn an_infeasible_network_names_the_holon_period_and_power() {
    assert_eq!(shortfalls(&lone(&[10.0; 3], "load_mw = [9, 12.5, 10]")), [("M".to_owned(), None, 2, 2.5)]);
    let store = "storage = [{ id = 'S', capacity_mwh = 9, initial_mwh = 0, final_mwh = 5, max_mw = 1 }]";
    assert_eq!(shortfalls(&lone(&[10.0; 3], store)), [("M".to_owned(), None, 3, 2.0)]);
}
