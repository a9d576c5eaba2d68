//! Outages, and the rules that hold during them.

use std::ops::Range;

use super::{HolonIndex, Horizon, Network, TieIndex, components};
use crate::error::Problem;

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
    /// In a network cut down to one holon: the most that it can trade with the others, and
    /// itself if they cannot couple it.
    pub exchange_mw: Option<f64>,
    pub dark: Vec<HolonIndex>,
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
            exchange_mw: None,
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
        !self.failed_ties.contains(&tie) && self.fixed_ties.as_ref().is_none_or(|fixed| fixed.contains(&tie))
    }
}

impl Network {
    /// Whether the holon has a working grid connection during the outage.
    pub(crate) fn keeps_grid(&self, outage: &Outage, holon: HolonIndex) -> bool {
        self.holons[holon].grid_limit_mw > 0.0 && outage.islanded.as_ref().is_some_and(|lost| !lost.contains(&holon))
    }

    /// Whether the holon depends on another to form a grid during the outage.
    pub(crate) fn needs_coupling(&self, outage: &Outage, holon: HolonIndex) -> bool {
        self.islanding.coupling != Coupling::None && !self.holons[holon].forms_grid() && !self.keeps_grid(outage, holon)
    }

    /// For each holon, whether no choice of ties can couple it during the outage.
    pub(crate) fn dark_holons(&self, outage: &Outage) -> Vec<bool> {
        let mut dark: Vec<bool> = (0..self.holons.len()).map(|holon| self.needs_coupling(outage, holon)).collect();
        let usable = (0..self.ties.len()).filter(|&tie| outage.allows(tie)).map(|tie| self.ties[tie].ends());
        if self.islanding.coupling == Coupling::Direct {
            for (holon, neighbour) in usable.flat_map(|(from, to)| [(from, to), (to, from)]) {
                dark[holon] &= !self.holons[neighbour].forms_grid();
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
            } else if dark[self.ties[tie].from] != dark[self.ties[tie].to] {
                let cause = "which would feed a provisional holon that has no closed tie to a microgrid";
                problems.push(problem(tie, cause, "close such a tie too, or set `coupling` to \"path\""));
            }
        }
        let looping = self.first_loop(outage, closed).filter(|_| self.islanding.radial);
        problems.extend(
            looping.map(|tie| problem(tie, "which makes a loop in radial operation", "open a tie of the loop")),
        );
        problems
    }
}
