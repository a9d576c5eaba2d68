//! What a diagram shows, whichever way it is drawn.

use std::collections::HashSet;

use typed_index_collections::TiVec;

use super::device::{Appearance, Category};
use super::palette::{ALERT, ALERT_FILL, DARK_FILL, FAINT, FLOW, INK, MUTED};
use super::scale::Scale;
use crate::error::Result;
use crate::network::{Holon, HolonId, Kind, Network, Outage, OutageId, Tie, TieId, components};
use crate::plan::{OutagePlan, Plan};
use crate::text::counted;

pub(super) const LEGEND: &str =
    "box: microgrid  ·  ellipse: provisional  ·  solid: closed  ·  dashed: open  ·  dotted: failed";

/// In a larger network the holons' ratings would crowd the picture.
const MOST_RATED_HOLONS: usize = 12;

pub(crate) struct Picture {
    pub title: String,
    pub(super) nodes: TiVec<HolonId, Node>,
    pub(super) edges: TiVec<TieId, Edge>,
    /// The super-holons of more than one holon.
    pub(super) groups: Vec<Group>,
    /// Whether it shows a result, rather than the bare network.
    pub(super) has_outcome: bool,
    /// The outage that it shows, if any.
    pub(super) outage: Option<OutageId>,
}

pub(super) struct Node {
    pub id: String,
    pub kind: Kind,
    pub notes: Vec<String>,
    pub state: NodeState,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum NodeState {
    Served,
    Sheds,
    Dark,
}

pub(super) struct NodeStyle {
    pub fill: &'static str,
    pub outline: &'static str,
    pub outline_width: f64,
    pub text: &'static str,
}

/// A tie, pointing the way its largest flow goes.
pub(super) struct Edge {
    pub from: HolonId,
    pub to: HolonId,
    pub state: EdgeState,
    pub label: String,
    /// The tie's id, which a pointer over it shows.
    pub tie: String,
}

/// A tie's ends, whichever way the power flows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct HolonPair {
    pub low: HolonId,
    pub high: HolonId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum EdgeState {
    Open,
    Failed,
    /// Closed, and idle.
    Closed,
    Carrying,
    /// Carrying power each way at different times.
    Reversing,
}

pub(super) struct Group {
    pub label: String,
    pub members: Vec<HolonId>,
}

impl Picture {
    /// The outage with this id; without one, the plan's outage with the most loss, or else the bare network.
    pub fn chosen(network: &Network, plan: Option<&Plan>, outage: Option<&str>) -> Result<Self> {
        let named = outage.map(|id| network.outage_index(id)).transpose()?;
        if let Some(plan) = plan
            && let Some(outage) = named.or_else(|| worst_outage(plan))
        {
            return Ok(Self::of_outage(network, plan, outage));
        }
        Ok(Self::of_network(network, named))
    }

    /// Ratings and normal tie states; with an outage, also what it takes away.
    pub fn of_network(network: &Network, outage_id: Option<OutageId>) -> Self {
        let outage = outage_id.map(|id| &network.outages[id]);
        let scale = Scale::of(network);
        let mut nodes = TiVec::new();
        for (id, holon) in network.holons_enumerated() {
            let mut notes = if network.holon_count() <= MOST_RATED_HOLONS { ratings(holon, scale) } else { Vec::new() };
            if let Some(outage) = outage {
                notes.extend(damage(network, outage, id));
            }
            nodes.push(Node { id: holon.id.clone(), kind: holon.kind, notes, state: NodeState::Served });
        }
        let mut edges = TiVec::new();
        for (id, tie) in network.ties_enumerated() {
            let edge = Edge::rated(tie, scale);
            let has_failed = outage.is_some_and(|outage| outage.failed_ties.contains(&id));
            edges.push(if has_failed { edge.failed() } else { edge });
        }
        let title = match outage {
            Some(outage) => outage_title(network, outage),
            None => format!("{}: {}, {}", network.name, counted(nodes.len(), "holon"), counted(edges.len(), "tie")),
        };
        Self { title, nodes, edges, groups: Vec::new(), has_outcome: false, outage: outage_id }
    }

