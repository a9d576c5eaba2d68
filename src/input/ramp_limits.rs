//! The `[[ramp_limit]]` tables.

use super::domain::Domain::{Any, NonNegative};
use super::ids::{Ids, references};
use super::key::{Deferred, Tables, file_table, id, number};
use super::series::Context;
use super::series_key::{SeriesOr, series};
use crate::network::{HolonId, RampLimit};

file_table! {
    pub(super) struct RampLimitTable<'a> {
        /// The feeder's name.
        id: Option<&'a str> = id(),
        /// The limit on the change of its net load.
        mw_per_hour: f64 = number(NonNegative).required(),
        /// The holons on it.
        holons: Deferred<'a> = references().absent_means("all"),
        /// The net load of the others on it.
        prosumers_mw: SeriesOr<'a> = series(Any).or(0.0),
    }
}

pub(super) fn read_ramp_limits<'a>(
    tables: &Tables<'a, RampLimitTable<'a>>,
    context: &Context,
    holon_ids: &Ids<HolonId>,
) -> Vec<RampLimit> {
    let mut ids = Ids::distinct();
    let mut limits = Vec::new();
    for limit in tables.read() {
        if limit.holons.node.is_some() && limit.holons.items().is_empty() {
            limit.holons.report("`holons` is empty", "name the holons on the feeder, or leave it out for all");
        }
        limits.push(RampLimit {
            id: ids.claim(&limit.table, limit.id),
            holons: holon_ids.listed_by(&limit.holons).unwrap_or_else(|| holon_ids.all().collect()),
            mw_per_hour: limit.mw_per_hour,
            prosumers_mw: limit.prosumers_mw.read(context),
        });
    }
    limits
}
