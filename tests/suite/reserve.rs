//! Reserve matching, the reserve requirement and unused capacity.

use std::collections::{BTreeMap, BTreeSet};

use holonic::Options;
use holonic::reserve::{Comparison, Configuration, Ranking, Snapshot, capacity, compare};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

use crate::common::{
    Folder, all_close, bundled, bundled_path, bundled_text, close, exact, expect, network, patched, problems, solve,
};
use crate::hand_worked::lone;
use crate::random::Cases;
use crate::stage_two::{Arc, circulate, groups};

fn ranked(snapshot: &Snapshot, ranking: Ranking) -> Comparison {
    compare(snapshot, &ranking, &Options::new()).unwrap()
}

#[test]
fn reserve_five_matches_the_source() {
    let snapshot = Snapshot::load(bundled_path("reserve-five")).unwrap();
    assert_eq!(ranked(&snapshot, Ranking::all()).configurations.len(), 35);
    assert_eq!(ranked(&snapshot, Ranking::top(99)).configurations.len(), 35);
    let comparison = ranked(&snapshot, Ranking::top(6));
    let best = &comparison.configurations[0];
    assert_eq!(best.super_holons, [vec!["MG1", "PMG1"], vec!["MG2", "PMG2", "PMG3"]]);
    assert_eq!(best.shed_mw, 0.0);
    assert_eq!(best.tied_up_mw, 0.0);
    assert_eq!(best.closed_ties.len(), 3);
    assert!(best.proven);
    let supplies: Vec<_> = best.supplies.iter().map(|supply| (&*supply.from, &*supply.to, supply.mw)).collect();
    assert_eq!(supplies, [("MG1", "PMG1", 1.0), ("MG2", "PMG2", 0.5), ("MG2", "PMG3", 0.8)]);
    all_close(&comparison.named.iter().map(|named| named.shed_mw).collect::<Vec<_>>(), &[0.8, 0.3, 0.0, 1.0, 0.8, 0.5]);
}

/// A snapshot in whole tenths of a megawatt, so that brute force is exact.
#[derive(Clone, Debug)]
struct Case {
    holons: Vec<CaseHolon>,
    ties: Vec<CaseTie>,
}

#[derive(Clone, Copy, Debug)]
struct CaseHolon {
    /// Positive for reserve, and negative for a deficit.
    balance: i64,
    voll: i64,
}

#[derive(Clone, Copy, Debug)]
struct CaseTie {
    from: usize,
    to: usize,
    limit: i64,
}

/// The ranking's criteria, in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    loss: i64,
    tied_up: i64,
    closed_ties: usize,
}

/// Each holon's super-holon, named by its lowest member.
type Groups = Vec<usize>;

/// Two to seven holons, with enough ties for loops and parallel pairs, and few enough to try every set.
fn cases() -> impl Strategy<Value = Case> {
    (2..=7_usize).prop_flat_map(|count| {
        let holon = (-12..=12_i64, select(vec![100, 100, 300])).prop_map(|(balance, voll)| CaseHolon { balance, voll });
        let tie = (0..count, 1..count, 1..=8_i64).prop_map(move |(from, step, limit)| CaseTie {
            from,
            to: (from + step) % count,
            limit,
        });
        (vec(holon, count), vec(tie, (count + 3).min(9))).prop_map(|(holons, ties)| Case { holons, ties })
    })
}

impl Case {
    /// Holons and ties are named by their positions.
    fn snapshot(&self) -> Snapshot {
        let mw = |tenths: i64| tenths.max(0) as f64 / 10.0;
        let mut holons = Vec::new();
        for (id, holon) in self.holons.iter().enumerate() {
            holons.push(json!({ "id": id.to_string(), "kind": "microgrid", "reserve_mw": mw(holon.balance),
                                "deficit_mw": mw(-holon.balance), "voll_per_mwh": holon.voll }));
        }
        let mut ties = Vec::new();
        for (id, tie) in self.ties.iter().enumerate() {
            ties.push(json!({ "id": id.to_string(), "from": tie.from.to_string(), "to": tie.to.to_string(),
                              "limit_mw": mw(tie.limit) }));
        }
        Snapshot::parse(&json!({ "holon": holons, "tie": ties }).to_string()).unwrap()
    }