    /// The plan must have the network's shape.
    pub fn of_outage(network: &Network, plan: &Plan, id: OutageId) -> Self {
        let outage = &network.outages[id];
        let planned = &plan.outages[usize::from(id)];
        let scale = Scale::of(network);
        let nodes = network.holon_keys().map(|holon| planned_node(network, outage, planned, holon, scale)).collect();
        let closed: HashSet<&String> = planned.closed_ties.iter().collect();
        let mut edges = TiVec::new();
        for (id, tie) in network.ties_enumerated() {
            let flow_mw = planned.flow_mw.get(&tie.id).map(Vec::as_slice).unwrap_or_default();
            let edge = Edge::with_flow(tie, closed.contains(&tie.id), flow_mw, scale);
            edges.push(if outage.failed_ties.contains(&id) { edge.failed() } else { edge });
        }
        let mut title = outage_title(network, outage);
        if scale.shows(planned.shed_mwh) {
            title += &format!(", {} shed", scale.energy(planned.shed_mwh));
        } else {
            title += ", no shed";
        }
        if !planned.reswitched.is_empty() {
            title += " (ties as at its start)";
        }
        Self { outage: Some(id), ..Self::of_outcome(title, nodes, edges, |number, _| format!("super-holon {number}")) }
    }

    /// A picture whose groups follow from its closed ties; `label` gets each one's number and members.
    pub(super) fn of_outcome(
        title: String,
        nodes: TiVec<HolonId, Node>,
        edges: TiVec<TieId, Edge>,
        label: impl Fn(usize, &[HolonId]) -> String,
    ) -> Self {
        let mut picture = Self { title, nodes, edges, groups: Vec::new(), has_outcome: true, outage: None };
        for members in picture.super_holons() {
            if members.len() > 1 {
                let number = picture.groups.len() + 1;
                picture.groups.push(Group { label: label(number, &members), members });
            }
        }
        picture
    }

    /// The groups that its closed ties join, with each holon that stands alone.
    pub(super) fn super_holons(&self) -> Vec<Vec<HolonId>> {
        let closed = self.edges.iter().filter(|edge| edge.is_closed());
        components(self.nodes.len(), closed.map(|edge| (edge.from, edge.to)))
    }
}

/// The first of the outages with the most loss.
pub(super) fn worst_outage(plan: &Plan) -> Option<OutageId> {
    plan.worst_outage(0..plan.outages.len()).map(OutageId::from)
}

fn outage_title(network: &Network, outage: &Outage) -> String {
    format!("{}: outage {}, {}", network.name, outage.id, network.outage_span(outage))
}

fn ratings(holon: &Holon, scale: Scale) -> Vec<String> {
    let mut units_mw = 0.0;
    let mut storage_mwh = 0.0;
    for device in &holon.devices {
        match Appearance::of(device).category {
            Category::Unit { max_mw } => units_mw += max_mw,
            Category::Store { capacity_mwh, .. } => storage_mwh += capacity_mwh,
            Category::Load => {}
        }
    }
    let peak = |series: &[f64]| series.iter().copied().fold(0.0, f64::max);
    let rating =
        |name: &str, size: f64, unit: &str| (size > 0.0).then(|| format!("{name} {} {unit}", scale.number(size)));
    let ratings = [
        rating("load", peak(&holon.load_mw), scale.power_unit()),
        rating("units", units_mw, scale.power_unit()),
        rating("renewables", peak(&holon.renewable_mw), scale.power_unit()),
        rating("storage", storage_mwh, scale.energy_unit()),
    ];
    ratings.into_iter().flatten().collect()
}

/// What the outage itself does to a holon.
fn damage(network: &Network, outage: &Outage, holon: HolonId) -> Vec<String> {
    let mut notes = Vec::new();
    if network.keeps_grid(outage, holon) {
        notes.push("on grid".to_owned());
    }
    for unit in &outage.failed_units {
        if unit.holon == holon {
            notes.push(format!("{} failed", network.holon(holon).devices[unit.device].id()));
        }
    }
    notes
}

fn planned_node(network: &Network, outage: &Outage, planned: &OutagePlan, id: HolonId, scale: Scale) -> Node {
    let holon = network.holon(id);
    let dispatch = &planned.holons[&holon.id];
    let is_dark = planned.dark_holons.contains(&holon.id);
    let shed_mwh = scale.shown_mwh(&dispatch.shed_mw, network.horizon.step_hours());
    let dumped_mwh = scale.shown_mwh(&dispatch.dump_mw, network.horizon.step_hours());

    let mut notes = damage(network, outage, id);
    if is_dark {
        notes.push(if outage.dark.contains(&id) { "faulted" } else { "dark" }.to_owned());
    }
    if let Some(mwh) = shed_mwh {
        notes.push(format!("sheds {}", scale.energy(mwh)));
    }
    if let Some(mwh) = dumped_mwh {
        notes.push(format!("dumps {}", scale.energy(mwh)));
    }
    let state = if is_dark {
        NodeState::Dark
    } else if shed_mwh.is_some() || dumped_mwh.is_some() {
        NodeState::Sheds
    } else {
        NodeState::Served
    };
    Node { id: holon.id.clone(), kind: holon.kind, notes, state }
}

impl NodeState {
    pub fn style(self) -> NodeStyle {
        match self {
            Self::Served => NodeStyle { fill: "white", outline: INK, outline_width: 1.2, text: INK },
            Self::Sheds => NodeStyle { fill: ALERT_FILL, outline: ALERT, outline_width: 3.0, text: INK },
            Self::Dark => NodeStyle { fill: DARK_FILL, outline: INK, outline_width: 1.2, text: "white" },
        }
    }
}

impl Edge {
    /// A tie in its normal state, labelled with its limit.
    fn rated(tie: &Tie, scale: Scale) -> Self {
        let state = if tie.normally_closed { EdgeState::Closed } else { EdgeState::Open };
        Self { from: tie.from, to: tie.to, state, label: scale.power(tie.limit_mw), tie: tie.id.clone() }
    }

