//! What must hold on every network, tried on tiny random ones.

use holonic::{Error, Method, Options, Status};
use proptest::bool::weighted;
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::common::{bundled, close, exact, solve, verified};
use crate::random::{self, Cases, congested_networks, each_mut, networks, networks_of, object};

/// Proven optima this close are the same, given the solver's tolerances.
const TOLERANCE: f64 = 2e-3;
/// Optima this far apart truly differ.
const CLEAR_DIFFERENCE: f64 = 0.01;

/// The proven optimum, or infinity if the network is infeasible.
pub fn optimum(file: &Value, options: Options) -> f64 {
    let network = random::read(file);
    match holonic::optimize(&network, &options) {
        Ok(plan) => {
            assert_eq!(plan.status, Status::Optimal, "{file}");
            verified(&network, &plan).objective
        }
        Err(Error::Infeasible(shortfalls)) if !shortfalls.is_empty() => f64::INFINITY,
        Err(error) => panic!("{error}\n{file}"),
    }
}

/// Both are infinite, or they are within the tolerance.
#[track_caller]
pub fn assert_same_optimum(actual: f64, expected: f64, file: &Value) {
    assert!(actual == expected || (actual - expected).abs() < TOLERANCE, "{actual} is not {expected} on {file}");
}

/// The optimum, on which all three methods must agree.
pub fn agreed_optimum(file: &Value) -> f64 {
    let integrated = optimum(file, exact().method(Method::Integrated));
    assert_same_optimum(optimum(file, exact().method(Method::Compact)), integrated, file);
    assert_same_optimum(optimum(file, exact().method(Method::Benders)), integrated, file);
    integrated
}

/// The `relaxed` optimum is never above the `restricted` one, and on some networks it is below.
#[track_caller]
fn never_worse(relaxed: impl Fn(&Value) -> f64, restricted: impl Fn(&Value) -> f64) {
    let better = Cases { count: 40, seed: 0 }.check_and_count(networks(), |file| {
        let relaxed = relaxed(&file);
        let restricted = restricted(&file);
        assert!(relaxed <= restricted + TOLERANCE, "{relaxed} > {restricted} on {file}");
        relaxed < restricted - CLEAR_DIFFERENCE
    });
    assert!(better >= 3, "only {better} networks show a difference");
}

fn with_wider_ties(file: &Value) -> Value {
    let mut wider = file.clone();
    for tie in each_mut(&mut wider, "tie") {
        tie["limit_mw"] = json!(tie["limit_mw"].as_f64().unwrap() + 1.0);
    }
    wider
}

#[test]
fn more_tie_capacity_never_raises_the_objective() {
    never_worse(|file| optimum(&with_wider_ties(file), exact()), |file| optimum(file, exact()));
}

#[test]
fn radial_is_never_better_than_meshed() {
    never_worse(|file| optimum(file, exact().radial(false)), |file| optimum(file, exact().radial(true)));
}

#[test]
fn foresight_is_never_worse() {
    never_worse(|file| optimum(file, exact().foresight(true)), |file| optimum(file, exact().foresight(false)));
}

#[test]
fn the_order_of_holons_and_ties_changes_no_objective() {
    Cases { count: 40, seed: 0 }.check(networks(), |file| {
        let mut reversed = file.clone();
        reversed["holon"].as_array_mut().unwrap().reverse();
        reversed["tie"].as_array_mut().unwrap().reverse();
        for tie in each_mut(&mut reversed, "tie") {
            let from = tie["from"].take();
            tie["from"] = tie["to"].take();
            tie["to"] = from;
        }
        assert_same_optimum(optimum(&reversed, exact()), optimum(&file, exact()), &file);
    });
}

#[test]
fn the_three_methods_agree_even_where_the_compact_master_alone_is_wrong() {
    let files = prop_oneof![networks(), congested_networks()];
    let corrected = Cases { count: 60, seed: 100 }.check_and_count(files, |file| {
        let objective = agreed_optimum(&file);
        if objective.is_infinite() {
            return false;
        }
        let plan = solve(&random::read(&file), &exact().method(Method::Compact));
        plan.iterations[0].bound.unwrap() < objective - CLEAR_DIFFERENCE
    });
    assert!(corrected >= 3, "the first master was wrong on only {corrected} networks");
}

/// The compact method derives cuts from the rules on ties, and the integrated one has none.
#[test]
fn cuts_from_the_choice_of_ties_keep_the_optimum() {
    let rules = object! { "radial": weighted(0.75), "reswitching": weighted(1.0 / 3.0) };
    let cases = (networks_of(3..=4), rules, proptest::option::of(2..=4));
    let restricted = Cases { count: 70, seed: 200 }.check_and_count(cases, |(mut file, rules, max_switches)| {
        let meshed = optimum(&file, exact().radial(false));
        file["islanding"]["radial"] = rules["radial"].clone();
        file["islanding"]["reswitching"] = rules["reswitching"].clone();
        if let Some(most) = max_switches {
            file["islanding"]["max_switches"] = json!(most);
        }
        let integrated = optimum(&file, exact().method(Method::Integrated));
        assert_same_optimum(optimum(&file, exact().method(Method::Compact)), integrated, &file);
        integrated.is_finite() && integrated > meshed + CLEAR_DIFFERENCE
    });
    assert!(restricted >= 10, "the rules on ties cost something on only {restricted} networks");
}

#[test]
fn the_number_of_threads_changes_nothing() {
    Cases { count: 8, seed: 0 }.check(networks(), |file| {
        let network = random::read(&file);
        let plan_with =
            |threads| holonic::optimize(&network, &exact().threads(threads)).map(|plan| verified(&network, &plan)).ok();
        assert_eq!(plan_with(1), plan_with(3), "{file}");
    });

    let network = bundled("five-holons");
    let plan = solve(&network, &Options::new().threads(1));
    assert_eq!(plan, solve(&network, &Options::new().threads(3)));
    close(plan.objective, 69813.416, 7.0);
}
