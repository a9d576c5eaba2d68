//! What a sweep varies, and the cases that result.

use indexmap::IndexMap;
use serde::Deserialize;

use super::case::{Case, UNCERTAIN_SERIES};
use super::subject::Subject;
use crate::error::{Error, Result};
use crate::network::Timing;

/// Every case and outcome is held in memory.
const MAX_CASES: usize = 1_000_000;

/// What [`sweep`](crate::sweep()) varies. Every combination is a case.
#[derive(Clone, Debug, Default, Deserialize)]
#[must_use]
pub struct Sweep {
    pub(crate) set: IndexMap<String, Vec<f64>>,
    pub(crate) scale: IndexMap<String, Vec<f64>>,
    /// The largest relative error of each kind of series.
    pub(crate) errors: IndexMap<String, f64>,
    pub(crate) draws: usize,
    pub(crate) seed: u64,
    pub(crate) each_tie: bool,
    #[serde(skip)]
    pub(crate) timing: Timing,
}

impl Sweep {
    /// One case: the file as it is.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives a key, such as `tie.limit_mw`, each of these values.
    pub fn set(mut self, key: &str, values: impl IntoIterator<Item = f64>) -> Self {
        self.set.insert(key.to_owned(), values.into_iter().collect());
        self
    }

    /// Multiplies a key by each of these factors.
    pub fn scale(mut self, key: &str, factors: impl IntoIterator<Item = f64>) -> Self {
        self.scale.insert(key.to_owned(), factors.into_iter().collect());
        self
    }

    /// Sets the largest relative forecast error of `load`, `renewable` or `price`.
    pub fn error(mut self, series: &str, fraction: f64) -> Self {
        self.errors.insert(series.to_owned(), fraction);
        self
    }

    /// Sets how often those errors are drawn, and from which seed.
    pub fn draws(self, draws: usize, seed: u64) -> Self {
        Self { draws, seed, ..self }
    }

    /// Sets whether each tie is left out in turn.
    pub fn each_tie(self, each_tie: bool) -> Self {
        Self { each_tie, ..self }
    }

    /// Sets the start and the days that the file is read for.
    pub fn timing(self, timing: Timing) -> Self {
        Self { timing, ..self }
    }

    /// The case with no draw and all ties comes before those that are compared with it.
    pub(crate) fn cases(&self, subject: &Subject) -> Result<Vec<Case>> {
        self.check()?;
        let mut ties_left_out = vec![None];
        if self.each_tie {
            let network = subject.network(&Case::default())?;
            ties_left_out.extend(network.tie_ids().map(|id| Some(id.to_owned())));
        }
        let cases = self.combinations(&ties_left_out)?;
        check_some_case_reads(subject, &cases)?;
        Ok(cases)
    }

    fn combinations(&self, ties_left_out: &[Option<String>]) -> Result<Vec<Case>> {
        let mut count = self.draws.saturating_add(1).saturating_mul(ties_left_out.len());
        for values in self.set.values().chain(self.scale.values()) {
            count = count.saturating_mul(values.len());
        }
        if count > MAX_CASES {
            return Err(Error::usage(
                format!("the sweep exceeds the limit of {MAX_CASES} cases"),
                "give fewer values or draws",
            ));
        }

        let mut cases = vec![Case { errors: self.errors.clone(), seed: self.seed, ..Case::default() }];
        for (key, values) in &self.set {
            cases = crossed(&cases, values, |case, &value| {
                case.set.insert(key.clone(), value);
            });
        }
        for (key, factors) in &self.scale {
            cases = crossed(&cases, factors, |case, &factor| {
                case.scale.insert(key.clone(), factor);
            });
        }
        cases = crossed(&cases, 0..=self.draws, |case, draw| case.draw = draw);
        Ok(crossed(&cases, ties_left_out, |case, tie| case.without_tie.clone_from(tie)))
    }

    fn check(&self) -> Result<()> {
        for (key, values) in self.set.iter().chain(&self.scale) {
            if values.is_empty() || !values.iter().all(|value| value.is_finite()) {
                return Err(Error::usage(
                    format!("`{key}` has no values, or one that is not a number"),
                    "give a list such as 1,2,4",
                ));
            }
        }
        for (series, fraction) in &self.errors {
            if !UNCERTAIN_SERIES.contains(&series.as_str()) || !(0.0..=1.0).contains(fraction) {
                return Err(Error::usage(
                    format!("{series}={fraction} is not a forecast error"),
                    "give load, renewable or price, and a fraction up to 1, as in price=0.3",
                ));
            }
        }
        let has_draws = self.draws > 0;
        let has_errors = !self.errors.is_empty();
        if has_draws != has_errors {
            return Err(Error::usage(
                "draws and forecast errors go together",
                "give both, as in --draws 100 --error price=0.3",
            ));
        }
        if self.set.is_empty() && self.scale.is_empty() && !has_draws && !self.each_tie {
            return Err(Error::usage("there is nothing to vary", "give --set, --scale, --draws or --each-tie"));
        }
        Ok(())
    }
}

/// A copy of each case for each of the values.
fn crossed<T>(cases: &[Case], values: impl IntoIterator<Item = T> + Clone, assign: impl Fn(&mut Case, T)) -> Vec<Case> {
    let mut variants = Vec::new();
    for case in cases {
        for value in values.clone() {
            let mut variant = case.clone();
            assign(&mut variant, value);
            variants.push(variant);
        }
    }
    variants
}

/// A mistake in every case is one in the sweep, and is reported before any solve.
fn check_some_case_reads(subject: &Subject, cases: &[Case]) -> Result<()> {
    let mut first_error = None;
    for case in cases.iter().filter(|case| case.is_baseline()) {
        let Err(error) = subject.network(case) else { return Ok(()) };
        first_error.get_or_insert(error);
    }
    first_error.map_or(Ok(()), Err)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_baseline_comes_before_its_draws_and_ties() {
        let sweep = Sweep { set: [("gap".to_owned(), vec![1.0, 2.0])].into(), draws: 1, ..Sweep::default() };
        let cases = sweep.combinations(&[None, Some("T".to_owned())]).unwrap();
        let label =
            |case: &Case| format!("{} {} {}", case.set["gap"], case.draw, case.without_tie.as_deref().unwrap_or("-"));
        let labels: Vec<String> = cases.iter().map(label).collect();
        assert_eq!(labels, ["1 0 -", "1 0 T", "1 1 -", "1 1 T", "2 0 -", "2 0 T", "2 1 -", "2 1 T"]);
    }

    #[test]
    fn too_many_cases_are_refused_without_overflow() {
        let sweep = Sweep { draws: usize::MAX, ..Sweep::default() };
        assert!(sweep.combinations(&[None, None]).is_err());
    }

    #[test]
    fn draws_and_errors_go_together() {
        let errors: IndexMap<String, f64> = [("price".to_owned(), 0.3)].into();
        assert!(Sweep::default().check().is_err());
        assert!(Sweep { draws: 5, ..Sweep::default() }.check().is_err());
        assert!(Sweep { errors: errors.clone(), ..Sweep::default() }.check().is_err());
        assert!(Sweep { errors, draws: 5, ..Sweep::default() }.check().is_ok());
    }
}
