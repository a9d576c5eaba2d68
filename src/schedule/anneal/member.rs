//! One device in the search: its modes over the horizon, and the changes that are tried on them.

use std::ops::Range;

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;

use crate::model::{DeviceStates, Estimate, Mode, Track, runs};
use crate::network::{DeviceRef, Horizon};
use crate::solver::{Assignment, constant, evaluate, terms};

pub(super) type Random = Xoshiro256PlusPlus;

const MODES: [Mode; 3] = [Mode::Producing, Mode::Consuming, Mode::Off];
/// The random changes that may be tried, to find modes that a device can follow at all.
const FIRST_TRIES: usize = 1000;
/// A stretch that is changed grows by another commitment with this chance, again and again.
const GROWTH_CHANCE: f64 = 1.0 / 3.0;

/// A device's modes, with what they cost and can supply.
#[derive(Clone)]
pub(super) struct Pattern {
    pub modes: Vec<Mode>,
    pub capacity_mw: Vec<f64>,
    pub cost: f64,
}

pub(super) struct Member<'a> {
    pub device: DeviceRef,
    states: &'a DeviceStates,
    estimate: Box<dyn Estimate + 'a>,
    /// For each period.
    allowed: Vec<Vec<Mode>>,
    /// From the first period in which it has a choice to the last.
    free: Range<usize>,
    /// The periods of a commitment, between which modes may change.
    grain: usize,
    pub present: Pattern,
    pub trial: Pattern,
}

/// The ways to change a pattern.
#[derive(Clone, Copy)]
enum Change {
    MoveBoundary,
    ReplaceRun,
    ShiftRun,
    InsertRun,
}

/// As often as each is tried.
const CHANGES: [Change; 7] = {
    use Change::{InsertRun, MoveBoundary, ReplaceRun, ShiftRun};
    [MoveBoundary, MoveBoundary, MoveBoundary, ReplaceRun, ShiftRun, InsertRun, InsertRun]
};

fn track_of(states: &DeviceStates, mode: Mode) -> Option<&Track> {
    match mode {
        Mode::Producing => Some(&states.producing.on),
        Mode::Consuming => Some(&states.consuming.on),
        Mode::Off => None,
    }
}

/// The modes that the master's constants leave open.
fn allowed_modes(states: &DeviceStates, period: usize) -> Vec<Mode> {
    let decided = |mode: Mode| constant(&track_of(states, mode)?.or_zero(period));
    match MODES.into_iter().find(|&mode| decided(mode) == Some(1.0)) {
        Some(forced) => vec![forced],
        None => MODES.into_iter().filter(|&mode| decided(mode).is_none()).collect(),
    }
}

impl<'a> Member<'a> {
    pub fn new(
        device: DeviceRef,
        states: &'a DeviceStates,
        estimate: Box<dyn Estimate + 'a>,
        horizon: &Horizon,
    ) -> Self {
        let periods = horizon.periods;
        let grain = horizon.commitment_periods;
        let allowed: Vec<Vec<Mode>> = (0..periods).map(|period| allowed_modes(states, period)).collect();
        let first_free = allowed.iter().position(|modes| modes.len() > 1).unwrap_or(0);
        let free_end = allowed.iter().rposition(|modes| modes.len() > 1).map_or(0, |last| last + 1);
        let present = Pattern { modes: vec![Mode::Off; periods], capacity_mw: vec![0.0; periods], cost: 0.0 };
        Self { device, states, estimate, allowed, free: first_free..free_end, grain, trial: present.clone(), present }
    }

    /// How many binaries it has.
    pub fn choices(&self) -> usize {
        self.allowed.iter().map(|modes| modes.len() - 1).sum::<usize>().div_ceil(self.grain)
    }

    /// Takes its modes from a whole solution of the master, and says whether it can follow them.
    pub fn begin_at(&mut self, values: &[f64]) -> bool {
        for (period, mode) in self.trial.modes.iter_mut().enumerate() {
            let is_on = |track: &Track| evaluate(&track.or_zero(period), values) > 0.5;
            *mode = MODES.into_iter().find(|&mode| track_of(self.states, mode).is_none_or(is_on)).unwrap_or(Mode::Off);
        }
        self.accept_if_possible()
    }

    /// Finds some modes that it can follow, if it can: those that supply the most are tried first.
    pub fn begin_anywhere(&mut self, random: &mut Random) -> bool {
        for preferred in MODES {
            for (mode, allowed) in self.trial.modes.iter_mut().zip(&self.allowed) {
                *mode = if allowed.contains(&preferred) { preferred } else { allowed[allowed.len() - 1] };
            }
            if self.accept_if_possible() {
                return true;
            }
        }
        // A storage that must end fuller than it begins cannot stay in one mode.
        let tries = if self.free.is_empty() { 0 } else { FIRST_TRIES };
        (0..tries).any(|_| {
            self.change_trial(random);
            self.accept_if_possible()
        })
    }

    fn accept_if_possible(&mut self) -> bool {
        let is_possible = self.judge_trial();
        if is_possible {
            self.accept();
        }
        is_possible
    }

    pub fn accept(&mut self) {
        std::mem::swap(&mut self.present, &mut self.trial);
    }

