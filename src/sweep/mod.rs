//! Many variants of one network: keys over lists of values, drawn forecast errors, and each tie left out.

mod case;
mod values;

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

pub(crate) use case::{Case, Outcome, Subject, Totals};
use indexmap::IndexMap;
use serde::Deserialize;
pub(crate) use values::parse_values;

use crate::error::{Error, Result};
use crate::options::Options;

const MAX_CASES: usize = 1_000_000;

/// Every combination of these is a case.
#[derive(Default, Deserialize)]
pub(crate) struct Sweep {
    pub set: IndexMap<String, Vec<f64>>,
    pub scale: IndexMap<String, Vec<f64>>,
    /// The largest relative error of each kind of series.
    pub errors: IndexMap<String, f64>,
    pub draws: usize,
    pub seed: u64,
    pub each_tie: bool,
}

impl Sweep {
    /// The case with no draw and all ties comes before those that are compared with it.
    pub fn cases(&self, subject: &Subject) -> Result<Vec<Case>> {
        self.check()?;
        let ties: Vec<String> = if self.each_tie {
            subject.network(&Case::default())?.tie_ids().map(str::to_owned).collect()
        } else {
            Vec::new()
        };
        let lists = || self.set.values().chain(self.scale.values()).map(Vec::len);
        if lists().chain([self.draws.saturating_add(1), ties.len() + 1]).fold(1, usize::saturating_mul) > MAX_CASES {
            return Err(Error::usage(
                format!("the sweep exceeds the limit of {MAX_CASES} cases"),
                "give fewer values or draws",
            ));
        }
        let mut cases = vec![Case { errors: self.errors.clone(), seed: self.seed, ..Case::default() }];
        let mut cross = |count: usize, vary: &dyn Fn(&mut Case, usize)| {
            let variants = |case: &Case| {
                (0..count)
                    .map(|index| {
                        let mut own = case.clone();
                        vary(&mut own, index);
                        own
                    })
                    .collect::<Vec<_>>()
            };
            cases = cases.iter().flat_map(variants).collect();
        };
        self.set.iter().for_each(|(key, values)| {
            cross(values.len(), &|case, index| case.set.extend([(key.clone(), values[index])]))
        });
        self.scale.iter().for_each(|(key, values)| {
            cross(values.len(), &|case, index| case.scale.extend([(key.clone(), values[index])]))
        });
        cross(self.draws + 1, &|case, draw| case.draw = draw);
        cross(ties.len() + 1, &|case, index| case.without_tie = index.checked_sub(1).map(|tie| ties[tie].clone()));

        // A mistake in every case is one in the sweep, and is reported before any solve.
        let mut readings = cases.iter().filter(|case| case.is_baseline()).map(|case| subject.network(case).map(drop));
        match readings.next() {
            Some(Err(error)) if readings.all(|reading| reading.is_err()) => Err(error),
            _ => Ok(cases),
        }
    }

    fn check(&self) -> Result<()> {
        let refuse = |cause: String, fix: &str| Err(Error::usage(cause, fix));
        if let Some((key, _)) = self
            .set
            .iter()
            .chain(&self.scale)
            .find(|(_, values)| values.is_empty() || !values.iter().all(|value| value.is_finite()))
        {
            return refuse(format!("`{key}` has no values, or one that is not a number"), "give a list such as 1,2,4");
        }
        if let Some((name, size)) = self
            .errors
            .iter()
            .find(|(name, size)| !case::ERRORS.contains(&name.as_str()) || !(0.0..=1.0).contains(*size))
        {
            return refuse(
                format!("{name}={size} is not a forecast error"),
                "give load, renewable or price, and a fraction up to 1, as in price=0.3",
            );
        }
        match (self.draws > 0, !self.errors.is_empty()) {
            (true, false) | (false, true) => {
                refuse("draws and forecast errors go together".into(), "give both, as in --draws 100 --error price=0.3")
            }
            (false, _) if self.set.is_empty() && self.scale.is_empty() && !self.each_tie => {
                refuse("there is nothing to vary".into(), "give --set, --scale, --draws or --each-tie")
            }
            _ => Ok(()),
        }
    }
}

/// Solves the cases side by side, each on one thread. The time limit is each case's.
pub(crate) fn run(subject: &Subject, cases: &[Case], options: &Options) -> Result<Vec<Outcome>> {
    let (next, outcomes) = (AtomicUsize::new(0), Mutex::new(Vec::new()));
    options.run(|run| {
        let work = || loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(case) = cases.get(index) else { break };
            run.report_step("case", index + 1, cases.len());
            let outcome = if run.budget.is_interrupted() {
                Outcome::of(Err(Error::Stopped))
            } else {
                subject.solve(case, &options.quiet().threads(1))
            };
            outcomes.lock().expect("nothing panics with the lock held").push((index, outcome));
        };
        // Not rayon: a thread that waits for one case's own pool would start another case.
        std::thread::scope(|scope| (0..rayon::current_num_threads()).for_each(|_| drop(scope.spawn(work))));
        Ok(())
    })?;
    let mut outcomes = outcomes.into_inner().expect("nothing panics with the lock held");
    outcomes.sort_by_key(|&(index, _)| index);
    Ok(outcomes.into_iter().map(|(_, outcome)| outcome).collect())
}
