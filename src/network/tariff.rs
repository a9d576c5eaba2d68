//! What a holon's grid connection costs, beyond one price for each MWh.

use std::ops::Range;

use super::holon::Holon;

#[derive(Clone, Debug)]
pub(crate) struct Tariff {
    /// At most the grid limit.
    pub export_limit_mw: f64,
    /// Empty where an export earns the import's price.
    pub export_price_per_mwh: Vec<f64>,
    pub demand_charges: Vec<DemandCharge>,
}

/// A price on each calendar month's highest import.
#[derive(Clone, Debug)]
pub(crate) struct DemandCharge {
    pub id: String,
    pub price_per_mw: f64,
    /// Those that the horizon reaches into, in order.
    pub months: Vec<BilledMonth>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BilledMonth {
    /// The part of it that lies in the horizon.
    pub periods: Range<usize>,
    /// Those of them whose import counts, sorted.
    pub metered: Vec<usize>,
    /// The peak before the horizon.
    pub earlier_peak_mw: f64,
    /// The part of that which the days before the horizon have paid for.
    pub paid_mw: f64,
}

impl BilledMonth {
    /// The month's peak once the periods before `end` have passed.
    pub fn peak_mw(&self, end: usize, import_mw: impl Fn(usize) -> f64) -> f64 {
        let passed = self.metered.iter().take_while(|&&period| period < end);
        passed.map(|&period| import_mw(period)).fold(self.earlier_peak_mw, f64::max)
    }

    /// Counts this peak as reached and paid for, unless a higher one is.
    pub fn settle_at(&mut self, peak_mw: f64) {
        self.earlier_peak_mw = self.earlier_peak_mw.max(peak_mw);
        self.paid_mw = self.earlier_peak_mw;
    }

    /// The month in a horizon of these periods, if it reaches into them.
    fn within(&self, window: &Range<usize>) -> Option<Self> {
        let start = self.periods.start.max(window.start);
        let end = self.periods.end.min(window.end);
        if start >= end {
            return None;
        }
        let metered = self.metered.iter().filter(|period| window.contains(period));
        let has_begun = self.periods.start < window.start;
        Some(Self {
            periods: start - window.start..end - window.start,
            metered: metered.map(|period| period - window.start).collect(),
            earlier_peak_mw: self.earlier_peak_mw,
            paid_mw: if has_begun { self.earlier_peak_mw } else { self.paid_mw },
        })
    }
}

impl DemandCharge {
    pub fn month_of(&self, period: usize) -> Option<&BilledMonth> {
        self.months.iter().find(|month| month.periods.contains(&period))
    }

    /// Keeps the months that reach into these periods, and counts from their start.
    pub(super) fn cut(&mut self, window: &Range<usize>) {
        self.months = self.months.iter().filter_map(|month| month.within(window)).collect();
    }
}

impl Tariff {
    /// Whether the bill is more than one price times the net import.
    pub fn is_nonlinear(&self) -> bool {
        !self.export_price_per_mwh.is_empty() || !self.demand_charges.is_empty()
    }
}

impl Holon {
    pub fn export_price_per_mwh(&self, period: usize) -> f64 {
        self.tariff.export_price_per_mwh.get(period).copied().unwrap_or(self.price_per_mwh[period])
    }

    /// Whether it would pay, in some period, to import and export at once.
    pub fn has_export_premium(&self) -> bool {
        let mut prices = self.tariff.export_price_per_mwh.iter().zip(&self.price_per_mwh);
        self.tariff.export_limit_mw > 0.0 && prices.any(|(export, import)| export > import)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_that_begins_in_mid_month_does_not_pay_for_the_earlier_peak() {
        let month = BilledMonth { periods: 0..10, metered: vec![1, 5, 9], earlier_peak_mw: 2.0, paid_mw: 0.0 };
        let later = BilledMonth { periods: 0..4, metered: vec![1], earlier_peak_mw: 2.0, paid_mw: 2.0 };
        assert_eq!(month.within(&(4..8)), Some(later));
        assert_eq!(month.within(&(0..4)).unwrap().paid_mw, 0.0);
        assert_eq!(month.within(&(10..14)), None);
    }
}
