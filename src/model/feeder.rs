//! LinDistFlow (Baran and Wu, 1989) for the periods of an outage in which the AC flow found a violation.
//!
//! Every limit is soft, so that there is a least bad answer where none keeps them all.

use std::collections::{BTreeMap, HashSet};
use std::f64::consts::PI;

use typed_index_collections::{TiSlice, TiVec};

use super::builder::Model;
use super::probe::Probe;
use super::scenario::Scenario;
use super::ties::TieStates;
use crate::network::feeder::Branch;
use crate::network::{BranchId, BusId, DeviceRef, HolonId, Link, Outage, Wiring};
use crate::solver::{Expression, constant, weighted};

/// The MWh at the lowest value of lost load that a violation of 1 pu² weighs.
const VOLTAGE_PENALTY: f64 = 1e5;
/// The same for a violation of 1 MW.
const POWER_PENALTY: f64 = 1e3;
/// The sides of the polygon inside a rating's circle, which gives up 0.5% of it.
const SIDES: usize = 32;
/// No open switch has a larger angle across it, in radians.
const WIDEST_ANGLE: f64 = 1.0;
/// How far, in pu², the voltages across an open switch may differ beyond the band that the soft limits allow.
const DROP_ALLOWANCE: f64 = 0.1;
/// No load or unit has more Mvar than this for each of its MW.
const MOST_MVAR_PER_MW: f64 = 2.0;

/// What the AC flows have shown about one period.
#[derive(Clone, Default)]
pub(crate) struct FeederLimits {
    /// Whether buses and branches are modelled, rather than only `most_mw`.
    pub has_lines: bool,
    /// The buses that hold their islands' voltages.
    pub slacks: Vec<BusId>,
    /// Whether those stay the only ones, whichever ties are chosen.
    pub keeps_slacks: bool,
    /// Bounds on squared voltages, where they are not the buses' rated ones.
    pub floors: BTreeMap<BusId, f64>,
    pub ceilings: BTreeMap<BusId, f64>,
    pub most_mva: BTreeMap<BranchId, f64>,
    /// The output that leaves a device room for the losses.
    pub most_mw: BTreeMap<DeviceRef, f64>,
}

#[derive(Clone, Default)]
struct Power {
    mw: Expression,
    mvar: Expression,
}

/// A live bus's variables, and the sum of what flows into it.
struct Node {
    squared_pu: Expression,
    /// Constant unless the feeder may have loops.
    angle: Expression,
    inflow: Power,
}

/// A branch that conducts, or may.
struct BranchFlow {
    closed: Expression,
    /// From `from` to `to`.
    power: Power,
}

/// The feeder in one period of one outage.
struct FeederModel<'a, 'm> {
    model: &'a mut Model<'m>,
    wiring: &'a Wiring,
    links: &'a TiSlice<BranchId, Link>,
    limits: &'a FeederLimits,
    scenario: &'a mut Scenario,
    ties: &'a TieStates,
    period: usize,
    nodes: BTreeMap<BusId, Node>,
    /// While the ties are a choice, for each holon a variable that can be one only if no closed path leads to the grid.
    off_grid: &'a BTreeMap<HolonId, Expression>,
    penalty: Expression,
}

impl Scenario {
    /// Adds the limits of each period, and the penalty for breaking them.
    pub fn keep_feeder_limits(
        &mut self,
        model: &mut Model,
        outage: &Outage,
        ties: &TieStates,
        limits_by_period: &BTreeMap<usize, FeederLimits>,
    ) {
        let network = model.network;
        let Some(wiring) = network.wiring.as_deref() else { return };
        let has_lines = limits_by_period.values().any(|limits| limits.has_lines);
        let links = if has_lines { wiring.links(network.tie_ids()) } else { TiVec::new() };
        for (&period, limits) in limits_by_period {
            let is_open_choice = limits.has_lines && ties.has_choices();
            let off_grid = if is_open_choice { self.off_grid(model, outage, ties, period) } else { BTreeMap::new() };
            let mut feeder = FeederModel {
                model,
                wiring,
                links: &links,
                limits,
                scenario: self,
                ties,
                period,
                nodes: BTreeMap::new(),
                off_grid: &off_grid,
                penalty: Expression::default(),
            };
            feeder.leave_room_for_losses();
            if limits.has_lines {
                feeder.add_buses();
                feeder.add_grid_sources(outage);
                feeder.add_island_slacks();
                feeder.allow_other_islands(outage);
                feeder.add_branches();
                feeder.balance_buses();
            }
            let penalty = feeder.penalty;
            self.penalty += penalty;
        }
    }

