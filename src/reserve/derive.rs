//! The snapshot of a plan at the moment that an outage begins.

use crate::error::Result;
use crate::network::{Balance, HolonId, Network, Outage, Snapshot};
use crate::plan::Plan;
use crate::text::tidy;

impl Snapshot {
    /// Each holon's spinning reserve, less the supply that it loses when the outage begins.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if the plan is not for this network or has no such outage.
    pub fn of_outage(network: &Network, plan: &Plan, outage: &str) -> Result<Self> {
        let network = crate::verify::planned_network(network, plan)?;
        Ok(Self::at(&network, plan, &network.outages[network.outage_index(outage)?]))
    }

    /// The plan must have the network's shape.
    pub(crate) fn at(network: &Network, plan: &Plan, outage: &Outage) -> Self {
        let balance = |index: HolonId| {
            let (holon, net) = (network.holon(index), tidy(net_reserve_mw(network, plan, outage, index)));
            Balance {
                id: holon.id.clone(),
                kind: holon.kind,
                reserve_mw: net.max(0.0),
                deficit_mw: tidy((-net).max(0.0)),
                voll_per_mwh: holon.voll_per_mwh,
            }
        };
        let working =
            network.tie_keys().filter(|tie| !outage.failed_ties.contains(tie) && !outage.isolating.contains(tie));
        Self {
            name: format!("{}, outage {}", network.name, outage.id),
            holons: network.holon_keys().map(balance).collect(),
            ties: working.map(|tie| network.tie(tie).clone()).collect(),
            named: Vec::new(),
        }
    }
}

fn net_reserve_mw(network: &Network, plan: &Plan, outage: &Outage, index: HolonId) -> f64 {
    let (holon, t) = (network.holon(index), outage.periods.start);
    let schedule = &plan.holons[&holon.id].dispatch;
    if outage.dark.contains(&index) {
        return -schedule.load_mw(holon, t);
    }
    // An export that ends frees the output behind it.
    let mut net = if network.keeps_grid(outage, index) { holon.grid_limit_mw } else { 0.0 } - schedule.grid_mw[t];
    net += holon.neighbour_mw.get(t).map_or(0.0, |offer| offer - schedule.neighbour_mw[t]);
    for (id, device) in holon.devices.iter_enumerated() {
        net += if outage.trips(index, id) {
            -schedule.device(device).mw[t]
        } else {
            schedule.reserve_mw(device, &network.horizon, t)
        };
    }
    // Every tie is chosen anew, so what a normally closed one brings must be matched too.
    for (tie, flow) in network.ties().filter_map(|tie| Some((tie, plan.flow_mw.get(&tie.id)?))) {
        net += flow[t] * (f64::from(tie.from == index) - f64::from(tie.to == index));
    }
    net
}
