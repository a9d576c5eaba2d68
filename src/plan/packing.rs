//! Turns outages' powers into [`Changes`] and back: to save memory while a plan is made, and in a compact file.

use std::borrow::Cow;
use std::sync::Arc;

use indexmap::IndexMap;
use serde::Serializer;

use super::changes::{Changes, Reference, changed_arrays, overwrite, stretches, with_changes};
use super::dispatch::{Dispatch, cut};
use super::outage::OutagePlan;

impl OutagePlan {
    /// Its powers, for other outages that cover the same periods to be counted from.
    pub(crate) fn as_reference(&self) -> Arc<Reference> {
        let holons = self.holons.iter().map(|(id, holon)| (id.clone(), holon.dispatch.clone())).collect();
        Arc::new(Reference { holons, flow_mw: self.horizon_flow_mw.clone() })
    }

    /// Replaces its powers by their changes from a `reference` in which they begin at `first_period`.
    pub(crate) fn pack(&mut self, reference: &Arc<Reference>, first_period: usize) {
        let length = self.holons.first().map_or(0, |(_, holon)| holon.dispatch.grid_mw.len());
        let periods = first_period..first_period + length;
        let mut holons = IndexMap::new();
        for (id, holon) in &mut self.holons {
            let arrays = changed_arrays(std::mem::take(&mut holon.dispatch), reference.holons[id].cut(&periods));
            if !arrays.is_empty() {
                holons.insert(id.clone(), arrays);
            }
        }
        let mut horizon_flow_mw = IndexMap::new();
        for (id, flow_mw) in std::mem::take(&mut self.horizon_flow_mw) {
            let changed = stretches(&flow_mw, &cut(&reference.flow_mw[&id], &periods));
            if !changed.is_empty() {
                horizon_flow_mw.insert(id, changed);
            }
        }
        let reference = Some(Arc::clone(reference));
        self.changes = Some(Box::new(Changes { periods, holons, horizon_flow_mw, reference, units: None }));
    }

    /// With its powers in full. Whatever reads them of a plan that is still being made must ask for this.
    pub(crate) fn whole(&self) -> Cow<'_, Self> {
        let reference = self.changes.as_ref().and_then(|changes| changes.reference.as_ref());
        reference.and_then(|reference| self.unpacked(reference)).map_or(Cow::Borrowed(self), Cow::Owned)
    }

    /// `None` if it has no changes, or they do not fit the `reference`.
    pub(super) fn unpacked(&self, reference: &Reference) -> Option<Self> {
        let mut whole = self.clone();
        let mut changes = whole.changes.take()?;
        for (id, holon) in &mut whole.holons {
            let arrays = changes.holons.swap_remove(id).unwrap_or_default();
            holon.dispatch = with_changes(reference.holons.get(id)?.cut(&changes.periods), arrays)?;
        }
        for (id, scheduled_mw) in &reference.flow_mw {
            let mut flow_mw = cut(scheduled_mw, &changes.periods);
            overwrite(&mut flow_mw, changes.horizon_flow_mw.swap_remove(id).unwrap_or_default())?;
            whole.horizon_flow_mw.insert(id.clone(), flow_mw);
        }
        if let Some(units) = changes.units {
            units.restore_horizon_powers(&mut whole);
        }
        (changes.holons.is_empty() && changes.horizon_flow_mw.is_empty()).then_some(whole)
    }

    /// Whether it has the holons, devices and ties of a schedule, as all but a damaged plan's outages do.
    pub(super) fn fits(&self, schedule: &Reference) -> bool {
        let whole = self.whole();
        let names = |dispatch: &Dispatch| -> Vec<String> {
            dispatch.clone().arrays().iter().map(|(name, _)| name.to_string()).collect()
        };
        let mut pairs = whole.holons.values().zip(schedule.holons.values());
        whole.holons.keys().eq(schedule.holons.keys())
            && whole.horizon_flow_mw.keys().eq(schedule.flow_mw.keys())
            && pairs.all(|(holon, scheduled)| names(&holon.dispatch) == names(scheduled))
    }

    /// As a compact file has it.
    pub(super) fn compact(&self, schedule: &Arc<Reference>) -> Self {
        let mut compact = self.whole().into_owned();
        let periods = compact.holons.first().map_or(0, |(_, holon)| holon.shed_mw.len());
        let first_period = (compact.dispatch_start_hour / compact.hours * periods as f64).round() as usize;
        compact.pack(schedule, first_period);
        if let Some(changes) = &mut compact.changes {
            changes.reference = None;
        }
        compact
    }
}

/// Writes each outage in full, with only one so in memory at a time.
pub(super) fn serialize_whole<S: Serializer>(outages: &[OutagePlan], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(outages.iter().map(OutagePlan::whole))
}
