//! What ran out, read from the prices of the first period that cannot be served.

use super::site::Site;
use crate::plan::survival::Limit;

/// A price below this comes from the later periods, or is rounding.
const LEAST_PRICE: f64 = 0.05;
/// A store within this share of its most power is at it.
const AT_MOST_POWER: f64 = 1e-6;

/// What a little more of each thing would be worth, as a share of the dearest holon's power.
pub(super) struct Prices {
    /// Of power in each holon.
    pub needs: Vec<f64>,
    /// Of the scarcest fuel.
    pub fuel: f64,
    /// What each store gives in that period.
    pub discharges: Vec<f64>,
}

impl Prices {
    /// Several limits may bind at once. A full tie with power to spare beyond it comes first, since it wastes what is there.
    pub fn limit(&self, site: &Site) -> Limit {
        let is_short = |node: usize| self.needs[node] > LEAST_PRICE;
        if let Some(link) = site.links.iter().find(|link| is_short(link.from) != is_short(link.to) && link.limit > 0.0)
        {
            return Limit::Tie(link.id.clone());
        }
        if self.fuel > LEAST_PRICE {
            return Limit::Fuel;
        }
        let mut stores = site.stores.iter().zip(&self.discharges);
        let has_empty_store =
            stores.any(|(store, &discharge)| is_short(store.node) && discharge < store.max * (1.0 - AT_MOST_POWER));
        if has_empty_store { Limit::StoredEnergy } else { Limit::Power }
    }
}

/// Where there are no prices: an on/off decision, a ramp or a leak has used up what there was.
pub(super) fn exhausted(site: &Site) -> Limit {
    if site.units.is_empty() { Limit::StoredEnergy } else { Limit::Fuel }
}
