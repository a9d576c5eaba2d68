//! Stage two against brute force: every set of ties, each dispatched by a min-cost circulation.

use holonic::Plan;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

use crate::common::{exact, solve};
use crate::random::{self, Cases, object};

/// Arc costs that rank loss above energy moved above running cost. Flows are in half-megawatts.
const MOVED: i64 = 1_000;
const LOSS: i64 = 1_000_000;
const FORCED: i64 = -1_000_000_000_000;

pub struct Arc {
    pub from: usize,
    pub to: usize,
    pub room: i64,
    pub cost: i64,
}

/// The flow on each arc of a least-cost circulation, by cancelling negative cycles.
pub fn circulate(nodes: usize, arcs: &[Arc]) -> Vec<i64> {
    let mut flow = vec![0; arcs.len()];
    loop {
        let (mut distance, mut came_by, mut changed) = (vec![0; nodes], vec![(0, 0, 0); nodes], None);
        for _ in 0..nodes {
            changed = None;
            for (index, arc) in arcs.iter().enumerate() {
                for (from, to, sign, open) in
                    [(arc.from, arc.to, 1, flow[index] < arc.room), (arc.to, arc.from, -1, flow[index] > 0)]
                {
                    if open && distance[from] + sign * arc.cost < distance[to] {
                        (distance[to], came_by[to], changed) =
                            (distance[from] + sign * arc.cost, (from, index, sign), Some(to));
                    }
                }
            }
        }
        let Some(reached) = changed else { return flow };
        let start = (0..nodes).fold(reached, |node, _| came_by[node].0);
        let mut node = start;
        loop {
            let (from, index, sign) = came_by[node];
            flow[index] += sign;
            node = from;
            if node == start {
                break;
            }
        }
    }
}

/// Each node's group, named by its lowest member.
pub fn groups(nodes: usize, edges: &[(usize, usize)]) -> Vec<usize> {
    let mut group: Vec<usize> = (0..nodes).collect();
    for &(from, to) in edges.iter().cycle().take(edges.len() * nodes) {
        let lowest = group[from].min(group[to]);
        (group[from], group[to]) = (lowest, lowest);
    }
    group
}

fn halves(value: &Value) -> i64 {
    (value.as_f64().unwrap() * 2.0).round() as i64
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn ends(tie: &Value) -> (usize, usize) {
    let index = |end: &Value| end.as_str().unwrap()[1..].parse().unwrap();
    (index(&tie["from"]), index(&tie["to"]))
}

fn one_hour_holon(number: u32) -> impl Strategy<Value = Value> {
    random::is_microgrid(number).prop_flat_map(move |is_microgrid| {
        let unit = object! {
            "id": Just("G0"),
            "min_mw": random::halves(0..=2),
            "max_mw": random::halves(3..=9),
            "cost_per_mwh": 20..=80,
        };
        object! {
            "id": Just(random::holon_id(number)),
            "kind": Just(random::kind(is_microgrid)),
            "grid_limit_mw": Just(4),
            "load_mw": random::halves(0..=5),
            "renewable_mw": random::halves(0..=3),
            "voll_per_mwh": select(&[1000, 1000, 3000]),
            "generator": proptest::collection::vec(unit, usize::from(is_microgrid)),
        }
    })
}

fn one_hour_networks() -> impl Strategy<Value = Value> {
    (3..=4_u32).prop_flat_map(|holons| {
        let file = object! {
            "horizon": Just(json!({ "periods": 1 })),
            "market": Just(json!({ "price_per_mwh": 45 })),
            "holon": (0..holons).map(one_hour_holon).collect::<Vec<_>>(),
            "islanding": object! { "radial": any::<bool>(), "coupling": random::coupling() },
        };
        random::with_ties_and_outage(file, holons, 1)
    })
}

struct Case<'a> {
    file: &'a Value,
    plan: &'a Plan,
    on_grid: Vec<bool>,
}