    fn groups(&self, closed: &[CaseTie]) -> Groups {
        let ends: Vec<_> = closed.iter().map(|tie| (tie.from, tie.to)).collect();
        groups(self.holons.len(), &ends)
    }

    /// By a least-cost circulation, in which an outside node feeds each reserve and drains each deficit.
    fn score(&self, closed: &[CaseTie]) -> Score {
        let outside = self.holons.len();
        let mut arcs = Vec::new();
        for (node, holon) in self.holons.iter().enumerate() {
            arcs.push(match holon.balance {
                0.. => Arc { from: outside, to: node, room: holon.balance, cost: 0 },
                _ => Arc { from: node, to: outside, room: -holon.balance, cost: -holon.voll },
            });
        }
        for tie in closed {
            arcs.push(Arc { from: tie.from, to: tie.to, room: tie.limit, cost: 0 });
            arcs.push(Arc { from: tie.to, to: tie.from, room: tie.limit, cost: 0 });
        }
        let flow = circulate(outside + 1, &arcs);

        let mut score = Score { loss: 0, tied_up: 0, closed_ties: closed.len() };
        for (node, holon) in self.holons.iter().enumerate() {
            let unmatched = holon.balance.abs() - flow[node];
            if holon.balance < 0 {
                score.loss += unmatched * holon.voll;
            } else if closed.iter().any(|tie| tie.from == node || tie.to == node) {
                score.tied_up += unmatched;
            }
        }
        score
    }

    /// Each partition's best score over all tie sets.
    fn brute_force(&self) -> BTreeMap<Groups, Score> {
        let mut best = BTreeMap::new();
        for bits in 0..1 << self.ties.len() {
            let closed: Vec<CaseTie> =
                (0..self.ties.len()).filter(|tie| bits >> tie & 1 == 1).map(|tie| self.ties[tie]).collect();
            let score = self.score(&closed);
            let least = best.entry(self.groups(&closed)).or_insert(score);
            *least = score.min(*least);
        }
        best
    }

    fn with_ample_ties(mut self) -> Self {
        for tie in &mut self.ties {
            tie.limit = 99;
        }
        self
    }

    /// A configuration's score, which must be the best for its super-holons.
    fn checked_score(&self, configuration: &Configuration, best: &BTreeMap<Groups, Score>) -> Score {
        let closed: Vec<CaseTie> =
            configuration.closed_ties.iter().map(|id| self.ties[id.parse::<usize>().unwrap()]).collect();
        let score = Score {
            loss: (configuration.loss * 10.0).round() as i64,
            tied_up: (configuration.tied_up_mw * 10.0).round() as i64,
            closed_ties: closed.len(),
        };
        assert!(configuration.proven);
        assert_eq!(score, best[&self.groups(&closed)]);
        let supplied_mw: f64 = configuration.supplies.iter().map(|supply| supply.mw).sum();
        close(supplied_mw + configuration.shed_mw, configuration.deficit_mw.iter().sum(), 1e-6);
        score
    }

    /// Checks both kinds of ranking against brute force, and returns the best score.
    fn check_rankings(&self) -> Score {
        let best = self.brute_force();
        let mut expected: Vec<Score> = best.values().copied().collect();
        expected.sort_unstable();
        let scores = |configurations: &[Configuration]| -> Vec<Score> {
            configurations.iter().map(|configuration| self.checked_score(configuration, &best)).collect()
        };

        let snapshot = self.snapshot();
        let all = ranked(&snapshot, Ranking::all()).configurations;
        assert_eq!(scores(&all), expected);
        let top = ranked(&snapshot, Ranking::top(6)).configurations;
        assert_eq!(scores(&top), expected[..expected.len().min(6)]);
        let distinct: BTreeSet<_> = top.iter().map(|configuration| &configuration.super_holons).collect();
        assert_eq!(distinct.len(), top.len());
        expected[0]
    }
}

#[test]
fn rankings_equal_brute_force_when_tie_limits_bind() {
    let bound_by_limits = Cases { count: 40, seed: 0 }.check_and_count(cases(), |case| {
        let best = case.check_rankings();
        case.with_ample_ties().brute_force().into_values().min() != Some(best)
    });
    assert!(bound_by_limits >= 10, "the limits bind in only {bound_by_limits} cases");
}

