//! Whether a plan's periods keep the feeder's limits.

use indexmap::IndexMap;
use rayon::prelude::*;

use super::operation::{FormingDevice, Moment};
use crate::network::{BranchId, BusId, HolonId, Network, Outage, Wiring};
use crate::plan::{AcCheck, AcLimit, AcViolation, HolonPlan, OutagePlan};
use crate::text::tidy;

/// A limit counts as kept to within this many pu, MW or shares of a rating.
const TOLERANCE: f64 = 1e-6;
const KWH_PER_MWH: f64 = 1e3;

/// A limit that one period breaks.
#[derive(Clone, Copy)]
pub(crate) enum Finding {
    Diverged,
    LowVoltage {
        bus: BusId,
        pu: f64,
    },
    HighVoltage {
        bus: BusId,
        pu: f64,
    },
    Overload {
        branch: BranchId,
        loading: f64,
    },
    /// The device that forms an island's grid has no room for the island's losses.
    SlackShort {
        holon: HolonId,
        device: FormingDevice,
        losses_mw: f64,
    },
}

impl Moment {
    pub fn findings(&self, wiring: &Wiring) -> Vec<Finding> {
        let Some(flow) = &self.flow else { return vec![Finding::Diverged] };
        let mut findings = Vec::new();
        for (bus, pu) in flow.magnitudes() {
            if pu < wiring.vmin_pu - TOLERANCE {
                findings.push(Finding::LowVoltage { bus, pu });
            } else if pu > wiring.vmax_pu + TOLERANCE {
                findings.push(Finding::HighVoltage { bus, pu });
            }
        }
        for (branch, loading) in flow.loadings(&wiring.feeder) {
            if loading > wiring.max_loading + TOLERANCE {
                findings.push(Finding::Overload { branch, loading });
            }
        }
        for slack in &self.slacks {
            let losses_mw = flow.made_up[slack.bus].re;
            if let Some(device) = slack.device
                && device.planned_mw + losses_mw > device.max_mw + TOLERANCE
            {
                findings.push(Finding::SlackShort { holon: slack.holon, device, losses_mw });
            }
        }
        findings
    }

    /// The violations' times count from `first_period`.
    fn check(&self, network: &Network, wiring: &Wiring, first_period: usize) -> AcCheck {
        let after_hours = tidy(network.horizon.hour(self.period - first_period));
        let findings = self.findings(wiring).into_iter();
        let mut violations: Vec<AcViolation> =
            findings.map(|finding| finding.described(network, wiring, after_hours)).collect();
        // The worst of each kind stands for the others.
        violations.sort_by(|a, b| a.limit.cmp(&b.limit).then(b.excess().total_cmp(&a.excess())));
        violations.dedup_by_key(|violation| violation.limit);

        let flow = self.flow.as_ref();
        let magnitudes = || flow.iter().flat_map(|flow| flow.magnitudes()).map(|(_, pu)| tidy(pu));
        let loadings = flow.iter().flat_map(|flow| flow.loadings(&wiring.feeder)).map(|(_, loading)| tidy(loading));
        AcCheck {
            feasible: violations.is_empty(),
            vmin_pu: magnitudes().reduce(f64::min),
            vmax_pu: magnitudes().reduce(f64::max),
            max_loading: loadings.reduce(f64::max),
            loss_kwh: flow.map_or(0.0, |flow| KWH_PER_MWH * flow.loss_mw() * network.horizon.step_hours()),
            violations,
        }
    }
}

impl Finding {
    fn described(self, network: &Network, wiring: &Wiring, after_hours: f64) -> AcViolation {
        let feeder = &wiring.feeder;
        let violation = |limit, at: &str, value, allowed| AcViolation {
            after_hours,
            limit,
            at: at.to_owned(),
            value: tidy(value),
            allowed,
        };
        match self {
            Self::Diverged => violation(AcLimit::Convergence, "", 1.0, 0.0),
            Self::LowVoltage { bus, pu } => violation(AcLimit::LowVoltage, &feeder.buses[bus].id, pu, wiring.vmin_pu),
            Self::HighVoltage { bus, pu } => violation(AcLimit::HighVoltage, &feeder.buses[bus].id, pu, wiring.vmax_pu),
            Self::Overload { branch, loading } => {
                violation(AcLimit::Loading, &feeder.branches[branch].id, loading, wiring.max_loading)
            }
            Self::SlackShort { holon, device, losses_mw } => {
                violation(AcLimit::SlackPower, &network.holon(holon).id, device.planned_mw + losses_mw, device.max_mw)
            }
        }
    }
}

/// One check for all of these periods. The violations' times count from `first_period`.
pub(crate) fn summarised(network: &Network, wiring: &Wiring, moments: &[Moment], first_period: usize) -> AcCheck {
    AcCheck::joined(moments.iter().map(|moment| moment.check(network, wiring, first_period)))
}

pub(crate) fn outage_moments(network: &Network, wiring: &Wiring, outage: &Outage, planned: &OutagePlan) -> Vec<Moment> {
    outage.periods.clone().map(|period| Moment::in_outage(network, wiring, outage, planned, period)).collect()
}

/// `None` without a feeder.
pub(crate) fn check_outage(network: &Network, outage: &Outage, planned: &OutagePlan) -> Option<AcCheck> {
    let wiring = network.wiring.as_deref()?;
    let moments = outage_moments(network, wiring, outage, planned);
    Some(summarised(network, wiring, &moments, outage.periods.start))
}

/// `None` without a feeder.
pub(crate) fn check_schedule(network: &Network, schedule: &IndexMap<String, HolonPlan>) -> Option<AcCheck> {
    let wiring = network.wiring.as_deref()?;
    let check = |period| Moment::scheduled(network, wiring, schedule, period).check(network, wiring, 0);
    let checks: Vec<AcCheck> = network.horizon.all().into_par_iter().map(check).collect();
    Some(AcCheck::joined(checks))
}
