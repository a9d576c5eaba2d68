//! Whether the conductors and controls fit together, so that a power flow can rely on them.

use std::collections::{HashMap, HashSet};

use super::Phases;
use super::connection::Connection;
use super::controls::{CapacitorControl, Regulator, Target};
use super::elements::{Line, Shunt, Transformer};
use super::hookup::Hookup;
use crate::network::defaults::{are_positive, are_sound};

/// No element has more conductors at one terminal, or more windings.
pub(crate) const MOST_CONDUCTORS: usize = 24;

/// The ids that the elements may name.
pub(crate) struct Known<'a> {
    pub buses: HashSet<&'a str>,
    /// With the ids of the buses at its `from` and its `to` end.
    pub branches: HashMap<&'a str, (&'a str, &'a str)>,
}

impl Known<'_> {
    /// Whether an element between two buses names the branch between them, or has none and stays within one.
    fn joins(&self, branch: Option<&str>, from: &str, to: &str) -> bool {
        match branch {
            Some(branch) => self.branches.get(branch).is_some_and(|&ends| ends == (from, to) || ends == (to, from)),
            None => from == to && self.buses.contains(from),
        }
    }
}

impl Phases {
    /// The first element that no power flow can use.
    pub fn flaw(&self, known: &Known) -> Option<String> {
        let named = |kind: &str, id: &String| format!("{kind} {id:?}");
        if !are_positive(&[self.hertz]) {
            return Some("\"hertz\"".to_owned());
        }
        if let Some(line) = self.lines.iter().find(|line| !line.is_sound(known)) {
            return Some(named("line", &line.id));
        }
        if let Some(transformer) = self.transformers.iter().find(|transformer| !transformer.is_sound(known)) {
            return Some(named("transformer", &transformer.id));
        }
        if let Some(shunt) = self.shunts.iter().find(|shunt| !shunt.is_sound(known)) {
            return Some(named("shunt", &shunt.id));
        }
        if let Some(regulator) = self.regulators.iter().find(|regulator| !regulator.is_sound(self, known)) {
            return Some(named("regulator", &regulator.id));
        }
        let control = self.capacitor_controls.iter().find(|control| !control.is_sound(self))?;
        Some(named("capacitor control", &control.id))
    }

    /// Of an element such as `line.a`.
    pub fn terminal_count(&self, element: &str) -> Option<usize> {
        match element.split_once('.')? {
            ("line", id) => self.lines.iter().any(|line| line.id == id).then_some(2),
            ("transformer", id) => Some(self.transformer(id)?.windings.len()),
            ("shunt", id) => self.shunts.iter().any(|shunt| shunt.id == id).then_some(1),
            _ => None,
        }
    }
}

impl Line {
    fn is_sound(&self, known: &Known) -> bool {
        let conductors = self.conductors();
        let cells = conductors * (conductors + 1) / 2;
        let matrices = [&self.r_ohms, &self.x_ohms, &self.b_microsiemens];
        known.joins(self.branch.as_deref(), &self.from.bus, &self.to.bus)
            && (1..=MOST_CONDUCTORS).contains(&conductors)
            && self.to.nodes.len() == conductors
            && self.r_ohms.len() == cells
            && self.x_ohms.len() == cells
            && [0, cells].contains(&self.b_microsiemens.len())
            && matrices.iter().all(|matrix| are_sound(matrix))
            && are_positive(self.amps.as_slice())
            && self.open.iter().all(|&conductor| conductor < 2 * conductors)
    }
}

impl Transformer {
    fn is_sound(&self, known: &Known) -> bool {
        let count = self.windings.len();
        (2..=MOST_CONDUCTORS).contains(&count)
            && self.windings.iter().all(|winding| {
                known.joins(winding.branch.as_deref(), &self.windings[0].bus, &winding.bus)
                    && winding.connection.is_sound()
                    && winding.connection.phases == self.phases()
                    && are_positive(&[winding.kva, winding.tap])
                    && are_sound(&[winding.r_percent])
            })
            && self.x_percent.len() == count * (count - 1) / 2
            && are_sound(&self.x_percent)
            && are_sound(&[self.no_load_percent, self.magnetising_percent, self.antifloat_ppm])
            && are_positive(&[self.rated_kva])
            && self.open.iter().all(|&conductor| conductor < count * (self.phases() + 1))
    }
}

impl Shunt {
    fn is_sound(&self, known: &Known) -> bool {
        known.buses.contains(self.bus.as_str())
            && (1..=MOST_CONDUCTORS).contains(&self.legs.len())
            && self.steps.iter().all(|step| are_sound(&[step.g_siemens, step.b_siemens]))
    }
}

impl Connection {
    fn is_sound(&self) -> bool {
        (1..=MOST_CONDUCTORS).contains(&self.phases) && self.nodes.len() == self.phases + 1 && are_positive(&[self.kv])
    }
}

impl Hookup {
    pub fn is_sound(&self) -> bool {
        let Self { vmin_pu, vmax_pu, vlow_pu, mvar_range, .. } = *self;
        let (least_mvar, most_mvar) = mvar_range.unwrap_or_default();
        let rated = self.factors(1.0);
        self.connection.is_sound()
            && are_sound(&[vmin_pu, vlow_pu, least_mvar, most_mvar, rated.active, rated.reactive])
            && are_positive(&[vmax_pu])
            && least_mvar <= most_mvar
    }
}

impl Regulator {
    fn is_sound(&self, phases: &Phases, known: &Known) -> bool {
        let Some(transformer) = phases.transformer(&self.transformer) else { return false };
        self.winding.max(self.tap_winding) < transformer.windings.len()
            && are_positive(&[self.min_tap, self.max_tap, self.tap_step, self.most_steps])
            && are_positive(&[self.pt_ratio, self.ct_amps, self.remote_pt_ratio])
            && self.min_tap <= self.max_tap
            && are_sound(&[self.delay_seconds, self.limit_volts.unwrap_or(0.0)])
            && self.target.is_sound()
            && self.reverse.is_none_or(|reverse| reverse.target.is_sound() && are_sound(&[reverse.threshold_kw]))
            && self.remote.as_ref().is_none_or(|remote| {
                known.buses.contains(remote.bus.as_str()) && remote.nodes.len() == transformer.phases() + 1
            })
    }
}

impl Target {
    fn is_sound(&self) -> bool {
        are_sound(&[self.volts, self.band_volts, self.r_volts, self.x_volts, self.z_volts])
    }
}

impl CapacitorControl {
    fn is_sound(&self, phases: &Phases) -> bool {
        phases.shunts.iter().any(|shunt| shunt.id == self.shunt)
            && phases.terminal_count(&self.element).is_some_and(|terminals| self.terminal < terminals)
            && are_positive(&[self.pt_ratio, self.ct_ratio])
            && are_sound(&[self.on, self.off, self.on_delay_seconds, self.off_delay_seconds])
    }
}
