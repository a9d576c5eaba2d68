//! What stands in for a holon's periods before and after an outage.

use typed_index_collections::{TiSlice, TiVec};

use super::builder::{Model, Owner};
use super::commitment::Commitment;
use super::device::{DeviceDispatch, Span};
use super::tightening::{DeviceEnvelope, tightening};
use crate::network::{DeviceId, HolonId};

/// Bounds on what a holon's devices can do under their commitment, shared by all outages.
///
/// With it, an outage needs variables for its own periods alone. It ignores the balance in the
/// other periods, so it is a relaxation.
pub(crate) struct Envelope {
    pub(super) devices: TiVec<DeviceId, Box<dyn DeviceEnvelope>>,
}

impl Envelope {
    pub(super) fn new(
        model: &mut Model,
        holon_id: HolonId,
        commitment: &Commitment,
        scheduled: &TiSlice<DeviceId, DeviceDispatch>,
    ) -> Self {
        model.assign_columns_to(Owner::Holon(holon_id));
        let holon = model.network.holon(holon_id);
        let schedule = Span::schedule(holon_id, &model.network.horizon);
        let mut devices = TiVec::new();
        for (id, device) in holon.devices.iter_enumerated() {
            let name = format!("envelope,{},{}", holon.id, device.id());
            devices.push(tightening(device).envelope(model, &commitment.devices[id], &scheduled[id], &schedule, &name));
        }
        Self { devices }
    }
}
