//! LinDistFlow (Baran and Wu, 1989) for the periods of an outage in which the AC flow found a violation.
//!
//! Every limit is soft, so that there is a least bad answer where none keeps them all.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use super::{Model, Scenario, TieStates};
use crate::network::feeder::{BranchIndex, BusIndex};
use crate::network::{HolonIndex, Link, Outage, Powers, Wiring};
use crate::solver::{Expression, weighted};

/// The MWh at the lowest value of lost load that a violation of 1 pu², or of 1 MW, weighs.
const VOLTAGE_PENALTY: f64 = 1e5;
const POWER_PENALTY: f64 = 1e3;
/// The sides of the polygon inside a rating's circle, which gives up 0.5% of it.
const SIDES: usize = 32;
/// No open switch has a larger angle across it, in radians.
const WIDEST_ANGLE: f64 = 1.0;

/// What the AC flows have shown about one period.
#[derive(Clone, Default)]
pub(crate) struct Limits {
    /// Whether buses and branches are modelled, rather than only `most_mw`.
    pub has_lines: bool,
    /// The buses that hold their islands' voltages.
    pub slacks: Vec<BusIndex>,
    /// Tightened bounds on squared voltages.
    pub floors: BTreeMap<BusIndex, f64>,
    pub ceilings: BTreeMap<BusIndex, f64>,
    pub most_mva: BTreeMap<BranchIndex, f64>,
    /// By holon and position in [`Powers::devices`]: the output that leaves room for the losses.
    pub most_mw: BTreeMap<(HolonIndex, usize), f64>,
}

/// A quantity of the linear model, to be compared with the AC flow's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Probe {
    SquaredVoltage(BusIndex),
    Active(BranchIndex),
    Reactive(BranchIndex),
}

/// A bus's variables, and the sums of what flows into it.
struct Node {
    squared: Expression,
    angle: Expression,
    inflow: [Expression; 2],
}

struct Period<'a, 'm> {
    model: &'a mut Model<'m>,
    wiring: &'a Wiring,
    limits: &'a Limits,
    period: usize,
    penalty: Expression,
}

impl Scenario {
    /// Adds the limits of each period, and the penalty for breaking them.
    pub fn keep_limits(
        &mut self,
        model: &mut Model,
        outage: &Outage,
        ties: &TieStates,
        limits: &BTreeMap<usize, Limits>,
    ) {
        let Some(wiring) = model.network.wiring.as_deref() else { return };
        let each = limits.iter().map(|(&period, limits)| {
            let mut own = Period { model, wiring, limits, period, penalty: Expression::default() };
            for (&(holon, device), &most) in &limits.most_mw {
                if self.holons.contains_key(&holon) {
                    own.softly(own.powers(self, holon).devices.swap_remove(device) - most, POWER_PENALTY);
                }
            }
            if limits.has_lines {
                let mut nodes = own.nodes(self, outage, ties);
                own.branches(self, ties, &mut nodes);
            }
            own.penalty
        });
        self.penalty = each.sum();
    }
}

impl Period<'_, '_> {
    fn free(&mut self) -> Expression {
        self.model.program.continuous(f64::NEG_INFINITY, f64::INFINITY, format_args!("line"))
    }

    /// `excess ≤ 0`, or else a penalty.
    fn softly(&mut self, excess: Expression, weight: f64) {
        let slack = self.slack(weight);
        self.model.program.at_most(excess, slack, format_args!("line_limit"));
    }

    fn slack(&mut self, weight: f64) -> Expression {
        let slack = self.model.program.continuous(0.0, f64::INFINITY, format_args!("violation"));
        self.penalty.add_mul(weight, &slack);
        slack
    }

    fn powers(&self, scenario: &Scenario, index: HolonIndex) -> Powers<Expression> {
        let (holon, own, t) = (&self.model.network.holons[index], &scenario.holons[&index], self.period);
        Powers {
            served: own.load_mw(holon, t) - own.relief.net_mw(t),
            renewable: holon.renewable_mw[t] - own.spill[t].clone(),
            neighbour: own.neighbour.get(t).cloned().unwrap_or_default(),
            devices: own
                .generators
                .iter()
                .chain(own.storage.iter().map(|store| &store.mw))
                .map(|mw| mw[t].clone())
                .collect(),
        }
    }

