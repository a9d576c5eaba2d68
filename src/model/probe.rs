//! The quantities of the feeder's linear model that are compared with the AC flow's.

use crate::network::{BranchId, BusId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Probe {
    SquaredVoltage { bus: BusId, period: usize },
    ActiveFlow { branch: BranchId, period: usize },
    ReactiveFlow { branch: BranchId, period: usize },
}
