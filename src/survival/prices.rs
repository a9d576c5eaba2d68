//! The prices of a start that fails. They say what ran out, and can prove by arithmetic that a later start fails too.

use super::site::{Opening, Site};
use crate::plan::survival::Limit;

/// A price below this share of the dearest comes from the periods after the failure, or is rounding.
const LEAST_PRICE: f64 = 0.05;
/// A store within this share of its most power is at it.
const AT_MOST_POWER: f64 = 1e-6;
/// A proof must hold by this share of the peak load, which is well above what a replay lets pass.
const PROOF_MARGIN: f64 = 1e-3;

/// What a little more of each thing would be worth, as a share of the dearest holon's power in the period that fails.
pub(super) struct Prices {
    /// From the start up to the period that fails.
    pub periods: Vec<PeriodPrices>,
    /// What each store gives in that period.
    pub last_discharges: Vec<f64>,
}

/// None is negative.
pub(super) struct PeriodPrices {
    pub needs: Vec<f64>,
    /// Of the energy in each store.
    pub stores: Vec<f64>,
    pub stocks: Vec<f64>,
}

impl Prices {
    /// Several limits may bind at once. A full tie with power to spare beyond it comes first, since it wastes what is there.
    pub fn limit(&self, site: &Site) -> Limit {
        let failing = self.in_period(self.periods.len());
        let is_short = |node: usize| failing.needs[node] > LEAST_PRICE;
        if let Some(link) = site.links.iter().find(|link| is_short(link.from) != is_short(link.to) && link.limit > 0.0)
        {
            return Limit::Tie(link.id.clone());
        }
        let mut of_fuel = self.periods.iter().flat_map(|period| &period.stocks);
        if of_fuel.any(|price| price * site.horizon.step_hours() > LEAST_PRICE) {
            return Limit::Fuel;
        }
        let mut stores = site.stores.iter().zip(&self.last_discharges);
        let has_empty_store =
            stores.any(|(store, &discharge)| is_short(store.node) && discharge < store.max * (1.0 - AT_MOST_POWER));
        if has_empty_store { Limit::StoredEnergy } else { Limit::Power }
    }

    /// Whether, at these prices, the load of `periods` from `start` is worth more than all that could be supplied.
    ///
    /// That is a proof at any prices. The site must not be stiff.
    pub fn rule_out(&self, site: &Site, start: usize, opening: &Opening, periods: usize) -> bool {
        let first = self.in_period(0);
        let stores = site.stores.iter().zip(&opening.stores).zip(&first.stores);
        let mut supply: f64 = stores.map(|((store, level), price)| store.retention * level * price).sum();
        supply += opening.stocks.iter().zip(&first.stocks).map(|(level, price)| level * price).sum::<f64>();
        let mut demand = 0.0;
        for offset in 0..periods {
            let now = self.in_period(offset);
            let next = (offset + 1 < periods).then(|| self.in_period(offset + 1));
            supply += now.most_earned(site) + now.most_earned_by_holding(site, next);
            demand +=
                now.needs.iter().enumerate().map(|(need, price)| price * site.need(need, start + offset)).sum::<f64>();
        }
        demand > supply + PROOF_MARGIN
    }

    /// Makes them those of the next start.
    pub fn drop_first_period(&mut self) {
        if self.periods.len() > 1 {
            self.periods.remove(0);
        }
    }

    /// The last period's prices hold from then on.
    fn in_period(&self, offset: usize) -> &PeriodPrices {
        &self.periods[offset.min(self.periods.len() - 1)]
    }
}

impl PeriodPrices {
    /// What the units, stores, ties and deliveries can earn, each trading by itself.
    fn most_earned(&self, site: &Site) -> f64 {
        let mut earned = 0.0;
        for unit in &site.units {
            let fuel_cost: f64 = unit.draws.iter().map(|draw| draw.per_output * self.stocks[draw.stock]).sum();
            earned += unit.max * (self.needs[unit.node] - fuel_cost).max(0.0);
        }
        for (store, price) in site.stores.iter().zip(&self.stores) {
            let by_discharge = self.needs[store.node] - store.drain * price;
            let by_charge = store.gain * price - self.needs[store.node];
            earned += store.max * (by_discharge.max(0.0) + by_charge.max(0.0));
        }
        for link in &site.links {
            earned += link.limit * (self.needs[link.from] - self.needs[link.to]).abs();
        }
        earned + site.stocks.iter().zip(&self.stocks).map(|(stock, price)| stock.delivery * price).sum::<f64>()
    }

    /// What holding energy and fuel into the `next` period can earn. After the last one they are worth nothing.
    fn most_earned_by_holding(&self, site: &Site, next: Option<&Self>) -> f64 {
        let mut earned = 0.0;
        for (position, store) in site.stores.iter().enumerate() {
            let gain = next.map_or(0.0, |next| store.retention * next.stores[position]) - self.stores[position];
            earned += gain * if gain > 0.0 { store.capacity } else { store.lowest };
        }
        for (position, stock) in site.stocks.iter().enumerate() {
            let gain = next.map_or(0.0, |next| next.stocks[position]) - self.stocks[position];
            earned += gain.max(0.0) * stock.capacity;
        }
        earned
    }
}

/// Where there are no prices: an on/off decision, a ramp or a leak has used up what there was.
pub(super) fn exhausted(site: &Site) -> Limit {
    if site.units.is_empty() { Limit::StoredEnergy } else { Limit::Fuel }
}
