//! The robust study, against the paper and against enumeration.

use holonic::{Options, Rule};
use proptest::array::{uniform2, uniform3};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::common::{bundled, bundled_text, close, exact, network, patched, problems, solve};
use crate::equipment::breaks;
use crate::random::{self, Cases, halves};

fn worst_shed(text: &str) -> f64 {
    solve(&network(text), &Options::new()).worst_case.unwrap().shed_mwh
}

#[test]
fn khodaei_2015() {
    let text = bundled_text("robust-provisional");
    let plan = solve(&network(&text), &Options::new());
    let worst = plan.worst_case.as_ref().unwrap();
    close(worst.shed_mwh, 0.912, 1e-6);
    assert_eq!(worst.islanded_periods, [4]);
    close(worst_shed(&patched(&text, "deviation = 0.25", "deviation = 0")), 0.0, 1e-6);
    close(worst_shed(&(text.clone() + "[[holon.generator]]\nid = 'G'\nmax_mw = 1\ncost_per_mwh = 75")), 0.0, 1e-6);

    breaks(&text, &plan, Rule::UncertaintySet, |plan| {
        plan.worst_case.as_mut().unwrap().most_loss["PMG"].load_mw[0] = 3.0
    });
    breaks(&text, &plan, Rule::UncertaintySet, |plan| plan.worst_case.as_mut().unwrap().islanded_periods.push(9));
    breaks(&text, &plan, Rule::Accounts, |plan| plan.worst_case.as_mut().unwrap().shed_mwh = 0.0);
    assert!(
        problems(holonic::optimize(&network(&text), &Options::new().radial(true)))[0]
            .cause
            .contains("cannot be combined")
    );
}

#[test]
fn without_deviations_it_is_the_deterministic_optimum() {
    let text = patched(
        &bundled_text("single-microgrid"),
        "[islanding]\nhours = 1\nforesight = true",
        "[robust]\nislanded_hours = 1",
    );
    close(solve(&network(&text), &Options::new().gap(1e-6)).objective, 11665.078, 0.02);
    let connected = network(&patched(&text, "islanded_hours = 1", "islanded_hours = 0"));
    close(
        solve(&connected, &Options::new().gap(1e-6)).objective,
        solve(&bundled("single-microgrid"), &exact().outage_hours(0.0)).objective,
        0.02,
    );
}

/// A microgrid with one unit, tied to a provisional holon with a flexible load, over three hours.
#[derive(Clone, Debug)]
struct Case {
    loads: [[f64; 3]; 2],
    renewable: [f64; 3],
    prices: [f64; 3],
    unit: (f64, f64),
    tie_mw: f64,
    islanded_hours: u32,
}

const VOLL: f64 = 1000.0;
const GRID_MW: f64 = 20.0;
const FUEL: f64 = 40.0;
const NO_LOAD: f64 = 7.0;
/// The flexible load draws 1 MWh, at up to 1 MW in any hour.
const SPLITS: i32 = 20;

prop_compose! {
    fn cases()(
        loads in uniform2(uniform3(halves(1..=4))),
        renewable in uniform3(halves(0..=3)),
        prices in uniform3(halves(20..=140)),
        unit in (halves(0..=5), halves(6..=9)),
        tie_mw in halves(2..=5),
        islanded_hours in 1..=2_u32,
    ) -> Case {
        Case { loads, renewable, prices, unit, tie_mw, islanded_hours }
    }
}

impl Case {
    fn file(&self) -> Value {
        let unit = json!({ "id": "G", "min_mw": self.unit.0, "max_mw": self.unit.1, "cost_per_mwh": FUEL, "no_load_cost_per_hour": NO_LOAD });
        let budgeted = |deviation: f64| json!({ "deviation": deviation, "budget_hours": 1 });
        json!({ "horizon": { "periods": 3 }, "market": { "price_per_mwh": self.prices }, "tie": [{ "from": "M", "to": "P", "limit_mw": self.tie_mw }],
            "robust": { "islanded_hours": self.islanded_hours, "load": budgeted(0.2), "renewable": budgeted(0.5), "price": budgeted(0.3) },
            "holon": [
                { "id": "M", "kind": "microgrid", "grid_limit_mw": GRID_MW, "voll_per_mwh": VOLL, "load_mw": self.loads[0], "generator": [unit] },
                { "id": "P", "kind": "provisional", "grid_limit_mw": GRID_MW, "voll_per_mwh": VOLL, "load_mw": self.loads[1], "renewable_mw": self.renewable,
                  "flexible_load": [{ "id": "L", "max_mw": 1, "energy_mwh": 1, "window_hours": [0, 3] }] }] })
    }

