//! The limits in `[feeder]`, which hold everywhere. A bus or a branch keeps its own only where that is tighter.

use crate::input::import::notes::{Notes, WHOLE_FEEDER};
use crate::network::feeder::Feeder;

/// The usual ±10%, and the rating itself.
const DEFAULTS: SharedLimits = SharedLimits { vmin_pu: 0.9, vmax_pu: 1.1, max_loading: 1.0 };
/// ANSI C84.1's range B, which is meant for outages: 110 to 127 V on a base of 120.
const RANGE_B: SharedLimits = SharedLimits { vmin_pu: 0.917, vmax_pu: 1.058, ..DEFAULTS };

#[derive(Clone, Copy)]
pub(super) struct SharedLimits {
    vmin_pu: f64,
    vmax_pu: f64,
    pub max_loading: f64,
}

impl SharedLimits {
    /// The loosest that any bus or branch has.
    pub fn take_from(feeder: &mut Feeder, notes: &mut Notes) -> Self {
        // A source holds its bus's voltage, so files seldom give that a range.
        let has_source: Vec<bool> =
            feeder.buses.keys().map(|bus| feeder.sources.iter().any(|source| source.bus == bus)).collect();
        let buses = || feeder.buses.iter().zip(&has_source).filter(|&(_, &has_source)| !has_source).map(|(bus, _)| bus);
        let (usual, origin) =
            if feeder.phases.is_some() { (RANGE_B, ", which is ANSI C84.1's range B") } else { (DEFAULTS, "") };
        if buses().any(|bus| bus.vmin_pu.is_none() || bus.vmax_pu.is_none()) {
            let remark = format!(
                "a bus with no limits of its own may lie from {} to {} pu{origin}",
                usual.vmin_pu, usual.vmax_pu
            );
            notes.assume(remark, WHOLE_FEEDER);
        }
        let floors_pu = buses().map(|bus| bus.vmin_pu.unwrap_or(usual.vmin_pu));
        let ceilings_pu = buses().map(|bus| bus.vmax_pu.unwrap_or(usual.vmax_pu));
        let loadings = feeder.branches.iter().filter_map(|branch| branch.max_loading);
        let shared = Self {
            vmin_pu: floors_pu
                .chain(feeder.buses.iter().filter_map(|bus| bus.vmin_pu))
                .reduce(f64::min)
                .unwrap_or(usual.vmin_pu),
            vmax_pu: ceilings_pu
                .chain(feeder.buses.iter().filter_map(|bus| bus.vmax_pu))
                .reduce(f64::max)
                .unwrap_or(usual.vmax_pu),
            max_loading: loadings.fold(DEFAULTS.max_loading, f64::max),
        };

        for (bus, has_source) in feeder.buses.iter_mut().zip(has_source) {
            let or_default =
                |own_pu: Option<f64>, default_pu| if has_source { own_pu } else { own_pu.or(Some(default_pu)) };
            bus.vmin_pu = or_default(bus.vmin_pu, usual.vmin_pu).filter(|&pu| pu > shared.vmin_pu);
            bus.vmax_pu = or_default(bus.vmax_pu, usual.vmax_pu).filter(|&pu| pu < shared.vmax_pu);
        }
        for branch in &mut feeder.branches {
            let own = branch.rating_mva.map(|_| branch.max_loading.unwrap_or(DEFAULTS.max_loading));
            branch.max_loading = own.filter(|&own| own < shared.max_loading);
        }
        shared
    }

    /// The keys, a line each.
    pub fn to_toml(self) -> String {
        let Self { vmin_pu, vmax_pu, max_loading } = self;
        let loading =
            if max_loading == DEFAULTS.max_loading { String::new() } else { format!("max_loading = {max_loading}\n") };
        format!("vmin_pu = {vmin_pu}\nvmax_pu = {vmax_pu}\n{loading}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::feeder::Bus;

    #[test]
    fn a_bus_keeps_only_the_limits_that_are_tighter_than_the_loosest() {
        let bus = |vmin_pu, vmax_pu| Bus { vmin_pu, vmax_pu, ..Bus::default() };
        let buses = vec![bus(Some(0.97), Some(1.05)), bus(Some(0.85), Some(1.05)), bus(None, Some(1.03))];
        let mut feeder = Feeder { buses: buses.into(), ..Feeder::default() };
        let shared = SharedLimits::take_from(&mut feeder, &mut Notes::default());
        assert_eq!(shared.to_toml(), "vmin_pu = 0.85\nvmax_pu = 1.05\n");
        let own: Vec<_> = feeder.buses.iter().map(|bus| (bus.vmin_pu, bus.vmax_pu)).collect();
        assert_eq!(own, [(Some(0.97), None), (None, None), (Some(0.9), Some(1.03))]);
    }
}
