//! What a regulator does at the present voltages, and which ones are fed from behind.

use num_complex::Complex64;
use typed_index_collections::{TiVec, ti_vec};

use super::model::{Conductor, Model};
use super::solver::Solver;
use crate::network::phases::{Regulator, ReverseMode, Sensed, Target};
use crate::network::{BranchId, BusId};
use crate::powerflow::point::Lock;

/// The share of the steps that seem needed which one action takes, so that regulators in series do not overshoot.
const CAUTION: f64 = 0.7;
const NEUTRAL_TAP: f64 = 1.0;

pub(super) struct TapChange {
    pub regulator: usize,
    pub tap: f64,
    pub delay_seconds: f64,
}

impl Sensed {
    /// The position of the phase that it picks, and its magnitude or else the mean.
    pub(super) fn pick(self, phasors: &[Complex64]) -> (usize, f64) {
        let by_size = |a: &usize, b: &usize| phasors[*a].norm().total_cmp(&phasors[*b].norm());
        let phase = match self {
            Self::Phase(phase) if phase < phasors.len() => phase,
            Self::Phase(_) => 0,
            Self::Highest => (0..phasors.len()).max_by(by_size).unwrap_or(0),
            Self::Lowest => (0..phasors.len()).min_by(by_size).unwrap_or(0),
            Self::Mean => return (0, phasors.iter().map(|phasor| phasor.norm()).sum::<f64>() / phasors.len() as f64),
        };
        (phase, phasors[phase].norm())
    }
}