    /// A tie labelled with its largest flow.
    pub fn with_flow(tie: &Tie, is_closed: bool, flow_mw: &[f64], scale: Scale) -> Self {
        let forward_mw = flow_mw.iter().copied().fold(0.0, f64::max);
        let back_mw = flow_mw.iter().map(|mw| -mw).fold(0.0, f64::max);
        let peak_mw = forward_mw.max(back_mw);
        let state = if !is_closed {
            EdgeState::Open
        } else if !scale.shows(peak_mw) {
            EdgeState::Closed
        } else if !scale.shows(forward_mw.min(back_mw)) {
            EdgeState::Carrying
        } else {
            EdgeState::Reversing
        };
        let mut edge = Self { from: tie.from, to: tie.to, state, label: String::new(), tie: tie.id.clone() };
        if matches!(state, EdgeState::Carrying | EdgeState::Reversing) {
            let varies = flow_mw.iter().any(|mw| scale.shows((mw - flow_mw[0]).abs()));
            edge.label = format!("{}{}", if varies { "≤ " } else { "" }, scale.power(peak_mw));
        }
        if back_mw > forward_mw {
            std::mem::swap(&mut edge.from, &mut edge.to);
        }
        edge
    }

    fn failed(self) -> Self {
        Self { state: EdgeState::Failed, label: "failed".to_owned(), ..self }
    }

    pub fn is_closed(&self) -> bool {
        !matches!(self.state, EdgeState::Open | EdgeState::Failed)
    }

    pub fn pair(&self) -> HolonPair {
        HolonPair { low: self.from.min(self.to), high: self.from.max(self.to) }
    }
}

impl EdgeState {
    pub fn colour(self) -> &'static str {
        match self {
            Self::Open => FAINT,
            Self::Failed => ALERT,
            Self::Closed => INK,
            Self::Carrying | Self::Reversing => FLOW,
        }
    }

    /// An open tie's colour is too faint for text.
    pub fn label_colour(self) -> &'static str {
        if self == Self::Open { MUTED } else { self.colour() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tie() -> Tie {
        Tie {
            id: "a-b".into(),
            from: HolonId::from(0_usize),
            to: HolonId::from(1_usize),
            limit_mw: 5.0,
            price_per_mwh: 0.0,
            switch_cost: 0.0,
            normally_closed: false,
        }
    }

    #[test]
    fn an_edge_points_the_way_of_its_largest_flow() {
        let edge = Edge::with_flow(&tie(), true, &[1.0, -2.0], Scale::Mega);
        assert_eq!(edge.from, tie().to);
        assert_eq!(edge.state, EdgeState::Reversing);
        assert_eq!(edge.label, "≤ 2.00 MW");
    }

    #[test]
    fn a_steady_flow_is_given_exactly() {
        let edge = Edge::with_flow(&tie(), true, &[1.5, 1.5], Scale::Mega);
        assert_eq!(edge.from, tie().from);
        assert_eq!(edge.state, EdgeState::Carrying);
        assert_eq!(edge.label, "1.50 MW");
    }

    #[test]
    fn the_solvers_noise_is_no_flow() {
        let edge = Edge::with_flow(&tie(), true, &[1e-5], Scale::Mega);
        assert_eq!(edge.state, EdgeState::Closed);
        assert!(edge.label.is_empty());
    }
}
