//! Tanks, and outages and flexible loads that cross midnight, against hand calculation.

use holonic::plan::Scheme;
use holonic::{Coordination, Error, Network, Options, Rule};

use crate::common::{Folder, close, exact, expect, network, over_days, patched, problems, rolled, solve, verified};

/// A load of 1 MW, whose loss costs 100 a MWh, and an outage of 10 hours. The grid is free.
fn site(devices: &str) -> String {
    format!(
        "horizon = {{ periods = 12 }}\nmarket = {{ price_per_mwh = 0 }}\nislanding = {{ hours = 0 }}\n\
         outage = [{{ id = 'storm', start_hour = 2, hours = 10 }}]\n\
         [[holon]]\nid = 'M'\nkind = 'microgrid'\ngrid_limit_mw = 5\nload_mw = 1\nvoll_per_mwh = 100\n{devices}\n"
    )
}

const SHARED_TANK: &str = "tank = [{ id = 'T', capacity = 300 }]\ngenerator = [\
    { id = 'thrifty', max_mw = 0.25, cost_per_mwh = 1, tank = 'T', fuel_per_mwh = 40, quick_start = true },\
    { id = 'thirsty', max_mw = 2, cost_per_mwh = 1, tank = 'T', fuel_per_mwh = 80, quick_start = true }]";

#[test]
fn units_share_a_tank() {
    // The thrifty unit gives 2.5 MWh for 100, and the other 2.5 MWh for the 200 that are left.
    expect(&site(SHARED_TANK), 500.0);
}

#[test]
fn a_tank_is_full_after_a_period_on_the_grid() {
    let low = patched(&site(SHARED_TANK), "capacity = 300", "capacity = 300, initial = 100");
    expect(&low, 500.0);
    expect(&patched(&low, "start_hour = 2", "start_hour = 0"), 750.0);
}

#[test]
fn deliveries_come_evenly_and_only_as_far_as_they_fit() {
    // 10 an hour add 100, or 1.25 MWh of the thirsty unit.
    let text = patched(&site(SHARED_TANK), "capacity = 300", "capacity = 300, delivery_per_day = 240");
    expect(&text, 375.0);
    // Where the load waits for six hours, the full tank turns 60 away. The other 340 give 1 MWh and 3.75 MWh of 8.
    expect(&patched(&text, "load_mw = 1", "load_mw = [0, 0, 0, 0, 0, 0, 0, 0, 2, 2, 2, 2]"), 325.0);
}

const IDLING: &str = "tank = [{ id = 'T', capacity = 330 }]\ngenerator = [{ id = 'G', max_mw = 2, cost_per_mwh = 1, \
    tank = 'T', fuel_per_mwh = 60, fuel_per_hour = 40, quick_start = true }]";

#[test]
fn a_unit_burns_fuel_for_being_on() {
    // Three hours take 300. The 30 that are left do not even keep it idling for a fourth.
    expect(&site(IDLING), 700.0);
    let own_limit =
        patched(&patched(IDLING, "tank = [{ id = 'T', capacity = 330 }]", ""), "tank = 'T'", "fuel_limit = 330");
    expect(&site(&own_limit), 700.0);
}

#[test]
fn the_verifier_finds_an_overdrawn_tank() {
    let plan = expect(&site(SHARED_TANK), 500.0);
    let smaller = network(&patched(&site(SHARED_TANK), "capacity = 300", "capacity = 299.9"));
    let violations = holonic::verify(&smaller, &plan).unwrap();
    assert_eq!(violations.iter().map(|violation| violation.rule).collect::<Vec<_>>(), [Rule::Tank]);
}

#[test]
fn agents_keep_to_their_tanks() {
    let text = site(&SHARED_TANK.replace(", quick_start = true", ""));
    let network = network(&text);
    let plan = holonic::coordinate(&network, &Coordination::new(Scheme::Proximal), &exact()).unwrap();
    close(verified(&network, &plan).shed_mwh, 5.0, 1e-5);
}

#[test]
fn a_tank_that_nothing_draws_on_or_that_is_missing_is_an_error() {
    let unused = problems(Network::parse(&site(&patched(IDLING, "tank = 'T', ", ""))));
    assert!(unused[0].cause.contains("no unit draws on it"), "{unused:?}");
    let misspelt = problems(Network::parse(&site(&patched(IDLING, "tank = 'T'", "tank = 'U'"))));
    assert!(misspelt[0].cause.contains("no such tank"), "{misspelt:?}");
}

/// The same in periods of six hours, with an outage of two weeks from the first evening.
fn fortnight(devices: &str) -> String {
    let text = patched(&site(devices), "periods = 12", "periods = 4, step_minutes = 360");
    patched(&text, "start_hour = 2, hours = 10", "start_hour = 18, hours = 336")
}

#[test]
fn two_weeks_live_on_one_tank_and_one_charge() {
    let devices = "tank = [{ id = 'T', capacity = 6000 }]\n\
        generator = [{ id = 'G', max_mw = 2, cost_per_mwh = 1, tank = 'T', fuel_per_mwh = 60 }]\n\
        storage = [{ id = 'B', capacity_mwh = 6, initial_mwh = 6, max_mw = 1, free_in_outage = true }]";
    for plan in rolled(&fortnight(devices), 16) {
        close(plan.shed_mwh, 336.0 - 100.0 - 6.0, 1e-5);
    }
}

#[test]
fn a_daily_fuel_limit_is_not_renewed_in_an_outage() {
    let devices = "generator = [{ id = 'G', max_mw = 2, cost_per_mwh = 1, fuel_per_mwh = 2, fuel_limit = 48, quick_start = true }]";
    for plan in rolled(&fortnight(devices), 16) {
        close(plan.shed_mwh, 336.0 - 24.0, 1e-5);
    }
}

