//! What a capacitor's control does at the present voltages.

use num_complex::Complex64;

use super::model::{Conductor, VA_PER_MVA};
use super::solver::Solver;
use crate::network::phases::{CapacitorControl, GROUND, Quantity};

/// A control by power factor switches a step on only if the reactive power is at least this share of it.
const LEAST_USE: f64 = 0.5;

pub(super) struct StepChange {
    pub shunt: usize,
    pub step: usize,
    pub is_on: bool,
    pub delay_seconds: f64,
}

impl Solver<'_> {
    /// Steps go on in their order, and off in the reverse. `None` if nothing changes.
    pub(super) fn wanted_step(&self, position: usize) -> Option<StepChange> {
        let control = &self.model.phases.capacitor_controls[position];
        let shunt = self.model.switched[position];
        let steps = &self.positions.steps[shunt];
        let is_on = self.wants_more(position, control)?;
        let step = if is_on { steps.iter().position(|&on| !on)? } else { steps.iter().rposition(|&on| on)? };
        let delay_seconds = if is_on { control.on_delay_seconds } else { control.off_delay_seconds };
        Some(StepChange { shunt, step, is_on, delay_seconds })
    }

    /// Or less; `None` within its dead band, and while it is dark.
    fn wants_more(&self, position: usize, control: &CapacitorControl) -> Option<bool> {
        let element = self.model.measured[position];
        let nodes = &self.model.elements[element].nodes;
        let terminal = self.model.terminal(element, control.terminal);
        let phases = &terminal.phases;
        if !phases.iter().any(|&at| self.reach.is_live[nodes[at]]) {
            return None;
        }
        let shunt = &self.model.phases.shunts[self.model.switched[position]];
        let is_delta = shunt.legs[0].to != GROUND && shunt.legs.iter().any(|leg| leg.from == shunt.legs[0].to);
        let to_ground = |phase: usize| self.voltages[nodes[phases[phase % phases.len()]]];
        let across = |phase| if is_delta { to_ground(phase) - to_ground(phase + 1) } else { to_ground(phase) };
        let voltages: Vec<Complex64> = (0..phases.len()).map(across).collect();
        let volts = control.sensed_voltage.pick(&voltages).1 / control.pt_ratio;
        let is_on = self.positions.steps[self.model.switched[position]].contains(&true);
        if control.overriding.is_some_and(|band| if is_on { volts > band.max_volts } else { volts < band.min_volts }) {
            return Some(!is_on);
        }

        let entering_va = self.entering_va(element, phases.iter().copied().chain(terminal.neutral));
        // Each is put so that a higher value calls for more.
        let need = |value: f64| match control.quantity {
            Quantity::Amps | Quantity::Kvar => value,
            Quantity::Volts => -value,
            Quantity::PowerFactor if value < 0.0 => -(2.0 + value),
            Quantity::PowerFactor => -value,
        };
        let measured = match control.quantity {
            Quantity::Volts => volts,
            Quantity::Kvar => entering_va.im / 1e3,
            Quantity::Amps => {
                let currents: Vec<_> =
                    phases.iter().map(|&position| self.amps(Conductor { element, position })).collect();
                control.sensed_current.pick(&currents).1 / control.ct_ratio
            }
            Quantity::PowerFactor => (entering_va.re / entering_va.norm()).copysign(entering_va.re * entering_va.im),
        };
        let step_mvar = shunt.steps.first()?.b_siemens * shunt.legs.len() as f64 * across(0).norm_sqr() / VA_PER_MVA;
        let is_of_use =
            control.quantity != Quantity::PowerFactor || entering_va.im / VA_PER_MVA > LEAST_USE * step_mvar;
        if need(measured) > need(control.on) && is_of_use {
            Some(true)
        } else {
            (need(measured) < need(control.off)).then_some(false)
        }
    }
}
