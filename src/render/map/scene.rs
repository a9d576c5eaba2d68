//! What a picture of the holons means for the feeder's buses and branches.

use std::collections::HashMap;
use std::sync::OnceLock;

use typed_index_collections::{TiVec, ti_vec};

use super::labels::{Label, Surface};
use super::pins::{Pin, Pinner};
use super::places::Places;
use crate::network::{BranchId, BusId, HolonId, Link, Network, TieId, Wiring};
use crate::plan::Plan;
use crate::powerflow::Grid;
use crate::render::geometry::{Point, Size};
use crate::render::palette::{ALERT, BLUE, FAINT, FAULT, GREEN, INK, MUTED, ORANGE, PINK, PURPLE, SKY_BLUE};
use crate::render::picture::{EdgeState, NodeState, Picture};

/// For live super-holons, in turn. None of them looks like a fault.
pub(super) const LIVE_COLOURS: [&str; 6] = [BLUE, ORANGE, GREEN, PINK, SKY_BLUE, PURPLE];
/// Past this many switches or holons, their labels would cover the map.
const MOST_LABELS: usize = 40;
/// Likewise, the buses' small names.
const MOST_NAMED_BUSES: usize = 200;

/// The buses' places, which every picture of one feeder shares.
pub(crate) struct Map<'a> {
    network: &'a Network,
    wiring: &'a Wiring,
    places: Places,
    links: TiVec<BranchId, Link>,
    branch_ids: HashMap<&'a str, BranchId>,
    /// The plan whose outages are drawn, if any.
    plan: Option<&'a Plan>,
    /// Made when a picture first needs a flow.
    grid: OnceLock<Option<Grid<'a>>>,
}

/// One picture on the map, whichever way it is drawn.
pub(super) struct Scene<'a> {
    pub buses: TiVec<BusId, DrawnBus<'a>>,
    pub branches: Vec<DrawnBranch<'a>>,
    pub marks: Marks,
    pub names_buses: bool,
}

/// What stands on top of the feeder.
pub(super) struct Marks {
    pub pins: Vec<Pin>,
    pub labels: Vec<Label>,
}

