//! A holon's `[[holon.load_tier]]` tables.

use super::domain::Domain::{NonNegative, Positive, Share};
use super::ids::Ids;
use super::key::{Tables, file_table, flag, id, number};
use super::series::Context;
use super::series_key::{Series, series};
use crate::network::LoadTier;

/// Shares that pass 1 by no more than rounding still fit the load.
const SHARE_TOLERANCE: f64 = 1e-9;

file_table! {
    pub(super) struct LoadTierTable<'a> {
        /// Its name within the holon.
        id: Option<&'a str> = id(),
        /// Its value of lost load.
        voll_per_mwh: f64 = number(Positive).required(),
        /// Its fraction of the holon's load.
        share: Series<'a> = series(Share),
        /// Instead of a share. If the holon has no load of its own, the tiers add up to it.
        load_mw: Series<'a> = series(NonNegative),
        /// It must be served for the site to survive. Where no tier in the network is critical, all fixed load is.
        critical: bool = flag(),
    }
}

/// Unless the file gives the holon's load, the tiers that are given in MW are added to `holon_load_mw`.
pub(super) fn read_tiers<'a>(
    list: &Tables<'a, LoadTierTable<'a>>,
    holon_load_mw: &mut [f64],
    holon_load_is_given: bool,
    context: &Context,
) -> Vec<LoadTier> {
    let tables: Vec<LoadTierTable> = list.read().collect();
    let tier_loads: Vec<Option<Vec<f64>>> = tables.iter().map(|tier| tier.load_mw.read(context)).collect();
    if !holon_load_is_given {
        for tier_mw in tier_loads.iter().flatten() {
            for (total, mw) in holon_load_mw.iter_mut().zip(tier_mw) {
                *total += mw;
            }
        }
    }

    let mut ids = Ids::distinct();
    let mut tiers = Vec::new();
    for (tier, tier_mw) in tables.iter().zip(tier_loads) {
        if tier.share.is_given() == tier.load_mw.is_given() {
            let cause = "a tier needs exactly one of `share` and `load_mw`";
            tier.table.report("share", cause, "give its fraction of the holon's load, or its MW");
        }
        let share = tier.share.read(context).unwrap_or_else(|| as_shares(&tier_mw.unwrap_or_default(), holon_load_mw));
        let id = ids.claim(&tier.table, tier.id);
        tiers.push(LoadTier { id, share, voll_per_mwh: tier.voll_per_mwh, is_critical: tier.critical });
    }

    let claimed = |period: usize| tiers.iter().filter_map(|tier| tier.share.get(period)).sum::<f64>();
    if let Some(period) = context.horizon().all().find(|&period| claimed(period) > 1.0 + SHARE_TOLERANCE) {
        let cause = format!("its tiers come to more than its load in period {}", period + 1);
        list.report(cause, "lower them, or raise the holon's `load_mw`");
    }
    tiers
}

fn as_shares(tier_mw: &[f64], holon_mw: &[f64]) -> Vec<f64> {
    tier_mw.iter().zip(holon_mw).map(|(&mw, total)| if mw == 0.0 { 0.0 } else { mw / total }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::calendar::Calendar;
    use crate::input::key::tables;
    use crate::input::table::outcome_of;

    const TIERS: &str = "tier = [{ id = 'a', voll_per_mwh = 9, load_mw = [1, 0] }, \
                                 { id = 'b', voll_per_mwh = 9, load_mw = [3, 0] }]";

    fn tiers(holon_load_mw: &mut [f64], is_given: bool) -> Result<Vec<LoadTier>, Vec<String>> {
        let context = Context::new(Calendar::hourly(2));
        outcome_of(TIERS, |table| read_tiers(&tables().read(&table, "tier"), holon_load_mw, is_given, &context))
    }

    #[test]
    fn tiers_in_mw_make_up_a_load_that_is_not_given() {
        let mut load_mw = [0.0; 2];
        assert_eq!(tiers(&mut load_mw, false).unwrap()[1].share, [0.75, 0.0]);
        assert_eq!(load_mw, [4.0, 0.0]);
    }

    #[test]
    fn tiers_must_fit_a_load_that_is_given() {
        assert_eq!(tiers(&mut [10.0; 2], true).unwrap()[0].share, [0.1, 0.0]);
        assert_eq!(tiers(&mut [3.0; 2], true).unwrap_err(), ["its tiers come to more than its load in period 1"]);
    }
}
