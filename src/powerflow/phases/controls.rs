//! Solves again and again until no regulator, capacitor or unit that holds a voltage wants to move.

use std::sync::Arc;

use num_complex::Complex64;
use typed_index_collections::TiVec;

use super::solver::{Draw, Solver};
use crate::network::OutletId;
use crate::network::phases::Phases;
use crate::powerflow::point::{Lock, Setpoint};

/// An end to controls that hunt. The state that they are left in is one that they pass through.
const MOST_CONTROL_ACTIONS: usize = 100;
/// Controls read voltages that are settled to this, which is far finer than any band.
const CONTROL_PU: f64 = 1e-4;
/// The rounds in which units correct their reactive power, and how near they come to their voltages.
const MOST_CORRECTIONS: usize = 300;
const HELD_PU: f64 = 1e-6;

impl Solver<'_> {
    /// Finds the flow in which each outlet draws so many MVA at its rated voltage. The controls start where the feeder
    /// has them, so the result does not depend on earlier flows. `None` if it does not converge.
    pub fn solve(&mut self, mva: impl Fn(OutletId) -> Complex64, locks: &[Lock], tolerance_pu: f64) -> Option<()> {
        self.draws.clear();
        for (id, outlet) in self.model.outlets.iter_enumerated().filter(|(_, it)| self.reach.has(it.bus)) {
            let power = mva(id);
            if power != Complex64::ZERO || outlet.resting_siemens != Complex64::ZERO {
                self.draws.push(Draw { outlet: id, siemens: outlet.siemens_for(power) });
            }
        }
        let held = self.reset_controls(locks);
        self.iterations = 0;
        self.start_from_rest();
        let Phases { regulators, capacitor_controls, .. } = self.model.phases;
        if !regulators.is_empty() || !capacitor_controls.is_empty() {
            for _ in 0..MOST_CONTROL_ACTIONS {
                self.iterate(CONTROL_PU)?;
                if !self.act(&held) {
                    break;
                }
            }
            if tolerance_pu >= CONTROL_PU {
                return Some(());
            }
        }
        self.iterate(tolerance_pu)
    }

    /// Says of each regulator whether it is locked.
    fn reset_controls(&mut self, locks: &[Lock]) -> Vec<bool> {
        let model = Arc::clone(&self.model);
        let start = model.starting_positions();
        let mut held = Vec::new();
        for (regulator, &transformer) in model.regulated.iter().enumerate() {
            let branches = &model.elements[model.transformer_element(transformer)].branches;
            let lock = locks.iter().rfind(|lock| branches.contains(&lock.branch));
            self.set_tap(regulator, lock.map_or(start.taps[regulator], |lock| lock.tap));
            held.push(lock.is_some());
        }
        for &shunt in &model.switched {
            if self.positions.steps[shunt] != start.steps[shunt] {
                self.positions.steps[shunt].clone_from(&start.steps[shunt]);
                self.restamp(model.shunt_element(shunt));
            }
        }
        held
    }

    fn set_tap(&mut self, regulator: usize, tap: f64) {
        if std::mem::replace(&mut self.positions.taps[regulator], tap) != tap {
            self.restamp(self.model.transformer_element(self.model.regulated[regulator]));
        }
    }

    /// Lets the controls with the least delay act, and says whether any did.
    fn act(&mut self, held: &[bool]) -> bool {
        let taps: Vec<_> = (0..held.len()).filter(|&at| !held[at]).filter_map(|at| self.wanted_tap(at)).collect();
        let steps: Vec<_> = (0..self.model.switched.len()).filter_map(|control| self.wanted_step(control)).collect();
        let delays = taps.iter().map(|tap| tap.delay_seconds).chain(steps.iter().map(|step| step.delay_seconds));
        let Some(soonest) = delays.reduce(f64::min) else { return false };
        for change in taps.into_iter().filter(|change| change.delay_seconds == soonest) {
            self.set_tap(change.regulator, change.tap);
        }
        for change in steps.into_iter().filter(|change| change.delay_seconds == soonest) {
            self.positions.steps[change.shunt][change.step] = change.is_on;
            self.restamp(self.model.shunt_element(change.shunt));
        }
        true
    }

    /// Corrects the reactive power of the units that hold a voltage, each within its range, until they do.
    pub(super) fn hold_voltages(
        &mut self,
        held: &[Setpoint],
        mva: &mut TiVec<OutletId, Complex64>,
        locks: &[Lock],
    ) -> Option<()> {
        for _ in 0..MOST_CORRECTIONS {
            let mut is_settled = true;
            for setpoint in held.iter().filter(|setpoint| self.reach.has(setpoint.bus)) {
                let outlet = &self.model.outlets[setpoint.outlet];
                let nodes = self.phase_nodes(setpoint.outlet);
                let mean_volts = nodes.iter().map(|&node| self.voltages[node].norm()).sum::<f64>() / nodes.len() as f64;
                let shortfall_pu = setpoint.vm_pu - mean_volts / self.model.base_volts(setpoint.bus);
                // No Mvar raises a voltage by more than this, even if all the units act at once.
                let pu_per_mvar = self.reach.distance_pu[setpoint.bus] * held.len() as f64 * 3.0 / nodes.len() as f64;
                let (least, most) = outlet.hookup.mvar_range.unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
                let fed_mvar = -mva[setpoint.outlet].im;
                let next_mvar = (fed_mvar + shortfall_pu / pu_per_mvar.max(HELD_PU)).clamp(least, most);
                is_settled &= (next_mvar - fed_mvar).abs() * pu_per_mvar < HELD_PU;
                mva[setpoint.outlet].im = -next_mvar;
            }
            if is_settled {
                break;
            }
            self.solve(|outlet| mva[outlet], locks, Self::EXACT_PU)?;
        }
        Some(())
    }
}
