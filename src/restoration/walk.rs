//! One walk of the annealer. It may pass through states that break limits, at a price for each MW of strain.
//!
//! Energies and temperatures are in average holons: losing one costs 1.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::incumbent::Incumbent;
use super::moves::{Moves, Repertoire};
use super::state::{Score, State};
use super::zone::Zone;
use crate::solver::Budget;

const MOVES_PER_SWITCH: usize = 20;
const LEAST_MOVES: usize = 2000;
/// The temperature and the penalty change, and the clock is read, after this many moves.
const MOVES_PER_STRETCH: usize = 32;

/// A fresh walk first reshapes the whole tree, with all its load on, for this share of its length.
const EXPLORING_SHARE: f64 = 0.4;
const EXPLORING_TEMPERATURE: f64 = 12.0;
const EXPLORING_PENALTY: f64 = 0.9;

/// The energy of a strain of one average holon's load. Above 1, dropping that load is the cheaper.
const FIRST_PENALTY: f64 = 1.5;
const LEAST_PENALTY: f64 = 0.8;
const MOST_PENALTY: f64 = 30.0;
/// The penalty grows by this factor over a quarter of a walk that breaks limits throughout.
const PENALTY_GROWTH: f64 = 20.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aim {
    LeastLoss,
    /// At no more loss than the incumbent's.
    FewestSteps,
}

impl Aim {
    fn cooling(self) -> Cooling {
        match self {
            Self::LeastLoss => Cooling { hot: 0.4, cold: 0.02 },
            Self::FewestSteps => Cooling { hot: 0.3, cold: 0.03 },
        }
    }

    /// The energy of an average switching operation.
    fn step_energy(self) -> f64 {
        match self {
            Self::LeastLoss => 0.02,
            Self::FewestSteps => 0.2,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Start<'s> {
    Afresh(&'s State),
    Near(&'s State),
}

#[derive(Clone, Copy)]
struct Cooling {
    hot: f64,
    cold: f64,
}

impl Cooling {
    fn temperatures(self, stretches: usize) -> impl Iterator<Item = f64> {
        (0..stretches).map(move |stretch| self.hot * (self.cold / self.hot).powf(stretch as f64 / stretches as f64))
    }
}

pub(super) struct Walk<'a> {
    zone: &'a Zone<'a>,
    aim: Aim,
    explores: bool,
    incumbent: Incumbent<'a>,
    random: ChaCha8Rng,
    state: State,
    strain_mw: f64,
    moves: Moves,
    penalty: f64,
    mean_value: f64,
    mean_switch_cost: f64,
}

impl<'a> Walk<'a> {
    pub fn new(zone: &'a Zone<'a>, aim: Aim, mut incumbent: Incumbent<'a>, start: Start, seed: u64) -> Self {
        let (Start::Afresh(state) | Start::Near(state)) = start;
        Self {
            zone,
            aim,
            explores: matches!(start, Start::Afresh(_)),
            strain_mw: incumbent.judge.estimate(state).mw,
            incumbent,
            random: ChaCha8Rng::seed_from_u64(seed),
            state: state.clone(),
            moves: Moves::of(zone, state),
            penalty: EXPLORING_PENALTY,
            mean_value: zone.mean_value(),
            mean_switch_cost: zone.mean_switch_cost(),
        }
    }

    pub fn run(mut self, budget: &Budget) -> Incumbent<'a> {
        let stretches = (MOVES_PER_SWITCH * self.zone.switches.len()).max(LEAST_MOVES) / MOVES_PER_STRETCH;
        let exploring = if self.explores { (EXPLORING_SHARE * stretches as f64) as usize } else { 0 };
        let cooling = self.aim.cooling();

        for temperature in (Cooling { hot: EXPLORING_TEMPERATURE, cold: cooling.hot }).temperatures(exploring) {
            if self.is_over(budget) {
                break;
            }
            self.stretch(Repertoire::Exchanges, temperature);
        }

        self.penalty = FIRST_PENALTY;
        let growth = PENALTY_GROWTH.powf(4.0 / stretches as f64);
        for temperature in cooling.temperatures(stretches - exploring) {
            if self.is_over(budget) {
                break;
            }
            self.stretch(Repertoire::All, temperature);
            // This keeps the walk near the limits, where the best states are.
            let factor = if self.strain_mw > 0.0 { growth } else { growth.recip() };
            self.penalty = (self.penalty * factor).clamp(LEAST_PENALTY, MOST_PENALTY);
        }
        self.incumbent
    }

    fn is_over(&self, budget: &Budget) -> bool {
        let has_all_load = self.incumbent.score().is_some_and(|best| best.loss == 0.0);
        self.incumbent.must_stop(budget) || self.aim == Aim::LeastLoss && has_all_load
    }

    fn stretch(&mut self, repertoire: Repertoire, temperature: f64) {
        let mut next = self.state.clone();
        for _ in 0..MOVES_PER_STRETCH {
            if self.incumbent.judge.is_worn_out() {
                return;
            }
            let applies = self.moves.propose(self.zone, &self.state, repertoire, &mut next, &mut self.random).is_some();
            if applies && self.accepts(&next, temperature) {
                std::mem::swap(&mut self.state, &mut next);
                self.moves = Moves::of(self.zone, &self.state);
            }
        }
    }

    /// The Metropolis rule. The flow is run only if the state could still be taken.
    fn accepts(&mut self, next: &State, temperature: f64) -> bool {
        let leeway = -temperature * self.random.random::<f64>().ln();
        let most_energy = self.energy(self.state.score, self.strain_mw) + leeway;
        if next.key == self.state.key || self.energy(next.score, 0.0) > most_energy {
            return false;
        }
        self.incumbent.consider(next);
        let strain_mw = self.incumbent.judge.estimate(next).mw;
        let is_taken = self.energy(next.score, strain_mw) <= most_energy;
        if is_taken {
            self.strain_mw = strain_mw;
        }
        is_taken
    }

    fn energy(&self, score: Score, strain_mw: f64) -> f64 {
        let loss = match (self.aim, self.incumbent.score()) {
            (Aim::FewestSteps, Some(best)) => self.penalty * (score.loss - best.loss).max(0.0),
            _ => score.loss,
        };
        loss / self.mean_value
            + self.penalty * strain_mw / self.zone.mean_load_mw
            + self.aim.step_energy() * score.switch_cost / self.mean_switch_cost
    }
}
