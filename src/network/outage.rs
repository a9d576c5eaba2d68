//! Outages, and the settings that hold during them.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::horizon::Horizon;
use super::ids::{DeviceId, DeviceRef, HolonId, TieId};

/// The most outages in a network.
pub(crate) const MAX_OUTAGES: usize = 1_000_000;

/// An outage's closed ties: one set for its duration, or with re-switching one a period.
pub(crate) type ClosedTies = Vec<Vec<TieId>>;

/// How an outage leaves the network: which ties are closed, and which holons are dark.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Arrangement {
    pub closed: ClosedTies,
    /// Sorted. It may leave out those that the outage darkens whatever is done.
    pub dark: Vec<HolonId>,
}

impl Arrangement {
    /// One set of ties, with every holon live that can be.
    pub fn closing(closed: Vec<TieId>) -> Self {
        Self { closed: vec![closed], dark: Vec::new() }
    }

    /// Joins those of areas that share nothing. One with a single set of ties holds it while others re-switch.
    pub fn join<'a>(parts: impl Iterator<Item = &'a Self> + Clone) -> Self {
        let sets = parts.clone().map(|part| part.closed.len()).max().unwrap_or(1);
        let mut whole = Self { closed: vec![Vec::new(); sets], dark: Vec::new() };
        for part in parts {
            for (closed, in_part) in whole.closed.iter_mut().zip(part.closed.iter().cycle()) {
                closed.extend(in_part);
            }
            whole.dark.extend(&part.dark);
        }
        for closed in &mut whole.closed {
            closed.sort_unstable();
        }
        whole.dark.sort_unstable();
        whole
    }

    /// What it says of these holons and ties.
    pub fn within(&self, has_holon: impl Fn(HolonId) -> bool, has_tie: impl Fn(TieId) -> bool) -> Self {
        let kept = |closed: &Vec<TieId>| closed.iter().copied().filter(|&tie| has_tie(tie)).collect();
        Self {
            closed: self.closed.iter().map(kept).collect(),
            dark: self.dark.iter().copied().filter(|&holon| has_holon(holon)).collect(),
        }
    }

    pub fn is_dark(&self, holon: HolonId) -> bool {
        self.dark.binary_search(&holon).is_ok()
    }
}

/// What a provisional holon needs in order to run without the grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Coupling {
    /// A closed tie to a microgrid (Albaker, eq. 6.21).
    Direct,
    /// A microgrid or a grid connection in its super-holon.
    Path,
    /// Nothing.
    None,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Islanding {
    pub hours: f64,
    pub weight: f64,
    pub foresight: bool,
    pub radial: bool,
    pub coupling: Coupling,
    /// Whether an island lives only in the periods in which something that forms its grid is running.
    pub formers_must_run: bool,
    /// Whether every microgrid is taken to form a grid, whatever has failed in it.
    pub trusts_microgrids: bool,
    /// There is no grid at any time.
    pub isolated: bool,
    /// How often a T-τ outage happens, at any start.
    pub rate_per_year: Option<f64>,
    /// The most ties that may be opened or closed in one outage.
    pub max_switches: Option<usize>,
    /// Whether ties may change in each period of an outage.
    pub reswitching: bool,
    /// Whether weights are probabilities, and every scenario's cost counts (Albaker, eq. 5.1).
    pub expected: bool,
}

impl Islanding {
    /// The T-τ criterion: one outage of every holon starts in each period.
    pub fn outages(&self, horizon: &Horizon) -> Vec<Outage> {
        let length = horizon.periods_in(self.hours);
        let starts = if length == 0 { 0..0 } else { horizon.all() };
        let starting_at = |start: usize| Outage {
            weight: self.weight,
            listed: false,
            ..Outage::new(format!("s{}", start + 1), 0..0).lasting(start, self.hours, horizon)
        };
        let mut outages: Vec<Outage> = starts.map(starting_at).collect();
        spread_rate(outages.iter_mut().collect(), self.rate_per_year);
        outages
    }
}

