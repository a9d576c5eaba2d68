//! Whether a plan's periods keep the feeder's limits.

use rayon::prelude::*;

use super::{Former, Moment};
use crate::network::feeder::{BranchId, BusId};
use crate::network::{Network, Outage, Wiring};
use crate::plan::{AcCheck, AcLimit, AcViolation, HolonPlan, OutagePlan};
use crate::text::tidy;

/// A limit counts as kept to within this many pu, MW or shares of a rating.
const TOLERANCE: f64 = 1e-6;

/// A limit that one period breaks, with the value that breaks it.
#[derive(Clone, Copy)]
pub(crate) enum Finding {
    Diverged,
    Low(BusId, f64),
    High(BusId, f64),
    Overloaded(BranchId, f64),
    /// The losses, which the island's slack has no room for.
    Short(Former, f64),
}

impl Moment {
    pub fn findings(&self, wiring: &Wiring) -> Vec<Finding> {
        let Some(flow) = &self.flow else { return vec![Finding::Diverged] };
        let low =
            flow.magnitudes().filter(|&(_, pu)| pu < wiring.vmin_pu - TOLERANCE).map(|(bus, pu)| Finding::Low(bus, pu));
        let high = flow
            .magnitudes()
            .filter(|&(_, pu)| pu > wiring.vmax_pu + TOLERANCE)
            .map(|(bus, pu)| Finding::High(bus, pu));
        let overloaded = (0..flow.powers.len()).filter_map(|branch| {
            let loading = flow.loading(&wiring.feeder, branch)?;
            (loading > wiring.max_loading + TOLERANCE).then_some(Finding::Overloaded(branch, loading))
        });
        let short = self.slacks.iter().filter_map(|slack| {
            let ((_, planned, most), losses) = (slack.device?, flow.made_up[slack.bus].re);
            (planned + losses > most + TOLERANCE).then_some(Finding::Short(*slack, losses))
        });
        low.chain(high).chain(overloaded).chain(short).collect()
    }

    fn check(&self, network: &Network, wiring: &Wiring, first: usize) -> AcCheck {
        let (feeder, after_hours) = (&wiring.feeder, tidy(network.horizon.hour(self.period - first)));
        let describe = |finding: Finding| {
            let (limit, at, value, allowed) = match finding {
                Finding::Diverged => (AcLimit::Convergence, String::new(), 1.0, 0.0),
                Finding::Low(bus, pu) => (AcLimit::LowVoltage, feeder.buses[bus].id.clone(), pu, wiring.vmin_pu),
                Finding::High(bus, pu) => (AcLimit::HighVoltage, feeder.buses[bus].id.clone(), pu, wiring.vmax_pu),
                Finding::Overloaded(branch, share) => {
                    (AcLimit::Loading, feeder.branches[branch].id.clone(), share, wiring.max_loading)
                }
                Finding::Short(Former { holon, device, .. }, losses) => {
                    let (_, planned, most) = device.unwrap_or_default();
                    (AcLimit::SlackPower, network.holon(holon).id.clone(), planned + losses, most)
                }
            };
            AcViolation { after_hours, limit, at, value: tidy(value), allowed }
        };
        let mut violations: Vec<AcViolation> = self.findings(wiring).into_iter().map(describe).collect();
        violations.sort_by(|a, b| a.limit.cmp(&b.limit).then(b.excess().total_cmp(&a.excess())));
        violations.dedup_by_key(|violation| violation.limit);
        let magnitudes = || self.flow.iter().flat_map(|flow| flow.magnitudes()).map(|(_, pu)| tidy(pu));
        let loadings =
            self.flow.iter().flat_map(|flow| (0..flow.powers.len()).filter_map(|branch| flow.loading(feeder, branch)));
        AcCheck {
            feasible: violations.is_empty(),
            vmin_pu: magnitudes().reduce(f64::min),
            vmax_pu: magnitudes().reduce(f64::max),
            max_loading: loadings.map(tidy).reduce(f64::max),
            loss_kwh: self.flow.as_ref().map_or(0.0, |flow| 1e3 * flow.loss_mw() * network.horizon.step_hours()),
            violations,
        }
    }
}

/// `first` is the period from which the violations' times count.
pub(crate) fn summarised(network: &Network, wiring: &Wiring, moments: &[Moment], first: usize) -> AcCheck {
    AcCheck::joined(moments.iter().map(|moment| moment.check(network, wiring, first)))
}

/// The network's horizon must be the one that the outage's arrays cover.
pub(crate) fn outage_moments(network: &Network, wiring: &Wiring, outage: &Outage, planned: &OutagePlan) -> Vec<Moment> {
    outage.periods.clone().map(|period| Moment::in_outage(network, wiring, (outage, planned), 0, period)).collect()
}

pub(crate) fn check_outage(network: &Network, outage: &Outage, planned: &OutagePlan) -> Option<AcCheck> {
    let wiring = network.wiring.as_deref()?;
    Some(summarised(network, wiring, &outage_moments(network, wiring, outage, planned), outage.periods.start))
}

pub(crate) fn check_schedule(network: &Network, schedule: &indexmap::IndexMap<String, HolonPlan>) -> Option<AcCheck> {
    let wiring = network.wiring.as_deref()?;
    let check = |period| Moment::scheduled(network, wiring, schedule, period).check(network, wiring, 0);
    Some(AcCheck::joined(network.horizon.all().into_par_iter().map(check).collect::<Vec<_>>()))
}
