//! The pieces that a study of survival falls into, each of which any thread or worker can do by itself.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::question::Levels;
use super::site::{Island, Site};
use super::trial::Trial;
use super::walk::{Lasted, walk};
use crate::error::Result;
use crate::network::{Area, DeviceRef, HolonId, Network, TieId};
use crate::options::Run;
use crate::workers::{Brief, Work};

/// Some starts of one variant of the network.
#[derive(Serialize, Deserialize)]
pub(crate) struct Errand {
    pub(super) variant: Variant,
    /// Each begins cold.
    pub(super) stretches: Vec<Range<usize>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Variant {
    AsItIs,
    /// These units do not start.
    Failed(Vec<DeviceRef>),
    WithoutTie(TieId),
    /// One holon with critical load, with no ties and no coupling rule.
    Alone(HolonId),
}

/// What a worker must know to run an errand.
#[derive(Serialize, Deserialize)]
pub(crate) struct Setting<'a> {
    levels: Cow<'a, Levels>,
    most_periods: usize,
}

impl Setting<'_> {
    pub(super) fn trial<'a>(&'a self, network: &'a Network, run: &'a Run) -> Trial<'a> {
        Trial { network, levels: &self.levels, most_periods: self.most_periods, failed: &[], run }
    }
}

impl Trial<'_> {
    /// The stretches' starts, in their order. `activity` names them on the progress line.
    pub fn of_starts(
        &self,
        variant: &Variant,
        stretches: &[Range<usize>],
        activity: &'static str,
    ) -> Result<Vec<Lasted>> {
        let errand = |starts: &Range<usize>| Errand { variant: variant.clone(), stretches: vec![starts.clone()] };
        let errands: Vec<Errand> = stretches.iter().map(errand).collect();
        Ok(self.run_errands(&errands, activity)?.concat())
    }

    /// Side by side, on this machine's cores or with the workers.
    pub fn run_errands(&self, errands: &[Errand], activity: &'static str) -> Result<Vec<Vec<Lasted>>> {
        if let Some(workers) = &self.run.workers {
            let setting = Setting { levels: Cow::Borrowed(self.levels), most_periods: self.most_periods };
            let brief = Brief::new(Work::Starts, &self.run.budget, setting);
            return brief.share_out(workers.as_ref(), errands, |errand| self.run_errand(errand));
        }
        let count = errands.iter().flat_map(|errand| &errand.stretches).map(Range::len).sum();
        let done = AtomicUsize::new(0);
        self.run.report_step(activity, 1, count);
        let run_and_report = |errand: &Errand| {
            let lasts = self.run_errand(errand)?;
            self.run.report_step(activity, done.fetch_add(lasts.len(), Ordering::Relaxed) + lasts.len(), count);
            Ok(lasts)
        };
        errands.par_iter().with_max_len(1).map(run_and_report).collect()
    }

    pub fn run_errand(&self, errand: &Errand) -> Result<Vec<Lasted>> {
        let stretches = &errand.stretches;
        match &errand.variant {
            Variant::AsItIs => self.jointly(stretches),
            Variant::Failed(failed) => Trial { failed, ..*self }.jointly(stretches),
            Variant::WithoutTie(tie) => Trial { network: &self.network.without_tie(*tie), ..*self }.jointly(stretches),
            Variant::Alone(holon) => {
                let site = self.site_alone(*holon).expect("only a holon with critical load is tried alone");
                in_turn(stretches, |starts| walk(&site, starts.clone(), self.most_periods, &self.run.budget))
            }
        }
    }

    fn jointly(&self, stretches: &[Range<usize>]) -> Result<Vec<Lasted>> {
        let layouts = self.layouts()?;
        in_turn(stretches, |starts| self.of_stretch(&layouts, starts))
    }

    /// `None` if the holon has no critical load.
    pub fn site_alone(&self, holon: HolonId) -> Option<Site> {
        let Self { network, levels, failed, .. } = *self;
        let area = &Area { holons: vec![holon], ties: Vec::new() };
        let mut site = Site::of(&Island { network, area, is_dark: false, failed, levels })?;
        site.needs_former.clear();
        Some(site)
    }
}

fn in_turn(stretches: &[Range<usize>], walk: impl Fn(&Range<usize>) -> Result<Vec<Lasted>>) -> Result<Vec<Lasted>> {
    Ok(stretches.iter().map(walk).collect::<Result<Vec<_>>>()?.concat())
}
