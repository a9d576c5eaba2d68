//! What an outage means for each holon: whether it keeps the grid, needs coupling, or is dark.

use typed_index_collections::{TiSlice, TiVec};

use super::Network;
use super::holon::{Kind, Shedding};
use super::ids::{HolonId, TieId};
use super::outage::{Coupling, Outage};
use crate::error::Problem;

impl Network {
    /// Whether the holon has a working grid connection during the outage.
    pub(crate) fn keeps_grid(&self, outage: &Outage, holon: HolonId) -> bool {
        self.holon(holon).grid_limit_mw > 0.0
            && !outage.dark.contains(&holon)
            && outage.islanded.as_ref().is_some_and(|lost| !lost.contains(&holon))
    }

    /// Whether the holon can run on its own during the outage.
    pub(crate) fn forms_grid(&self, outage: &Outage, holon: HolonId) -> bool {
        self.islanding.trusts_microgrids && self.holon(holon).kind == Kind::Microgrid
            || self.holon(holon).forms_grid_with(|device| !outage.trips(holon, device))
    }

    /// Whether the holon depends on another to form a grid during the outage.
    pub(crate) fn needs_coupling(&self, outage: &Outage, holon: HolonId) -> bool {
        self.islanding.coupling != Coupling::None && !self.forms_grid(outage, holon) && !self.keeps_grid(outage, holon)
    }

    /// The holons that still hang on the grid by their normal ties, sorted. They need no tie to a microgrid.
    pub(crate) fn healthy_feeders(&self, outage: &Outage) -> Vec<HolonId> {
        self.fed_over(outage, self.tie_keys().filter(|&tie| self.tie(tie).normally_closed && outage.allows(tie)))
    }

    /// The holons that these ties join to a grid connection, sorted.
    fn fed_over(&self, outage: &Outage, ties: impl Iterator<Item = TieId>) -> Vec<HolonId> {
        let groups = self.joined_by(ties).into_iter();
        let fed = groups.filter(|group| group.iter().any(|&holon| self.keeps_grid(outage, holon)));
        let mut holons: Vec<HolonId> = fed.flatten().collect();
        holons.sort_unstable();
        holons
    }

    /// The openings that part the failed holons from the rest.
    pub(crate) fn isolating_openings<'a>(&'a self, outage: &'a Outage) -> impl Iterator<Item = TieId> + 'a {
        let working = outage.isolating.iter().copied().filter(|tie| !outage.failed_ties.contains(tie));
        working.filter(|&tie| self.tie(tie).normally_closed)
    }

    /// The ties that differ between two states, in the order in which they are switched: those that isolate the fault,
    /// the other openings, the closings away from the grid, and those that it feeds. So no step makes a loop that the
    /// result does not have, and what is picked up together is joined first.
    pub(crate) fn switching_order(
        &self,
        outage: &Outage,
        was_closed: &TiSlice<TieId, bool>,
        is_closed: &TiSlice<TieId, bool>,
    ) -> Vec<TieId> {
        let mut changes: Vec<TieId> = self.tie_keys().filter(|&tie| was_closed[tie] != is_closed[tie]).collect();
        let fed = self.fed_over(outage, self.tie_keys().filter(|&tie| was_closed[tie] && is_closed[tie]));
        let is_fed = |holon| fed.binary_search(&holon).is_ok();
        let energises = |tie| is_closed[tie] && (is_fed(self.tie(tie).from) || is_fed(self.tie(tie).to));
        changes.sort_by_key(|&tie| (is_closed[tie], outage.allows(tie), energises(tie)));
        changes
    }

    /// The cap on the outage's switching, which never forbids isolating a failed holon.
    pub(crate) fn most_switches(&self, outage: &Outage) -> Option<usize> {
        Some(self.islanding.max_switches?.max(self.isolating_openings(outage).count()))
    }

