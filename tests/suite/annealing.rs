//! Networks that are too large for a quick proof, whose devices' states come from annealing.

use holonic::{Network, Options, Recipe, Status};

use crate::common::{close, exact, network, solve};

fn generated(recipe: &Recipe) -> Network {
    network(&holonic::generate(recipe).unwrap())
}

/// Ten holons in a ring, each with a load of 1 MW and a unit of 2.5 MW that costs its number plus 10 to keep on.
fn ring(more_keys: &str) -> Network {
    let mut text =
        "horizon = { periods = 3 }\nmarket = { price_per_mwh = 50 }\nislanding.coupling = 'none'\n".to_owned();
    for holon in 0..10 {
        text += &format!(
            "[[holon]]\nid = 'M{holon}'\nkind = 'microgrid'\ngrid_limit_mw = 5\nload_mw = 1\n{more_keys}\n\
             generator = [{{ id = 'G', max_mw = 2.5, cost_per_mwh = 60, no_load_cost_per_hour = {} }}]\n\
             [[tie]]\nfrom = 'M{holon}'\nto = 'M{}'\nlimit_mw = 9\n",
            10 + holon,
            (holon + 1) % 10
        );
    }
    network(&text)
}

#[test]
fn the_four_cheapest_units_carry_a_ring() {
    close(solve(&ring(""), &exact()).objective, 3.0 * (500.0 + 10.0 + 11.0 + 12.0 + 13.0), 1e-6);
}

#[test]
fn a_rule_that_annealing_does_not_see_is_kept() {
    // Each holon's reserve needs its own unit.
    close(solve(&ring("reserve = { fixed_mw = 0.1 }"), &exact()).objective, 3.0 * (500.0 + 145.0), 1e-6);
}

#[test]
fn several_regions_come_within_a_per_cent_of_the_bound_on_any_number_of_threads() {
    let network = generated(&Recipe::new(30).seed(5));
    let [one, two] = [1, 2].map(|threads| solve(&network, &Options::new().gap(0.01).threads(threads)));
    assert_eq!(one.status, Status::Optimal);
    assert_eq!(one, two);
}

#[test]
fn states_change_only_between_commitments() {
    let network = generated(&Recipe::new(9).seed(2).step_minutes(30));
    assert_eq!(solve(&network, &Options::new().gap(0.03)).status, Status::Optimal);
}
