//! Reserve matching, the reserve requirement and unused capacity.

use std::collections::BTreeMap;

use holonic::Options;
use holonic::reserve::{Comparison, Configuration, Ranking, Snapshot, capacity, compare};
use serde_json::json;

use crate::common::{
    Folder, all_close, bundled, bundled_path, bundled_text, close, exact, expect, network, patched, problems, solve,
};
use crate::hand_worked::lone;
use crate::random::Dice;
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
    assert_eq!((best.shed_mw, best.tied_up_mw, best.closed_ties.len(), best.proven), (0.0, 0.0, 3, true));
    let supplies: Vec<_> = best.supplies.iter().map(|supply| (&*supply.from, &*supply.to, supply.mw)).collect();
    assert_eq!(supplies, [("MG1", "PMG1", 1.0), ("MG2", "PMG2", 0.5), ("MG2", "PMG3", 0.8)]);
    all_close(&comparison.named.iter().map(|named| named.shed_mw).collect::<Vec<_>>(), &[0.8, 0.3, 0.0, 1.0, 0.8, 0.5]);
}

/// Balances and limits are in tenths of a megawatt; a positive balance is reserve.
struct Case {
    balances: Vec<i64>,
    volls: Vec<i64>,
    ties: Vec<(usize, usize, i64)>,
}

type Score = (i64, i64, usize);

impl Case {
    fn random(seed: u64) -> Self {
        let dice = &mut Dice::new(seed);
        let count = dice.roll(2, 7) as usize;
        let mut ties = Vec::new();
        for _ in 0..(count + 3).min(9) {
            let (from, step) = (dice.roll(0, 99) as usize % count, dice.roll(0, 99) as usize % (count - 1));
            ties.push((from, (from + 1 + step) % count, i64::from(dice.roll(1, 8))));
        }
        Self {
            balances: (0..count).map(|_| i64::from(dice.roll(0, 24)) - 12).collect(),
            volls: (0..count).map(|_| dice.pick(&[100, 100, 300])).collect(),
            ties,
        }
    }

    fn snapshot(&self) -> Snapshot {
        let mw = |tenths: i64| tenths.max(0) as f64 / 10.0;
        let holons = self.balances.iter().zip(&self.volls).enumerate().map(|(id, (&balance, voll))| {
            json!({ "id": id.to_string(), "kind": "microgrid", "reserve_mw": mw(balance), "deficit_mw": mw(-balance), "voll_per_mwh": voll })
        });
        let ties = self.ties.iter().enumerate().map(|(id, &(from, to, limit))| json!({ "id": id.to_string(), "from": from.to_string(), "to": to.to_string(), "limit_mw": mw(limit) }));
        Snapshot::parse(&json!({ "holon": holons.collect::<Vec<_>>(), "tie": ties.collect::<Vec<_>>() }).to_string())
            .unwrap()
    }

    fn score(&self, closed: &[(usize, usize, i64)]) -> Score {
        let world = self.balances.len();
        let own = |(holon, &balance): (usize, &i64)| match balance {
            0.. => Arc { from: world, to: holon, room: balance, cost: 0 },
            _ => Arc { from: holon, to: world, room: -balance, cost: -self.volls[holon] },
        };
        let ties =
            closed.iter().flat_map(|&(a, b, room)| [(a, b), (b, a)].map(|(from, to)| Arc { from, to, room, cost: 0 }));
        let flow = circulate(world + 1, &self.balances.iter().enumerate().map(own).chain(ties).collect::<Vec<_>>());
        let left = |holon: usize| self.balances[holon].abs() - flow[holon];
        let loss =
            (0..world).filter(|&holon| self.balances[holon] < 0).map(|holon| left(holon) * self.volls[holon]).sum();
        let joined = (0..world)
            .filter(|&holon| self.balances[holon] > 0 && closed.iter().any(|tie| tie.0 == holon || tie.1 == holon));
        (loss, joined.map(left).sum(), closed.len())
    }

    /// Each partition's best score over all tie sets.
    fn brute_force(&self) -> BTreeMap<Vec<usize>, Score> {
        let mut best = BTreeMap::new();
        for bits in 0..1 << self.ties.len() {
            let closed: Vec<_> =
                self.ties.iter().enumerate().filter(|(k, _)| bits >> k & 1 == 1).map(|(_, &tie)| tie).collect();
            let (partition, score) = (
                groups(self.balances.len(), &closed.iter().map(|tie| (tie.0, tie.1)).collect::<Vec<_>>()),
                self.score(&closed),
            );
            best.entry(partition).and_modify(|best: &mut Score| *best = score.min(*best)).or_insert(score);
        }
        best
    }
}

