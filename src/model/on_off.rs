//! An on/off state with minimum times: a unit's commitment, a storage mode or a load's state.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::builder::Model;
use super::track::Track;
use crate::solver::{Expression, Program, constant, weighted};

/// The default covers no period, and stands for a state that a device does not have.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct OnOff {
    pub on: Track,
    /// One where the state turns on. Zero throughout unless something depends on it.
    pub start: Track,
    /// The state before the horizon, where it is known.
    before: Option<bool>,
}

pub(super) struct Rules<'a> {
    /// The state before the horizon, where it is known.
    pub was_on: Option<bool>,
    /// The state in a period, where there is no choice.
    pub decided: &'a dyn Fn(usize) -> Option<bool>,
    pub min_up: usize,
    pub min_down: usize,
    /// Whether a cost, a ramp or a cut needs the starts even where the minimum times do not.
    pub needs_starts: bool,
}

impl OnOff {
    pub(super) fn new(model: &mut Model, rules: &Rules, name: &str) -> Self {
        let horizon = model.network.horizon;
        let program = &mut model.program;
        let has_starts = rules.needs_starts || rules.min_up.max(rules.min_down) > horizon.commitment_periods;
        let mut state = Self { before: rules.was_on, ..Self::default() };
        for period in horizon.all() {
            let was_on = state.was_on(period);
            if period != horizon.commitment_start(period) {
                state.on.push(was_on);
                state.start.push(0.0.into());
                continue;
            }
            let decided = (rules.decided)(period);
            let on = match decided {
                Some(on) => f64::from(on).into(),
                None => program.binary(format_args!("on({name},{})", period + 1)),
            };
            let may_start = has_starts && decided != Some(false);
            let start = if may_start { start_of(program, &on, was_on, name, period) } else { 0.0.into() };
            state.on.push(on);
            state.start.push(start);
            if has_starts {
                state.keep_up(program, rules.min_up.max(horizon.commitment_periods), name, period);
            }
            if may_start {
                let min_down = rules.min_down.max(1).next_multiple_of(horizon.commitment_periods);
                state.keep_down(program, min_down, name, period);
            }
        }
        state
    }

    /// Eq. 6.7 in the convex-hull form of Rajan and Takriti: after a recent start, the state is on.
    fn keep_up(&self, program: &mut Program, min_up: usize, name: &str, period: usize) {
        let recent_starts = self.starts_in((period + 1).saturating_sub(min_up)..period + 1);
        program.at_most(recent_starts, &self.on[period], format_args!("min_up({name},{})", period + 1));
    }

    /// Eq. 6.8 likewise: a state that was recently on cannot have started since.
    fn keep_down(&self, program: &mut Program, min_down: usize, name: &str, period: usize) {
        // Without a known past, being on at first is not a start that a minimum down time precedes.
        let earliest = usize::from(self.before != Some(true));
        let first = (period + 1).saturating_sub(min_down).max(earliest);
        let runs = self.starts_in(first..period + 1) + self.was_on(first);
        program.at_most(runs, 1.0, format_args!("min_down({name},{})", period + 1));
    }

    fn starts_in(&self, periods: Range<usize>) -> Expression {
        weighted(periods.map(|period| (1.0, &self.start[period])))
    }

    /// A state that is known in advance.
    pub(super) fn given(periods: usize, before: Option<bool>, is_on: impl Fn(usize) -> bool) -> Self {
        let was_on = |period: usize| period.checked_sub(1).map_or(before == Some(true), &is_on);
        Self {
            on: Track::over(0..periods, |period| f64::from(is_on(period)).into()),
            start: Track::over(0..periods, |period| f64::from(is_on(period) && !was_on(period)).into()),
            before,
        }
    }

    pub(super) fn fixed(&self, values: &[f64]) -> Self {
        let on = self.on.fixed(values);
        Self::given(on.periods().end, self.before, |period| on.value(period) > 0.5)
    }

    /// The same state, but `on` in the periods that that covers, whatever the minimum times say.
    pub(super) fn overridden(&self, on: &Track) -> Self {
        let on = Track::over(self.on.periods(), |period| on.get(period).unwrap_or(&self.on[period]).clone());
        Self { on, start: self.start.clone(), before: self.before }
    }

    /// Makes the starts follow the state again, after it was overridden in `periods`.
    pub(super) fn recount_starts(&mut self, program: &mut Program, periods: Range<usize>, name: &str) {
        let affected = periods.start..=periods.end;
        self.start = Track::over(self.on.periods(), |period| {
            if !affected.contains(&period) {
                return self.start[period].clone();
            }
            let limits = [self.on[period].clone(), 1.0 - self.was_on(period)];
            let start = program.limited(1.0, &limits, format_args!("start({name},{})", period + 1));
            let rise = self.on[period].clone() - self.was_on(period);
            program.at_least(start.clone(), rise, format_args!("starts({name},{})", period + 1));
            start
        });
    }

    /// The state in the period before `period`; off where that is not known.
    pub(super) fn was_on(&self, period: usize) -> Expression {
        self.on.before(period, None).cloned().unwrap_or_else(|| f64::from(self.before == Some(true)).into())
    }

    /// The first period in which a start or a stop counts as one.
    pub(super) fn first_change(&self) -> usize {
        usize::from(self.before.is_none())
    }

    /// One where the state is off in `period` after being on. Needs starts.
    pub(super) fn stop(&self, period: usize) -> Expression {
        self.start[period].clone() - &self.on[period] + self.was_on(period)
    }

    /// Whether a fixed state is on in each period.
    pub(crate) fn values(&self) -> Vec<bool> {
        self.on.periods().map(|period| self.on.value(period) > 0.5).collect()
    }
}

/// One where the state turns on. The minimum-time rows keep it from being more.
fn start_of(program: &mut Program, on: &Expression, was_on: Expression, name: &str, period: usize) -> Expression {
    if let Some(was_on) = constant(&was_on) {
        return on.clone() * (1.0 - was_on);
    }
    let start = program.continuous(0.0, 1.0, format_args!("start({name},{})", period + 1));
    program.at_least(start.clone(), on.clone() - was_on, format_args!("starts({name},{})", period + 1));
    start
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_given_state_has_its_starts_and_stops() {
        let pattern = [true, false, true, true];
        let state = OnOff::given(4, Some(true), |period| pattern[period]);
        assert_eq!([0, 1, 2, 3].map(|period| state.start.value(period)), [0.0, 0.0, 1.0, 0.0]);
        assert_eq!([0, 1, 2, 3].map(|period| constant(&state.stop(period)).unwrap()), [0.0, 1.0, 0.0, 0.0]);
    }
}