impl Case<'_> {
    fn has_working_unit(&self, holon: usize) -> bool {
        let has_failed = holon == 0 && !list(&self.file["outage"][0]["failed_units"]).is_empty();
        self.file["holon"][holon]["kind"] == "microgrid" && !has_failed
    }

    fn has_running_unit(&self, holon: usize) -> bool {
        self.has_working_unit(holon) && self.plan.holons[holon].dispatch.generators[0].on[0]
    }

    /// For each holon, whether these ties join it to one that is chosen.
    fn joined_to(&self, ties: &[&Value], is_chosen: impl Fn(usize) -> bool) -> Vec<bool> {
        let holons = self.on_grid.len();
        let group = groups(holons, &ties.iter().map(|tie| ends(tie)).collect::<Vec<_>>());
        (0..holons).map(|holon| (0..holons).any(|other| group[other] == group[holon] && is_chosen(other))).collect()
    }

    fn live(&self, ties: &[&Value]) -> Vec<bool> {
        let forms = |holon| self.has_working_unit(holon);
        let normal: Vec<&Value> = ties.iter().copied().filter(|tie| tie["normally_closed"] == true).collect();
        let healthy = self.joined_to(&normal, |holon| self.on_grid[holon]);
        let by_path = self.joined_to(ties, |holon| forms(holon) || self.on_grid[holon]);
        let directly =
            |holon| ties.iter().map(|tie| ends(tie)).any(|(a, b)| a == holon && forms(b) || b == holon && forms(a));
        let is_live = |holon: usize| match self.file["islanding"]["coupling"].as_str().unwrap() {
            "direct" => forms(holon) || healthy[holon] || directly(holon),
            "path" => by_path[holon],
            _ => true,
        };
        (0..self.on_grid.len()).map(is_live).collect()
    }

    fn has_loop(&self, ties: &[&Value]) -> bool {
        let grid = self.on_grid.len();
        let mut edges: Vec<_> = (0..grid).filter(|&holon| self.on_grid[holon]).map(|holon| (holon, grid)).collect();
        ties.iter().map(|tie| ends(tie)).any(|(from, to)| {
            let group = groups(grid + 1, &edges);
            edges.push((from, to));
            group[from] == group[to]
        })
    }

    /// Loss, switching cost, energy moved and running cost; `None` if the ties break a rule.
    fn score(&self, working: &[&Value], closed: &[&Value]) -> Option<[i64; 4]> {
        let live = self.live(working);
        let onto_dark = closed.iter().any(|tie| live[ends(tie).0] != live[ends(tie).1]);
        if self.live(closed) != live || onto_dark || self.file["islanding"]["radial"] == true && self.has_loop(closed) {
            return None;
        }
        let (world, mut arcs, mut least_fuel) = (live.len(), Vec::new(), 0);
        let has_voltage = self.joined_to(closed, |holon| {
            self.on_grid[holon] || self.has_running_unit(holon) || self.file["islanding"]["coupling"] == "none"
        });
        let mut add = |from, to, room, cost| arcs.push(Arc { from, to, room, cost });
        for (index, holon) in list(&self.file["holon"]).iter().enumerate() {
            let voll = holon["voll_per_mwh"].as_i64().unwrap() * LOSS;
            add(index, world, halves(&holon["load_mw"]), FORCED);
            add(world, index, halves(&holon["load_mw"]), voll);
            add(index, world, 99, voll);
            add(world, index, halves(&holon["renewable_mw"]) * i64::from(live[index] && has_voltage[index]), 0);
            add(world, index, 8 * i64::from(self.on_grid[index]), 45);
            add(index, world, 8 * i64::from(self.on_grid[index]), -45);
            for unit in list(&holon["generator"]).iter().filter(|_| self.has_running_unit(index)) {
                let cost = unit["cost_per_mwh"].as_i64().unwrap();
                add(world, index, halves(&unit["min_mw"]), FORCED);
                add(world, index, halves(&unit["max_mw"]) - halves(&unit["min_mw"]), cost);
                least_fuel += cost * halves(&unit["min_mw"]);
            }
        }
        for tie in closed.iter().filter(|tie| live[ends(tie).0]) {
            add(ends(tie).0, ends(tie).1, halves(&tie["limit_mw"]), MOVED);
            add(ends(tie).1, ends(tie).0, halves(&tie["limit_mw"]), MOVED);
        }
        let flow = circulate(world + 1, &arcs);
        let total = |costs: std::ops::Range<i64>| {
            arcs.iter()
                .zip(&flow)
                .filter(|(arc, _)| costs.contains(&arc.cost))
                .map(|(arc, flow)| arc.cost * flow)
                .sum::<i64>()
        };
        let switched = working.iter().filter(|tie| closed.contains(tie) != (tie["normally_closed"] == true));
        let switching = switched.map(|tie| tie["switch_cost"].as_i64().unwrap()).sum();
        Some([total(LOSS..i64::MAX) / LOSS, switching, total(MOVED..LOSS) / MOVED, total(-MOVED..MOVED) + least_fuel])
    }
}

#[test]
fn stage_two_equals_brute_force_over_all_tie_sets() {
    Cases { count: 150, seed: 0 }.check(one_hour_networks(), |file| {
        let plan = solve(&random::read(&file), &exact());
        let fault = &file["outage"][0];
        let on_grid = list(&file["holon"]).iter().map(|holon| !list(&fault["holons"]).contains(&holon["id"])).collect();
        let case = Case { file: &file, plan: &plan, on_grid };
        let working: Vec<&Value> =
            list(&file["tie"]).iter().filter(|tie| !list(&fault["failed_ties"]).contains(&tie["id"])).collect();
        let subset = |bits: u32| {
            working.iter().enumerate().filter(|(k, _)| bits >> k & 1 == 1).map(|(_, tie)| *tie).collect::<Vec<_>>()
        };
        let best = (0..1 << working.len()).filter_map(|bits| case.score(&working, &subset(bits))).min().unwrap();

        let outage = &plan.outages[0];
        let chosen: Vec<&Value> =
            working.iter().copied().filter(|tie| outage.closed_ties.iter().any(|id| tie["id"] == **id)).collect();
        assert_eq!(case.score(&working, &chosen), Some(best), "{file}");
        let moved: f64 = outage.flow_mw.values().map(|flow| flow[0].abs()).sum();
        let running = outage.holons.values().zip(list(&file["holon"])).map(|(own, holon)| {
            let fuel = own
                .dispatch
                .generators
                .values()
                .map(|unit| unit.mw[0] * holon["generator"][0]["cost_per_mwh"].as_f64().unwrap());
            fuel.sum::<f64>() + 45.0 * own.dispatch.grid_mw[0]
        });
        let dispatched = [outage.loss, moved, running.sum()].map(|value| halves(&value.into()));
        assert_eq!(dispatched, [best[0], best[2], best[3]], "{file}");
        assert!(outage.topology_proven);
    });
}
