//! The series that a scenario scales, and the forecast that this makes of a network.

use crate::network::{Forecast, Holon, Network};

/// Something for each series that a scenario can scale.
#[derive(Clone, Default)]
pub(super) struct BySeries<T> {
    pub load: T,
    pub renewable: T,
    pub wind: T,
    pub solar: T,
    pub price: T,
    pub prosumers: T,
}

pub(super) const SERIES_COUNT: usize = 6;

/// As they appear in the names of scenarios.
pub(super) const SERIES_NAMES: [&str; SERIES_COUNT] = ["load", "renewable", "wind", "solar", "price", "prosumers"];

impl<T> BySeries<T> {
    /// In the order of [`SERIES_NAMES`], which is also that in which errors are drawn.
    pub fn into_array(self) -> [T; SERIES_COUNT] {
        [self.load, self.renewable, self.wind, self.solar, self.price, self.prosumers]
    }

    pub fn from_array([load, renewable, wind, solar, price, prosumers]: [T; SERIES_COUNT]) -> Self {
        Self { load, renewable, wind, solar, price, prosumers }
    }
}

/// For each series one factor a period, or none to leave it as it is.
pub(super) type Factors = BySeries<Vec<f64>>;

/// The forecast in which the network's series are as they stand.
pub(super) fn unscaled(network: &Network, id: String, probability: f64) -> Forecast {
    Forecast { id, probability, holons: network.holons().cloned().collect(), ramp_limits: network.ramp_limits.clone() }
}

impl Factors {
    pub fn scale(&self, mut forecast: Forecast) -> Forecast {
        for holon in &mut forecast.holons {
            self.scale_holon(holon);
        }
        for limit in &mut forecast.ramp_limits {
            multiply(&mut limit.prosumers_mw, &self.prosumers);
        }
        forecast
    }

    fn scale_holon(&self, holon: &mut Holon) {
        multiply_part(&mut holon.renewable_mw, &mut holon.wind_mw, &self.wind);
        multiply_part(&mut holon.renewable_mw, &mut holon.solar_mw, &self.solar);
        for series in [&mut holon.renewable_mw, &mut holon.wind_mw, &mut holon.solar_mw] {
            multiply(series, &self.renewable);
        }
        multiply(&mut holon.load_mw, &self.load);
        multiply(&mut holon.price_per_mwh, &self.price);
    }
}

fn multiply(series: &mut [f64], factors: &[f64]) {
    for (value, factor) in series.iter_mut().zip(factors) {
        *value *= factor;
    }
}

/// Multiplies one part of a total, which changes by as much.
fn multiply_part(totals: &mut [f64], parts: &mut [f64], factors: &[f64]) {
    for ((total, part), factor) in totals.iter_mut().zip(parts).zip(factors) {
        *total = (*total + *part * (factor - 1.0)).max(0.0);
        *part *= factor;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_total_changes_by_as_much_as_its_part() {
        let mut totals = [10.0, 10.0];
        let mut parts = [4.0, 4.0];
        multiply_part(&mut totals, &mut parts, &[1.5, 0.0]);
        assert_eq!(totals, [12.0, 6.0]);
        assert_eq!(parts, [6.0, 0.0]);
    }

    #[test]
    fn no_factors_leave_a_series_as_it_is() {
        let mut series = [3.0, 4.0];
        multiply(&mut series, &[]);
        assert_eq!(series, [3.0, 4.0]);
    }
}
