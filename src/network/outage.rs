//! Outages, and the rules that hold during them.

use std::ops::Range;

use super::{HolonIndex, Horizon, Network, TieIndex, components};
use crate::error::Problem;

/// The most outages in a network.
pub(crate) const MAX_OUTAGES: usize = 1_000_000;

/// An outage's closed ties: one set for its duration, or with re-switching one a period.
pub(crate) type Closed = Vec<Vec<TieIndex>>;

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
        starts
            .map(|start| Outage {
                weight: self.weight,
                listed: false,
                rate_per_year: self.rate_per_year.map(|rate| rate / horizon.periods as f64),
                cut_short: start + length > horizon.periods,
                ..Outage::new(format!("s{}", start + 1), start..horizon.periods.min(start + length))
            })
            .collect()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Outage {
    pub id: String,
    pub periods: Range<usize>,
    /// Those of `periods` in which the grid and the ties are as normal.
    pub gaps: Vec<usize>,
    /// The holons that lose the grid; `None` for all of them.
    pub islanded: Option<Vec<HolonIndex>>,
    pub failed_ties: Vec<TieIndex>,
    /// Each a holon, and a position among its generators.
    pub failed_units: Vec<(HolonIndex, usize)>,
    pub weight: f64,
    /// Whether the file lists it, rather than the T-τ criterion implying it.
    pub listed: bool,
    pub rate_per_year: Option<f64>,
    /// Whether the horizon ends before it does.
    pub cut_short: bool,
    /// Whether an `[[outage_family]]` implies it.
    pub in_family: bool,
    /// In a network cut down to one holon: the most that it can trade with the others.
    pub exchange_mw: Option<f64>,
    /// The holons that are dark whichever ties are closed, as by a fault inside them.
    pub dark: Vec<HolonIndex>,
    /// The ties that must be open to isolate those.
    pub isolating: Vec<TieIndex>,
    /// The closed ties, where the user chose them.
    pub fixed_ties: Option<Vec<TieIndex>>,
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
            cut_short: false,
            in_family: false,
            exchange_mw: None,
            isolating: Vec::new(),
            dark: Vec::new(),
            fixed_ties: None,
        }
    }

    /// A robust study's outage: it spans the horizon, and strikes in the `islanded` periods.
    pub fn worst_case(horizon: &Horizon, islanded: &[usize]) -> Self {
        Self {
            gaps: horizon.all().filter(|t| !islanded.contains(t)).collect(),
            ..Self::new("worst-case".into(), horizon.all())
        }
    }

    pub fn strikes(&self, period: usize) -> bool {
        self.periods.contains(&period) && self.gaps.binary_search(&period).is_err()
    }

    /// Whether the tie can be closed, leaving dark holons aside.
    pub fn allows(&self, tie: TieIndex) -> bool {
        !self.failed_ties.contains(&tie)
            && !self.isolating.contains(&tie)
            && self.fixed_ties.as_ref().is_none_or(|fixed| fixed.contains(&tie))
    }
}

impl Network {
    /// Whether the holon has a working grid connection during the outage.
    pub(crate) fn keeps_grid(&self, outage: &Outage, holon: HolonIndex) -> bool {
        self.holons[holon].grid_limit_mw > 0.0
            && !outage.dark.contains(&holon)
            && outage.islanded.as_ref().is_some_and(|lost| !lost.contains(&holon))
    }

    /// Whether the holon can run on its own during the outage.
    pub(crate) fn forms_grid(&self, outage: &Outage, holon: HolonIndex) -> bool {
        self.holons[holon].forms_grid_with(|unit| !outage.failed_units.contains(&(holon, unit)))
    }

    /// The first period in which the outage's scenario may differ from the schedule.
    pub(crate) fn prepared_from(&self, outage: &Outage) -> usize {
        if self.islanding.foresight { self.horizon.cycle_start(outage.periods.start) } else { outage.periods.start }
    }

    /// The weight of the grid-connected cost in the objective.
    pub(crate) fn normal_weight(&self) -> f64 {
        if self.islanding.expected { 1.0 - self.outages.iter().map(|outage| outage.weight).sum::<f64>() } else { 1.0 }
    }

    /// Whether the holon depends on another to form a grid during the outage.
    pub(crate) fn needs_coupling(&self, outage: &Outage, holon: HolonIndex) -> bool {
        self.islanding.coupling != Coupling::None && !self.forms_grid(outage, holon) && !self.keeps_grid(outage, holon)
    }

