//! What must hold on every network, tried on seeded tiny ones.

use holonic::{Error, Method, Options, Status};
use serde_json::Value;

use crate::common::{METHODS, close, exact, solve, verified};
use crate::random::{self, each_mut};

const SEEDS: std::ops::Range<u64> = 0..40;
const TOLERANCE: f64 = 2e-3;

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

/// `first` is never above `second`, and is below it somewhere, so that the test has teeth.
fn never_worse(pair: impl Fn(Value) -> (f64, f64)) {
    let mut better = 0;
    for seed in SEEDS {
        let (first, second) = pair(random::network(seed));
        assert!(first <= second + TOLERANCE, "seed {seed}: {first} > {second}");
        better += usize::from(first < second - 0.01);
    }
    assert!(better >= 3, "only {better} networks show a difference");
}

#[test]
fn more_tie_capacity_never_raises_the_objective() {
    never_worse(|mut file| {
        let narrow = optimum(&file, exact());
        each_mut(&mut file, "tie").for_each(|tie| tie["limit_mw"] = (tie["limit_mw"].as_f64().unwrap() + 1.0).into());
        (optimum(&file, exact()), narrow)
    });
}

#[test]
fn radial_is_never_better_than_meshed() {
    never_worse(|file| (optimum(&file, exact().radial(false)), optimum(&file, exact().radial(true))));
}

#[test]
fn foresight_is_never_worse() {
    never_worse(|file| (optimum(&file, exact().foresight(true)), optimum(&file, exact().foresight(false))));
}

#[test]
fn the_order_of_holons_and_ties_changes_no_objective() {
    for seed in SEEDS {
        let mut file = random::network(seed);
        let before = optimum(&file, exact());
        file["holon"].as_array_mut().unwrap().reverse();
        file["tie"].as_array_mut().unwrap().reverse();
        for tie in each_mut(&mut file, "tie") {
            (tie["from"], tie["to"]) = (tie["to"].take(), tie["from"].take());
        }
        let after = optimum(&file, exact());
        assert!(before == after || (before - after).abs() < TOLERANCE, "seed {seed}: {before} and {after}");
    }
}

#[test]
fn the_three_methods_agree_even_where_the_compact_master_alone_is_wrong() {
    let mut corrected = 0;
    for seed in 100..160 {
        let file = if seed % 2 == 0 { random::network(seed) } else { random::congested(seed) };
        let [compact, benders, integrated] = METHODS.map(|method| optimum(&file, exact().method(method)));
        if integrated.is_infinite() {
            assert_eq!([compact, benders], [integrated; 2], "seed {seed}");
            continue;
        }
        assert!(
            (compact - integrated).abs() < TOLERANCE && (benders - integrated).abs() < TOLERANCE,
            "seed {seed}: {compact}, {benders}, {integrated}"
        );
        let plan = solve(&random::read(&file), &exact().method(Method::Compact));
        corrected += usize::from(plan.iterations[0].bound.unwrap() < integrated - 0.01);
    }
    assert!(corrected >= 3, "the first master was wrong on only {corrected} networks");
}

/// The compact method derives cuts from the rules on ties, and the integrated one has none.
#[test]
fn cuts_from_the_choice_of_ties_keep_the_optimum() {
    let mut restricted = 0;
    for seed in 200..320 {
        let mut file = random::network(seed);
        if file["holon"].as_array().unwrap().len() < 3 {
            continue;
        }
        let meshed = optimum(&file, exact().radial(false));
        file["islanding"]["radial"] = (seed % 4 != 0).into();
        file["islanding"]["reswitching"] = (seed % 3 == 0).into();
        if seed % 2 == 0 {
            file["islanding"]["max_switches"] = (2 + seed % 3).into();
        }
        let [compact, integrated] =
            [Method::Compact, Method::Integrated].map(|method| optimum(&file, exact().method(method)));
        assert!(
            compact == integrated || (compact - integrated).abs() < TOLERANCE,
            "seed {seed}: {compact}, {integrated}"
        );
        restricted += usize::from(integrated.is_finite() && integrated > meshed + 0.01);
    }
    assert!(restricted >= 10, "the rules on ties cost something on only {restricted} networks");
}

#[test]
fn the_number_of_threads_changes_nothing() {
    for seed in 0..8 {
        let network = random::read(&random::network(seed));
        let [one, three] = [1, 3].map(|threads| {
            holonic::optimize(&network, &exact().threads(threads)).map(|plan| verified(&network, &plan)).ok()
        });
        assert_eq!(one, three);
    }
    let network = crate::common::bundled("five-holons");
    let [one, three] = [1, 3].map(|threads| solve(&network, &Options::new().threads(threads)));
    assert_eq!(one, three);
    close(one.objective, 69813.416, 7.0);
}
