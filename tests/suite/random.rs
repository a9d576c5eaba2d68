//! Strategies for tiny networks, as JSON that a test can change before reading it, and a seeded way to run them.

use std::cell::Cell;
use std::ops::RangeInclusive;

use holonic::Network;
use proptest::bool::weighted;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::{Value, json};

/// A network has about a hundred parts, and each takes a few tries to shrink.
const MOST_SHRINKING_STEPS: u32 = 2000;

/// The cases that a property is tried on. They are the same in every run.
#[derive(Clone, Copy)]
pub struct Cases {
    pub count: u32,
    pub seed: u64,
}

impl Cases {
    /// Fails with the simplest case that can be found on which `property` panics.
    #[track_caller]
    pub fn check<S: Strategy>(self, strategy: S, property: impl Fn(S::Value)) {
        let outcome = self.runner().run(&strategy, |case| {
            property(case);
            Ok(())
        });
        if let Err(failure) = outcome {
            panic!("{failure}");
        }
    }

    /// [`Cases::check`], counting the cases that `property` calls telling, so that a test can show that it met some.
    #[track_caller]
    pub fn check_and_count<S: Strategy>(self, strategy: S, property: impl Fn(S::Value) -> bool) -> u32 {
        let telling = Cell::new(0);
        self.check(strategy, |case| {
            if property(case) {
                telling.set(telling.get() + 1);
            }
        });
        telling.get()
    }

    fn runner(self) -> TestRunner {
        TestRunner::new(Config {
            cases: self.count,
            rng_seed: RngSeed::Fixed(self.seed),
            failure_persistence: None,
            max_shrink_iters: MOST_SHRINKING_STEPS,
            ..Config::default()
        })
    }
}

/// One fixed value of a strategy.
pub fn example<S: Strategy>(strategy: S, seed: u64) -> S::Value {
    strategy.new_tree(&mut Cases { count: 1, seed }.runner()).unwrap().current()
}

/// A strategy for a JSON object, from a strategy for each key. Each value shrinks on its own.
macro_rules! object {
    ($($key:literal: $strategy:expr),* $(,)?) => {
        vec![$($strategy.prop_map(|value| ($key, serde_json::json!(value))).boxed()),*]
            .prop_map(serde_json::Value::from_iter)
    };
}
pub(crate) use object;

/// Half of each number in the range. Such values add up without rounding, and often tie.
pub fn halves(range: RangeInclusive<u32>) -> impl Strategy<Value = f64> + Clone {
    range.prop_map(|number| f64::from(number) / 2.0)
}

/// Each item is kept with this probability. It shrinks to none.
pub fn some_of(items: Vec<Value>, probability: f64) -> impl Strategy<Value = Vec<Value>> {
    let each: Vec<_> = items.into_iter().map(|item| proptest::option::weighted(probability, Just(item))).collect();
    each.prop_map(|kept| kept.into_iter().flatten().collect())
}

/// A list that has one item with this probability, and is otherwise empty.
fn perhaps(probability: f64, item: impl Strategy<Value = Value>) -> impl Strategy<Value = Vec<Value>> {
    proptest::option::weighted(probability, item).prop_map(Vec::from_iter)
}

pub fn read(file: &Value) -> Network {
    crate::common::network(&file.to_string())
}

pub fn each_mut<'a>(file: &'a mut Value, key: &str) -> impl Iterator<Item = &'a mut Value> {
    file[key].as_array_mut().into_iter().flatten()
}

pub fn holon_id(holon: u32) -> String {
    format!("H{holon}")
}

/// `H0` is always a microgrid.
pub fn is_microgrid(holon: u32) -> impl Strategy<Value = bool> {
    weighted(0.4).prop_map(move |is_microgrid| is_microgrid || holon == 0)
}

pub fn kind(is_microgrid: bool) -> &'static str {
    if is_microgrid { "microgrid" } else { "provisional" }
}

fn generator(number: u32) -> impl Strategy<Value = Value> {
    object! {
        "id": Just(format!("G{number}")),
        "min_mw": halves(0..=2),
        "max_mw": halves(3..=8),
        "cost_per_mwh": 20..=80,
        "min_up_hours": 0..=3,
        "min_down_hours": 0..=3,
        "ramp_mw_per_hour": halves(1..=6),
        "startup_cost": select(&[0, 15]),
        "shutdown_cost": select(&[0, 0, 5]),
        "no_load_cost_per_hour": select(&[0, 8]),
    }
}

/// One or two in a microgrid, and seldom any elsewhere.
fn generators(is_microgrid: bool) -> BoxedStrategy<Vec<Value>> {
    if !is_microgrid {
        return perhaps(0.25, generator(0)).boxed();
    }
    (generator(0), perhaps(0.5, generator(1))).prop_map(|(first, second)| [vec![first], second].concat()).boxed()
}

fn storage() -> impl Strategy<Value = Value> {
    object! {
        "id": Just("S"),
        "capacity_mwh": 2..=4,
        "max_mw": halves(2..=4),
        "min_mw": halves(0..=1),
        "initial_mwh": halves(0..=4),
        "min_run_hours": 0..=3,
        "charge_efficiency": select(&[1.0, 0.8]),
        "discharge_efficiency": select(&[1.0, 0.9]),
    }
}

