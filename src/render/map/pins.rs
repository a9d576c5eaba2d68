//! What a map points out in an outage: the fault, the switches that move, and the worst voltage and loading.

use std::collections::HashMap;

use typed_index_collections::TiSlice;

use crate::network::{BranchId, BusId, HolonId, Network, Outage, Wiring};
use crate::plan::{AcCheck, Action, OutagePlan};
use crate::powerflow::{Flow, Grid};
use crate::render::geometry::Point;
use crate::render::palette::{FAULT, GREEN, INK, PURPLE};
use crate::text::grouped;

/// An outage that moves more switches than this has only the first ones pointed out.
const MOST_MOVES: usize = 30;
/// A plan's figures are rounded by less than this.
const ROUNDING: f64 = 1e-6;

pub(super) struct Pin {
    pub at: Point,
    pub kind: PinKind,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum PinKind {
    Fault,
    Opened,
    Closed,
    /// The lowest voltage or the highest loading.
    Extreme,
}

impl PinKind {
    /// Its shape around the origin.
    pub fn path(self) -> &'static str {
        match self {
            Self::Fault => "M-8 -5l3 -3l5 5l5 -5l3 3l-5 5l5 5l-3 3l-5 -5l-5 5l-3 -3l5 -5z",
            Self::Opened | Self::Closed => "M-5 0a5 5 0 1 0 0 -.01z",
            Self::Extreme => "M0 -7l6 7l-6 7l-6 -7z",
        }
    }

    pub fn fill(self) -> &'static str {
        match self {
            Self::Fault => FAULT,
            Self::Opened => "white",
            Self::Closed => GREEN,
            Self::Extreme => PURPLE,
        }
    }

    pub fn text_colour(self) -> &'static str {
        match self {
            Self::Fault => FAULT,
            Self::Opened | Self::Closed => INK,
            Self::Extreme => PURPLE,
        }
    }
}

/// Finds the places of the pins of one feeder.
pub(super) struct Pinner<'a> {
    pub network: &'a Network,
    pub wiring: &'a Wiring,
    pub places: &'a TiSlice<BusId, Point>,
    pub branches: &'a HashMap<&'a str, BranchId>,
}

impl Pinner<'_> {
    pub fn faults(&self, outage: &Outage) -> Vec<Pin> {
        let in_holons = outage.dark.iter().map(|&holon| self.heart(holon));
        let on_ties = outage.failed_ties.iter().filter_map(|&tie| self.named(&self.network.tie(tie).id));
        in_holons.chain(on_ties).map(|at| Pin { at, kind: PinKind::Fault, text: "fault".to_owned() }).collect()
    }

    pub fn moves(&self, planned: &OutagePlan) -> Vec<Pin> {
        let mut pins = Vec::new();
        for step in &planned.switching {
            let kind = match step.action {
                Action::Open => PinKind::Opened,
                Action::Close => PinKind::Closed,
                Action::Disconnect | Action::Lock => continue,
            };
            pins.extend(self.named(&step.id).map(|at| Pin { at, kind, text: format!("{} {}", step.action, step.id) }));
        }
        pins.truncate(MOST_MOVES);
        pins
    }

    /// A plan has only their values, so its flows are solved again, from the heaviest period on, until both are met.
    pub fn extremes(&self, grid: &Grid, outage: &Outage, planned: &OutagePlan) -> Vec<Pin> {
        let Some(AcCheck { vmin_pu, max_loading, .. }) = planned.ac else { return Vec::new() };
        // With nothing energised, no branch is loaded.
        let max_loading = max_loading.filter(|&share| share > 0.0);
        let load_mw = |period: usize| -> f64 { self.network.holons().map(|holon| holon.load_mw[period]).sum() };
        let mut periods: Vec<usize> = outage.periods.clone().collect();
        periods.sort_by(|&a, &b| load_mw(b).total_cmp(&load_mw(a)));
        let mut voltage = None;
        let mut loading = None;
        for period in periods {
            if voltage.is_some() == vmin_pu.is_some() && loading.is_some() == max_loading.is_some() {
                break;
            }
            let Some(flow) = grid.in_outage(outage, planned, period).flow else { continue };
            voltage = voltage.or_else(|| self.lowest_voltage(&flow, vmin_pu?));
            loading = loading.or_else(|| self.highest_loading(&flow, max_loading?));
        }
        voltage.into_iter().chain(loading).collect()
    }

    fn lowest_voltage(&self, flow: &Flow, vmin_pu: f64) -> Option<Pin> {
        let (bus, pu) = flow.magnitudes().min_by(|(_, a), (_, b)| a.total_cmp(b))?;
        let text = format!("{pu:.3} pu at {}", self.wiring.feeder.buses[bus].id);
        (pu < vmin_pu + ROUNDING).then(|| Pin { at: self.places[bus], kind: PinKind::Extreme, text })
    }

    fn highest_loading(&self, flow: &Flow, max_loading: f64) -> Option<Pin> {
        let feeder = &self.wiring.feeder;
        let (branch, share) = flow.loadings(feeder).max_by(|(_, a), (_, b)| a.total_cmp(b))?;
        let text = format!("{}% in {}", grouped(100.0 * share, 0), feeder.branches[branch].id);
        (share > max_loading - ROUNDING).then(|| Pin { at: self.middle(branch), kind: PinKind::Extreme, text })
    }

    fn named(&self, branch: &str) -> Option<Point> {
        self.branches.get(branch).map(|&branch| self.middle(branch))
    }

    fn middle(&self, branch: BranchId) -> Point {
        let branch = &self.wiring.feeder.branches[branch];
        Point::centre(&[self.places[branch.from], self.places[branch.to]])
    }

    /// The holon's bus that is nearest to its centre, which itself may lie off its lines.
    fn heart(&self, holon: HolonId) -> Point {
        let places: Vec<Point> = self.wiring.sites[holon].buses.iter().map(|&bus| self.places[bus]).collect();
        let centre = Point::centre(&places);
        places.into_iter().min_by(|a, b| a.distance(centre).total_cmp(&b.distance(centre))).unwrap_or(centre)
    }
}