#[test]
fn rankings_equal_brute_force_when_tie_limits_bind() {
    let mut bound_by_limits = 0;
    for seed in 0..40 {
        let case = Case::random(seed);
        let (snapshot, best) = (case.snapshot(), case.brute_force());
        let mut expected: Vec<Score> = best.values().copied().collect();
        expected.sort_unstable();
        let checked = |configuration: &Configuration| {
            let score = (
                (configuration.loss * 10.0).round() as i64,
                (configuration.tied_up_mw * 10.0).round() as i64,
                configuration.closed_ties.len(),
            );
            let ends: Vec<_> = configuration
                .closed_ties
                .iter()
                .map(|id| case.ties[id.parse::<usize>().unwrap()])
                .map(|tie| (tie.0, tie.1))
                .collect();
            assert!(configuration.proven && best[&groups(case.balances.len(), &ends)] == score, "seed {seed}");
            close(
                configuration.supplies.iter().map(|supply| supply.mw).sum::<f64>() + configuration.shed_mw,
                configuration.deficit_mw.iter().sum(),
                1e-6,
            );
            score
        };
        let (all, top) =
            (ranked(&snapshot, Ranking::all()).configurations, ranked(&snapshot, Ranking::top(6)).configurations);
        assert_eq!(all.iter().map(checked).collect::<Vec<_>>(), expected, "seed {seed}");
        assert_eq!(top.iter().map(checked).collect::<Vec<_>>(), expected[..expected.len().min(6)], "seed {seed}");
        assert_eq!(
            top.iter().map(|ranked| &ranked.super_holons).collect::<std::collections::BTreeSet<_>>().len(),
            top.len()
        );
        bound_by_limits += usize::from(
            Case { ties: case.ties.iter().map(|&(from, to, _)| (from, to, 99)).collect(), ..case }
                .brute_force()
                .into_values()
                .min()
                != Some(expected[0]),
        );
    }
    assert!(bound_by_limits >= 10);
}

#[test]
fn the_command_ranks_draws_and_refuses() {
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
    assert!(sheet.matches(">MG1</text>").count() == 13 && boxes.iter().all(|place| *place == boxes[0]));

    folder.fails("compare reserve-five.toml --config PMG1,PMG2", 2, &["connect {PMG1} to {PMG2}"]);
    folder.fails("compare reserve-five.toml --config MG1,PMG9|MG1", 2, &["no holon \"PMG9\"", "named twice"]);
    folder.fails("optimize reserve-five.toml", 2, &["snapshot", "holonic compare"]);
    assert!(folder.ok("check reserve-five.toml").contains("snapshot"));
    let both = patched(&bundled_text("reserve-five"), "reserve_mw = 1.3", "reserve_mw = 1.3\ndeficit_mw = 1");
    assert!(problems(Snapshot::parse(&both))[0].to_string().contains("`reserve_mw = 0.3`"));
    for (holons, ties) in [(300, 1), (12, 11)] {
        let tie = |from: usize, to: usize| json!({ "from": from.to_string(), "to": to.to_string(), "limit_mw": 1 });
        let ties: Vec<_> =
            (0..holons).flat_map(|from| (from + 1..holons.min(from + 1 + ties)).map(move |to| tie(from, to))).collect();
        let holons: Vec<_> =
            (0..holons).map(|id| json!({ "id": id.to_string(), "kind": "microgrid", "reserve_mw": 1 })).collect();
        folder.write("many.json", json!({ "holon": holons, "tie": ties }).to_string());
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
    let own = &capacity(&network(PAIR), &solve(&network(PAIR), &exact())).unwrap().holons["M"];
    assert_eq!((own.unused_mw[0], own.committed_mw[0]), (7.0, 4.0));
    assert_eq!(
        own.bids[0].iter().map(|bid| (bid.mw, bid.price_per_mwh)).collect::<Vec<_>>(),
        [(4.0, 40.0), (3.0, 70.0)]
    );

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
    let text = patched(
        &patched(&with_reserve("fixed_mw = 7"), "hours = 0", "hours = 1"),
        "load_mw",
        "voll_per_mwh = 1\nload_mw",
    );
    let error = holonic::optimize(&network(&text), &Options::new()).unwrap_err().to_string();
    assert!(error.contains("1.000 MW of spinning reserve"), "{error}");
}