    fn off_grid(
        &self,
        model: &mut Model,
        outage: &Outage,
        ties: &TieStates,
        period: usize,
    ) -> BTreeMap<HolonId, Expression> {
        let network = model.network;
        let mut off_grid = BTreeMap::new();
        for &holon in self.holons.keys() {
            let most = if network.keeps_grid(outage, holon) { 0.0 } else { 1.0 };
            off_grid.insert(holon, model.program.continuous(0.0, most, format_args!("off_grid")));
        }
        for &id in self.flows.keys() {
            let tie = network.tie(id);
            let difference = off_grid[&tie.from].clone() - &off_grid[&tie.to];
            let is_open = 1.0 - ties.live(network, id, period);
            model.program.at_most(difference.clone(), &is_open, format_args!("off_grid"));
            model.program.at_most(-difference, is_open, format_args!("off_grid"));
        }
        off_grid
    }
}

impl FeederModel<'_, '_> {
    fn free_variable(&mut self) -> Expression {
        self.model.program.continuous(f64::NEG_INFINITY, f64::INFINITY, format_args!("line"))
    }

    fn free_power(&mut self) -> Power {
        Power { mw: self.free_variable(), mvar: self.free_variable() }
    }

    /// A variable for how far a limit is broken, each unit of which costs `penalty`.
    fn violation(&mut self, penalty: f64) -> Expression {
        let violation = self.model.program.continuous(0.0, f64::INFINITY, format_args!("violation"));
        self.penalty.add_mul(penalty, &violation);
        violation
    }

    /// `excess ≤ 0`, or else a penalty.
    fn limit_softly(&mut self, excess: Expression, penalty: f64) {
        let violation = self.violation(penalty);
        self.model.program.at_most(excess, violation, format_args!("line_limit"));
    }

    fn feed_in(&mut self, bus: BusId, power: Power) {
        if let Some(node) = self.nodes.get_mut(&bus) {
            node.inflow.mw += power.mw;
            node.inflow.mvar += power.mvar;
        }
    }

    fn leave_room_for_losses(&mut self) {
        for (source, &most_mw) in &self.limits.most_mw {
            if let Some(dispatch) = self.scenario.holons.get(&source.holon) {
                let excess_mw = dispatch.devices[source.device].mw[self.period].clone() - most_mw;
                self.limit_softly(excess_mw, POWER_PENALTY);
            }
        }
    }

    /// Whether power may have two ways to a bus, so that angles must share it out.
    fn may_be_meshed(&self) -> bool {
        let wiring = self.wiring;
        let inner_branches = self.links.iter().filter(|&&link| link == Link::Closed).count();
        let has_inner_loops = inner_branches + wiring.sites.len() > wiring.holon_of.len();
        let fed_holons: HashSet<HolonId> =
            wiring.feeder.sources.iter().map(|source| wiring.holon_of[source.bus]).collect();
        let feeds_a_holon_twice = fed_holons.len() < wiring.feeder.sources.len();
        !self.model.network.islanding.radial || has_inner_loops || feeds_a_holon_twice
    }

    /// The buses of the scenario's live holons, with their voltage limits and what the holons feed in.
    fn add_buses(&mut self) {
        let wiring = self.wiring;
        let has_angles = self.may_be_meshed();
        let live_holons: Vec<HolonId> =
            self.scenario.holons.keys().copied().filter(|&holon| !self.ties.dark[holon]).collect();
        for holon in live_holons {
            let site = &wiring.sites[holon];
            for &bus in &site.buses {
                let squared_pu = self.free_variable();
                let floor = self.limits.floors.get(&bus).copied().unwrap_or(wiring.floor_pu(bus).powi(2));
                let ceiling = self.limits.ceilings.get(&bus).copied().unwrap_or(wiring.ceiling_pu(bus).powi(2));
                self.limit_softly(floor - squared_pu.clone(), VOLTAGE_PENALTY);
                self.limit_softly(squared_pu.clone() - ceiling, VOLTAGE_PENALTY);
                let angle = if has_angles { self.free_variable() } else { Expression::default() };
                let inflow = Power { mvar: (-wiring.feeder.buses[bus].shunt_mvar).into(), ..Power::default() };
                self.nodes.insert(bus, Node { squared_pu, angle, inflow });
            }
            let powers = self.scenario.holons[&holon].powers(self.model.network.holon(holon), self.period);
            for (share, mw) in site.spread(&powers) {
                self.feed_in(share.bus, Power { mw: mw.clone() * share.per_mw.re, mvar: mw.clone() * share.per_mw.im });
            }
        }
    }