/// Shares a rate evenly among outages that stand for one another. Those that are cut short get none while any is whole.
pub(crate) fn spread_rate(outages: Vec<&mut Outage>, rate_per_year: Option<f64>) {
    let has_whole = outages.iter().any(|outage| !outage.is_cut_short());
    let counts = |outage: &Outage| !(has_whole && outage.is_cut_short());
    let count = outages.iter().filter(|outage| counts(outage)).count();
    for outage in outages {
        outage.rate_per_year = rate_per_year.map(|rate| if counts(outage) { rate / count as f64 } else { 0.0 });
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Outage {
    pub id: String,
    pub periods: Range<usize>,
    /// Those of `periods` in which the grid and the ties are as normal.
    pub gaps: Vec<usize>,
    /// The holons that lose the grid; `None` for all of them.
    pub islanded: Option<Vec<HolonId>>,
    pub failed_ties: Vec<TieId>,
    pub failed_units: Vec<DeviceRef>,
    pub weight: f64,
    /// Whether the file lists it, rather than the T-τ criterion implying it.
    pub listed: bool,
    pub rate_per_year: Option<f64>,
    /// How long it goes on after the horizon's end.
    pub missing_hours: f64,
    /// Whether an `[[outage_family]]` implies it.
    pub in_family: bool,
    /// In a network cut down to one holon: the most that it can trade with the others.
    pub exchange_mw: Option<f64>,
    /// The holons that are dark whichever ties are closed, as by a fault inside them.
    pub dark: Vec<HolonId>,
    /// The ties that must be open to isolate those.
    pub isolating: Vec<TieId>,
    /// The closed ties, where the user chose them.
    pub fixed_ties: Option<Vec<TieId>>,
}

impl Outage {
    /// Every holon loses the grid, and nothing else fails.
    pub fn new(id: String, periods: Range<usize>) -> Self {
        Self {
            id,
            periods,
            gaps: Vec::new(),
            islanded: None,
            failed_ties: Vec::new(),
            failed_units: Vec::new(),
            weight: 1.0,
            listed: true,
            rate_per_year: None,
            missing_hours: 0.0,
            in_family: false,
            exchange_mw: None,
            isolating: Vec::new(),
            dark: Vec::new(),
            fixed_ties: None,
        }
    }

    /// The same failures from `start`, for `hours` or until the horizon ends.
    pub fn lasting(self, start: usize, hours: f64, horizon: &Horizon) -> Self {
        let end = horizon.periods.min(start + horizon.periods_in(hours));
        Self { periods: start..end, missing_hours: horizon.hours_past_end(start, hours), ..self }
    }

    pub fn is_cut_short(&self) -> bool {
        self.missing_hours > 0.0
    }

    /// How long it lasts within the horizon.
    pub fn studied_hours(&self, horizon: &Horizon) -> f64 {
        horizon.hour(self.periods.len())
    }

    /// How long it lasts, within the horizon and after it.
    pub fn whole_hours(&self, horizon: &Horizon) -> f64 {
        self.studied_hours(horizon) + self.missing_hours
    }

    /// A robust study's outage: it spans the horizon, and strikes in the `islanded` periods.
    pub fn worst_case(horizon: &Horizon, islanded: &[usize]) -> Self {
        Self {
            gaps: horizon.all().filter(|period| !islanded.contains(period)).collect(),
            ..Self::new("worst-case".into(), horizon.all())
        }
    }

    /// Whether it is under way in `period`.
    pub fn strikes(&self, period: usize) -> bool {
        self.periods.contains(&period) && self.gaps.binary_search(&period).is_err()
    }

    /// Whether the device fails in it.
    pub fn trips(&self, holon: HolonId, device: DeviceId) -> bool {
        self.failed_units.contains(&DeviceRef { holon, device })
    }

    /// Whether the tie can be closed, leaving dark holons aside.
    pub fn allows(&self, tie: TieId) -> bool {
        !self.failed_ties.contains(&tie)
            && !self.isolating.contains(&tie)
            && self.fixed_ties.as_ref().is_none_or(|fixed| fixed.contains(&tie))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_worst_case_strikes_only_in_its_islanded_periods() {
        let horizon = Horizon { periods: 4, step_minutes: 60.0, commitment_periods: 1, cycle: 4 };
        let outage = Outage::worst_case(&horizon, &[1, 3]);
        assert_eq!([0, 1, 2, 3, 4].map(|period| outage.strikes(period)), [false, true, false, true, false]);
    }

    #[test]
    fn a_part_that_does_not_reswitch_keeps_its_ties_throughout() {
        let closing = |sets: &[&[usize]]| Arrangement {
            closed: sets.iter().map(|set| set.iter().map(|&tie| TieId::from(tie)).collect()).collect(),
            dark: Vec::new(),
        };
        let parts = [closing(&[&[5]]), closing(&[&[1], &[2]])];
        assert_eq!(Arrangement::join(parts.iter()), closing(&[&[1, 5], &[2, 5]]));
    }
}
