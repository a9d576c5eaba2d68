//! Whether a feeder's numbers are ones that a power flow can use.

use super::defaults::{LARGEST_NUMBER, are_positive, are_sound};
use super::feeder::{Branch, Feeder};
use super::phases::{Hookup, Known, MOST_CONDUCTORS};

impl Feeder {
    /// The first element whose numbers no power flow can use.
    pub fn flaw(&self) -> Option<String> {
        for bus in &self.buses {
            let (x, y) = bus.xy.unwrap_or_default();
            let vmin_pu = bus.vmin_pu.unwrap_or(0.0);
            let vmax_pu = bus.vmax_pu.unwrap_or(LARGEST_NUMBER);
            if !are_sound(&[bus.shunt_mw, bus.shunt_mvar, x, y, vmin_pu])
                || !are_positive(&[bus.kv, vmax_pu])
                || vmin_pu > vmax_pu
            {
                return Some(format!("bus {:?}", bus.id));
            }
        }
        for branch in &self.branches {
            if !are_sound(&[branch.r_pu, branch.x_pu, branch.g_pu, branch.b_pu, branch.shift_degree])
                || !are_positive(&[branch.tap, branch.rating_mva.unwrap_or(1.0), branch.max_loading.unwrap_or(1.0)])
            {
                return Some(format!("branch {:?}", branch.id));
            }
        }
        for source in &self.sources {
            let (r0_pu, x0_pu) = source.zero_sequence_pu.unwrap_or_default();
            if !are_sound(&[source.va_degree, source.r_pu, source.x_pu, r0_pu, x0_pu])
                || !are_positive(&[source.vm_pu])
                || source.nodes.len() > MOST_CONDUCTORS
            {
                return Some(format!("the source at bus {:?}", self.buses[source.bus].id));
            }
        }
        for load in &self.loads {
            if !are_sound(&[load.p_mw, load.q_mvar]) || !load.hookup.as_ref().is_none_or(Hookup::is_sound) {
                return Some(format!("a load at bus {:?}", self.buses[load.bus].id));
            }
        }
        for unit in &self.units {
            if !are_sound(&[unit.p_mw, unit.q_mvar, unit.rated_mw])
                || !are_positive(&[unit.vm_pu.unwrap_or(1.0)])
                || !unit.hookup.as_ref().is_none_or(Hookup::is_sound)
            {
                return Some(format!("unit {:?}", unit.id));
            }
        }
        self.phases.as_ref()?.flaw(&self.known())
    }

    fn known(&self) -> Known<'_> {
        let ends = |branch: &Branch| (self.buses[branch.from].id.as_str(), self.buses[branch.to].id.as_str());
        Known {
            buses: self.buses.iter().map(|bus| bus.id.as_str()).collect(),
            branches: self.branches.iter().map(|branch| (branch.id.as_str(), ends(branch))).collect(),
        }
    }
}
