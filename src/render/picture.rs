//! What a diagram shows, whichever way it is drawn.

use crate::network::{Holon, Kind, Network, Outage, components};
use crate::plan::Plan;
use crate::text::{counted, grouped};

/// Powers below this, in MW, are not drawn.
pub(super) const VISIBLE_MW: f64 = 5e-4;

pub(super) const LEGEND: &str =
    "box: microgrid  ·  ellipse: provisional  ·  solid: closed  ·  dashed: open  ·  dotted: failed";

pub(crate) struct Picture {
    pub title: String,
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// The super-holons of more than one holon.
    pub groups: Vec<Group>,
    /// Whether it shows a result, rather than the bare network.
    pub has_outcome: bool,
}

pub(crate) struct Node {
    pub id: String,
    pub kind: Kind,
    pub notes: Vec<String>,
    pub state: NodeState,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NodeState {
    Served,
    Sheds,
    Dark,
}

pub(crate) struct Edge {
    /// Power flows from the first to the second.
    pub ends: (usize, usize),
    pub state: EdgeState,
    pub label: String,
    /// What a pointer over it shows.
    pub tie: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EdgeState {
    Open,
    Failed,
    Closed,
    Carrying,
    /// Carrying power each way at different times.
    Reversing,
}

pub(crate) struct Group {
    pub label: String,
    pub members: Vec<usize>,
}

/// A power with two decimals, or three where two would hide it.
pub(crate) fn amount(value: f64) -> String {
    grouped(value, if value != 0.0 && value.abs() < 0.005 { 3 } else { 2 })
}

fn ratings(holon: &Holon) -> Vec<String> {
    let peak = |series: &[f64]| series.iter().copied().fold(0.0, f64::max);
    let sizes = [
        ("load", peak(&holon.load_mw), "MW"),
        ("units", holon.generators().map(|unit| unit.max_mw).sum(), "MW"),
        ("renewables", peak(&holon.renewable_mw), "MW"),
        ("storage", holon.storage().map(|store| store.capacity_mwh).sum(), "MWh"),
    ];
    sizes
        .into_iter()
        .filter(|&(_, size, _)| size > 0.0)
        .map(|(name, size, unit)| format!("{name} {} {unit}", amount(size)))
        .collect()
}

fn outage_title(network: &Network, outage: &Outage) -> String {
    format!("{}: outage {}, {}", network.name, outage.id, network.clock_span(&outage.periods))
}

/// What the outage itself does to a holon.
fn damage(network: &Network, outage: &Outage, index: usize) -> Vec<String> {
    let failed = outage.failed_units.iter().filter(|unit| unit.holon == index);
    let failed = failed.map(|unit| format!("{} failed", network.holon(index).devices[unit.device].id()));
    network.keeps_grid(outage, index).then(|| "on grid".to_owned()).into_iter().chain(failed).collect()
}

impl Picture {
    /// Ratings and normal tie states; with an outage, also what it takes away.
    pub fn of_network(network: &Network, outage: Option<&Outage>) -> Self {
        let node = |(index, holon): (usize, &Holon)| {
            let mut notes = if network.holon_count() <= 12 { ratings(holon) } else { Vec::new() };
            notes.extend(outage.into_iter().flat_map(|outage| damage(network, outage, index)));
            Node { id: holon.id.clone(), kind: holon.kind, notes, state: NodeState::Served }
        };
        let edges = network.ties_enumerated().map(|(index, tie)| {
            let (state, label) =
                match (outage.is_some_and(|outage| outage.failed_ties.contains(&index)), tie.normally_closed) {
                    (true, _) => (EdgeState::Failed, "failed".to_owned()),
                    (false, closed) => (
                        if closed { EdgeState::Closed } else { EdgeState::Open },
                        format!("{} MW", amount(tie.limit_mw)),
                    ),
                };
            Edge { ends: tie.ends(), state, label, tie: tie.id.clone() }
        });
        let bare = || {
            format!(
                "{}: {}, {}",
                network.name,
                counted(network.holon_count(), "holon"),
                counted(network.tie_count(), "tie")
            )
        };
        let title = outage.map_or_else(bare, |outage| outage_title(network, outage));
        Self {
            title,
            nodes: network.holons_enumerated().map(node).collect(),
            edges: edges.collect(),
            groups: Vec::new(),
            has_outcome: false,
        }
    }