fn flexible_load(periods: u32) -> impl Strategy<Value = Value> {
    let window_hours = (0..=periods - 2).prop_flat_map(move |from| (Just(from), from + 2..=periods));
    object! {
        "id": Just("L"),
        "min_mw": halves(0..=1),
        "max_mw": Just(1),
        "energy_mwh": halves(2..=3),
        "window_hours": window_hours,
        "min_up_hours": 0..=2,
    }
}

fn holon(number: u32, periods: u32) -> impl Strategy<Value = Value> {
    is_microgrid(number).prop_flat_map(move |is_microgrid| {
        object! {
            "id": Just(holon_id(number)),
            "kind": Just(kind(is_microgrid)),
            // A grid limit at the peak load binds as soon as a battery charges.
            "grid_limit_mw": select(&[3, 3, 4, 20]),
            "load_mw": vec(halves(1..=5), periods as usize),
            "renewable_mw": vec(halves(0..=2), periods as usize),
            "voll_per_mwh": select(&[150, 1000, 1000]),
            "generator": generators(is_microgrid),
            "storage": perhaps(0.6, storage()),
            "flexible_load": perhaps(0.4, flexible_load(periods)),
        }
    })
}

fn tie(from: u32, to: u32) -> impl Strategy<Value = Value> {
    object! {
        "id": Just(format!("T{from}{to}")),
        "from": Just(holon_id(from)),
        "to": Just(holon_id(to)),
        "limit_mw": halves(1..=4),
        "price_per_mwh": Just(90),
        "switch_cost": select(&[1, 1, 2, 0]),
        "normally_closed": weighted(0.2),
    }
}

/// A tie from `H0` to every other holon, and between most pairs of those.
fn ties(holons: u32) -> impl Strategy<Value = Vec<Value>> {
    let spokes: Vec<_> = (1..holons).map(|to| tie(0, to)).collect();
    let mut others = Vec::new();
    for from in 1..holons {
        for to in from + 1..holons {
            others.push(perhaps(0.7, tie(from, to)));
        }
    }
    (spokes, others).prop_map(|(spokes, others)| [spokes, others.concat()].concat())
}

/// An outage that takes the grid from some holons, and perhaps some ties and a unit.
fn outage(holons: u32, ties: &[Value], periods: u32) -> impl Strategy<Value = Value> + use<> {
    object! {
        "id": Just("fault"),
        "start_hour": 0..periods,
        "hours": 1..=periods.min(3),
        "holons": some_of((0..holons).map(|holon| holon_id(holon).into()).collect(), 0.8),
        "failed_ties": some_of(ties.iter().map(|tie| tie["id"].clone()).collect(), 0.25),
        "failed_units": some_of(vec![json!("H0/G0")], 0.3),
        "weight": select(&[1.0, 0.2]),
    }
}

/// The keys `tie` and `outage` of a network, added to its others.
pub fn with_ties_and_outage(
    file: impl Strategy<Value = Value>,
    holons: u32,
    periods: u32,
) -> impl Strategy<Value = Value> {
    let ties_and_outage = ties(holons).prop_flat_map(move |ties| (outage(holons, &ties, periods), Just(ties)));
    (file, ties_and_outage).prop_map(|(mut file, (outage, ties))| {
        file["tie"] = ties.into();
        file["outage"] = json!([outage]);
        file
    })
}

pub fn coupling() -> impl Strategy<Value = &'static str> {
    select(&["direct", "path", "none"])
}

/// One to four holons over three to five hours, using every deterministic feature.
pub fn networks() -> impl Strategy<Value = Value> {
    networks_of(1..=4)
}

/// [`networks`] with this many holons.
pub fn networks_of(holons: RangeInclusive<u32>) -> impl Strategy<Value = Value> {
    (holons, 3..=5_u32).prop_flat_map(|(holons, periods)| {
        let file = object! {
            "horizon": Just(json!({ "periods": periods })),
            "market": object! { "price_per_mwh": vec(-15..=105, periods as usize) },
            "holon": (0..holons).map(|number| holon(number, periods)).collect::<Vec<_>>(),
            "islanding": object! {
                "hours": 1..=2,
                "weight": select(&[1.0, 0.1]),
                "foresight": any::<bool>(),
                "radial": weighted(0.4),
                "coupling": coupling(),
            },
        };
        with_ties_and_outage(file, holons, periods)
    })
}

/// Networks whose grid limits leave little room to fill a battery ahead of an outage.
pub fn congested_networks() -> impl Strategy<Value = Value> {
    networks().prop_map(|mut file| {
        file["islanding"]["foresight"] = json!(true);
        for holon in each_mut(&mut file, "holon") {
            holon["grid_limit_mw"] = json!(2.5);
            holon["load_mw"] = json!(2.5);
            holon["flexible_load"] = json!([]);
            holon["storage"] = json!([{ "id": "S", "capacity_mwh": 4, "initial_mwh": 0, "max_mw": 2 }]);
        }
        file
    })
}
