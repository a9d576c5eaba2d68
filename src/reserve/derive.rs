//! The snapshot of a plan at the moment that an outage begins.

use crate::error::Result;
use crate::network::{Balance, HolonId, Network, Outage, Snapshot, TieId};
use crate::plan::Plan;
use crate::text::tidy;

impl Snapshot {
    /// Each holon's spinning reserve, less the supply that it loses when the outage begins.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if the plan is not for this network or has no such outage.
    pub fn of_outage(network: &Network, plan: &Plan, outage: &str) -> Result<Self> {
        let network = crate::verify::planned_network(network, plan)?;
        let outage = &network.outages[network.outage_index(outage)?];
        Ok(Self::at(&network, plan, outage))
    }

    /// The plan must have the network's shape.
    pub(crate) fn at(network: &Network, plan: &Plan, outage: &Outage) -> Self {
        let can_close = |tie: &TieId| !outage.failed_ties.contains(tie) && !outage.isolating.contains(tie);
        Self {
            name: format!("{}, outage {}", network.name, outage.id),
            holons: network.holon_keys().map(|holon| balance(network, plan, outage, holon)).collect(),
            ties: network.tie_keys().filter(can_close).map(|tie| network.tie(tie).clone()).collect(),
            named: Vec::new(),
        }
    }
}

fn balance(network: &Network, plan: &Plan, outage: &Outage, id: HolonId) -> Balance {
    let holon = network.holon(id);
    let net_mw = tidy(net_reserve_mw(network, plan, outage, id));
    Balance {
        id: holon.id.clone(),
        kind: holon.kind,
        reserve_mw: net_mw.max(0.0),
        deficit_mw: tidy((-net_mw).max(0.0)),
        voll_per_mwh: holon.voll_per_mwh,
    }
}

/// Negative for a deficit.
fn net_reserve_mw(network: &Network, plan: &Plan, outage: &Outage, id: HolonId) -> f64 {
    let holon = network.holon(id);
    let schedule = &plan.holons[&holon.id].dispatch;
    let period = outage.periods.start;
    if outage.dark.contains(&id) {
        return -schedule.load_mw(holon, period);
    }

    // An import that ends must be replaced, and an export that ends frees the output behind it.
    let grid_limit_mw = if network.keeps_grid(outage, id) { holon.grid_limit_mw } else { 0.0 };
    let mut net_mw = grid_limit_mw - schedule.grid_mw[period];
    net_mw += holon.neighbour_mw.get(period).map_or(0.0, |offer_mw| offer_mw - schedule.neighbour_mw[period]);
    for (device_id, device) in holon.devices.iter_enumerated() {
        if outage.trips(id, device_id) {
            net_mw -= schedule.device(device).mw[period];
        } else {
            net_mw += schedule.reserve_mw(device, &network.horizon, period);
        }
    }
    // Every tie is chosen anew, so what a normally closed one brings must be matched too.
    for tie in network.ties_at(id) {
        let tie = network.tie(tie);
        if let Some(flow_mw) = plan.flow_mw.get(&tie.id) {
            net_mw += if tie.from == id { flow_mw[period] } else { -flow_mw[period] };
        }
    }
    net_mw
}
