//! A holon's `[[holon.demand_charge]]` tables.

use super::domain::Domain::{NonNegative, Share};
use super::ids::Ids;
use super::key::{Tables, file_table, id, number};
use super::series::Context;
use super::series_key::{SeriesOr, series};
use crate::network::{BilledMonth, DemandCharge};

file_table! {
    pub(super) struct DemandChargeTable<'a> {
        /// Its name within the holon.
        id: Option<&'a str> = id(),
        /// The price of each calendar month's highest import, in full however little of the month the horizon has.
        price_per_mw: f64 = number(NonNegative).required(),
        /// 1 in the periods whose import counts, and 0 in the others.
        when: SeriesOr<'a> = series(Share).or(1.0),
        /// The first month's peak before the horizon.
        peak_so_far_mw: f64 = number(NonNegative).or(0.0),
    }
}

pub(super) fn read_demand_charges<'a>(
    list: &Tables<'a, DemandChargeTable<'a>>,
    context: &Context,
) -> Vec<DemandCharge> {
    let mut ids = Ids::distinct();
    let mut charges = Vec::new();
    for charge in list.read() {
        let id = ids.claim(&charge.table, charge.id);
        charges.push(DemandCharge { id, price_per_mw: charge.price_per_mw, months: charge.months(context) });
    }
    charges
}

impl DemandChargeTable<'_> {
    fn months(&self, context: &Context) -> Vec<BilledMonth> {
        let when = self.when.read(context);
        if let Some(period) = when.iter().position(|&value| value > 0.0 && value < 1.0) {
            let cause = format!("`when` is {} in period {}", when[period], period + 1);
            self.table.report("when", cause, "give only 0 and 1, and change between them only where a period starts");
        }
        let mut months = Vec::new();
        for periods in context.months() {
            months.push(BilledMonth {
                metered: periods.clone().filter(|&period| when.get(period) == Some(&1.0)).collect(),
                earlier_peak_mw: if periods.start == 0 { self.peak_so_far_mw } else { 0.0 },
                paid_mw: 0.0,
                periods: periods.clone(),
            });
        }
        months
    }
}
