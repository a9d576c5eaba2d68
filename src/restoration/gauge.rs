//! Measures one state in one period against every limit: the feeder's by the AC flow, and the network's by arithmetic.

use typed_index_collections::{TiSlice, TiVec};

use super::conditions::{Conditions, Curtailment};
use super::meter::{Meter, Precision};
use super::state::State;
use super::strain::{Breach, Limit, Strain, Tally};
use super::tree::Flows;
use super::zone::Zone;
use crate::network::{HolonId, OutletId, TieId};
use crate::powerflow::{BranchReading, Limits, TOLERANCE};

/// Tighter than the AC check's, so that rounding a plan's powers cannot fail it.
const MARGIN: f64 = TOLERANCE / 2.0;
/// The least impedance by which a voltage's error is turned into MW, for the buses beside a source.
const NEAREST_PU: f64 = 1e-4;
/// A voltage's error counts as the MW that would cause it over twice the impedance on the way. That is less than it
/// takes to mend, so a search may cross states with low voltages on its way to a better tree.
const DROP_PER_MW: f64 = 2.0;

/// A state in one period.
#[derive(Clone, Copy)]
pub(super) struct Trial<'a> {
    pub state: &'a State,
    pub conditions: &'a Conditions,
    pub curtailment: Curtailment,
    pub precision: Precision,
}

#[derive(Clone)]
pub(super) struct Gauge<'a> {
    zone: &'a Zone<'a>,
    meter: Meter<'a>,
    carried_mw: TiVec<HolonId, f64>,
    tally: Tally,
    has_ratings: bool,
}

impl<'a> Gauge<'a> {
    pub fn new(zone: &'a Zone<'a>) -> Self {
        Self {
            zone,
            meter: Meter::new(zone),
            carried_mw: TiVec::new(),
            tally: Tally::new(zone.network.holon_count()),
            has_ratings: zone.ratings_mva.iter().any(|mva| mva.is_finite()),
        }
    }

    pub fn work(&self) -> usize {
        self.meter.work
    }

    pub fn measure(&mut self, trial: Trial) -> Strain {
        let has_flow = self.solve(trial, &trial.state.closed);
        self.read_feeder(trial, has_flow, &trial.conditions.limits);
        self.load_holons(trial, has_flow);
        trial.state.tree.gather(&mut self.carried_mw);
        self.read_ties(trial.state);
        self.read_rules(trial);
        self.tally.close(&trial.state.tree)
    }

    /// The worst of the states between the isolation and this one. None may add to a violation that the first has.
    pub fn measure_on_the_way(&mut self, trial: Trial) -> Strain {
        let zone = self.zone;
        let changes = zone.network.switching_order(zone.outage, &zone.isolated, &trial.state.closed);
        let mut strain = Strain::default();
        if changes.len() < 2 {
            return strain;
        }
        let limits = self.limits_allowing(trial, &zone.isolated, |_| true);
        let mut closed = zone.isolated.clone();
        for &tie in &changes[..changes.len() - 1] {
            closed[tie] = !closed[tie];
            let has_flow = self.solve(trial, &closed);
            self.read_feeder(trial, has_flow, &limits);
            strain = strain.worse(self.tally.close(&trial.state.tree));
        }
        strain
    }

    /// The trial's limits, with those that are `chosen` moved out to what they reach while these ties are `closed`.
    pub fn limits_allowing(
        &mut self,
        trial: Trial,
        closed: &TiSlice<TieId, bool>,
        chosen: impl Fn(Limit) -> bool,
    ) -> Limits {
        let mut limits = trial.conditions.limits.clone();
        if !self.solve(trial, closed) {
            return limits;
        }
        for reading in self.meter.buses() {
            let pu = reading.squared_pu.sqrt();
            let is_low = pu < limits.floors_pu[reading.bus];
            if chosen(if is_low { Limit::Floor(reading.bus) } else { Limit::Ceiling(reading.bus) }) {
                limits.allow_voltage(reading.bus, pu);
            }
        }
        limits.stranded.extend(self.meter.stranded().into_iter().filter(|&bus| chosen(Limit::Phase(bus))));
        for reading in
            self.meter.branches(&trial.conditions.limits).filter(|reading| chosen(Limit::Rating(reading.branch)))
        {
            let loading = reading.squared_current.sqrt() / self.zone.ratings_mva[reading.branch];
            limits.allow_loading(reading.branch, loading, self.meter.by_phase(reading.branch));
        }
        limits
    }

