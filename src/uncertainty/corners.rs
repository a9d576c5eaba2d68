//! What the adversary may choose for one holon in one period, and what each choice adds to the dual objective.

use crate::network::{Holon, Quantity, Robust};

/// What the adversary maximises.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aim {
    /// With the grid lost in some periods.
    Loss,
    /// Grid-connected, inconvenience included.
    Cost,
}

/// The factor on each quantity's forecast.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Factors {
    in_order: [f64; Quantity::ALL.len()],
}

impl Factors {
    const NONE: Self = Self { in_order: [1.0; Quantity::ALL.len()] };

    pub fn on(&self, quantity: Quantity) -> f64 {
        self.in_order[quantity as usize]
    }

    fn with(mut self, quantity: Quantity, factor: f64) -> Self {
        self.in_order[quantity as usize] = factor;
        self
    }
}

/// A corner of one period's dual term, which is piecewise linear in the price λ of the holon's balance.
pub(super) struct Corner {
    pub balance_price: f64,
    pub harm_per_hour: f64,
}

/// One holon in one period.
pub(super) struct Target<'a> {
    pub robust: &'a Robust,
    pub holon: &'a Holon,
    pub period: usize,
    pub aim: Aim,
}

impl Target<'_> {
    /// The factors worth trying on one series.
    pub fn factors(&self, quantity: Quantity) -> Vec<f64> {
        let interval = self.robust.interval(quantity);
        let series = quantity.of(self.holon);
        let forecast = series.get(self.period).copied().unwrap_or(0.0);
        let is_price = matches!(quantity, Quantity::Price | Quantity::NeighbourPrice);
        if interval.deviation == 0.0 || interval.budget == 0 || forecast == 0.0 || is_price && self.aim == Aim::Loss {
            return vec![1.0];
        }
        let low = 1.0 - interval.deviation;
        let high = 1.0 + interval.deviation;
        let mut factors = match quantity {
            // More of what may be left unused never harms, nor does a cheaper purchase.
            Quantity::NeighbourCapacity => vec![low],
            Quantity::Renewable if self.holon.curtailment_per_mwh == 0.0 || self.aim == Aim::Loss => vec![low],
            Quantity::NeighbourPrice => vec![if forecast > 0.0 { high } else { low }],
            Quantity::Load | Quantity::Renewable | Quantity::Price => vec![high, low],
        };
        // Without a budget to save, the harm is greatest at an end of the interval.
        if interval.budget < series.len() {
            factors.push(1.0);
        }
        factors
    }

    /// Every way to pick one of each series' [`factors`](Self::factors).
    pub fn combinations(&self) -> Vec<Factors> {
        let mut combinations = vec![Factors::NONE];
        for quantity in Quantity::ALL {
            let factors = self.factors(quantity);
            let extended =
                combinations.iter().flat_map(|base| factors.iter().map(|&factor| base.with(quantity, factor)));
            combinations = extended.collect();
        }
        combinations
    }

    /// The term bends where λ passes the price of something that the holon can use or leave.
    pub fn corners(&self, factors: &Factors, is_islanded: bool) -> Vec<Corner> {
        let holon = self.holon;
        let realised =
            |quantity: Quantity| quantity.of(holon).get(self.period).map_or(0.0, |value| value * factors.on(quantity));
        let if_costed = |price: f64| if self.aim == Aim::Cost { price } else { 0.0 };
        let grid_price = if_costed(realised(Quantity::Price));
        let neighbour_price = if_costed(realised(Quantity::NeighbourPrice));
        let curtailment_price = if_costed(holon.curtailment_per_mwh);
        let grid_mw = if is_islanded { 0.0 } else { holon.grid_limit_mw };
        let harm_per_hour = |price: f64| {
            price * realised(Quantity::Load) + realised(Quantity::Renewable) * curtailment_price.min(-price)
                - grid_mw * (price - grid_price).abs()
                - realised(Quantity::NeighbourCapacity) * (price - neighbour_price).max(0.0)
        };

        let voll = holon.voll_per_mwh;
        let bends = [-voll, voll, -curtailment_price, grid_price, neighbour_price];
        let mut prices = bends.map(|price| price.clamp(-voll, voll)).to_vec();
        prices.sort_by(f64::total_cmp);
        prices.dedup();
        prices.into_iter().map(|price| Corner { balance_price: price, harm_per_hour: harm_per_hour(price) }).collect()
    }
}