    /// The buses of the scenario's live holons, with their devices, sources and voltage limits.
    fn nodes(&mut self, scenario: &Scenario, outage: &Outage, ties: &TieStates) -> BTreeMap<BusIndex, Node> {
        let (network, wiring, mut nodes) = (self.model.network, self.wiring, BTreeMap::new());
        let loops = wiring.links(network).iter().filter(|&&link| link == Link::Closed).count() + wiring.sites.len()
            > wiring.holon_of.len();
        let shares_sources = wiring
            .feeder
            .sources
            .iter()
            .map(|source| wiring.holon_of[source.bus])
            .collect::<std::collections::HashSet<_>>()
            .len()
            < wiring.feeder.sources.len();
        let is_meshed = !network.islanding.radial || loops || shares_sources;
        for &holon in scenario.holons.keys().filter(|&&holon| !ties.dark[holon]) {
            for &bus in &wiring.sites[holon].buses {
                let squared = self.free();
                let floor = self.limits.floors.get(&bus).copied().unwrap_or(wiring.vmin_pu.powi(2));
                let ceiling = self.limits.ceilings.get(&bus).copied().unwrap_or(wiring.vmax_pu.powi(2));
                self.softly(floor - squared.clone(), VOLTAGE_PENALTY);
                self.softly(squared.clone() - ceiling, VOLTAGE_PENALTY);
                let inflow = [Expression::default(), (-wiring.feeder.buses[bus].shunt_mvar).into()];
                nodes.insert(
                    bus,
                    Node { squared, angle: if is_meshed { self.free() } else { Expression::default() }, inflow },
                );
            }
            let powers = self.powers(scenario, holon);
            for (bus, share, mw) in wiring.sites[holon].spread(&powers) {
                nodes.entry(bus).and_modify(|node| node.receive([mw.clone() * share.re, mw.clone() * share.im]));
            }
        }
        // A holon's own balance makes its sources add up to its import.
        for source in
            wiring.feeder.sources.iter().filter(|source| network.keeps_grid(outage, wiring.holon_of[source.bus]))
        {
            let Some(node) = nodes.get_mut(&source.bus) else { continue };
            let [p, q] = [self.free(), self.free()];
            let drop = weighted([(2.0 * source.r_pu, &p), (2.0 * source.x_pu, &q)]);
            self.model.program.equal(drop + &node.squared, source.vm_pu.powi(2), format_args!("source"));
            self.model.program.equal(node.angle.clone(), 0.0, format_args!("source_angle"));
            node.receive([p, q]);
        }
        for bus in &self.limits.slacks {
            let Some(node) = nodes.get_mut(bus) else { continue };
            self.model.program.equal(node.squared.clone(), wiring.island_pu().powi(2), format_args!("slack"));
            node.receive([Expression::default(), self.free()]);
        }
        nodes
    }

    /// Each branch's flow and drop, and then each bus's balance.
    fn branches(&mut self, scenario: &mut Scenario, ties: &TieStates, nodes: &mut BTreeMap<BusIndex, Node>) {
        let (network, wiring, t) = (self.model.network, self.wiring, self.period);
        let shunts: f64 = wiring
            .feeder
            .buses
            .iter()
            .map(|bus| bus.shunt_mvar.abs())
            .chain(wiring.feeder.branches.iter().map(|own| own.b_pu.abs()))
            .sum();
        let most_mvar =
            shunts + scenario.holons.keys().map(|&holon| network.holons[holon].most_exchange_mw()).sum::<f64>() * 2.0;
        let widest_drop = wiring.vmax_pu.powi(2) - wiring.vmin_pu.powi(2) + 0.1;
        for (index, (branch, link)) in wiring.feeder.branches.iter().zip(wiring.links(network)).enumerate() {
            let (Some(from), Some(to)) = (nodes.get(&branch.from), nodes.get(&branch.to)) else { continue };
            let (closed, p, q) = match link {
                Link::Closed => (1.0.into(), self.free(), self.free()),
                Link::Tie(tie) if scenario.flows.contains_key(&tie) => {
                    let closed = ties.live(&network.ties[tie], tie, t);
                    let direction = if network.ties[tie].from == wiring.holon_of[branch.from] { 1.0 } else { -1.0 };
                    let q = self.model.program.gated(most_mvar, &closed, format_args!("reactive"));
                    (closed, scenario.flows[&tie][t].clone() * direction, q)
                }
                _ => continue,
            };
            let drop = from.squared.clone() / branch.tap.powi(2)
                - &to.squared
                - weighted([(2.0 * branch.r_pu, &p), (2.0 * branch.x_pu, &q)]);
            let turn = from.angle.clone() - &to.angle - weighted([(branch.x_pu, &p), (-branch.r_pu, &q)]);
            let has_angles = crate::solver::constant(&from.angle).is_none();
            for (gap, widest) in
                [(drop, widest_drop), (turn, WIDEST_ANGLE)].into_iter().take(1 + usize::from(has_angles))
            {
                if crate::solver::constant(&closed) != Some(0.0) {
                    let across = self.model.program.gated(widest, &(1.0 - closed.clone()), format_args!("across"));
                    self.model.program.equal(gap, across, format_args!("drop"));
                }
            }
            if let Some(&most) = self.limits.most_mva.get(&index) {
                let excess = self.slack(POWER_PENALTY);
                for (sin, cos) in (0..SIDES).map(|side| (2.0 * PI * side as f64 / SIDES as f64).sin_cos()) {
                    let along = weighted([(cos, &p), (sin, &q)]) - &excess;
                    self.model.program.at_most(along, most * (PI / SIDES as f64).cos(), format_args!("rating"));
                }
            }
            for (bus, sign) in [(branch.from, -1.0), (branch.to, 1.0)] {
                nodes.entry(bus).and_modify(|node| {
                    node.receive([p.clone() * sign, q.clone() * sign + closed.clone() * (branch.b_pu / 2.0)])
                });
            }
            scenario.probes.extend([((t, Probe::Active(index)), p), ((t, Probe::Reactive(index)), q)]);
        }
        for (bus, Node { squared, inflow, .. }) in std::mem::take(nodes) {
            inflow.into_iter().for_each(|inflow| self.model.program.equal(inflow, 0.0, format_args!("bus_balance")));
            scenario.probes.insert((t, Probe::SquaredVoltage(bus)), squared);
        }
    }
}

impl Node {
    fn receive(&mut self, power: [Expression; 2]) {
        self.inflow.iter_mut().zip(power).for_each(|(inflow, power)| *inflow += power);
    }
}
