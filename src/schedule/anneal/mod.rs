//! Simulated annealing over the devices' states, with no solver.
//!
//! A device costs what its [`Estimate`](crate::model::Estimate) says, and an outage sheds what a maximum flow cannot
//! serve. A move then takes under a microsecond, where the relaxation takes milliseconds to judge one rounding.
//! Whatever else the master holds is left out, so the caller must put the result through a linear program.

mod chain;
mod flow;
mod member;
mod slot;

use std::time::Instant;

use chain::Chain;
use member::{Member, Random};
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;
use slot::Slot;
use typed_index_collections::TiVec;

use super::master::Master;
use super::piece::columns_within;
use super::regions::shuffled;
use crate::error::Result;
use crate::model::{Setting, estimate};
use crate::network::{DeviceRef, Goal, Holon, HolonId, Network};
use crate::solver::{Assignment, Budget};

/// For each binary. Many more gain little.
pub(super) const USUAL_MOVES: f64 = 1200.0;
/// Each pass draws new regions of about this many holons, and takes them through some steps of the cooling.
const REGION_HOLONS: usize = 20;
const PASSES: usize = 40;
const STEPS_A_PASS: usize = 5;
/// A move takes time in proportion to the slots, so more than this many get fewer moves.
const USUAL_SLOTS: usize = 48;
/// With more than this, too few would be left.
const MOST_SLOTS: usize = 10 * USUAL_SLOTS;
/// However late it is, the last pass gets this share of its moves, since it removes the shed that the others allowed.
const LEAST_SHARE_OF_LAST_PASS: f64 = 0.2;

/// How one annealing goes.
#[derive(Clone, Copy)]
pub(super) struct Cooling<'a> {
    pub seed: usize,
    /// For each of the devices' binaries.
    pub moves: f64,
    /// A whole solution of the master to begin at.
    pub start: Option<&'a [f64]>,
}

/// Whether the devices' states and the ties are all that the master decides, and capacity is what they are chosen for.
pub(super) fn suits(master: &Master) -> bool {
    let network = master.network();
    let is_about_capacity = matches!(master.study.goal, Goal::Mean) && !network.sheds_normally();
    let has_outages = master.cases.iter().any(|case| !case.capacities.is_empty());
    let has_dark_by_choice = master.cases.iter().any(|case| !case.ties.live_by_choice.is_empty());
    let has_later_binaries = master.matrix().integer_columns().any(|column| column >= master.shared_columns);
    is_about_capacity
        && has_outages
        && !has_dark_by_choice
        && !has_later_binaries
        && !network.holons().any(Holon::has_recourse)
}

/// Values for the devices' binaries of the sorted `holons`. Ties' states, and flows to other holons, are at `held`.
///
/// `None` if the master is too large for it, or a device has no states to begin with.
pub(super) fn anneal(
    master: &Master,
    holons: &[HolonId],
    held: &[f64],
    cooling: Cooling,
    budget: &Budget,
) -> Option<Vec<Assignment>> {
    let mut annealing = Annealing::new(master, holons, held, cooling)?;
    let wanted_moves = cooling.moves * (USUAL_SLOTS as f64 / annealing.slots.len() as f64).min(1.0) / PASSES as f64;
    let mut moves = wanted_moves;
    for pass in 0..PASSES - 1 {
        if budget.is_spent() {
            break;
        }
        let started = Instant::now();
        annealing.pass(pass, moves);
        if let Some(left) = budget.remaining() {
            let a_pass = left.as_secs_f64() / (PASSES - 1 - pass) as f64;
            moves = wanted_moves.min(moves * a_pass / started.elapsed().as_secs_f64());
        }
    }
    annealing.pass(PASSES - 1, moves.max(LEAST_SHARE_OF_LAST_PASS * wanted_moves));
    Some(annealing.members.iter().flatten().flat_map(Member::assignments).collect())
}

