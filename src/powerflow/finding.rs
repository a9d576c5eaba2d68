//! The limits that one state of the feeder breaks.

use super::limits::{Limits, TOLERANCE};
use super::operation::{FormingDevice, Moment};
use super::result::ByPhase;
use crate::network::{BranchId, BusId, HolonId, Network, Wiring};
use crate::plan::{AcLimit, AcViolation};
use crate::text::tidy;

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
        by_phase: Option<ByPhase>,
    },
    /// A load or a unit lacks one of its phases.
    DeadPhase {
        bus: BusId,
    },
    /// The device that forms an island's grid has no room for the island's losses.
    SlackShort {
        holon: HolonId,
        device: FormingDevice,
        losses_mw: f64,
    },
}

impl Moment {
    pub fn findings(&self, wiring: &Wiring, limits: &Limits) -> Vec<Finding> {
        let Some(flow) = &self.flow else { return vec![Finding::Diverged] };
        let voltages =
            flow.magnitudes().flat_map(|(bus, pu)| [Finding::LowVoltage { bus, pu }, Finding::HighVoltage { bus, pu }]);
        let loadings = flow.loadings(&wiring.feeder).map(|(branch, loading)| Finding::Overload {
            branch,
            loading,
            by_phase: flow.branch_by_phase(&wiring.feeder, branch),
        });
        let slacks = self.slacks.iter().filter_map(|slack| {
            Some(Finding::SlackShort {
                holon: slack.holon,
                device: slack.device?,
                losses_mw: flow.made_up[slack.bus].re,
            })
        });
        let phases = flow.stranded().iter().map(|&bus| Finding::DeadPhase { bus });
        voltages.chain(loadings).chain(phases).chain(slacks).filter(|finding| finding.breaks(limits)).collect()
    }
}

impl Finding {
    /// How far it lies beyond these limits, in its own unit.
    pub fn excess(self, limits: &Limits) -> f64 {
        match self {
            Self::Diverged => 1.0,
            Self::DeadPhase { bus } => f64::from(!limits.stranded.contains(&bus)),
            Self::LowVoltage { bus, pu } => limits.floors_pu[bus] - pu,
            Self::HighVoltage { bus, pu } => pu - limits.ceilings_pu[bus],
            Self::Overload { branch, loading, by_phase } => loading - limits.most_loading(branch, by_phase),
            Self::SlackShort { device, losses_mw, .. } => device.planned_mw + losses_mw - device.max_mw,
        }
    }

    /// Where it lies; for a branch, at its `to` end.
    pub fn holon(self, wiring: &Wiring) -> Option<HolonId> {
        match self {
            Self::Diverged => None,
            Self::LowVoltage { bus, .. } | Self::HighVoltage { bus, .. } | Self::DeadPhase { bus } => {
                Some(wiring.holon_of[bus])
            }
            Self::Overload { branch, .. } => Some(wiring.holon_of[wiring.feeder.branches[branch].to]),
            Self::SlackShort { holon, .. } => Some(holon),
        }
    }

    pub(super) fn breaks(self, limits: &Limits) -> bool {
        self.excess(limits) > TOLERANCE
    }

    pub(super) fn described(self, network: &Network, wiring: &Wiring, after_hours: f64) -> AcViolation {
        let feeder = &wiring.feeder;
        let violation = |limit, at: &str, value, allowed| AcViolation {
            after_hours,
            limit,
            at: at.to_owned(),
            value: tidy(value),
            allowed,
            existing: false,
            after_step: None,
        };
        match self {
            Self::Diverged => violation(AcLimit::Convergence, "", 1.0, 0.0),
            Self::DeadPhase { bus } => violation(AcLimit::DeadPhase, &feeder.buses[bus].id, 1.0, 0.0),
            Self::LowVoltage { bus, pu } => {
                violation(AcLimit::LowVoltage, &feeder.buses[bus].id, pu, wiring.floor_pu(bus))
            }
            Self::HighVoltage { bus, pu } => {
                violation(AcLimit::HighVoltage, &feeder.buses[bus].id, pu, wiring.ceiling_pu(bus))
            }
            Self::Overload { branch, loading, .. } => {
                violation(AcLimit::Loading, &feeder.branches[branch].id, loading, wiring.most_loading(branch))
            }
            Self::SlackShort { holon, device, losses_mw } => {
                violation(AcLimit::SlackPower, &network.holon(holon).id, device.planned_mw + losses_mw, device.max_mw)
            }
        }
    }
}