    /// The network's lossless flows. Loops share the power as the AC flow does.
    pub fn lossless_flows(&mut self, trial: Trial) -> Flows {
        let has_flow = !trial.state.tree.chords.is_empty() && self.solve(trial, &trial.state.closed);
        let chords = self.load_holons(trial, has_flow);
        let mut flows = trial.state.tree.route(self.zone.network, self.carried_mw.clone());
        for (tie, mw) in chords {
            flows.ties[tie] = mw;
        }
        self.tally.close(&trial.state.tree);
        flows
    }

    /// Says whether the flow has a solution.
    fn solve(&mut self, trial: Trial, closed: &TiSlice<TieId, bool>) -> bool {
        let zone = self.zone;
        let Conditions { demand, curtailable, .. } = trial.conditions;
        let share = |outlet| trial.share(zone, zone.wiring.holon_of[zone.wiring.feeder.bus_of(outlet)]);
        let curtailed = |outlet: OutletId| demand[outlet] + curtailable[outlet] * share(outlet);
        let demand = |outlet| if trial.curtailment == Curtailment::NONE { demand[outlet] } else { curtailed(outlet) };
        self.meter.solve(closed, demand, trial.precision)
    }

    fn read_feeder(&mut self, trial: Trial, has_flow: bool, limits: &Limits) {
        let Zone { wiring, ratings_mva, .. } = self.zone;
        if !has_flow {
            let mw = trial.state.tree.order.iter().map(|&holon| trial.conditions.import_mw[holon].abs()).sum();
            self.tally.add(Breach { limit: Limit::Collapse, holon: None, mw, is_surplus: false });
            return;
        }
        for reading in self.meter.buses() {
            let bus = reading.bus;
            let (limit, allowed_pu) = if reading.squared_pu < (limits.floors_pu[bus] - MARGIN).powi(2) {
                (Limit::Floor(bus), limits.floors_pu[bus])
            } else if reading.squared_pu > (limits.ceilings_pu[bus] + MARGIN).powi(2) {
                (Limit::Ceiling(bus), limits.ceilings_pu[bus])
            } else {
                continue;
            };
            let error_pu = reading.squared_pu.sqrt() - allowed_pu;
            let mw = error_pu.abs() / (DROP_PER_MW * reading.distance_pu.max(NEAREST_PU));
            self.tally.add(Breach { limit, holon: Some(wiring.holon_of[bus]), mw, is_surplus: error_pu > 0.0 });
        }
        for bus in self.meter.stranded().into_iter().filter(|bus| !limits.stranded.contains(bus)) {
            let holon = wiring.holon_of[bus];
            let mw = trial.conditions.import_mw[holon].abs().max(MARGIN);
            self.tally.add(Breach { limit: Limit::Phase(bus), holon: Some(holon), mw, is_surplus: false });
        }
        if !self.has_ratings {
            return;
        }
        for BranchReading { branch, squared_current, far_end, delivered_mw } in self.meter.branches(limits) {
            let most_mva = (limits.safe_loading(branch) + MARGIN) * ratings_mva[branch];
            if squared_current <= most_mva * most_mva {
                continue;
            }
            let most_mva = (limits.most_loading(branch, self.meter.by_phase(branch)) + MARGIN) * ratings_mva[branch];
            if squared_current > most_mva * most_mva {
                let holon = Some(wiring.holon_of[wiring.feeder.branches[branch].bus_at(far_end)]);
                let mw = squared_current.sqrt() - most_mva;
                self.tally.add(Breach { limit: Limit::Rating(branch), holon, mw, is_surplus: delivered_mw < 0.0 });
            }
        }
    }

