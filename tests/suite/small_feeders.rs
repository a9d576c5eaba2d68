//! Every block fault of random small feeders, against brute force over all switch states with a flow of its own.

use num_complex::Complex64;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::json;

use crate::random::Cases;
use crate::sketch::Sketch;

/// The first blocks are the stations.
const STATIONS: usize = 2;
const MVAR_PER_MW: f64 = 0.3;
/// A unit's output is tried in this many steps.
const OUTPUT_STEPS: u32 = 100;

#[derive(Clone, Debug)]
struct Line {
    ends: [usize; 2],
    is_closed: bool,
    /// The reactance is the same.
    r_pu: f64,
    rating_mva: f64,
}

#[derive(Clone, Debug)]
struct Unit {
    block: usize,
    max_mw: f64,
}

#[derive(Clone, Debug)]
struct Feeder {
    loads_mw: Vec<f64>,
    lines: Vec<Line>,
    unit: Option<Unit>,
}

/// The shed in kW, and then the steps.
type Score = (i64, usize);

fn name(block: usize) -> String {
    format!("B{block}")
}

fn feeders(blocks: usize, spares: usize, has_unit: bool) -> impl Strategy<Value = Feeder> {
    let line = || (any::<[Index; 2]>(), select(&[0.002, 0.006, 0.012]), select(&[1.55, 2.55, 4.05, 9.0]));
    let unit = (STATIONS..blocks, select(&[0.75, 1.45, 2.65]));
    let parts = (vec(2..=9, blocks - STATIONS), vec(line(), blocks - STATIONS + spares), unit);
    parts.prop_map(move |(tenths_mw, drawn, (block, max_mw))| {
        let mut lines: Vec<Line> = Vec::new();
        for (position, ([near, far], r_pu, rating_mva)) in drawn.into_iter().enumerate() {
            let fed = STATIONS + position;
            let is_closed = fed < blocks;
            // Each block hangs on one of the two before it, which makes long feeders.
            let ends = if is_closed { [fed - 1 - near.index(2), fed] } else { [near.index(blocks), far.index(blocks)] };
            let is_new = lines.iter().all(|line| !ends.iter().all(|end| line.ends.contains(end)));
            if is_new && ends[0] != ends[1] && ends.iter().any(|&end| end >= STATIONS) {
                lines.push(Line { ends, is_closed, r_pu, rating_mva });
            }
        }
        let loads_mw = [0; STATIONS].into_iter().chain(tenths_mw).map(|tenths| f64::from(tenths) / 10.0).collect();
        Feeder { loads_mw, lines, unit: has_unit.then_some(Unit { block, max_mw }) }.with_sound_normal_state()
    })
}

/// A block that is fed, with the position of the one that feeds it and the line between them.
struct Fed<'a> {
    block: usize,
    by: Option<(usize, &'a Line)>,
}

impl Feeder {
    /// Strengthens the closed lines until the normal state keeps its limits with room to spare.
    fn with_sound_normal_state(mut self) -> Self {
        loop {
            let closed: Vec<&Line> = self.lines.iter().filter(|line| line.is_closed).collect();
            if (0..STATIONS).all(|station| self.flow(&self.tree(station, &closed).unwrap(), 0.0, -0.01).is_some()) {
                return self;
            }
            for line in self.lines.iter_mut().filter(|line| line.is_closed) {
                line.rating_mva += 0.5;
                line.r_pu *= 0.9;
            }
        }
    }

    fn sketch(&self) -> Sketch {
        let mut sketch = Sketch::new();
        for (block, &mw) in self.loads_mw.iter().enumerate() {
            sketch = match block {
                ..STATIONS => sketch.station(&name(block)),
                _ => sketch.reactive_block(&name(block), mw, MVAR_PER_MW * mw).faulting(&name(block)),
            };
            if let Some(unit) = self.unit.as_ref().filter(|unit| unit.block == block) {
                let unit = json!({ "id": "G", "max_mw": unit.max_mw, "cost_per_mwh": 5, "quick_start": true });
                sketch = sketch.holon_keys(json!({ "kind": "microgrid", "generator": [unit] }));
            }
        }
        for &Line { ends: [from, to], is_closed, r_pu, rating_mva } in &self.lines {
            let keys = json!({ "r_pu": r_pu, "x_pu": r_pu, "rating_mva": rating_mva });
            sketch = sketch.tie(&name(from), &name(to), is_closed).branch_keys(keys);
        }
        sketch
    }