    /// The outage with this id; without one, the plan's outage with the most loss, or else the bare network.
    pub fn chosen(network: &Network, plan: Option<&Plan>, outage: Option<&str>) -> crate::Result<Self> {
        let named = outage.map(|id| network.outage_index(id)).transpose()?;
        Ok(match plan.and_then(|plan| Some((plan, named.or(plan.worst_outage(0..plan.outages.len()))?))) {
            Some((plan, index)) => Self::of_outage(network, plan, index),
            None => Self::of_network(network, named.map(|index| &network.outages[index])),
        })
    }

    /// The plan must have the network's shape.
    pub fn of_outage(network: &Network, plan: &Plan, index: usize) -> Self {
        let (outage, planned) = (&network.outages[index], &plan.outages[index]);
        let node = |(index, holon): (usize, &Holon)| {
            let own = &planned.holons[&holon.id];
            let dark = planned.dark_holons.contains(&holon.id);
            let (mut notes, mut state) = (damage(network, outage, index), NodeState::Served);
            notes.extend(dark.then(|| if outage.dark.contains(&index) { "faulted" } else { "dark" }.to_owned()));
            for (verb, mw) in [("sheds", &own.shed_mw), ("dumps", &own.dump_mw)] {
                if mw.iter().any(|&mw| mw >= VISIBLE_MW) {
                    notes.push(format!("{verb} {} MWh", amount(mw.iter().sum::<f64>() * network.horizon.step_hours())));
                    state = NodeState::Sheds;
                }
            }
            Node { id: holon.id.clone(), kind: holon.kind, notes, state: if dark { NodeState::Dark } else { state } }
        };
        let edges = network.ties_enumerated().map(|(index, tie)| {
            let flow = planned.flow_mw.get(&tie.id).map_or(&[][..], Vec::as_slice);
            let mut edge = Edge::new(tie, planned.closed_ties.contains(&tie.id), flow);
            if outage.failed_ties.contains(&index) {
                (edge.state, edge.label) = (EdgeState::Failed, "failed".to_owned());
            }
            edge
        });
        let shed = if planned.shed_mwh >= VISIBLE_MW {
            format!("{} MWh shed", amount(planned.shed_mwh))
        } else {
            "no shed".to_owned()
        };
        let later = if planned.reswitched.is_empty() { "" } else { " (ties as at its start)" };
        let title = format!("{}, {shed}{later}", outage_title(network, outage));
        Self::grouped(title, network.holons_enumerated().map(node).collect(), edges.collect(), |number, _| {
            format!("super-holon {number}")
        })
    }

    /// A picture whose groups follow from its closed ties; `label` gets each one's number and members.
    pub fn grouped(
        title: String,
        nodes: Vec<Node>,
        edges: Vec<Edge>,
        label: impl Fn(usize, &[usize]) -> String,
    ) -> Self {
        let closed = edges.iter().filter(|edge| edge.is_closed());
        let joined =
            components(nodes.len(), closed.map(|edge| edge.ends)).into_iter().filter(|members| members.len() > 1);
        let groups =
            joined.enumerate().map(|(index, members)| Group { label: label(index + 1, &members), members }).collect();
        Self { title, nodes, edges, groups, has_outcome: true }
    }
}

impl Edge {
    pub fn is_closed(&self) -> bool {
        !matches!(self.state, EdgeState::Open | EdgeState::Failed)
    }

    /// Its ends, whichever way the power flows.
    pub fn pair(&self) -> (usize, usize) {
        (self.ends.0.min(self.ends.1), self.ends.0.max(self.ends.1))
    }

    /// A tie that points the way its largest flow goes.
    pub fn new(tie: &crate::network::Tie, closed: bool, flow_mw: &[f64]) -> Self {
        let (forward, back) =
            flow_mw.iter().fold((0.0_f64, 0.0_f64), |(forward, back), &mw| (forward.max(mw), back.max(-mw)));
        let state = match (forward >= VISIBLE_MW, back >= VISIBLE_MW) {
            _ if !closed => EdgeState::Open,
            (false, false) => EdgeState::Closed,
            (true, true) => EdgeState::Reversing,
            _ => EdgeState::Carrying,
        };
        let varies = flow_mw.iter().any(|mw| (mw - flow_mw[0]).abs() >= VISIBLE_MW);
        let label = match state {
            EdgeState::Open | EdgeState::Closed => String::new(),
            _ => format!("{}{} MW", if varies { "≤ " } else { "" }, amount(forward.max(back))),
        };
        Self { ends: if back > forward { (tie.to, tie.from) } else { tie.ends() }, state, label, tie: tie.id.clone() }
    }
}
