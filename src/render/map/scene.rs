//! What a picture of the holons means for the feeder's buses and branches.

use typed_index_collections::{TiVec, ti_vec};

use super::labels::{Label, spread};
use super::places::Places;
use crate::network::{BusId, HolonId, Link, Network, Wiring};
use crate::render::geometry::{Point, Size};
use crate::render::palette::{ALERT, FAINT, INK, MUTED, SERIES};
use crate::render::picture::{EdgeState, NodeState, Picture};

/// Past this many switches or holons, their labels would cover the map.
const MOST_LABELS: usize = 40;
/// Likewise, the buses' small names.
const MOST_NAMED_BUSES: usize = 200;

/// The buses' places, which every picture of one feeder shares.
pub(crate) struct Map<'a> {
    network: &'a Network,
    wiring: &'a Wiring,
    places: Places,
}

/// One picture on the map, whichever way it is drawn.
pub(super) struct Scene<'a> {
    pub buses: TiVec<BusId, DrawnBus<'a>>,
    pub branches: Vec<DrawnBranch<'a>>,
    pub labels: Vec<Label>,
    pub names_buses: bool,
    pub legend: String,
}

pub(super) struct DrawnBus<'a> {
    pub id: &'a str,
    pub at: Point,
    pub mark: Mark,
    pub colour: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mark {
    Bus,
    Device,
    Source,
}

pub(super) struct DrawnBranch<'a> {
    pub id: &'a str,
    pub from: BusId,
    pub to: BusId,
    pub state: BranchState,
    pub colour: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum BranchState {
    /// No switch: it always conducts.
    Fixed,
    Closed,
    Open,
    Failed,
}

impl<'a> Map<'a> {
    /// `None` if the network has no feeder.
    pub fn new(network: &'a Network) -> Option<Self> {
        let wiring = network.wiring.as_deref()?;
        Some(Self { network, wiring, places: Places::of(&wiring.feeder) })
    }

    pub(in crate::render) fn size(&self) -> Size {
        self.places.size
    }

    pub(super) fn has_many_switches(&self) -> bool {
        self.network.tie_count() > MOST_LABELS
    }

    /// Whether there are many switches, or nearly every branch is one.
    fn is_crowded(&self) -> bool {
        self.has_many_switches() || self.network.tie_count() + 1 >= self.places.buses.len()
    }

    pub(super) fn scene(&self, picture: &Picture) -> Scene<'a> {
        let buses = self.buses(picture);
        let branches = self.branches(picture, &buses);
        let mut labels = self.holon_labels(picture);
        labels.extend(self.switch_labels(&branches));
        Scene {
            buses,
            branches,
            labels: spread(labels, &self.places.buses.raw),
            names_buses: self.names_buses(picture),
            legend: legend(picture),
        }
    }

    fn buses(&self, picture: &Picture) -> TiVec<BusId, DrawnBus<'a>> {
        let feeder = &self.wiring.feeder;
        let colours = holon_colours(picture);
        let mut buses: TiVec<BusId, DrawnBus> = TiVec::new();
        for (id, bus) in feeder.buses.iter_enumerated() {
            let colour = colours[self.wiring.holon_of[id]];
            buses.push(DrawnBus { id: &bus.id, at: self.places.buses[id], mark: Mark::Bus, colour });
        }
        for &bus in self.wiring.sites.iter().flat_map(|site| site.source_buses.values()) {
            buses[bus].mark = Mark::Device;
        }
        for source in &feeder.sources {
            buses[source.bus].mark = Mark::Source;
        }
        buses
    }

    fn branches(&self, picture: &Picture, buses: &TiVec<BusId, DrawnBus>) -> Vec<DrawnBranch<'a>> {
        let mut branches = Vec::new();
        for (branch, link) in self.wiring.feeder.branches.iter().zip(self.wiring.links(self.network.tie_ids())) {
            let state = branch_state(picture, link);
            let colour = match state {
                BranchState::Failed => ALERT,
                BranchState::Open => INK,
                // In the bare network, its two ends have different colours.
                BranchState::Closed if !picture.has_outcome => INK,
                BranchState::Closed | BranchState::Fixed => buses[branch.from].colour,
            };
            branches.push(DrawnBranch { id: &branch.id, from: branch.from, to: branch.to, state, colour });
        }
        branches
    }

    fn holon_labels(&self, picture: &Picture) -> Vec<Label> {
        if picture.nodes.len() > MOST_LABELS {
            return Vec::new();
        }
        let mut labels = Vec::new();
        for (node, site) in picture.nodes.iter().zip(&self.wiring.sites) {
            let mut text = node.id.clone();
            if picture.has_outcome && !self.is_crowded() {
                text.extend(node.notes.iter().map(|note| format!(", {note}")));
            }
            let colour = if node.state == NodeState::Sheds { ALERT } else { INK };
            labels.push(Label { middle: self.centre(&site.buses), text, colour });
        }
        labels
    }

    fn switch_labels(&self, branches: &[DrawnBranch]) -> Vec<Label> {
        let is_named = |branch: &&DrawnBranch| match branch.state {
            BranchState::Fixed => false,
            BranchState::Closed => !self.is_crowded(),
            BranchState::Open | BranchState::Failed => true,
        };
        let label = |branch: &DrawnBranch| Label {
            middle: self.centre(&[branch.from, branch.to]),
            text: branch.id.to_owned(),
            colour: MUTED,
        };
        branches.iter().filter(is_named).take(MOST_LABELS).map(label).collect()
    }

    fn centre(&self, buses: &[BusId]) -> Point {
        let places: Vec<Point> = buses.iter().map(|&bus| self.places.buses[bus]).collect();
        Point::centre(&places)
    }

    /// A bare feeder shows the names that `bus` and `faults` take, if they fit and are not its holons' labels.
    fn names_buses(&self, picture: &Picture) -> bool {
        let buses = self.places.buses.len();
        let holons = picture.nodes.len();
        let has_a_label_a_bus = buses <= holons && holons <= MOST_LABELS;
        !picture.has_outcome && buses <= MOST_NAMED_BUSES && !has_a_label_a_bus
    }
}

/// A colour for each live super-holon; or, in the bare network, for each holon.
fn holon_colours(picture: &Picture) -> TiVec<HolonId, &'static str> {
    let groups: Vec<Vec<HolonId>> =
        if picture.has_outcome { picture.super_holons() } else { picture.nodes.keys().map(|id| vec![id]).collect() };
    let live = groups.iter().filter(|group| picture.nodes[group[0]].state != NodeState::Dark);
    let mut colours = ti_vec![FAINT; picture.nodes.len()];
    for (group, &colour) in live.zip(SERIES.iter().cycle()) {
        for &holon in group {
            colours[holon] = colour;
        }
    }
    colours
}

fn branch_state(picture: &Picture, link: Link) -> BranchState {
    match link {
        Link::Closed => BranchState::Fixed,
        Link::Open => BranchState::Open,
        Link::Tie(tie) => match picture.edges[tie].state {
            EdgeState::Open => BranchState::Open,
            EdgeState::Failed => BranchState::Failed,
            EdgeState::Closed | EdgeState::Carrying | EdgeState::Reversing => BranchState::Closed,
        },
    }
}

fn legend(picture: &Picture) -> String {
    let marks = "triangle: grid  ·  square: unit or storage  ·  thick: closed switch  ·  dashed: open";
    if picture.has_outcome {
        format!("colour: super-holon  ·  grey: dark  ·  {marks}  ·  dotted: failed")
    } else {
        format!("colour: holon  ·  {marks}")
    }
}
