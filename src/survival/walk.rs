//! One island's starts, one after another, each from where the last one ended.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::dive::{Bracket, Dive};
use super::prices::exhausted;
use super::replay::{levels_after, served_periods};
use super::ring::{Probe, Ring};
use super::search::{Longest, Search};
use super::site::Site;
use crate::error::Result;
use crate::plan::survival::Limit;
use crate::solver::Budget;

/// Where the starts times their periods are no more than this, each start's on/off decisions get a search of their own.
const MOST_PERIODS_SEARCHED: usize = 5_000;
/// The periods that the first start tries first.
const FIRST_GUESS: usize = 24;
/// The last periods of the start before, which are dispatched anew in trying to carry its dispatch further.
const REDISPATCHED_PERIODS: usize = 4;

/// How one start ends.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Lasted {
    pub periods: usize,
    /// No dispatch lasts longer.
    pub bound: usize,
    /// `None` if it outlasts the study.
    pub limit: Option<Limit>,
}

pub(super) fn walk(site: &Site, starts: Range<usize>, most_periods: usize, budget: &Budget) -> Result<Vec<Lasted>> {
    let mut relaxation = Relaxation::new(site, most_periods, budget);
    let mut dive = Dive::new(site, most_periods, budget);
    let mut before = None;
    let mut lasts = Vec::with_capacity(starts.len());
    for start in starts {
        let longest = relaxation.longest(start, before.take())?;
        let bound = longest.trajectory.periods;
        let mut bracket = Bracket { served: served_periods(site, start, &longest.trajectory), most: bound };
        if bracket.served < bound && site.switch_count() > 0 {
            bracket = decide_switches(&mut dive, site, start, bracket)?;
        }
        let prices = longest.prices.as_ref().filter(|_| bracket.served == bound);
        let limit = prices.map_or_else(|| exhausted(site), |prices| prices.limit(site));
        let limit = (bracket.served < most_periods).then_some(limit);
        lasts.push(Lasted { periods: bracket.served, bound: bracket.most, limit });
        before = Some(longest);
    }
    Ok(lasts)
}

/// How long each start lasts if its switches may be fractions.
struct Relaxation<'a> {
    site: &'a Site,
    most_periods: usize,
    /// Of whole outages.
    whole: Search<'a>,
    /// Of their last few periods.
    ending: Search<'a>,
}

impl<'a> Relaxation<'a> {
    fn new(site: &'a Site, most_periods: usize, budget: &'a Budget) -> Self {
        let search = || Search::new(site, most_periods, budget);
        Self { site, most_periods, whole: search(), ending: search() }
    }

    /// `before` is the result for the start before. Most often its dispatch and its prices settle this one too.
    fn longest(&mut self, start: usize, before: Option<Longest>) -> Result<Longest> {
        let Some(before) = before else { return self.solve(start, FIRST_GUESS) };
        let mut likely = before.trajectory.periods.saturating_sub(1);
        if let Some(carried) = self.carry_on(start, before)? {
            likely = carried.trajectory.periods;
            let opening = self.site.opening(start);
            let is_proven =
                carried.prices.as_ref().is_some_and(|prices| prices.rule_out(self.site, start, &opening, likely + 1));
            if is_proven || likely == self.most_periods {
                return Ok(carried);
            }
        }
        self.solve(start, likely + Ring::soft_periods(self.site))
    }

    /// The same dispatch from this start, with its end solved anew for what the dropped period leaves over.
    fn carry_on(&mut self, start: usize, mut before: Longest) -> Result<Option<Longest>> {
        if self.site.is_stiff() || before.trajectory.periods <= REDISPATCHED_PERIODS {
            return Ok(None);
        }
        let mut trajectory = before.trajectory.within(1..before.trajectory.periods - REDISPATCHED_PERIODS);
        let Some(opening) = levels_after(self.site, start, &trajectory) else { return Ok(None) };
        let periods = REDISPATCHED_PERIODS + Ring::soft_periods(self.site);
        let guess = Probe { start: start + trajectory.periods, opening: &opening, periods, pattern: &[] };
        let ending = self.ending.longest(guess, self.most_periods - trajectory.periods)?;
        self.ending.shrink_to(periods);
        trajectory.append(ending.trajectory);
        if served_periods(self.site, start, &trajectory) < trajectory.periods {
            return Ok(None);
        }
        if let Some(prices) = &mut before.prices {
            prices.drop_first_period();
        }
        Ok(Some(Longest { trajectory, prices: before.prices }))
    }

    fn solve(&mut self, start: usize, guess: usize) -> Result<Longest> {
        let guess = Probe { start, opening: &self.site.opening(start), periods: guess, pattern: &[] };
        let mut longest = self.whole.longest(guess, self.most_periods)?;
        let periods = longest.trajectory.periods + 1;
        if longest.prices.is_none() && periods <= self.most_periods {
            longest.prices = self.whole.probe(Probe { periods, ..guess })?.and_then(|finding| finding.prices);
        }
        self.whole.shrink_to(periods);
        Ok(longest)
    }
}

fn decide_switches(dive: &mut Dive, site: &Site, start: usize, bracket: Bracket) -> Result<Bracket> {
    let is_small = site.horizon.periods * bracket.most <= MOST_PERIODS_SEARCHED;
    if is_small {
        dive.forget();
    }
    let dived = Bracket { served: dive.serve(start, bracket.most)?.max(bracket.served), ..bracket };
    if is_small { dive.narrow(start, dived) } else { Ok(dived) }
}
