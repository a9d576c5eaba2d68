//! Seeded tiny networks, as JSON that a test can change before reading it.

use holonic::Network;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

pub struct Dice(pub ChaCha8Rng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    /// From `least` to `most`, inclusive.
    pub fn roll(&mut self, least: u32, most: u32) -> u32 {
        self.0.random_range(least..=most)
    }

    pub fn halves(&mut self, least: u32, most: u32) -> f64 {
        f64::from(self.roll(least, most)) / 2.0
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.0.random_range(0..options.len())]
    }

    pub fn series(&mut self, periods: u32, least: u32, most: u32) -> Vec<f64> {
        (0..periods).map(|_| self.halves(least, most)).collect()
    }
}

pub fn read(file: &Value) -> Network {
    crate::common::network(&file.to_string())
}

pub fn each_mut<'a>(file: &'a mut Value, key: &str) -> impl Iterator<Item = &'a mut Value> {
    file[key].as_array_mut().into_iter().flatten()
}

fn holon(dice: &mut Dice, index: u32, periods: u32) -> Value {
    let microgrid = index == 0 || dice.chance(0.4);
    let units = if microgrid { dice.roll(1, 2) } else { dice.roll(0, 3) / 3 };
    let unit = |unit| {
        json!({ "id": format!("G{unit}"), "min_mw": dice.halves(0, 2), "max_mw": dice.halves(3, 8), "cost_per_mwh": dice.roll(20, 80),
                "min_up_hours": dice.roll(0, 3), "min_down_hours": dice.roll(0, 3), "ramp_mw_per_hour": dice.halves(1, 6),
                "startup_cost": dice.pick(&[0, 15]), "shutdown_cost": dice.pick(&[0, 0, 5]), "no_load_cost_per_hour": dice.pick(&[0, 8]) })
    };
    let generators: Vec<Value> = (0..units).map(unit).collect();
    let storage = json!([{ "id": "S", "capacity_mwh": dice.roll(2, 4), "max_mw": dice.halves(2, 4), "min_mw": dice.halves(0, 1),
        "initial_mwh": dice.halves(0, 4), "min_run_hours": dice.roll(0, 3), "charge_efficiency": dice.pick(&[1.0, 0.8]),
        "discharge_efficiency": dice.pick(&[1.0, 0.9]) }]);
    let from = dice.roll(0, periods - 2);
    let flexible = json!([{ "id": "L", "min_mw": dice.halves(0, 1), "max_mw": 1, "energy_mwh": dice.halves(2, 3),
        "window_hours": [from, dice.roll(from + 2, periods)], "min_up_hours": dice.roll(0, 2) }]);
    // A grid limit at the peak load binds as soon as a battery charges.
    json!({ "id": format!("H{index}"), "kind": if microgrid { "microgrid" } else { "provisional" }, "grid_limit_mw": dice.pick(&[3, 3, 4, 20]),
        "load_mw": dice.series(periods, 1, 5), "renewable_mw": dice.series(periods, 0, 2), "voll_per_mwh": dice.pick(&[150, 1000, 1000]),
        "generator": generators, "storage": if dice.chance(0.6) { storage } else { json!([]) },
        "flexible_load": if dice.chance(0.4) { flexible } else { json!([]) } })
}

/// A ring of ties around `H0`, which every holon also has a tie to.
pub fn ties(dice: &mut Dice, holons: u32) -> Vec<Value> {
    let mut pairs: Vec<(u32, u32)> = (1..holons).map(|holon| (0, holon)).collect();
    pairs
        .extend((1..holons).flat_map(|from| (from + 1..holons).map(move |to| (from, to))).filter(|_| dice.chance(0.7)));
    let tie = |(from, to)| {
        json!({ "id": format!("T{from}{to}"), "from": format!("H{from}"), "to": format!("H{to}"), "limit_mw": dice.halves(1, 4),
                "price_per_mwh": 90, "switch_cost": dice.pick(&[1, 1, 2, 0]), "normally_closed": dice.chance(0.2) })
    };
    pairs.into_iter().map(tie).collect()
}

/// An outage that takes the grid from some holons, and perhaps a tie and a unit.
pub fn outage(dice: &mut Dice, holons: u32, ties: &[Value], start: u32, hours: u32) -> Value {
    let lost: Vec<String> = (0..holons).filter(|_| dice.chance(0.8)).map(|holon| format!("H{holon}")).collect();
    let failed: Vec<&Value> = ties.iter().filter(|_| dice.chance(0.25)).map(|tie| &tie["id"]).collect();
    json!({ "id": "fault", "start_hour": start, "hours": hours, "holons": lost, "failed_ties": failed,
            "failed_units": if dice.chance(0.3) { vec!["H0/G0"] } else { vec![] }, "weight": dice.pick(&[1.0, 0.2]) })
}

/// One to four holons over three to five hours, using every deterministic feature.
pub fn network(seed: u64) -> Value {
    let dice = &mut Dice::new(seed);
    let (count, periods) = (dice.roll(1, 4), dice.roll(3, 5));
    let holons: Vec<Value> = (0..count).map(|index| holon(dice, index, periods)).collect();
    let ties = ties(dice, count);
    let (start, hours) = (dice.roll(0, periods - 1), dice.roll(1, 3));
    let fault = outage(dice, count, &ties, start, hours);
    let prices: Vec<i64> = (0..periods).map(|_| i64::from(dice.roll(0, 120)) - 15).collect();
    json!({ "horizon": { "periods": periods }, "market": { "price_per_mwh": prices }, "holon": holons, "tie": ties, "outage": [fault],
        "islanding": { "hours": dice.roll(1, 2), "weight": dice.pick(&[1.0, 0.1]), "foresight": dice.chance(0.5), "radial": dice.chance(0.4),
                       "coupling": dice.pick(&["direct", "path", "none"]) } })
}

/// A network whose grid limits leave little room to fill a battery ahead of an outage.
pub fn congested(seed: u64) -> Value {
    let mut file = network(seed);
    file["islanding"]["foresight"] = true.into();
    for holon in each_mut(&mut file, "holon") {
        (holon["grid_limit_mw"], holon["load_mw"], holon["flexible_load"]) = (json!(2.5), json!(2.5), json!([]));
        holon["storage"] = json!([{ "id": "S", "capacity_mwh": 4, "initial_mwh": 0, "max_mw": 2 }]);
    }
    file
}