#[test]
fn an_isolated_sites_tank_carries_from_day_to_day() {
    let text = "horizon = { periods = 4, step_minutes = 360 }\nislanding = { isolated = true }\n\
        [[holon]]\nid = 'M'\nkind = 'microgrid'\nload_mw = 1\nvoll_per_mwh = 100\n\
        tank = [{ id = 'T', capacity = 40, delivery_per_day = 4 }]\n\
        generator = [{ id = 'G', max_mw = 2, cost_per_mwh = 1, tank = 'T', fuel_per_mwh = 1 }]";
    // Of 96 MWh, 40 + 16 are served.
    for plan in rolled(text, 4) {
        close(plan.cost, 56.0 + 40.0 * 100.0, 1e-4);
    }
}

#[test]
fn a_load_draws_its_energy_in_the_cheapest_hours_of_each_night() {
    let mut prices = [50.0; 24];
    (prices[23], prices[1], prices[2]) = (10.0, 20.0, 30.0);
    let text = format!(
        "horizon = {{ periods = 24 }}\nmarket = {{ price_per_mwh = {prices:?} }}\nislanding = {{ hours = 1 }}\n\
         [[holon]]\nid = 'M'\nkind = 'microgrid'\ngrid_limit_mw = 5\n\
         flexible_load = [{{ id = 'van', max_mw = 1, energy_mwh = 2.5, window_hours = [22, 30] }}]"
    );
    for plan in rolled(&text, 3) {
        // The third night is cut short, and its energy fits into the hours after the horizon.
        close(plan.cost, 2.0 * (10.0 + 20.0 + 0.5 * 30.0), 1e-5);
        let mw = &plan.holons["M"].dispatch.flexible_loads["van"].mw;
        close(mw[..22].iter().sum(), 0.0, 1e-6);
        close(mw[46..54].iter().sum(), 2.5, 1e-6);
    }
}

fn yearly_mwh(network: &Network) -> f64 {
    verified(network, &holonic::optimize(network, &exact()).unwrap()).reliability.unwrap().eens_mwh_per_year.unwrap()
}

#[test]
fn the_horizons_end_never_lowers_the_yearly_figures() {
    let bare = "horizon = { periods = 24 }\nmarket = { price_per_mwh = 0 }\n\
        holon = [{ id = 'P', kind = 'provisional', grid_limit_mw = 5, load_mw = 1 }]\n";
    let with = |tables: &str| format!("{bare}{tables}");
    close(yearly_mwh(&network(&with("islanding = { hours = 6, rate_per_year = 2, coupling = 'path' }"))), 12.0, 1e-6);
    close(yearly_mwh(&network(&with("islanding = { hours = 60, rate_per_year = 1, coupling = 'path' }"))), 60.0, 1e-6);
    let listed =
        "islanding.coupling = 'path'\noutage = [{ id = 'storm', start_hour = 22, hours = 12, rate_per_year = 1 }]";
    close(yearly_mwh(&network(&with(listed))), 12.0, 1e-6);
    let daily = "islanding.coupling = 'path'\n\
        outage_family = [{ id = 'f', hours = 12, start_hours = [0, 22], rate_per_year = 1 }]";
    close(yearly_mwh(&over_days(&with(daily), 3)), 12.0, 1e-6);

    let folder = Folder::new();
    folder.write("site.toml", with(listed));
    assert!(folder.run("check site.toml").stderr.contains("cuts outage \"storm\" to 2 of its 12 hours"));
}

#[test]
fn fuel_that_cannot_keep_a_running_unit_on_is_named() {
    let devices = "tank = [{ id = 'T', capacity = 10 }]\ngenerator = [{ id = 'G', min_mw = 1, max_mw = 2, cost_per_mwh = 1, \
        tank = 'T', fuel_per_mwh = 60, initial_on = true, initial_hours = 0, min_up_hours = 6 }]";
    let error = holonic::optimize(&network(&site(devices)), &exact()).unwrap_err();
    assert!(matches!(error, Error::Infeasible(_)) && error.to_string().contains("tank \"T\""), "{error}");
}

#[test]
fn a_day_prepares_for_all_of_an_outage_that_begins_in_its_look_ahead() {
    // The battery needs 20 hours to charge, and the second day gives it two.
    let battery = "storage = [{ id = 'B', capacity_mwh = 20, initial_mwh = 0, max_mw = 1, free_in_outage = true }]";
    let text = patched(&site(battery), "start_hour = 2, hours = 10", "start_hour = 26, hours = 20");
    let text = patched(&patched(&text, "periods = 12", "periods = 24"), "price_per_mwh = 0", "price_per_mwh = 1");
    for plan in rolled(&text, 2) {
        close(plan.shed_mwh, 0.0, 1e-6);
    }
}

#[test]
fn a_plan_is_delivered_where_the_hours_for_a_unit_to_run_are_all_alike() {
    let unit = "tank = [{ id = 'T', capacity = 1000, delivery_per_day = 240 }]\ngenerator = [{ id = 'G', max_mw = 2, \
        cost_per_mwh = 1, tank = 'T', fuel_per_mwh = 60, fuel_per_hour = 10, quick_start = true }]";
    let text = patched(&site(unit), "start_hour = 2, hours = 10", "start_hour = 0, hours = 24");
    let network = network(&patched(&text, "periods = 12", "periods = 24"));
    // Of 1,240 units of fuel, 18 hours idle take 180, and the rest gives 17⅔ MWh.
    close(solve(&network, &Options::new().gap(0.02)).shed_mwh, 24.0 - 1060.0 / 60.0, 1e-6);
}