    /// The least mismatch of one islanded hour: the provisional holon's need against the unit's range.
    fn mismatch(&self, on: bool, own_load: f64, load: f64, renewable: f64) -> f64 {
        let (least, most) = if on { self.unit } else { (0.0, 0.0) };
        let imported = (load - renewable).clamp(-self.tie_mw, self.tie_mw);
        let short = (load - renewable - self.tie_mw).max(0.0) + (own_load + imported - most).max(0.0);
        short + (least - own_load - load.min(self.tie_mw)).max(0.0)
    }

    /// The worst loss and the worst cost of a commitment, over every vertex.
    fn worst(&self, on: [bool; 3]) -> (f64, f64) {
        let vertices = |series: [f64; 3], deviation: f64| {
            let moved = (0..6).map(move |k| {
                std::array::from_fn(|t| {
                    series[t] * if t == k / 2 { [1.0 - deviation, 1.0 + deviation][k % 2] } else { 1.0 }
                })
            });
            moved.chain([series]).collect::<Vec<[f64; 3]>>()
        };
        // Every power is a multiple of 0.05 MW, so some best split of the flexible load is too.
        let splits = || {
            (0..=SPLITS).flat_map(|a| {
                (0..=SPLITS - a).map(move |b| [a, b, SPLITS - a - b].map(|part| f64::from(part) / f64::from(SPLITS)))
            })
        };
        let (mut loss, mut own_cost, mut other_cost) = (0.0_f64, f64::MIN, f64::MIN);
        for (load, renewable) in vertices(self.loads[1], 0.2)
            .into_iter()
            .flat_map(|load| vertices(self.renewable, 0.5).into_iter().map(move |renewable| (load, renewable)))
        {
            for (own, islanded) in
                vertices(self.loads[0], 0.2).into_iter().flat_map(|own| (0..8_u32).map(move |islanded| (own, islanded)))
            {
                let total = |split: [f64; 3]| {
                    (0..3)
                        .filter(|t| islanded >> t & 1 == 1)
                        .map(|t| self.mismatch(on[t], own[t], load[t] + split[t], renewable[t]))
                        .sum::<f64>()
                };
                if islanded.count_ones() <= self.islanded_hours {
                    loss = loss.max(VOLL * splits().map(total).fold(f64::INFINITY, f64::min));
                }
            }
            for prices in vertices(self.prices, 0.3) {
                other_cost = other_cost.max(
                    (0..3).map(|t| prices[t] * (load[t] - renewable[t])).sum::<f64>()
                        + prices.into_iter().fold(f64::INFINITY, f64::min),
                );
            }
        }
        for (own, prices) in vertices(self.loads[0], 0.2)
            .into_iter()
            .flat_map(|own| vertices(self.prices, 0.3).into_iter().map(move |prices| (own, prices)))
        {
            let unit = |t: usize| {
                if on[t] {
                    NO_LOAD + (FUEL - prices[t]) * if prices[t] > FUEL { self.unit.1 } else { self.unit.0 }
                } else {
                    0.0
                }
            };
            own_cost = own_cost.max((0..3).map(|t| prices[t] * own[t] + unit(t)).sum());
        }
        ((loss * 1e4).round() / 1e4, own_cost + other_cost)
    }
}

#[test]
fn it_equals_enumeration_of_commitments_and_vertices() {
    let with_loss = Cases { count: 12, seed: 0 }.check_and_count(cases(), |case| {
        let each = (0..8).map(|bits| case.worst(std::array::from_fn(|t| bits >> t & 1 == 1)));
        let (loss, cost) = each.min_by(|a, b| a.partial_cmp(b).unwrap()).unwrap();
        let plan = solve(&random::read(&case.file()), &exact());
        close(plan.outages[0].loss, loss, 1e-3);
        close(plan.cost, cost, 1e-3);
        assert_eq!(plan.outages[0].closed_ties, ["M-P"]);
        plan.outages[0].loss > 0.0
    });
    assert!(with_loss >= 4);
}