pub(super) struct DrawnBus<'a> {
    pub id: &'a str,
    pub holon: HolonId,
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
    pub tie: Option<TieId>,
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
    pub fn new(network: &'a Network, plan: Option<&'a Plan>) -> Option<Self> {
        let wiring = network.wiring.as_deref()?;
        Some(Self {
            network,
            wiring,
            places: Places::of(&wiring.feeder),
            links: wiring.links(network.tie_ids()),
            branch_ids: wiring.feeder.branches.iter_enumerated().map(|(id, branch)| (branch.id.as_str(), id)).collect(),
            plan,
            grid: OnceLock::new(),
        })
    }

    pub(in crate::render) fn size(&self) -> Size {
        self.places.size
    }

    pub(super) fn network(&self) -> &'a Network {
        self.network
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
        Scene { buses, branches, marks: self.marks(picture), names_buses: self.names_buses(picture) }
    }

    pub(super) fn marks(&self, picture: &Picture) -> Marks {
        let pins = self.pins(picture);
        let mut labels: Vec<Label> =
            pins.iter().map(|pin| Label::new(pin.at, pin.text.clone(), pin.kind.text_colour())).collect();
        labels.extend(self.holon_labels(picture));
        labels.extend(self.switch_labels(picture, &pins));
        let pin_places: Vec<Point> = pins.iter().map(|pin| pin.at).collect();
        let surface = Surface { size: self.size(), buses: &self.places.buses.raw, pins: &pin_places };
        Marks { labels: surface.spread(labels), pins }
    }

    /// The most important first.
    fn pins(&self, picture: &Picture) -> Vec<Pin> {
        let Self { network, wiring, .. } = *self;
        let Some(id) = picture.outage else { return Vec::new() };
        let outage = &network.outages[id];
        let pinner = Pinner { network, wiring, places: &self.places.buses, branches: &self.branch_ids };
        let mut pins = pinner.faults(outage);
        if let Some(plan) = self.plan
            && let Some(grid) = self.grid.get_or_init(|| Grid::of(network))
        {
            let planned = &plan.outages[usize::from(id)];
            pins.extend(pinner.extremes(grid, outage, &planned.whole()));
            pins.extend(pinner.moves(planned));
        }
        pins
    }

    /// A colour for each live super-holon, those on the grid first; or, in the bare network, for each holon.
    pub(super) fn holon_colours(&self, picture: &Picture) -> TiVec<HolonId, &'static str> {
        let mut groups: Vec<Vec<HolonId>> = if picture.has_outcome {
            picture.super_holons()
        } else {
            picture.nodes.keys().map(|id| vec![id]).collect()
        };
        groups.retain(|group| picture.nodes[group[0]].state != NodeState::Dark);
        if picture.has_outcome {
            // So each substation keeps its colour from one outage to the next.
            let sources = &self.wiring.feeder.sources;
            let source_in =
                |group: &[HolonId]| sources.iter().position(|source| group.contains(&self.wiring.holon_of[source.bus]));
            groups.sort_by_key(|group| source_in(group).unwrap_or(usize::MAX));
        }
        let mut colours = ti_vec![FAINT; picture.nodes.len()];
        for (group, &colour) in groups.iter().zip(LIVE_COLOURS.iter().cycle()) {
            for &holon in group {
                colours[holon] = colour;
            }
        }
        for &holon in picture.outage.iter().flat_map(|&id| &self.network.outages[id].dark) {
            colours[holon] = FAULT;
        }
        colours
    }

    fn buses(&self, picture: &Picture) -> TiVec<BusId, DrawnBus<'a>> {
        let feeder = &self.wiring.feeder;
        let colours = self.holon_colours(picture);
        let mut buses: TiVec<BusId, DrawnBus> = TiVec::new();
        for (id, bus) in feeder.buses.iter_enumerated() {
            let holon = self.wiring.holon_of[id];
            buses.push(DrawnBus {
                id: &bus.id,
                holon,
                at: self.places.buses[id],
                mark: Mark::Bus,
                colour: colours[holon],
            });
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
        for (branch, &link) in self.wiring.feeder.branches.iter().zip(&self.links) {
            let state = branch_state(picture, link);
            let colour = match state {
                BranchState::Failed => FAULT,
                BranchState::Open => INK,
                // In the bare network, its two ends have different colours.
                BranchState::Closed if !picture.has_outcome => INK,
                BranchState::Closed | BranchState::Fixed => buses[branch.from].colour,
            };
            let tie = if let Link::Tie(tie) = link { Some(tie) } else { None };
            branches.push(DrawnBranch { id: &branch.id, from: branch.from, to: branch.to, tie, state, colour });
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
            labels.push(Label::new(self.centre(&site.buses), text, colour));
        }
        labels
    }

    /// Of the switches that have no pin. On a crowded map, only the bare network names any: the open ones.
    fn switch_labels(&self, picture: &Picture, pins: &[Pin]) -> Vec<Label> {
        let mut labels = Vec::new();
        for (branch, &link) in self.wiring.feeder.branches.iter().zip(&self.links) {
            let is_named = match branch_state(picture, link) {
                BranchState::Fixed => false,
                BranchState::Closed => !self.is_crowded(),
                BranchState::Open | BranchState::Failed => !self.is_crowded() || !picture.has_outcome,
            };
            if is_named && labels.len() < MOST_LABELS {
                let middle = self.centre(&[branch.from, branch.to]);
                let is_pinned = pins.iter().any(|pin| pin.at == middle && pin.text.ends_with(&branch.id));
                labels.extend((!is_pinned).then(|| Label::new(middle, branch.id.clone(), MUTED)));
            }
        }
        labels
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

pub(super) fn branch_state(picture: &Picture, link: Link) -> BranchState {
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

/// A line each.
pub(super) fn legend(picture: &Picture) -> Vec<&'static str> {
    let feeder = "triangle: grid  ·  square: unit or storage  ·  dashed: open switch  ·  dotted: failed switch";
    let outcome = [
        "colour: super-holon  ·  grey: dark  ·  red, with a cross: the fault",
        "white disc: opened  ·  green disc: closed  ·  diamond: lowest voltage, highest loading",
    ];
    if picture.has_outcome { [&outcome[..], &[feeder]].concat() } else { vec!["colour: holon", feeder] }
}
