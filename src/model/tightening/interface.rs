//! What the fast methods ask of every device, beyond its physical rows.

use crate::model::builder::Model;
use crate::model::device::{DeviceDispatch, DeviceStates, Span};
use crate::network::Horizon;
use crate::solver::Choice;

/// Bounds and cuts are proofs, so nothing here may rule out a plan that the physical rows allow.
pub(in crate::model) trait Tightening {
    /// [`Physics::commit`](crate::model::device::Physics::commit), with any cuts.
    fn commit_tightly(&self, model: &mut Model, readied: &[usize], name: &str) -> DeviceStates;

    /// [`Physics::dispatch`](crate::model::device::Physics::dispatch), with any cuts.
    fn dispatch_tightly(&self, model: &mut Model, states: &DeviceStates, span: &Span, name: &str) -> DeviceDispatch;

    /// Bounds on what it can do under the schedule's `states`, for all outages to share.
    fn envelope(
        &self,
        model: &mut Model,
        states: &DeviceStates,
        scheduled: &DeviceDispatch,
        schedule: &Span,
        name: &str,
    ) -> Box<dyn DeviceEnvelope>;

    /// The most MW that it can feed in during `period`, in each of its states. A load's is negative.
    ///
    /// Too little rules out valid plans, which no verifier can see. `max_mw` while producing is always safe, and so is
    /// zero for a load.
    fn capacity(&self, states: &DeviceStates, period: usize, horizon: &Horizon) -> Choice;
}

/// Stands in for a device's periods before and after an outage.
pub(in crate::model) trait DeviceEnvelope {
    /// The device's power in a span that covers the outage alone.
    fn dispatch(&self, model: &mut Model, states: &DeviceStates, span: &Span, name: &str) -> DeviceDispatch;
}