#[test]
fn the_command_ranks_and_draws() {
    let folder = Folder::with(&["reserve-five"]);
    let json = folder.json("compare reserve-five.toml --json --config MG1,PMG2,PMG3|MG2,PMG1 --out out");
    assert_eq!(json["configurations"].as_array().unwrap().len(), 6);
    assert_eq!(json["named"][6]["net_reserve_mw"], json!([-0.3, 0.3]));
    // Each of the 13 panels has MG1 at the same place.
    let sheet = folder.read("out/comparison.svg");
    let boxes: Vec<&str> = sheet
        .split(">MG1</text>")
        .filter_map(|before| before.rsplit("<rect x=").next()?.split(" fill").next())
        .take(13)
        .collect();
    assert_eq!(sheet.matches(">MG1</text>").count(), 13);
    assert!(boxes.iter().all(|place| *place == boxes[0]));
}

#[test]
fn mistakes_in_a_snapshot_or_a_configuration_are_explained() {
    let folder = Folder::with(&["reserve-five"]);
    folder.fails("compare reserve-five.toml --config PMG1,PMG2", 2, &["connect {PMG1} to {PMG2}"]);
    folder.fails("compare reserve-five.toml --config MG1,PMG9|MG1", 2, &["no holon \"PMG9\"", "named twice"]);
    folder.fails("optimize reserve-five.toml", 2, &["snapshot", "holonic compare"]);
    assert!(folder.ok("check reserve-five.toml").contains("snapshot"));
    let both = patched(&bundled_text("reserve-five"), "reserve_mw = 1.3", "reserve_mw = 1.3\ndeficit_mw = 1");
    assert!(problems(Snapshot::parse(&both))[0].to_string().contains("`reserve_mw = 0.3`"));
}

/// A snapshot of holons in a row, each with a tie to the next `reach`.
fn row_of_holons(count: usize, reach: usize) -> Value {
    let mut holons = Vec::new();
    let mut ties = Vec::new();
    for from in 0..count {
        holons.push(json!({ "id": from.to_string(), "kind": "microgrid", "reserve_mw": 1 }));
        for to in (from + 1..count).take(reach) {
            ties.push(json!({ "from": from.to_string(), "to": to.to_string(), "limit_mw": 1 }));
        }
    }
    json!({ "holon": holons, "tie": ties })
}

#[test]
fn too_many_configurations_to_list_are_refused() {
    let folder = Folder::new();
    for snapshot in [row_of_holons(300, 1), row_of_holons(12, 11)] {
        folder.write("many.json", snapshot.to_string());
        folder.fails("compare many.json --all", 2, &["more than 25000", "--top"]);
    }
}

/// At a price of 30, A runs flat out, B at its minimum, and the rest of the load is imported.
const PAIR: &str = "
    horizon = { periods = 1 }
    market = { price_per_mwh = 30 }
    tie = [{ from = 'M', to = 'P', limit_mw = 5 }]
    [[holon]]
    id = 'M'
    kind = 'microgrid'
    grid_limit_mw = 9
    load_mw = 4
    storage = [{ id = 'S', capacity_mwh = 2, initial_mwh = 0.5, min_mw = 1, max_mw = 1, discharge_efficiency = 0.8 }]
    generator = [
      { id = 'A', max_mw = 2, cost_per_mwh = 20 },
      { id = 'B', min_mw = 1, max_mw = 6, cost_per_mwh = 40, sustained_ramp_mw_per_minute = 0.15 },
      { id = 'C', min_mw = 1, max_mw = 3, cost_per_mwh = 70 },
    ]
    [[holon]]
    id = 'P'
    kind = 'provisional'
    grid_limit_mw = 9
    load_mw = 2
    renewable_mw = 0.5
";

