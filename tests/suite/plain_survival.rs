//! Random sites, and how long they last by a plain program that is built anew for every start and duration.

use good_lp::{Expression, ProblemVariables, SolverModel, constraint, variable};
use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::{Value, json};

pub const PERIODS: usize = 6;

#[derive(Clone, Debug)]
pub struct Site {
    pub step_minutes: f64,
    pub storage_share: f64,
    pub holons: Vec<Holon>,
    /// Tie k joins holon k to the next, and the last closes the ring.
    pub tie_mw: Vec<f64>,
}

#[derive(Clone, Debug)]
pub struct Holon {
    pub load_mw: Vec<f64>,
    pub solar_mw: Vec<f64>,
    pub tank: f64,
    pub delivery_per_day: f64,
    pub units: Vec<Unit>,
    pub storage_mwh: f64,
    pub storage_mw: f64,
    pub efficiency: f64,
    pub self_discharge: f64,
}

#[derive(Clone, Debug)]
pub struct Unit {
    pub min_mw: f64,
    pub max_mw: f64,
    pub fuel_per_mwh: f64,
    pub fuel_per_hour: f64,
}

/// With `on_off`, units have a least output and burn fuel idling.
pub fn sites(on_off: bool) -> impl Strategy<Value = Site> {
    let scale = f64::from(on_off);
    let unit = (0.0..0.3, 0.3..1.2, 50.0..90.0, 0.0..20.0).prop_map(move |(min_mw, max_mw, fuel_per_mwh, idle)| Unit {
        min_mw: scale * min_mw,
        max_mw,
        fuel_per_mwh,
        fuel_per_hour: scale * idle,
    });
    let series = (vec(0.1..1.0, PERIODS), vec(prop_oneof![Just(0.0), 0.0..1.5], PERIODS));
    let fuel = (20.0..500.0, prop_oneof![3 => Just(0.0), 1 => 0.0..400.0], vec(unit, 0..=2));
    let storage = (0.1..3.0, 0.1..1.0, 0.8..1.0, prop_oneof![Just(0.0), 0.0..0.05]);
    let holon = (series, fuel, storage).prop_map(|((load_mw, solar_mw), (tank, delivery_per_day, units), storage)| {
        let (storage_mwh, storage_mw, efficiency, self_discharge) = storage;
        Holon { load_mw, solar_mw, tank, delivery_per_day, units, storage_mwh, storage_mw, efficiency, self_discharge }
    });
    (prop_oneof![Just(30.0), Just(60.0)], 0.3..1.0, vec(holon, 3), vec(0.05..0.7, 3))
        .prop_map(|(step_minutes, storage_share, holons, tie_mw)| Site { step_minutes, storage_share, holons, tie_mw })
}

impl Site {
    pub fn step_hours(&self) -> f64 {
        self.step_minutes / 60.0
    }

    pub fn file(&self) -> Value {
        let count = self.holons.len();
        let holons: Vec<Value> = self.holons.iter().enumerate().map(|(number, holon)| holon.table(number)).collect();
        let tie = |(from, mw)| json!({ "from": format!("H{from}"), "to": format!("H{}", (from + 1) % count), "limit_mw": mw });
        json!({
            "horizon": { "periods": PERIODS, "step_minutes": self.step_minutes },
            "market": { "price_per_mwh": 0 },
            "islanding": { "hours": 0 },
            "holon": holons,
            "tie": self.tie_mw.iter().enumerate().map(tie).collect::<Vec<_>>(),
        })
    }

    pub fn lasts(&self, start: usize, periods: usize) -> bool {
        let hours = self.step_hours();
        let count = self.holons.len();
        let mut variables = ProblemVariables::new();
        let mut rows = Vec::new();
        let mut levels: Vec<Expression> =
            self.holons.iter().map(|holon| (self.storage_share * holon.storage_mwh).into()).collect();
        let mut tanks: Vec<Expression> = self.holons.iter().map(|holon| holon.tank.into()).collect();
        for period in (start..start + periods).map(|period| period % PERIODS) {
            let flows: Vec<_> = self.tie_mw.iter().map(|&mw| variables.add(variable().clamp(-mw, mw))).collect();
            for (number, holon) in self.holons.iter().enumerate() {
                let [charge, discharge] = [(); 2].map(|()| variables.add(variable().clamp(0.0, holon.storage_mw)));
                let level = variables.add(variable().clamp(0.0, holon.storage_mwh));
                let kept = levels[number].clone() * (1.0 - holon.self_discharge).powf(hours);
                rows.push(constraint!(
                    level == kept + hours * (holon.efficiency * charge - discharge / holon.efficiency)
                ));
                levels[number] = level.into();

                let mut supply = discharge - charge + flows[(number + count - 1) % count] - flows[number];
                let mut left = tanks[number].clone() + holon.delivery_per_day * hours / 24.0;
                for unit in &holon.units {
                    let is_switched = unit.min_mw > 0.0 || unit.fuel_per_hour > 0.0;
                    let on = variables.add(if is_switched { variable().binary() } else { variable().clamp(1, 1) });
                    let mw = variables.add(variable().min(0));
                    rows.extend([constraint!(mw <= unit.max_mw * on), constraint!(mw >= unit.min_mw * on)]);
                    supply += mw;
                    left -= hours * (unit.fuel_per_mwh * mw + unit.fuel_per_hour * on);
                }
                let tank = variables.add(variable().clamp(0.0, holon.tank));
                rows.extend([
                    constraint!(tank <= left),
                    constraint!(supply + holon.solar_mw[period] >= holon.load_mw[period]),
                ]);
                tanks[number] = tank.into();
            }
        }
        periods == 0 || variables.minimise(0).using(good_lp::highs).with_all(rows).solve().is_ok()
    }
}

impl Holon {
    fn table(&self, number: usize) -> Value {
        let unit = |(number, unit): (usize, &Unit)| {
            json!({
                "id": format!("G{number}"), "min_mw": unit.min_mw, "max_mw": unit.max_mw, "cost_per_mwh": 1,
                "tank": "T", "fuel_per_mwh": unit.fuel_per_mwh, "fuel_per_hour": unit.fuel_per_hour,
            })
        };
        let tank = json!({ "id": "T", "capacity": self.tank, "delivery_per_day": self.delivery_per_day });
        json!({
            "id": format!("H{number}"), "kind": "microgrid", "grid_limit_mw": 9,
            "load_mw": self.load_mw, "solar_mw": self.solar_mw,
            "tank": if self.units.is_empty() { vec![] } else { vec![tank] },
            "generator": self.units.iter().enumerate().map(unit).collect::<Vec<_>>(),
            "storage": [{
                "id": "B", "capacity_mwh": self.storage_mwh, "max_mw": self.storage_mw,
                "charge_efficiency": self.efficiency, "discharge_efficiency": self.efficiency,
                "self_discharge_per_hour": self.self_discharge,
            }],
        })
    }
}
