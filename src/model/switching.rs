//! An on/off state with minimum times: a unit's commitment, a storage mode or a load's state.

use std::ops::Range;

use super::{Model, Track};
use crate::network::History;
use crate::solver::{Expression, Program, constant, weighted};

#[derive(Clone, Debug)]
pub(crate) struct Switching {
    pub on: Track,
    /// One where the state turns on. Zero throughout unless something depends on it.
    pub start: Track,
    /// The state before the horizon, where it is known.
    before: Option<bool>,
}

pub(super) struct Rules<'a> {
    /// Whether the state may be on in a period.
    pub allowed: &'a dyn Fn(usize) -> bool,
    pub min_up: usize,
    pub min_down: usize,
    /// Whether a cost or a ramp needs the starts even where the minimum times do not.
    pub needs_starts: bool,
    pub history: &'a History,
}

impl Switching {
    pub(super) fn new(model: &mut Model, rules: &Rules, name: &str) -> Self {
        let (horizon, program) = (model.network.horizon, &mut model.program);
        let block = horizon.commitment_periods;
        let has_starts = rules.needs_starts || rules.min_up.max(rules.min_down) > block;
        let mut state = Self { on: Track::default(), start: Track::default(), before: rules.history.was_on };
        for t in horizon.all() {
            let (n, was_on) = (t + 1, state.was_on(t));
            if t % block != 0 {
                state.on.push(was_on);
                state.start.push(0.0.into());
                continue;
            }
            let decided = if (rules.allowed)(t) { rules.history.decided(t) } else { Some(false) };
            let on = decided.map_or_else(|| program.binary(format_args!("on({name},{n})")), |on| f64::from(on).into());
            let start = match constant(&was_on) {
                _ if !has_starts || decided == Some(false) => 0.0.into(),
                Some(was_on) => on.clone() * (1.0 - was_on),
                None => {
                    let start = program.continuous(0.0, 1.0, format_args!("start({name},{n})"));
                    program.at_least(start.clone(), on.clone() - was_on, format_args!("starts({name},{n})"));
                    start
                }
            };
            state.on.push(on);
            state.start.push(start);
            if !has_starts {
                continue;
            }
            // Eq. 6.9-6.10 in the convex-hull form of Rajan and Takriti.
            let starts_since = |first: usize| weighted((first..n).map(|k| (1.0, &state.start[k])));
            let up = starts_since(n.saturating_sub(rules.min_up.max(block)));
            program.at_most(up, &state.on[t], format_args!("min_up({name},{n})"));
            if decided != Some(false) {
                // Without a known past, being on at first is not a start that a minimum down time precedes.
                let first = n.saturating_sub(rules.min_down.max(1).next_multiple_of(block));
                let first = first.max(usize::from(state.before != Some(true)));
                program.at_most(starts_since(first) + state.was_on(first), 1.0, format_args!("min_down({name},{n})"));
            }
        }
        state
    }

    /// A state that is known in advance.
    pub(crate) fn given(periods: usize, before: Option<bool>, is_on: impl Fn(usize) -> bool) -> Self {
        let track = |holds: &dyn Fn(usize) -> bool| Track::over(0..periods, |t| f64::from(holds(t)).into());
        let was_on = |t: usize| t.checked_sub(1).map_or(before == Some(true), &is_on);
        Self { on: track(&is_on), start: track(&|t| is_on(t) && !was_on(t)), before }
    }

    pub(super) fn fixed(&self, values: &[f64]) -> Self {
        let on = self.on.fixed(values);
        Self::given(on.periods().end, self.before, |t| on.value(t) > 0.5)
    }

    /// The same state, but `on` in some periods, whatever the minimum times say.
    pub(super) fn overridden(&self, on: &Track) -> Self {
        Self { on: Track::over(self.on.periods(), |t| on.get(t).unwrap_or(&self.on[t]).clone()), ..self.clone() }
    }

    /// Makes the starts follow the state again, after it was overridden in `periods`.
    pub(super) fn restart(&mut self, program: &mut Program, periods: Range<usize>, name: &str) {
        self.start = Track::over(self.on.periods(), |t| {
            if !(periods.start..=periods.end).contains(&t) {
                return self.start[t].clone();
            }
            let limits = [self.on[t].clone(), 1.0 - self.was_on(t)];
            let start = program.limited(1.0, &limits, format_args!("start({name},{})", t + 1));
            program.at_least(
                start.clone(),
                self.on[t].clone() - self.was_on(t),
                format_args!("starts({name},{})", t + 1),
            );
            start
        });
    }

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

    /// Whether a fixed state is on.
    pub(crate) fn is_on(&self, period: usize) -> bool {
        self.on.value(period) > 0.5
    }
}
