//! A whole network's starts: with its best set of ties, it lasts until the first of its islands fails.

use std::ops::Range;

use super::question::Levels;
use super::site::{Island, Site};
use super::tie_sets::TieSets;
use super::walk::{Lasted, walk};
use crate::error::{Error, Result};
use crate::network::{DeviceRef, Network, Outage, TieId};
use crate::options::Run;

/// The starts are cut into stretches that each begin cold. Their number does not depend on the threads, so results repeat.
const MOST_STRETCHES: usize = 16;
const FEWEST_STARTS_IN_A_STRETCH: usize = 48;

#[derive(Clone, Copy)]
pub(super) struct Trial<'a> {
    pub network: &'a Network,
    pub levels: &'a Levels,
    pub most_periods: usize,
    /// The units that do not start.
    pub failed: &'a [DeviceRef],
    pub run: &'a Run,
}

/// The islands that have critical load, under each set of ties.
pub(super) struct Layouts {
    allowed: Vec<Vec<Site>>,
    /// With every tie closed, where the rules forbid that. Nothing lasts longer.
    meshed: Option<Vec<Site>>,
    is_complete: bool,
}

impl Trial<'_> {
    /// All starts, cut up for the cores to share.
    pub fn stretches(&self) -> Vec<Range<usize>> {
        let horizon = &self.network.horizon;
        let length = horizon.periods.div_ceil(MOST_STRETCHES).max(FEWEST_STARTS_IN_A_STRETCH);
        horizon.all().step_by(length).map(|first| horizon.clip(&(first..first + length))).collect()
    }

    pub fn layouts(&self) -> Result<Layouts> {
        let TieSets { sets, is_complete } = TieSets::of(self.network, &Outage::new(String::new(), 0..0));
        if sets.is_empty() {
            let cause = "no set of ties was found that is radial within `max_switches`";
            return Err(Error::usage(cause, "raise the cap, or open a normally closed tie of each loop"));
        }
        let all: Vec<TieId> = self.network.tie_keys().collect();
        Ok(Layouts {
            allowed: sets.iter().map(|closed| self.sites(closed)).collect(),
            meshed: (sets[0] != all).then(|| self.sites(&all)),
            is_complete,
        })
    }

    /// The islands that these ties make, apart from those with no critical load.
    fn sites(&self, closed: &[TieId]) -> Vec<Site> {
        let Self { network, levels, failed, .. } = *self;
        let outage = Outage {
            failed_units: failed.to_vec(),
            fixed_ties: Some(closed.to_vec()),
            ..Outage::new(String::new(), 0..0)
        };
        let dark = network.dark_holons(&outage);
        let carries = |tie: TieId| outage.allows(tie) && !dark[network.tie(tie).from] && !dark[network.tie(tie).to];
        let areas = network.split(&network.whole_area(), carries);
        let island = |area| Island { network, area, is_dark: dark[area.holons[0]], failed, levels };
        areas.iter().filter_map(|area| Site::of(&island(area))).collect()
    }

    pub fn of_stretch(&self, layouts: &Layouts, starts: &Range<usize>) -> Result<Vec<Lasted>> {
        let mut best = self.until_first_failure(&layouts.allowed[0], starts)?;
        let Some(meshed) = &layouts.meshed else { return Ok(best) };
        let bounds: Vec<usize> = self.until_first_failure(meshed, starts)?.iter().map(|lasted| lasted.bound).collect();
        for sites in &layouts.allowed[1..] {
            if best.iter().zip(&bounds).all(|(best, &bound)| best.periods >= bound) {
                break;
            }
            for (best, lasted) in best.iter_mut().zip(self.until_first_failure(sites, starts)?) {
                let bound = best.bound.max(lasted.bound);
                if lasted.periods > best.periods {
                    *best = lasted;
                }
                best.bound = bound;
            }
        }
        for (best, &bound) in best.iter_mut().zip(&bounds) {
            best.bound = if layouts.is_complete { best.bound.min(bound) } else { bound }.max(best.periods);
        }
        Ok(best)
    }

    fn until_first_failure(&self, sites: &[Site], starts: &Range<usize>) -> Result<Vec<Lasted>> {
        let mut first =
            vec![Lasted { periods: self.most_periods, bound: self.most_periods, limit: None }; starts.len()];
        for site in sites {
            // An island need not be followed past the time at which another has failed.
            let most_periods = first.iter().map(|lasted| lasted.bound).max().unwrap_or(0);
            for (first, lasted) in first.iter_mut().zip(walk(site, starts.clone(), most_periods, &self.run.budget)?) {
                let bound = first.bound.min(lasted.bound);
                if lasted.periods < first.periods {
                    *first = lasted;
                }
                first.bound = bound;
            }
        }
        Ok(first)
    }
}
