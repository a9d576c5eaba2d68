//! One island's starts, one after another, each from where the last one ended.

use std::ops::Range;

use super::cause::exhausted;
use super::dive::{Bracket, Dive};
use super::replay::served_periods;
use super::ring::{Probe, Ring};
use super::search::Search;
use super::site::Site;
use crate::error::Result;
use crate::plan::survival::Limit;
use crate::solver::Budget;

/// Where the starts times their periods are no more than this, each start's on/off decisions get a search of their own.
const MOST_PERIODS_SEARCHED: usize = 5_000;
/// The periods that the first start tries first.
const FIRST_GUESS: usize = 24;

/// How one start ends.
#[derive(Clone, Debug)]
pub(super) struct Lasted {
    pub periods: usize,
    /// No dispatch lasts longer.
    pub bound: usize,
    /// `None` if it outlasts the study.
    pub limit: Option<Limit>,
}

pub(super) fn walk(site: &Site, starts: Range<usize>, most_periods: usize, budget: &Budget) -> Result<Vec<Lasted>> {
    let mut search = Search::new(site, most_periods, budget);
    let mut dive = Dive::new(site, most_periods, budget);
    let mut guess = FIRST_GUESS;
    let mut lasts = Vec::with_capacity(starts.len());
    for start in starts {
        let longest = search.longest(Probe { start, periods: guess, pattern: &[] }, most_periods)?;
        let bound = longest.trajectory.periods;
        let mut bracket = Bracket { served: served_periods(site, start, &longest.trajectory), most: bound };
        if bracket.served < bound && site.switch_count() > 0 {
            bracket = decide_switches(&mut dive, site, start, bracket)?;
        }
        let limit = match longest.limit {
            _ if bracket.served == most_periods => None,
            _ if bracket.served < bound => Some(exhausted(site)),
            Some(limit) => Some(limit),
            None => Some(search.limit_after(Probe { start, periods: bound, pattern: &[] })?),
        };
        lasts.push(Lasted { periods: bracket.served, bound: bracket.most, limit });

        // The next start most often fails when this one does, or a period or two later.
        guess = (bound + Ring::soft_periods(site)).saturating_sub(1);
        search.shrink_to(guess);
    }
    Ok(lasts)
}

fn decide_switches(dive: &mut Dive, site: &Site, start: usize, bracket: Bracket) -> Result<Bracket> {
    let is_small = site.horizon.periods * bracket.most <= MOST_PERIODS_SEARCHED;
    if is_small {
        dive.forget();
    }
    let dived = Bracket { served: dive.serve(start, bracket.most)?.max(bracket.served), ..bracket };
    if is_small { dive.narrow(start, dived) } else { Ok(dived) }
}
