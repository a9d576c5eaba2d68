//! A quantity over a run of periods.

use std::ops::{Index, Range};

use serde::{Deserialize, Serialize};

use crate::solver::{Expression, evaluate};

/// Indexed by the horizon's periods, whichever of them it covers.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Track {
    first: usize,
    #[serde(with = "super::sent::constants")]
    items: Vec<Expression>,
}

impl Track {
    pub fn starting_at(first: usize) -> Self {
        Self { first, items: Vec::new() }
    }

    pub fn over(periods: Range<usize>, item: impl FnMut(usize) -> Expression) -> Self {
        Self { first: periods.start, items: periods.map(item).collect() }
    }

    pub fn push(&mut self, item: Expression) {
        self.items.push(item);
    }

    pub fn periods(&self) -> Range<usize> {
        self.first..self.first + self.items.len()
    }

    pub fn items(&self) -> &[Expression] {
        &self.items
    }

    pub fn get(&self, period: usize) -> Option<&Expression> {
        self.items.get(period.checked_sub(self.first)?)
    }

    /// Zero outside its periods.
    pub fn or_zero(&self, period: usize) -> Expression {
        self.get(period).cloned().unwrap_or_default()
    }

    /// The sum over those of `periods` that it covers.
    pub fn sum(&self, periods: Range<usize>) -> Expression {
        let covered = periods.start.max(self.first)..periods.end.min(self.periods().end);
        covered.map(|period| &self[period]).sum()
    }

    /// The item of the period before `period`: this track's own, or else `past`'s.
    pub fn before<'a>(&'a self, period: usize, past: Option<&'a Track>) -> Option<&'a Expression> {
        let previous = period.checked_sub(1)?;
        self.get(previous).or_else(|| past?.get(previous))
    }

    /// Gives those of `periods` that it covers these values.
    pub fn overwrite(&mut self, periods: &Range<usize>, value: impl Fn(usize) -> f64) {
        for period in periods.clone() {
            self.set(period, value(period));
        }
    }

    /// Does nothing outside its periods.
    pub fn set(&mut self, period: usize, value: f64) {
        if let Some(item) = period.checked_sub(self.first).and_then(|position| self.items.get_mut(position)) {
            *item = value.into();
        }
    }

    /// The same track as constants, at a solution's values.
    pub fn fixed(&self, values: &[f64]) -> Self {
        Self::over(self.periods(), |period| evaluate(&self[period], values).into())
    }

    /// A fixed track's value; zero outside its periods.
    pub fn value(&self, period: usize) -> f64 {
        self.get(period).map_or(0.0, good_lp::IntoAffineExpression::constant)
    }
}

impl Index<usize> for Track {
    type Output = Expression;

    fn index(&self, period: usize) -> &Expression {
        &self.items[period - self.first]
    }
}

/// [`Track::fixed`] for each of several tracks.
pub(super) fn fixed(tracks: &[Track], values: &[f64]) -> Vec<Track> {
    tracks.iter().map(|track| track.fixed(values)).collect()
}

#[cfg(test)]
mod tests {
    use good_lp::IntoAffineExpression;

    use super::*;

    fn numbered(periods: Range<usize>) -> Track {
        Track::over(periods, |period| (period as f64).into())
    }

    #[test]
    fn a_sum_leaves_out_the_periods_that_are_not_covered() {
        assert_eq!(numbered(2..5).sum(0..4).constant(), 2.0 + 3.0);
    }

    #[test]
    fn the_period_before_the_first_comes_from_the_past() {
        let past = numbered(0..9);
        let track = numbered(4..6);
        assert_eq!(track.before(4, Some(&past)).map(IntoAffineExpression::constant), Some(3.0));
        assert!(track.before(4, None).is_none());
        assert!(past.before(0, None).is_none());
    }
}