    /// A holon's own balance makes its sources add up to its import.
    fn add_grid_sources(&mut self, outage: &Outage) {
        let wiring = self.wiring;
        for source in &wiring.feeder.sources {
            if !self.model.network.keeps_grid(outage, wiring.holon_of[source.bus])
                || !self.nodes.contains_key(&source.bus)
            {
                continue;
            }
            let power = self.free_power();
            let node = &self.nodes[&source.bus];
            let drop = weighted([(2.0 * source.r_pu, &power.mw), (2.0 * source.x_pu, &power.mvar)]);
            self.model.program.equal(drop + &node.squared_pu, source.vm_pu.powi(2), format_args!("source"));
            self.model.program.equal(node.angle.clone(), 0.0, format_args!("source_angle"));
            self.feed_in(source.bus, power);
        }
    }

    /// The unit that forms an island's grid holds its voltage, and supplies the Mvar that the rest do not.
    fn add_island_slacks(&mut self) {
        let most_mvar = self.most_mvar();
        for &bus in &self.limits.slacks {
            let Some(node) = self.nodes.get(&bus) else { continue };
            let is_off_grid = self.off_grid.get(&self.wiring.holon_of[bus]).filter(|_| !self.limits.keeps_slacks);
            let is_slack = is_off_grid.cloned().unwrap_or(1.0.into());
            let program = &mut self.model.program;
            let drift = program.gated(1.0, &(1.0 - is_slack.clone()), format_args!("slack"));
            program.equal(node.squared_pu.clone() + drift, self.wiring.island_pu(bus).powi(2), format_args!("slack"));
            let mvar = program.gated(most_mvar, &is_slack, format_args!("slack"));
            self.feed_in(bus, Power { mvar, ..Power::default() });
        }
    }

    /// Other ties may make islands that have no slack yet, or dark holons with shunts. Their Mvar must balance too.
    fn allow_other_islands(&mut self, outage: &Outage) {
        let most_mvar = self.most_mvar();
        let slack_holons: HashSet<HolonId> = self.limits.slacks.iter().map(|&bus| self.wiring.holon_of[bus]).collect();
        for (&holon, is_off_grid) in self.off_grid {
            let may_be_slack = self.model.network.may_root_island(outage, holon) && !slack_holons.contains(&holon);
            let is_dark = 1.0 - self.ties.holon_live(holon);
            let is_free = if may_be_slack && !self.limits.keeps_slacks { is_off_grid } else { &is_dark };
            let mvar = self.model.program.gated(most_mvar, is_free, format_args!("reactive"));
            self.feed_in(self.wiring.sites[holon].buses[0], Power { mvar, ..Power::default() });
        }
    }

    /// More Mvar than any branch can carry.
    fn most_mvar(&self) -> f64 {
        let feeder = &self.wiring.feeder;
        let of_buses = feeder.buses.iter().map(|bus| bus.shunt_mvar.abs());
        let of_branches = feeder.branches.iter().map(|branch| branch.b_pu.abs());
        let shunts_mvar: f64 = of_buses.chain(of_branches).sum();
        let holons = self.scenario.holons.keys().map(|&holon| self.model.network.holon(holon));
        shunts_mvar + holons.map(|holon| holon.most_exchange_mw()).sum::<f64>() * MOST_MVAR_PER_MW
    }

