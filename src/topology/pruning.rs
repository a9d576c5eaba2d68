//! Makes large islands of blocks keep the feeder's limits by darkening their ends, one at a time.
//!
//! A search over all ties with the lines in the model takes minutes at that size, while each trial here is one warm LP.

use typed_index_collections::TiVec;

use super::criteria::{EQUAL_LOSS_MWH, OutageModel, Strain};
use super::outcome::Topology;
use super::search::TieSearch;
use crate::error::Result;
use crate::network::{Arrangement, HolonId, TieId};

impl TieSearch<'_> {
    pub fn is_pruned(&self) -> bool {
        self.has_many_blocks(self.area) && self.known.closed.len() == 1
    }

    /// The known ties, less the ends that relieve the most for the load that they lose.
    pub fn pruned(&self) -> Result<Option<Topology>> {
        let mut limits = self.feeder_limits.clone();
        for of_period in limits.values_mut() {
            of_period.keeps_slacks = true;
        }
        let within_islands = TieSearch { feeder_limits: &limits, ..self.clone() };
        let mut model = within_islands.trial_model()?;
        let mut arrangement = self.known.clone();
        let Some(mut strain) = model.strain(&arrangement)? else { return Ok(None) };
        while strain.penalty_mwh > EQUAL_LOSS_MWH && !self.budget.is_spent() {
            let Some(better) = self.best_cut(&mut model, &arrangement, strain)? else { break };
            (arrangement, strain) = better;
        }
        TieSearch { known: &arrangement, ..self.clone() }.redispatch()
    }

    fn best_cut(
        &self,
        model: &mut OutageModel,
        arrangement: &Arrangement,
        before: Strain,
    ) -> Result<Option<(Arrangement, Strain)>> {
        let mut best = None;
        // A cut must relieve more than it loses.
        let mut best_yield = 1.0;
        for cut in self.cuts(arrangement) {
            let Some(after) = model.strain(&cut)? else { continue };
            let lost_mwh = (after.loss_mwh - before.loss_mwh).max(EQUAL_LOSS_MWH);
            let relief_per_mwh = (before.penalty_mwh - after.penalty_mwh) / lost_mwh;
            if relief_per_mwh > best_yield {
                best_yield = relief_per_mwh;
                best = Some((cut, after));
            }
        }
        Ok(best)
    }

    /// The arrangement without each holon on which no other load hangs.
    fn cuts(&self, arrangement: &Arrangement) -> Vec<Arrangement> {
        let Self { network, outage, .. } = *self;
        let has_load = |holon: HolonId| network.loss_if_dark(outage, holon) > 0.0;
        let mut cuts = Vec::new();
        for &end in self.area.holons.iter().filter(|&&holon| has_load(holon) && !arrangement.is_dark(holon)) {
            let stranded = self.stranded_without(arrangement, end);
            if !stranded.iter().any(|&holon| has_load(holon)) {
                cuts.push(self.darkened(arrangement, [&stranded[..], &[end]].concat()));
            }
        }
        cuts
    }

    /// The other live holons that would then have nothing to form their grid.
    fn stranded_without(&self, arrangement: &Arrangement, removed: HolonId) -> Vec<HolonId> {
        let Self { network, outage, .. } = *self;
        let mut carries: TiVec<TieId, bool> = network.ties().map(|_| false).collect();
        for &id in &arrangement.closed[0] {
            carries[id] = network.tie(id).from != removed && network.tie(id).to != removed;
        }
        let is_source = |&holon: &HolonId| network.keeps_grid(outage, holon) || network.forms_grid(outage, holon);
        let groups = network.split(self.area, |tie| carries[tie]).into_iter().map(|group| group.holons);
        let stranded = groups.filter(|holons| !holons.iter().any(is_source)).flatten();
        stranded.filter(|&holon| holon != removed && !arrangement.is_dark(holon)).collect()
    }

    /// Their ties to live holons open, and those to dark ones are left as normal.
    fn darkened(&self, arrangement: &Arrangement, holons: Vec<HolonId>) -> Arrangement {
        let mut dark = [&arrangement.dark[..], &holons[..]].concat();
        dark.sort_unstable();
        let is_closed = |&id: &TieId| {
            let tie = self.network.tie(id);
            if !holons.contains(&tie.from) && !holons.contains(&tie.to) {
                return arrangement.closed[0].binary_search(&id).is_ok();
            }
            let is_between_dark = dark.binary_search(&tie.from).is_ok() && dark.binary_search(&tie.to).is_ok();
            is_between_dark && tie.normally_closed && self.outage.allows(id)
        };
        Arrangement { closed: vec![self.area.ties.iter().copied().filter(is_closed).collect()], dark }
    }
}