#[test]
fn a_plan_gives_a_snapshot_for_each_outage() {
    // M: B's 1.5 MW in ten minutes and the store's 0.4, less its import of 1. P loses its 1.5.
    let plan = expect(PAIR, 40.0 + 40.0 + 30.0 + 45.0);
    let comparison = ranked(&Snapshot::of_outage(&network(PAIR), &plan, "s1").unwrap(), Ranking::top(1));
    all_close(
        &[comparison.reserve_mw["M"], comparison.deficit_mw["P"], comparison.configurations[0].shed_mw],
        &[0.9, 1.5, 0.6],
    );

    let folder = Folder::new();
    folder.write("pair.toml", PAIR);
    folder.write("plan.json", plan.to_json());
    assert_eq!(folder.json("compare pair.toml --outage s1 --json")["configurations"][0]["shed_mw"], 0.6);
    assert_eq!(folder.json("compare pair.toml --plan plan.json --json")["outages"][0]["id"], "s1");
}

#[test]
fn unused_capacity_is_priced_by_the_units_that_have_room() {
    // Its own 4 MW take all of A and 2 MW of B. C is off, and counts as installed only.
    let network = network(PAIR);
    let microgrid = &capacity(&network, &solve(&network, &exact())).unwrap().holons["M"];
    assert_eq!(microgrid.unused_mw[0], 7.0);
    assert_eq!(microgrid.committed_mw[0], 4.0);
    let steps: Vec<_> = microgrid.bids[0].iter().map(|bid| (bid.mw, bid.price_per_mwh)).collect();
    assert_eq!(steps, [(4.0, 40.0), (3.0, 70.0)]);

    let folder = Folder::new();
    folder.write("pair.toml", PAIR);
    assert!(folder.ok("capacity pair.toml --out out").contains("4.00 at 40, 3.00 at 70"));
    assert_eq!(folder.csv("out/bids.csv")[1]["unit"], "C");
    assert_eq!(folder.json("capacity pair.toml --json")["holons"]["M"]["unused_mw"], json!([7.0]));
}

#[test]
fn unused_capacity_follows_equation_3_23() {
    let network = bundled("single-microgrid");
    let plan = solve(&network, &Options::new());
    // In hour 4 there are 16 MW of units, 9.03 MW of fixed load and no renewables.
    let power = &plan.outages[3].holons["MG"].dispatch;
    let expected = 16.0 + power.storage["DES"].mw[3] - 9.03 - power.flexible_loads["L5"].mw[3];
    close(capacity(&network, &plan).unwrap().holons["MG"].unused_mw[3], expected, 1e-6);
}

/// Two units that earn 30 and 10 a MWh by exporting, and a load of 2 MW that costs 100.
fn with_reserve(rule: &str) -> String {
    let units = "{ id = 'A', max_mw = 4, cost_per_mwh = 20 }, { id = 'B', max_mw = 3, cost_per_mwh = 40, ramp_mw_per_hour = 12 }";
    lone(&[50.0], &format!("load_mw = 2\nrenewable_mw = 1\ngenerator = [{units}]\nreserve = {{ {rule} }}"))
}

#[test]
fn a_reserve_requirement_holds_the_dearest_unit_back() {
    let free = 100.0 - 50.0 - 120.0 - 30.0;
    expect(&with_reserve(""), free);
    // 0.5 + 0.4 + 0.1 MW come from B, and each is paid for.
    let plan = expect(
        &with_reserve("fixed_mw = 0.5, load_share = 0.2, renewable_share = 0.1, price_per_mw_hour = 3"),
        free + 10.0 + 3.0,
    );
    all_close(&plan.holons["M"].reserve_mw, &[1.0]);
    // B ramps 2 MW in ten minutes, so the third comes from A.
    expect(&with_reserve("fixed_mw = 3"), free + 20.0 + 30.0);
    // Only B's 2 MW can replace A, which leaves A at 2 MW and B at 1.
    expect(&with_reserve("largest_unit = true"), 50.0 - 60.0 - 10.0);
}

#[test]
fn shed_never_counts_as_reserve() {
    // The units hold 6 MW at most, however cheap it is to shed.
    let with_outages = patched(&with_reserve("fixed_mw = 7"), "hours = 0", "hours = 1");
    let text = patched(&with_outages, "load_mw", "voll_per_mwh = 1\nload_mw");
    let error = holonic::optimize(&network(&text), &Options::new()).unwrap_err().to_string();
    assert!(error.contains("1.000 MW of spinning reserve"), "{error}");
}