    fn add_branches(&mut self) {
        let most_mvar = self.most_mvar();
        let period = self.period;
        for (id, branch) in self.wiring.feeder.branches.iter_enumerated() {
            let Some(flow) = self.branch_flow(id, most_mvar) else { continue };
            self.relate_ends(branch, &flow);
            if let Some(&most_mva) = self.limits.most_mva.get(&id) {
                self.limit_rating(&flow.power, most_mva);
            }
            let Power { mw, mvar } = flow.power;
            let charging_mvar = flow.closed * (branch.b_pu / 2.0);
            self.feed_in(branch.from, Power { mw: -mw.clone(), mvar: -mvar.clone() + &charging_mvar });
            self.feed_in(branch.to, Power { mw: mw.clone(), mvar: mvar.clone() + charging_mvar });
            self.scenario.probes.insert(Probe::ActiveFlow { branch: id, period }, mw);
            self.scenario.probes.insert(Probe::ReactiveFlow { branch: id, period }, mvar);
        }
    }

    /// `None` for a branch that is open for good, or has an end that is not live.
    fn branch_flow(&mut self, id: BranchId, most_mvar: f64) -> Option<BranchFlow> {
        let network = self.model.network;
        let branch = &self.wiring.feeder.branches[id];
        if !self.nodes.contains_key(&branch.from) || !self.nodes.contains_key(&branch.to) {
            return None;
        }
        match self.links[id] {
            Link::Open => None,
            Link::Closed => Some(BranchFlow { closed: 1.0.into(), power: self.free_power() }),
            Link::Tie(tie) => {
                let direction = if network.tie(tie).from == self.wiring.holon_of[branch.from] { 1.0 } else { -1.0 };
                let mw = self.scenario.flows.get(&tie)?[self.period].clone() * direction;
                let closed = self.ties.live(network, tie, self.period);
                let mvar = self.model.program.gated(most_mvar, &closed, format_args!("reactive"));
                Some(BranchFlow { closed, power: Power { mw, mvar } })
            }
        }
    }

    /// While the branch is closed, its flow sets the differences in voltage and angle between its ends.
    fn relate_ends(&mut self, branch: &Branch, flow: &BranchFlow) {
        if constant(&flow.closed) == Some(0.0) {
            return;
        }
        let from = &self.nodes[&branch.from];
        let to = &self.nodes[&branch.to];
        let Power { mw, mvar } = &flow.power;
        let is_open = 1.0 - flow.closed.clone();
        let mut require_zero = |mismatch: Expression, most_while_open: f64| {
            let across_switch = self.model.program.gated(most_while_open, &is_open, format_args!("across"));
            self.model.program.equal(mismatch, across_switch, format_args!("drop"));
        };
        let drop = weighted([(2.0 * branch.r_pu, mw), (2.0 * branch.x_pu, mvar)]);
        let widest_drop = self.wiring.vmax_pu.powi(2) - self.wiring.vmin_pu.powi(2) + DROP_ALLOWANCE;
        require_zero(from.squared_pu.clone() / branch.tap.powi(2) - &to.squared_pu - drop, widest_drop);
        if constant(&from.angle).is_none() {
            let turn = weighted([(branch.x_pu, mw), (-branch.r_pu, mvar)]);
            require_zero(from.angle.clone() - &to.angle - turn, WIDEST_ANGLE);
        }
    }

    /// Keeps the flow inside a polygon within the rating's circle.
    fn limit_rating(&mut self, power: &Power, most_mva: f64) {
        let excess_mva = self.violation(POWER_PENALTY);
        let to_side_mva = most_mva * (PI / SIDES as f64).cos();
        for side in 0..SIDES {
            let (sin, cos) = (2.0 * PI * side as f64 / SIDES as f64).sin_cos();
            let towards_side = weighted([(cos, &power.mw), (sin, &power.mvar)]);
            self.model.program.at_most(towards_side - &excess_mva, to_side_mva, format_args!("rating"));
        }
    }

    fn balance_buses(&mut self) {
        for (bus, node) in std::mem::take(&mut self.nodes) {
            self.model.program.equal(node.inflow.mw, 0.0, format_args!("bus_balance"));
            self.model.program.equal(node.inflow.mvar, 0.0, format_args!("bus_balance"));
            self.scenario.probes.insert(Probe::SquaredVoltage { bus, period: self.period }, node.squared_pu);
        }
    }
}