    /// Whether any holon sheds by going dark.
    pub(crate) fn has_blocks(&self) -> bool {
        self.holons().any(|holon| holon.shedding == Shedding::Blocks)
    }

    /// The first period in which the outage's scenario may differ from the schedule.
    pub(crate) fn prepared_from(&self, outage: &Outage) -> usize {
        if self.islanding.foresight { self.horizon.cycle_start(outage.periods.start) } else { outage.periods.start }
    }

    /// For each holon, whether it has failed, or no choice of ties can couple it during the outage.
    pub(crate) fn dark_holons(&self, outage: &Outage) -> TiVec<HolonId, bool> {
        let mut dark: TiVec<HolonId, bool> =
            self.holon_keys().map(|holon| self.needs_coupling(outage, holon)).collect();
        let usable_ties = self.tie_keys().filter(|&tie| outage.allows(tie));
        if self.islanding.coupling == Coupling::Direct {
            for tie in usable_ties {
                let (from, to) = self.tie(tie).ends();
                dark[from] &= !self.forms_grid(outage, to);
                dark[to] &= !self.forms_grid(outage, from);
            }
            for holon in self.healthy_feeders(outage) {
                dark[holon] = false;
            }
        } else {
            for group in self.joined_by(usable_ties) {
                let is_dark = group.iter().all(|&holon| dark[holon]);
                for holon in group {
                    dark[holon] = is_dark;
                }
            }
        }
        for &holon in &outage.dark {
            dark[holon] = true;
        }
        dark
    }

    /// Why the user's choice of closed ties breaks a rule of the outage.
    pub(crate) fn topology_problems(&self, outage: &Outage, closed: &[TieId]) -> Vec<Problem> {
        let closes = |tie: TieId, cause: &str, fix: &str| {
            Problem::new(format!("outage {:?} closes tie {:?}, {cause}", outage.id, self.tie(tie).id), fix)
        };
        let dark = self.dark_holons(&Outage { fixed_ties: Some(closed.to_vec()), ..outage.clone() });
        let mut problems = Vec::new();
        for &tie in closed {
            let (from, to) = self.tie(tie).ends();
            if outage.failed_ties.contains(&tie) {
                problems.push(closes(tie, "which has failed", "leave it open"));
            } else if outage.isolating.contains(&tie) {
                problems.push(closes(tie, "which leads to a failed holon", "leave it open"));
            } else if dark[from] != dark[to] {
                let cause = "which would feed a provisional holon that has no closed tie to a microgrid";
                problems.push(closes(tie, cause, "close such a tie too, or set `coupling` to \"path\""));
            }
        }
        let working = self.tie_keys().filter(|tie| !outage.failed_ties.contains(tie));
        let switched = working.filter(|&tie| self.tie(tie).normally_closed != closed.contains(&tie)).count();
        if self.most_switches(outage).is_some_and(|most| switched > most) {
            problems.push(Problem::new(
                format!("outage {:?} switches {switched} ties, more than `max_switches`", outage.id),
                "switch fewer, or raise the cap",
            ));
        }
        if self.islanding.radial
            && let Some(tie) = self.first_loop(outage, closed)
        {
            problems.push(closes(tie, "which makes a loop in radial operation", "open a tie of the loop"));
        }
        problems
    }

    /// What the outages' weights must meet in this kind of study, and do not.
    pub(crate) fn outage_problems(&self) -> Vec<Problem> {
        /// Probabilities that were typed as decimals may sum to this much over 1.
        const ROUNDING: f64 = 1e-9;
        let mut problems = Vec::new();
        if self.normal_weight() < -ROUNDING {
            let cause = format!(
                "the outages' weights are probabilities under the expected objective, and sum to {}",
                crate::text::tidy(1.0 - self.normal_weight())
            );
            let fix = "give each a `weight` or a `rate_per_year`, so that they sum to at most 1";
            problems.push(Problem::new(cause, fix));
        }
        problems
    }
}