    /// Makes `trial` a random change of the present pattern, and says whether that is new and possible.
    pub fn propose(&mut self, random: &mut Random) -> bool {
        self.trial.modes.copy_from_slice(&self.present.modes);
        self.change_trial(random);
        self.trial.modes != self.present.modes && self.judge_trial()
    }

    /// The same for a change that makes up for another's trial: on where that supplies less, and off where more.
    pub fn propose_against(&mut self, other: &Self) -> bool {
        for period in 0..self.allowed.len() {
            let is_changed = other.trial.modes[period] != other.present.modes[period];
            let supplies_less = other.trial.capacity_mw[period] < other.present.capacity_mw[period];
            self.trial.modes[period] = match (is_changed, supplies_less) {
                (false, _) => self.present.modes[period],
                (true, true) => Mode::Producing,
                (true, false) => Mode::Off,
            };
        }
        self.trial.modes != self.present.modes && self.judge_trial()
    }

    /// Works out the trial's cost and capacity, and says whether the device can follow it.
    fn judge_trial(&mut self) -> bool {
        let modes = &self.trial.modes;
        for (mode, run) in runs(modes) {
            let is_uncut = run.end < modes.len() && (run.start > 0 || mode != self.estimate.mode_before());
            let is_too_short = is_uncut && run.len() < self.estimate.shortest_run(mode);
            if is_too_short || !self.allowed[run].iter().all(|allowed| allowed.contains(&mode)) {
                return false;
            }
        }
        let Some(cost) = self.estimate.cost(modes, &mut self.trial.capacity_mw) else { return false };
        self.trial.cost = cost;
        true
    }

    fn change_trial(&mut self, random: &mut Random) {
        let run = self.random_run(random);
        let mode = self.trial.modes[run.start];
        let is_forward = random.random();
        match CHANGES[random.random_range(..CHANGES.len())] {
            Change::MoveBoundary => {
                let periods = self.random_length(1, random);
                let start = if is_forward { run.end } else { run.start.saturating_sub(periods) };
                self.fill(start..start + periods, mode);
            }
            Change::ReplaceRun => self.fill(run.clone(), self.other_mode(run.start, random)),
            Change::ShiftRun => self.shift(run, is_forward),
            Change::InsertRun => {
                let period = random.random_range(self.free.clone());
                let inserted = self.other_mode(period, random);
                let start = period - period % self.grain;
                let end = start + self.random_length(self.estimate.shortest_run(inserted), random);
                self.fill(start..end, inserted);
                // What a storage gives, it must take, and the other way around.
                let opposite = if inserted == Mode::Producing { Mode::Consuming } else { Mode::Producing };
                if is_forward && inserted != Mode::Off && self.allowed[period].contains(&opposite) {
                    self.fill(end..end + self.random_length(self.estimate.shortest_run(opposite), random), opposite);
                }
            }
        }
    }

    /// One of the trial's runs within the free periods, each as likely.
    fn random_run(&self, random: &mut Random) -> Range<usize> {
        let modes = &self.trial.modes[self.free.clone()];
        let position = random.random_range(..runs(modes).count());
        let run = runs(modes).nth(position).map_or(0..0, |(_, run)| run);
        self.free.start + run.start..self.free.start + run.end
    }

    /// Whole commitments, and at least `least` periods.
    fn random_length(&self, least: usize, random: &mut Random) -> usize {
        let mut periods = least.max(1).next_multiple_of(self.grain);
        while random.random_bool(GROWTH_CHANCE) {
            periods += self.grain;
        }
        periods
    }

    /// Another than the trial has in `period`, unless there is no choice.
    fn other_mode(&self, period: usize, random: &mut Random) -> Mode {
        let mode = self.trial.modes[period];
        let allowed = &self.allowed[period];
        // The last stands in for the one that the trial has.
        let drawn = allowed[..allowed.len() - 1].choose(random).copied().unwrap_or(mode);
        if drawn == mode { allowed[allowed.len() - 1] } else { drawn }
    }

    /// Moves a run by one commitment. Its neighbour fills what it leaves.
    fn shift(&mut self, run: Range<usize>, is_forward: bool) {
        let modes = &self.trial.modes;
        let mode = modes[run.start];
        if is_forward {
            let before = run.start.checked_sub(1).map_or(Mode::Off, |period| modes[period]);
            self.fill(run.end..run.end + self.grain, mode);
            self.fill(run.start..run.start + self.grain, before);
        } else {
            let after = modes.get(run.end).copied().unwrap_or(Mode::Off);
            self.fill(run.start.saturating_sub(self.grain)..run.start, mode);
            self.fill((run.end - 1) / self.grain * self.grain..run.end, after);
        }
    }

    fn fill(&mut self, periods: Range<usize>, mode: Mode) {
        let within_free = |period: usize| period.clamp(self.free.start, self.free.end);
        self.trial.modes[within_free(periods.start)..within_free(periods.end)].fill(mode);
    }

    /// The present modes, as values of the master's binaries.
    pub fn assignments(&self) -> Vec<Assignment> {
        let mut assignments = Vec::new();
        for mode in MODES {
            let Some(track) = track_of(self.states, mode) else { continue };
            for period in track.periods().step_by(self.grain) {
                let value = f64::from(self.present.modes[period] == mode);
                assignments.extend(terms(&track[period]).into_iter().map(|(column, _)| Assignment { column, value }));
            }
        }
        assignments
    }
}
