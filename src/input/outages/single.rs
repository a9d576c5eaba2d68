//! An `[[outage]]` table.

use std::collections::BTreeSet;

use super::common::{NamedUnit, isolating, named_units, start_period};
use super::faults::read_faults;
use crate::input::declaration::Shape;
use crate::input::domain::Domain::{NonNegative, Positive};
use crate::input::ids::{Ids, references};
use crate::input::islanding::default_weight;
use crate::input::key::{Deferred, deferred, file_table, id, number};
use crate::network::{DeviceRef, HolonId, Network, Outage, TieId};

file_table! {
    pub(in crate::input) struct OutageTable<'a> {
        /// Its name.
        id: Option<&'a str> = id(),
        /// When it starts.
        start_hour: f64 = number(NonNegative).required(),
        /// How long it lasts, at most to the horizon's end.
        hours: f64 = number(Positive).required(),
        /// The holons that lose the grid.
        holons: Deferred<'a> = references().absent_means("all"),
        /// Ties that cannot close.
        failed_ties: Deferred<'a> = references().absent_means("none"),
        /// Units that trip, as HOLON/UNIT.
        failed_units: Deferred<'a> = references().absent_means("none"),
        /// Holons with a fault inside: they are dark, and their ties are opened.
        failed_holons: Deferred<'a> = references().absent_means("none"),
        /// On a feeder, the faulted branches or buses. A fault isolates its block; a line with switches at both ends is a failed tie.
        faults: Deferred<'a> = deferred(Shape::Name.list()).absent_means("none"),
        /// Its weight in the objective.
        weight: Option<f64> = number(NonNegative).absent_means("1"),
        /// How often it happens.
        rate_per_year: Option<f64> = number(NonNegative),
    }
}

/// What an outage can name.
pub(super) struct Referents<'a> {
    holons: &'a Ids<HolonId>,
    ties: &'a Ids<TieId>,
    unit_names: Ids,
    /// By name. `None` where slashes within ids give two units the same one.
    units: Vec<Option<DeviceRef>>,
}

impl<'a> Referents<'a> {
    pub fn new(network: &Network, holons: &'a Ids<HolonId>, ties: &'a Ids<TieId>) -> Self {
        let mut unit_names: Ids = Ids::of("unit (write \"HOLON/UNIT\")");
        let mut units = Vec::new();
        for NamedUnit { name, unit } in named_units(network) {
            if let Some(namesake) = unit_names.find(&name) {
                units[namesake] = None;
            } else {
                unit_names.insert(&name);
                units.push(Some(unit));
            }
        }
        Self { holons, ties, unit_names, units }
    }

    fn units_listed_by(&self, key: &Deferred) -> Vec<DeviceRef> {
        let mut units = Vec::new();
        for position in self.unit_names.listed_by(key).unwrap_or_default() {
            if let Some(unit) = self.units[position] {
                units.push(unit);
            } else {
                let cause = format!("{:?} could be either of two units", self.unit_names.name(position));
                key.report(cause, "rename one of them");
            }
        }
        units
    }
}

impl OutageTable<'_> {
    pub(super) fn outage(&self, network: &Network, referents: &Referents, ids: &mut Ids) -> Outage {
        let horizon = &network.horizon;
        let id = ids.claim(&self.table, self.id);
        let start = start_period(&self.table, "start_hour", self.start_hour, horizon).unwrap_or(0);
        let faults = read_faults(&self.faults, network);
        let failed_holons = sorted_union(referents.holons.listed_by(&self.failed_holons), faults.holons);
        let failures = Outage {
            islanded: referents.holons.listed_by(&self.holons),
            failed_ties: sorted_union(referents.ties.listed_by(&self.failed_ties), faults.ties),
            failed_units: referents.units_listed_by(&self.failed_units),
            weight: self.weight.unwrap_or(default_weight(network.islanding.expected, self.rate_per_year, horizon)),
            rate_per_year: self.rate_per_year,
            ..Outage::new(id, 0..0)
        };
        isolating(failures, failed_holons, network).lasting(start, self.hours, horizon)
    }
}

fn sorted_union<Id: Ord>(listed: Option<Vec<Id>>, faulted: Vec<Id>) -> Vec<Id> {
    let mut all = BTreeSet::from_iter(faulted);
    all.extend(listed.unwrap_or_default());
    all.into_iter().collect()
}