    /// For each holon, whether no choice of ties can couple it during the outage.
    pub(crate) fn dark_holons(&self, outage: &Outage) -> Vec<bool> {
        let mut dark: Vec<bool> = (0..self.holons.len()).map(|holon| self.needs_coupling(outage, holon)).collect();
        let usable = (0..self.ties.len()).filter(|&tie| outage.allows(tie)).map(|tie| self.ties[tie].ends());
        if self.islanding.coupling == Coupling::Direct {
            for (holon, neighbour) in usable.flat_map(|(from, to)| [(from, to), (to, from)]) {
                dark[holon] &= !self.forms_grid(outage, neighbour);
            }
        } else {
            for group in components(self.holons.len(), usable) {
                if group.iter().any(|&holon| !dark[holon]) {
                    group.iter().for_each(|&holon| dark[holon] = false);
                }
            }
        }
        outage.dark.iter().for_each(|&holon| dark[holon] = true);
        dark
    }
}

impl Network {
    /// What the outages and the kind of study do not allow together.
    pub(crate) fn conflicts(&self) -> Vec<Problem> {
        let (horizon, mut problems) = (&self.horizon, Vec::new());
        if self.normal_weight() < -1e-9 {
            let cause = format!(
                "the outages' weights are probabilities under the expected objective, and sum to {}",
                crate::text::tidy(1.0 - self.normal_weight())
            );
            problems
                .push(Problem::new(cause, "give each a `weight` or a `rate_per_year`, so that they sum to at most 1"));
        }
        if horizon.is_rolling() {
            let studies = [
                (self.islanding.expected, "the expected objective"),
                (self.robust.is_some(), "[robust]"),
                (!self.forecasts.is_empty(), "scenarios"),
                (!self.ramp_limits.is_empty(), "[[ramp_limit]]"),
            ];
            let refused = studies.into_iter().filter(|&(present, _)| present);
            problems.extend(refused.map(|(_, study)| {
                Problem::new(format!("--days cannot be combined with {study}"), "remove one of the two")
            }));
            let outlasts =
                |outage: &&Outage| outage.periods.end > horizon.cycle_start(outage.periods.start) + 2 * horizon.cycle;
            problems.extend(self.outages.iter().find(outlasts).map(|outage| {
                Problem::new(
                    format!("with --days, outage {:?} must end by the end of the next day", outage.id),
                    "shorten it, or raise `periods` and drop --days",
                )
            }));
        }
        problems
    }

    /// Why the user's choice of closed ties breaks a rule of the outage.
    pub(crate) fn topology_problems(&self, outage: &Outage, closed: &[TieIndex]) -> Vec<Problem> {
        let problem = |tie: TieIndex, cause: &str, fix: &str| {
            Problem::new(format!("outage {:?} closes tie {:?}, {cause}", outage.id, self.ties[tie].id), fix)
        };
        let dark = self.dark_holons(&Outage { fixed_ties: Some(closed.to_vec()), ..outage.clone() });
        let mut problems = Vec::new();
        for &tie in closed {
            if outage.failed_ties.contains(&tie) {
                problems.push(problem(tie, "which has failed", "leave it open"));
            } else if outage.isolating.contains(&tie) {
                problems.push(problem(tie, "which leads to a failed holon", "leave it open"));
            } else if dark[self.ties[tie].from] != dark[self.ties[tie].to] {
                let cause = "which would feed a provisional holon that has no closed tie to a microgrid";
                problems.push(problem(tie, cause, "close such a tie too, or set `coupling` to \"path\""));
            }
        }
        let working = (0..self.ties.len()).filter(|tie| !outage.failed_ties.contains(tie));
        let switched = working.filter(|tie| self.ties[*tie].normally_closed != closed.contains(tie)).count();
        if self.islanding.max_switches.is_some_and(|most| switched > most) {
            problems.push(Problem::new(
                format!("outage {:?} switches {switched} ties, more than `max_switches`", outage.id),
                "switch fewer, or raise the cap",
            ));
        }
        let looping = self.first_loop(outage, closed).filter(|_| self.islanding.radial);
        problems.extend(
            looping.map(|tie| problem(tie, "which makes a loop in radial operation", "open a tie of the loop")),
        );
        problems
    }
}
