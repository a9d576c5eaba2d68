//! The limits on how fast a feeder's net load changes while it is grid-connected.

use super::findings::Findings;
use super::operation::Operation;
use super::violation::Rule;
use crate::network::Network;

pub(super) fn check(network: &Network, operation: &Operation, findings: Findings) {
    for limit in &network.ramp_limits {
        let findings = findings.device(&limit.id);
        let schedules: Vec<_> = limit.holons.iter().map(|&holon| operation.schedule(network.holon(holon))).collect();
        let import_mw = |period: usize| schedules.iter().map(|schedule| schedule.grid_mw[period]).sum::<f64>();
        let most_mw = limit.mw_per_hour * network.horizon.step_hours();
        for period in 1..network.horizon.periods {
            let net_load_mw = import_mw(period) + limit.prosumers_mw[period];
            let change_mw = net_load_mw - import_mw(period - 1) - limit.prosumers_mw[period - 1];
            findings.at(period).within(Rule::RampLimit, "the change in net load (MW)", change_mw, -most_mw, most_mw);
        }
    }
}