    /// What `root` feeds, each block after its feeder. `None` if that has a loop, or another station.
    fn tree<'a>(&self, root: usize, closed: &[&'a Line]) -> Option<Vec<Fed<'a>>> {
        let mut tree = vec![Fed { block: root, by: None }];
        let mut position = 0;
        while let Some(&Fed { block, by }) = tree.get(position) {
            let is_onward = |line: &Line| line.ends.contains(&block) && by.is_none_or(|(_, by)| by.ends != line.ends);
            for &line in closed.iter().filter(|line| is_onward(line)) {
                let far = line.ends[0] + line.ends[1] - block;
                if far < STATIONS || tree.iter().any(|fed| fed.block == far) {
                    return None;
                }
                tree.push(Fed { block: far, by: Some((position, line)) });
            }
            position += 1;
        }
        Some(tree)
    }

    /// What the root gives at 1 pu, in MW. `None` if a limit is broken by more than the share `slack` of its range.
    fn flow(&self, tree: &[Fed], unit_mw: f64, slack: f64) -> Option<f64> {
        let drawn = |block: usize| {
            let given_mw = if self.unit.as_ref().is_some_and(|unit| unit.block == block) { unit_mw } else { 0.0 };
            (self.loads_mw[block] - given_mw) * Complex64::new(1.0, MVAR_PER_MW)
        };
        let mut voltages = vec![Complex64::ONE; tree.len()];
        let mut currents = Vec::new();
        for _ in 0..20 {
            currents = tree.iter().zip(&voltages).map(|(fed, voltage)| (drawn(fed.block) / voltage).conj()).collect();
            for (position, fed) in tree.iter().enumerate().skip(1).rev() {
                let current: Complex64 = currents[position];
                currents[fed.by?.0] += current;
            }
            for (position, fed) in tree.iter().enumerate().skip(1) {
                let (feeder, line) = fed.by?;
                voltages[position] = voltages[feeder] - currents[position] * Complex64::new(line.r_pu, line.r_pu);
            }
        }
        let is_within_rating = |(fed, current): (&Fed, &Complex64)| {
            fed.by.is_none_or(|(_, line)| current.norm() <= line.rating_mva * (1.0 + slack))
        };
        let is_in_range = |voltage: &Complex64| (voltage.norm() - 1.0).abs() <= 0.1 * (1.0 + slack);
        (tree.iter().zip(&currents).all(is_within_rating) && voltages.iter().all(is_in_range)).then_some(currents[0].re)
    }

    /// The load that these closed lines serve. `None` if the grid then breaks a limit, whatever the unit does.
    fn served_mw(&self, closed: &[&Line], faulted: usize, slack: f64) -> Option<f64> {
        let mut live = Vec::new();
        for station in 0..STATIONS {
            let tree = self.tree(station, closed)?;
            let unit = self.unit.as_ref().filter(|unit| tree.iter().any(|fed| fed.block == unit.block));
            let output_mw = |step| unit.map_or(0.0, |unit| unit.max_mw * f64::from(step) / f64::from(OUTPUT_STEPS));
            let steps = if unit.is_some() { OUTPUT_STEPS } else { 0 };
            (0..=steps).find_map(|step| self.flow(&tree, output_mw(step), slack))?;
            live.extend(tree.iter().map(|fed| fed.block));
        }
        if let Some(unit) = self.unit.as_ref().filter(|unit| unit.block != faulted && !live.contains(&unit.block))
            && let Some(island) = self.tree(unit.block, closed)
            && self.flow(&island, 0.0, slack).is_some_and(|mw| mw <= unit.max_mw * (1.0 + slack))
        {
            live.extend(island.iter().map(|fed| fed.block));
        }
        Some(live.iter().map(|&block| self.loads_mw[block]).sum())
    }

    fn best(&self, faulted: usize, slack: f64) -> Score {
        let usable: Vec<&Line> = self.lines.iter().filter(|line| !line.ends.contains(&faulted)).collect();
        let normally_closed = self.lines.iter().filter(|line| line.is_closed).count();
        let score = |bits: u32| {
            let closed: Vec<&Line> =
                (0..usable.len()).filter(|bit| bits >> bit & 1 == 1).map(|bit| usable[bit]).collect();
            let shed_mw = self.loads_mw.iter().sum::<f64>() - self.served_mw(&closed, faulted, slack)?;
            let kept = closed.iter().filter(|line| line.is_closed).count();
            Some((kilowatts(shed_mw), (normally_closed - kept) + (closed.len() - kept)))
        };
        (0..1 << usable.len()).filter_map(score).min().unwrap()
    }
}

fn kilowatts(mw: f64) -> i64 {
    (1e3 * mw).round() as i64
}

/// A state within the share `slack` of a limit may count either way. Says whether a limit decided some fault.
fn equals_brute_force(feeder: &Feeder, slack: f64) -> bool {
    let plan = feeder.sketch().plan();
    let mut is_telling = false;
    for (faulted, outage) in (STATIONS..).zip(&plan.outages) {
        let found = (kilowatts(outage.shed_mwh), outage.switching.len());
        let [lenient, strict] = [slack, -slack].map(|slack| feeder.best(faulted, slack));
        assert!(
            lenient <= found && found <= strict,
            "fault {faulted}: {found:?} is not from {lenient:?} to {strict:?}"
        );
        assert!(outage.ac.as_ref().unwrap().feasible);
        assert!(kilowatts(outage.loss_bound.unwrap() / 10_000.0) <= strict.0);
        is_telling |=
            lenient == strict && kilowatts(outage.loss_bound.unwrap() / 10_000.0) > 0 && outage.limited_by.len() > 1;
    }
    is_telling
}

#[test]
fn restoration_equals_brute_force() {
    let telling =
        Cases { count: 60, seed: 1 }.check_and_count(feeders(9, 4, false), |feeder| equals_brute_force(&feeder, 1e-4));
    assert!(telling >= 20, "{telling}");
}

#[test]
fn restoration_with_a_microgrid_equals_brute_force() {
    let telling =
        Cases { count: 40, seed: 2 }.check_and_count(feeders(8, 3, true), |feeder| equals_brute_force(&feeder, 5e-3));
    assert!(telling >= 10, "{telling}");
}

/// With one block faulted, more switches are left than the engine tries exhaustively.
#[test]
fn the_search_on_a_larger_feeder_equals_brute_force() {
    let telling =
        Cases { count: 3, seed: 3 }.check_and_count(feeders(16, 7, false), |feeder| equals_brute_force(&feeder, 1e-4));
    assert!(telling >= 1, "{telling}");
}
