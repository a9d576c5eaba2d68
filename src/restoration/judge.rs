//! Whether a state passes in all of an outage's periods, with no more curtailment than it needs.

use hashbrown::HashMap;

use super::conditions::{Conditions, Curtailment};
use super::gauge::{Gauge, Trial};
use super::meter::Precision;
use super::state::State;
use super::strain::Strain;
use super::zone::Zone;

/// The halvings of the range of curtailment: while looking for any that passes, and for the least.
const ROUGH_HALVINGS: usize = 3;
const EXACT_HALVINGS: usize = 8;
/// The nodes, summed over its flows by phase, after which a search ends: about a second. No clock is read, so results repeat.
const MOST_WORK: usize = 500_000;

#[derive(Clone)]
pub(super) struct Judge<'a> {
    pub gauge: Gauge<'a>,
    /// For each period of the outage.
    periods: &'a [Conditions],
    /// Positions among those: the heaviest, and each that has failed a state which the others passed.
    critical: Vec<usize>,
    /// The estimates so far, by the states' keys.
    known: HashMap<u64, Strain>,
    /// Whether it has failed a state that another curtailment, or another order of the steps, might save.
    pub is_in_doubt: bool,
}

/// A curtailment, and the strain that it leaves.
#[derive(Clone, Copy)]
struct Relieved {
    curtailment: Curtailment,
    strain: Strain,
}

impl<'a> Judge<'a> {
    pub fn new(zone: &'a Zone<'a>, periods: &'a [Conditions]) -> Self {
        let import_mw = |&position: &usize| periods[position].total_import_mw();
        let heaviest = (0..periods.len()).max_by(|a, b| import_mw(a).total_cmp(&import_mw(b)));
        let critical = heaviest.into_iter().collect();
        Self { gauge: Gauge::new(zone), periods, critical, known: HashMap::new(), is_in_doubt: false }
    }

    /// Whether it has run as many flows as a search may. More periods allow more, since each plan is confirmed in all.
    pub fn is_worn_out(&self) -> bool {
        self.gauge.work() > MOST_WORK * self.periods.len().isqrt()
    }

    /// Roughly, and in the critical periods alone.
    pub fn estimate(&mut self, state: &State) -> Strain {
        if let Some(&strain) = self.known.get(&state.key) {
            return strain;
        }
        let mut strain = Strain::default();
        for &position in &self.critical {
            let trial = trial(state, &self.periods[position], Precision::Rough);
            strain = strain.worse(relieve(trial, |trial| self.gauge.measure(trial)).strain);
        }
        self.known.insert(state.key, strain);
        strain
    }

    /// Exactly, in every period and after every step. It gives each period's curtailment, or else the first strain.
    pub fn confirm(&mut self, state: &State) -> Result<Vec<Curtailment>, Strain> {
        let mut curtailments = vec![Curtailment::NONE; self.periods.len()];
        let others = (0..self.periods.len()).filter(|position| !self.critical.contains(position));
        let order: Vec<usize> = self.critical.iter().copied().chain(others).collect();
        for position in order {
            let Relieved { curtailment, strain } = self.relieve_exactly(state, position);
            if !strain.passes() {
                self.learn(state, position, strain);
                return Err(strain);
            }
            curtailments[position] = curtailment;
        }
        Ok(curtailments)
    }

    /// The curtailment with the least strain in each period, whether or not that passes.
    pub fn best_curtailments(&mut self, state: &State) -> Vec<Curtailment> {
        (0..self.periods.len()).map(|position| self.relieve_exactly(state, position).curtailment).collect()
    }

    /// The switching takes place in the first period.
    fn relieve_exactly(&mut self, state: &State, position: usize) -> Relieved {
        let conditions = &self.periods[position];
        let mut fails_on_the_way = false;
        let relieved = relieve(trial(state, conditions, Precision::Exact), |trial| {
            let strain = self.gauge.measure(trial);
            if position > 0 || !strain.passes() {
                return strain;
            }
            let on_the_way = self.gauge.measure_on_the_way(trial);
            fails_on_the_way |= !on_the_way.passes();
            on_the_way
        });
        let has_surplus =
            conditions.can_curtail && (relieved.strain.has_surplus || relieved.curtailment != Curtailment::NONE);
        self.is_in_doubt |= !relieved.strain.passes() && (fails_on_the_way || has_surplus);
        relieved
    }

    fn learn(&mut self, state: &State, position: usize, strain: Strain) {
        if !self.critical.contains(&position) {
            self.critical.push(position);
            self.known.clear();
        }
        self.known.insert(state.key, strain);
    }
}

fn trial<'t>(state: &'t State, conditions: &'t Conditions, precision: Precision) -> Trial<'t> {
    Trial { state, conditions, curtailment: Curtailment::NONE, precision }
}

/// Curtails while there is a surplus. Too much of that leaves too much load, so the range between is halved.
fn relieve(trial: Trial, mut measure: impl FnMut(Trial) -> Strain) -> Relieved {
    let mut best = Relieved { curtailment: Curtailment::NONE, strain: measure(trial) };
    if !best.strain.has_surplus || !trial.conditions.can_curtail {
        return best;
    }
    let mut leaves_surplus = |curtailment: Curtailment, best: &mut Relieved| {
        let strain = measure(Trial { curtailment, ..trial });
        if strain.passes() || strain.mw < best.strain.mw {
            *best = Relieved { curtailment, strain };
        }
        strain.has_surplus
    };
    let (mut too_little, mut enough) = (Curtailment::NONE, Curtailment::OF_CUT_OFF);
    if leaves_surplus(enough, &mut best) {
        (too_little, enough) = (enough, Curtailment::FULL);
        if leaves_surplus(enough, &mut best) {
            return best;
        }
    }
    let is_rough = trial.precision == Precision::Rough;
    for _ in 0..if is_rough { ROUGH_HALVINGS } else { EXACT_HALVINGS } {
        if is_rough && best.strain.passes() {
            break;
        }
        let middle = too_little.halfway_to(enough);
        if leaves_surplus(middle, &mut best) {
            too_little = middle;
        } else {
            enough = middle;
        }
    }
    best
}