    /// Sets what each holon draws from the tree, and returns the chords' flows, which are the last AC flow's.
    fn load_holons(&mut self, trial: Trial, has_flow: bool) -> Vec<(TieId, f64)> {
        let zone = self.zone;
        self.carried_mw.clone_from(&trial.conditions.import_mw);
        if trial.curtailment != Curtailment::NONE {
            for (holon, mw) in self.carried_mw.iter_mut_enumerated() {
                *mw += trial.conditions.curtailable_mw[holon] * trial.share(zone, holon);
            }
        }
        let mut chords = Vec::new();
        for &chord in trial.state.tree.chords.iter().filter(|_| has_flow) {
            let tie = zone.network.tie(chord);
            let mw = self.tie_flow_mw(chord);
            self.carried_mw[tie.from] += mw;
            self.carried_mw[tie.to] -= mw;
            let (receiver, size_mw) = if mw > 0.0 { (tie.to, mw) } else { (tie.from, -mw) };
            self.limit_power(Limit::Tie(chord), receiver, size_mw, tie.limit_mw);
            chords.push((chord, mw));
        }
        chords
    }

    /// From `from` to `to`.
    fn tie_flow_mw(&self, tie: TieId) -> f64 {
        let Zone { wiring, switches, .. } = self.zone;
        let Some(switch) = switches.iter().find(|switch| switch.tie == tie) else { return 0.0 };
        let Some(reading) = switch.branch.and_then(|branch| self.meter.branch(branch)) else { return 0.0 };
        let receiver = wiring.holon_of[wiring.feeder.branches[reading.branch].bus_at(reading.far_end)];
        if receiver == switch.to { reading.delivered_mw } else { -reading.delivered_mw }
    }

    fn read_ties(&mut self, state: &State) {
        let zone = self.zone;
        for &holon in &state.tree.order {
            let carried_mw = self.carried_mw[holon];
            match state.tree.feeding(holon) {
                Some(link) => self.limit_power(Limit::Tie(link.tie), holon, carried_mw, zone.tie_limits_mw[link.tie]),
                None => self.limit_power(Limit::Grid(holon), holon, carried_mw, zone.grid_limits_mw[holon]),
            }
        }
    }

    /// `carried_mw` flows towards `holon`.
    fn limit_power(&mut self, limit: Limit, holon: HolonId, carried_mw: f64, limit_mw: f64) {
        let mw = carried_mw.abs() - limit_mw;
        if mw > MARGIN {
            self.tally.add(Breach { limit, holon: Some(holon), mw, is_surplus: carried_mw < 0.0 });
        }
    }

    /// The coupling rule, and the cap on switching. Each lapse weighs as much as an average holon.
    fn read_rules(&mut self, trial: Trial) {
        let zone = self.zone;
        let state = trial.state;
        let mut lapse = |limit, holon, count: usize| {
            let mw = count as f64 * zone.mean_load_mw;
            self.tally.add(Breach { limit, holon, mw, is_surplus: false });
        };
        for &holon in zone.dependents.iter().filter(|&&holon| state.tree.is_live(holon)) {
            let mut closed = zone.links.at(holon).iter().filter(|link| state.closed[link.tie]);
            if !closed.any(|link| zone.network.forms_grid(zone.outage, link.far)) {
                lapse(Limit::Coupling, Some(holon), 1);
            }
        }
        if state.operations > zone.spare_operations {
            lapse(Limit::SwitchingCap, None, state.operations - zone.spare_operations);
        }
    }
}

impl Trial<'_> {
    /// The share of a holon's output that is curtailed. One that is yet to go dark follows the schedule.
    pub fn share(&self, zone: &Zone, holon: HolonId) -> f64 {
        if self.state.tree.is_live(holon) { self.curtailment.share(!zone.isolated_tree.is_live(holon)) } else { 0.0 }
    }
}