impl Solver<'_> {
    /// `None` if it stays where it is.
    pub(super) fn wanted_tap(&self, position: usize) -> Option<TapChange> {
        let regulator = &self.model.phases.regulators[position];
        let element = self.model.transformer_element(self.model.regulated[position]);
        let terminal = self.model.terminal(element, regulator.winding);
        if !terminal.phases.iter().any(|&at| self.reach.is_live[self.model.elements[element].nodes[at]]) {
            return None;
        }
        let present = self.positions.taps[position];
        let entering_kw = self.entering_va(element, terminal.phases.iter().copied().chain(terminal.neutral)).re / 1e3;
        let wanted = match regulator.reverse.filter(|reverse| entering_kw > reverse.threshold_kw) {
            None => self.stepped(position, &regulator.target, false)?,
            Some(reverse) if reverse.mode == ReverseMode::Neutral => NEUTRAL_TAP,
            Some(reverse) => self.stepped(position, &reverse.target, reverse.mode == ReverseMode::OtherSide)?,
        };
        let tap = wanted.clamp(regulator.min_tap, regulator.max_tap);
        let moves = (tap - present).abs() > 1e-6 * regulator.tap_step;
        moves.then_some(TapChange { regulator: position, tap, delay_seconds: regulator.delay_seconds })
    }

    /// The tap after one action towards a target. `None` within its band.
    fn stepped(&self, position: usize, target: &Target, is_reversed: bool) -> Option<f64> {
        let Model { phases, regulated, elements, remote_nodes, .. } = &*self.model;
        let regulator = &phases.regulators[position];
        let Regulator { winding, pt_ratio, tap_step, .. } = *regulator;
        let transformer = &phases.transformers[regulated[position]];
        let element = self.model.transformer_element(regulated[position]);
        let present = self.positions.taps[position];
        let across = |nodes: &[usize], winding: usize| -> Vec<Complex64> {
            let coils = (0..transformer.phases()).map(|phase| transformer.coil(winding, phase));
            coils.map(|coil| self.voltages[nodes[coil.from]] - self.voltages[nodes[coil.to]]).collect()
        };
        let own = across(&elements[element].nodes, winding);
        let (phase, own_volts) = regulator.sensed.pick(&own);

        let sensed_volts = if let Some(nodes) = &remote_nodes[position] {
            let remote = across(&nodes.repeat(winding + 1), winding);
            regulator.sensed.pick(&remote).1 / regulator.remote_pt_ratio
        } else {
            let conductor = Conductor { element, position: transformer.coil(winding, phase).from };
            let entering = self.amps(conductor) / regulator.ct_amps;
            let compensated = own[phase] / pt_ratio + Complex64::new(target.r_volts, target.x_volts) * entering;
            compensated.norm() - target.z_volts * entering.norm()
        };
        let sensed_volts = if is_reversed { sensed_volts / present } else { sensed_volts };
        let shortfall = match regulator.limit_volts {
            Some(limit_volts) if own_volts / pt_ratio > limit_volts => limit_volts - own_volts / pt_ratio,
            _ if (target.volts - sensed_volts).abs() > target.band_volts / 2.0 => target.volts - sensed_volts,
            _ => return None,
        };

        let needed = (shortfall * pt_ratio / transformer.windings[winding].connection.leg_volts() / tap_step).round();
        let steps = (CAUTION * needed.abs() + 1e-9).floor().max(1.0).min(regulator.most_steps);
        let raises_by_lowering = regulator.tap_winding != winding || is_reversed;
        let direction = if raises_by_lowering { -needed } else { needed };
        (needed != 0.0).then(|| present + (steps * tap_step).copysign(direction))
    }

    /// The branches with a regulator whose own side lies nearer the source, and which knows nothing of reverse power.
    pub(super) fn backfed(&self) -> Vec<BranchId> {
        let Model { feeder, phases, regulated, elements, .. } = &*self.model;
        let mut backfed = Vec::new();
        for (regulator, &transformer) in phases.regulators.iter().zip(regulated) {
            let Some(&id) = elements[self.model.transformer_element(transformer)].branches.first() else { continue };
            let (from, to) = feeder.branches[id].ends();
            let holds_from = feeder.buses[from].id == phases.transformers[transformer].windings[regulator.winding].bus;
            let (own, other) = if holds_from { (from, to) } else { (to, from) };
            let follows = regulator.reverse.is_some_and(|reverse| reverse.mode != ReverseMode::SameSide);
            if self.closed[id] && self.reach.hops[own] < self.reach.hops[other] && !follows && !backfed.contains(&id) {
                backfed.push(id);
            }
        }
        backfed
    }

    /// For each bus, the width in pu of the band of the nearest regulator on its way to the source; zero without one.
    pub fn bands_pu(&self) -> TiVec<BusId, f64> {
        let Model { feeder, phases, regulated, elements, at_bus, .. } = &*self.model;
        let mut own_pu: TiVec<BranchId, Option<f64>> = ti_vec![None; feeder.branches.len()];
        for (regulator, &transformer) in phases.regulators.iter().zip(regulated) {
            let leg_volts = phases.transformers[transformer].windings[regulator.winding].connection.leg_volts();
            for &branch in &elements[self.model.transformer_element(transformer)].branches {
                own_pu[branch] = Some(regulator.target.band_volts * regulator.pt_ratio / leg_volts);
            }
        }
        let mut outwards: Vec<BusId> = feeder.buses.keys().filter(|&bus| self.reach.has(bus)).collect();
        outwards.sort_by_key(|&bus| self.reach.hops[bus]);
        let mut bands_pu: TiVec<BusId, f64> = ti_vec![0.0; feeder.buses.len()];
        for near in outwards {
            for &id in at_bus[near].iter().filter(|&&id| self.closed[id]) {
                let (from, to) = feeder.branches[id].ends();
                let far = if from == near { to } else { from };
                if self.reach.hops[far] > self.reach.hops[near] {
                    bands_pu[far] = own_pu[id].unwrap_or(bands_pu[near]);
                }
            }
        }
        bands_pu
    }

    /// A regulator that is newly fed from behind would run to its end stop, so it is held as near neutral as it goes.
    pub fn needed_locks(&self) -> Vec<Lock> {
        let Model { feeder, phases, .. } = &*self.model;
        let lock = |branch: BranchId| {
            let regulators = phases.regulators_of(&feeder.branches[branch].id);
            Lock { branch, tap: regulators.fold(NEUTRAL_TAP, |tap, it| tap.clamp(it.min_tap, it.max_tap)) }
        };
        self.backfed().into_iter().filter(|branch| !self.normal.backfed.contains(branch)).map(lock).collect()
    }
}
