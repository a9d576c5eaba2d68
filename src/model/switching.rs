//! An on/off state with minimum times: a unit's commitment, a storage mode or a load's state.

use std::ops::Range;

use super::{Model, Track};
use crate::solver::{Expression, weighted};

#[derive(Clone, Debug)]
pub(crate) struct Switching {
    pub on: Track,
    /// One where the state turns on. Zero throughout unless something depends on it.
    pub start: Track,
}

pub(super) struct Rules {
    /// The periods in which the state may be on.
    pub allowed: Range<usize>,
    pub min_up: usize,
    pub min_down: usize,
    /// Whether a cost or a ramp needs the starts even where the minimum times do not.
    pub needs_starts: bool,
}

impl Switching {
    pub(super) fn new(model: &mut Model, rules: &Rules, name: &str) -> Self {
        let (horizon, program) = (model.network.horizon, &mut model.program);
        let block = horizon.commitment_periods;
        let has_starts = rules.needs_starts || rules.min_up.max(rules.min_down) > block;
        let mut state = Self { on: Track::default(), start: Track::default() };
        for t in horizon.all() {
            let n = t + 1;
            let was_on = state.on.before(t, None).cloned().unwrap_or_default();
            if t % block != 0 {
                state.on.push(was_on);
                state.start.push(0.0.into());
                continue;
            }
            let allowed = rules.allowed.contains(&t);
            let on = if allowed { program.binary(format_args!("on({name},{n})")) } else { 0.0.into() };
            let start = match (has_starts && allowed, t == rules.allowed.start) {
                (false, _) => 0.0.into(),
                (true, true) => on.clone(),
                (true, false) => {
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
            let starts_within =
                |length: usize| weighted((n.saturating_sub(length.max(block))..n).map(|k| (1.0, &state.start[k])));
            program.at_most(starts_within(rules.min_up), &state.on[t], format_args!("min_up({name},{n})"));
            if allowed && t > 0 {
                // Being on in the first period is not a start that a minimum down time precedes.
                let earlier = t.saturating_sub(rules.min_down.max(1).next_multiple_of(block));
                let starts = weighted((earlier + 1..n).map(|k| (1.0, &state.start[k])));
                program.at_most(starts + &state.on[earlier], 1.0, format_args!("min_down({name},{n})"));
            }
        }
        state
    }

    /// A state that is known in advance.
    pub(crate) fn given(periods: usize, is_on: impl Fn(usize) -> bool) -> Self {
        let track = |holds: &dyn Fn(usize) -> bool| Track::over(0..periods, |t| f64::from(holds(t)).into());
        Self { on: track(&is_on), start: track(&|t| is_on(t) && (t == 0 || !is_on(t - 1))) }
    }

    pub(super) fn fixed(&self, values: &[f64]) -> Self {
        let on = self.on.fixed(values);
        Self::given(on.periods().end, |t| on.value(t) > 0.5)
    }

    /// One where the state is off in `period` after being on. Needs starts, and `period > 0`.
    pub(super) fn stop(&self, period: usize) -> Expression {
        self.start[period].clone() - &self.on[period] + &self.on[period - 1]
    }

    /// Whether a fixed state is on.
    pub(crate) fn is_on(&self, period: usize) -> bool {
        self.on.value(period) > 0.5
    }
}