/// Anneals a region of the solution `best` again. It returns new values for the region's columns if they cost less.
pub(super) fn improve(
    master: &Master,
    region: &[HolonId],
    best: &[f64],
    seed: usize,
    moves: f64,
    budget: &Budget,
) -> Result<Vec<Assignment>> {
    let cooling = Cooling { seed: seed + 1, moves, start: Some(best) };
    let Some(states) = anneal(master, region, best, cooling, budget) else { return Ok(Vec::new()) };
    let Some(dispatched) = master.complete_within(&columns_within(master, region), best, &states)? else {
        return Ok(Vec::new());
    };
    let cost = &master.matrix().cost;
    let rise: f64 = dispatched.iter().map(|new| cost[new.column] * (new.value - best[new.column])).sum();
    Ok(if rise < 0.0 { dispatched } else { Vec::new() })
}

struct Annealing<'a> {
    network: &'a Network,
    holons: &'a [HolonId],
    members: TiVec<HolonId, Vec<Member<'a>>>,
    slots: Vec<Slot>,
    random: Random,
}

impl<'a> Annealing<'a> {
    fn new(master: &'a Master, holons: &'a [HolonId], held: &[f64], cooling: Cooling) -> Option<Self> {
        let network = master.network();
        let mut slots = slot::slots(master, holons, held);
        if slots.len() > MOST_SLOTS {
            return None;
        }
        let mut random = Random::seed_from_u64(cooling.seed as u64);
        let mut members: TiVec<HolonId, Vec<Member>> = network.holon_keys().map(|_| Vec::new()).collect();
        for mut member in holons.iter().flat_map(|&holon| members_of(master, holon)) {
            let has_begun = cooling.start.is_some_and(|values| member.begin_at(values));
            if !has_begun && !member.begin_anywhere(&mut random) {
                return None;
            }
            for slot in &mut slots {
                slot.supply.add_device(&member);
            }
            members[member.device.holon].push(member);
        }
        Some(Self { network, holons, members, slots, random })
    }

    /// With this many moves for each binary.
    fn pass(&mut self, pass: usize, moves: f64) {
        let seeds = shuffled(self.holons, self.random.random::<u32>() as usize);
        let mut chains = Vec::new();
        for region in self.network.regions(&seeds, REGION_HOLONS) {
            let members = region.iter().flat_map(|&holon| std::mem::take(&mut self.members[holon])).collect();
            chains.push(Chain::new(self.network, region, members, &self.slots, Random::from_rng(&mut self.random)));
        }
        chains.par_iter_mut().with_max_len(1).for_each(|chain| {
            for step in pass * STEPS_A_PASS + 1..=(pass + 1) * STEPS_A_PASS {
                chain.step(step as f64 / (PASSES * STEPS_A_PASS) as f64, moves / STEPS_A_PASS as f64);
            }
        });
        for member in chains.into_iter().flat_map(|chain| chain.dissolve(&mut self.slots)) {
            self.members[member.device.holon].push(member);
        }
    }
}

fn members_of<'a>(master: &'a Master, holon: HolonId) -> Vec<Member<'a>> {
    let network = master.network();
    let horizon = network.horizon;
    let mean_price = |period: usize| -> f64 {
        let worlds = master.study.worlds.iter();
        worlds.map(|world| world.probability * world.network.holon(holon).price_per_mwh[period]).sum()
    };
    let longest_outage = master.cases.iter().map(|case| case.capacities.len()).max().unwrap_or(1);
    let price_per_mwh = horizon.all().map(mean_price).collect();
    let setting = Setting { horizon, price_per_mwh, outage_hours: horizon.hour(longest_outage) };

    let mut members = Vec::new();
    for (device, spec) in network.holon(holon).devices.iter_enumerated() {
        let states = &master.firsts[0].commitment[holon].devices[device];
        members.push(Member::new(DeviceRef { holon, device }, states, estimate(spec, &setting), &horizon));
    }
    members
}
