//! Time-of-use prices, exports and demand charges, against bills that were worked by hand.

use holonic::Rule;

use crate::common::{Folder, all_close, close, expect, network, over_days, patched, rolled, verified};

fn site(horizon: &str, market: &str, holon: &str) -> String {
    format!(
        "horizon = {{ {horizon} }}\nislanding = {{ hours = 0 }}\n[market]\n{market}\n\
         [[holon]]\nid = 'M'\nkind = 'microgrid'\ngrid_limit_mw = 5\n{holon}\n"
    )
}

#[test]
fn exports_earn_their_own_price_up_to_their_limit() {
    let holon = "load_mw = 1\nsolar_mw = [4, 0]\nexport_limit_mw = 1.5\n\
        storage = [{ id = 'B', capacity_mwh = 2, initial_mwh = 0, max_mw = 1 }]";
    // Of the 3 MW to spare, 1 is stored for the second hour, 1.5 are sold and 0.5 are spilled.
    let plan = expect(&site("periods = 2", "price_per_mwh = 100\nexport_price_per_mwh = 30", holon), -45.0);
    all_close(&plan.holons["M"].dispatch.grid_mw, &[-1.5, 0.0]);
}

#[test]
fn a_meter_never_turns_both_ways_at_once() {
    let market = "price_per_mwh = 20\nexport_price_per_mwh = 50";
    expect(&site("periods = 2", market, "load_mw = 1\nsolar_mw = [0.5, 1.5]"), 10.0 - 25.0);
    // Exporting means serving the load first: 3 MW at 30, less 2 MW at 50, beat buying 1 MW at 20.
    let unit = "load_mw = 1\ngenerator = [{ id = 'G', max_mw = 3, cost_per_mwh = 30 }]";
    expect(&site("periods = 1", market, unit), -10.0);
    expect(&site("periods = 1", market, &patched(unit, "max_mw = 3", "max_mw = 1.2")), 20.0);
}

const PEAKY: &str = "load_mw = [1, 1, 4, 3]\nstorage = [{ id = 'B', capacity_mwh = 1, initial_mwh = 1, max_mw = 1 }]\n\
    demand_charge = [{ id = 'peak', price_per_mw = 1000 }]";

#[test]
fn a_demand_charge_prices_the_highest_import_that_counts() {
    let text = site("periods = 4", "price_per_mwh = 10", PEAKY);
    // The battery must be full again at the end, so the last two hours share their 7 MWh.
    expect(&text, 90.0 + 3500.0);
    expect(&patched(&text, "= 1000", "= 1000, when = [1, 1, 1, 0]"), 90.0 + 3000.0);
    expect(&patched(&text, "= 1000", "= 1000, peak_so_far_mw = 3.8"), 90.0 + 3800.0);
}

#[test]
fn each_calendar_month_is_charged_in_full() {
    let text = site("periods = 4, start = '2025-01-31T22:00'", "price_per_mwh = 0", PEAKY);
    expect(&patched(&text, "= 1000", "= 1000, peak_so_far_mw = 2"), 2000.0 + 3500.0);
}

#[test]
fn the_verifier_prices_exports_and_peaks_itself() {
    let text = site("periods = 4", "price_per_mwh = 10", PEAKY);
    let plan = expect(&text, 3590.0);
    let dearer = network(&patched(&text, "= 1000", "= 1001"));
    assert_eq!(holonic::verify(&dearer, &plan).unwrap()[0].rule, Rule::Accounts);

    let text = site("periods = 1", "price_per_mwh = 10", "solar_mw = 2");
    let limited = network(&patched(&text, "solar_mw = 2", "solar_mw = 2\nexport_limit_mw = 1"));
    assert_eq!(holonic::verify(&limited, &expect(&text, -20.0)).unwrap()[0].rule, Rule::GridLimit);
}

#[test]
fn an_outages_own_peak_counts_under_the_expected_objective() {
    let holon = "load_mw = [1, 3]\nvoll_per_mwh = 1\ndemand_charge = [{ id = 'peak', price_per_mw = 100 }]";
    let outage = "islanding = { hours = 0, objective = 'expected' }\n\
        outage = [{ id = 'o', start_hour = 1, hours = 1, weight = 0.25 }]";
    let text = patched(&site("periods = 2", "price_per_mwh = 0", holon), "islanding = { hours = 0 }", outage);
    expect(&text, 0.75 * 300.0 + 0.25 * (100.0 + 3.0));
}

#[test]
fn a_days_schedule_knows_what_the_whole_month_is_worth() {
    // The diesel costs 100 more than the grid. For a flat MW over 30 days that is 72,000, far above the charge; for the
    // second MW of four evenings it is 2,400, and worth it.
    let mut load_mw = [1.0; 120];
    for day in [3, 10, 17, 24] {
        load_mw[4 * day + 3] = 2.0;
    }
    let holon = format!(
        "load_mw = {load_mw:?}\ngenerator = [{{ id = 'G', max_mw = 3, cost_per_mwh = 150 }}]\n\
         demand_charge = [{{ id = 'peak', price_per_mw = 10000 }}]"
    );
    let text = site("periods = 120, step_minutes = 360, start = '2025-06-01'", "price_per_mwh = 50", &holon);
    for plan in rolled(&text, 30) {
        close(plan.cost, 720.0 * 50.0 + 24.0 * 150.0 + 10_000.0, 1e-3);
    }
}

#[test]
fn a_years_bill_is_split_as_by_hand() {
    let market = "export_price_per_mwh = 25\nprice_per_mwh = [\
        { months = [6, 7, 8], weekday = [60, 90, 90, 200], weekend = 60 }, { weekday = [50, 80, 80, 120], weekend = 50 }]";
    let holon = "load_mw = { weekday = [1, 2, 2, 3], weekend = 1 }\nsolar_mw = [0, 0, 2, 0]\n\
        generator = [{ id = 'G', max_mw = 0.5, cost_per_mwh = 190 }]\ndemand_charge = [\
        { id = 'any', price_per_mw = 10 }, { id = 'morning', price_per_mw = 5, when = { weekday = [0, 1, 0, 0], weekend = 0 } }]";
    let text = site("periods = 4, step_minutes = 360, start = '2025-01-01'", market, holon);

    // 2025 has 65 weekdays and 27 weekend days from June to August, and 196 and 77 in the other months.
    let energy =
        6.0 * (65.0 * (60.0 + 180.0 + 2.5 * 200.0) + 27.0 * 180.0 + 196.0 * (50.0 + 160.0 + 360.0) + 77.0 * 150.0);
    let demand = 10.0 * (3.0 * 2.5 + 9.0 * 3.0) + 5.0 * 12.0 * 2.0;
    let export = -6.0 * 104.0 * 25.0;
    let fuel = 6.0 * 65.0 * 0.5 * 190.0;
    let folder = Folder::new();
    folder.write("site.toml", &text);
    assert!(folder.ok("optimize site.toml --days 365 --out year").contains("Bills"));
    let plan = verified(&over_days(&text, 365), &holonic::Plan::load(folder.path("year/plan.json")).unwrap());
    close(plan.cost, energy + demand + export + fuel, 1e-3);
    let bill = &folder.csv("year/bills.csv")[0];
    let parts = ["energy", "demand", "export", "fuel", "other"].map(|part| bill[part].parse().unwrap());
    all_close(&parts, &[energy, demand, export, fuel, 0.0]);
}
