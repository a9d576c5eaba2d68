//! A row of `gencost`, as a straight line.

/// The `MODEL` of a polynomial. Any other is piecewise linear.
const POLYNOMIAL: f64 = 2.0;

pub(super) struct Cost<'a> {
    pub startup: f64,
    pub shutdown: f64,
    is_polynomial: bool,
    /// Of coefficients or of points.
    count: usize,
    /// Coefficients from the highest power down, or each point's MW and cost an hour. Zeros may pad them.
    terms: &'a [f64],
}

/// A cost's mean slope from no output to the most.
pub(super) struct Slope {
    pub per_mwh: f64,
    pub is_exact: bool,
}

impl<'a> Cost<'a> {
    /// `None` if the row has no terms.
    pub fn new(cells: &'a [f64]) -> Option<Self> {
        let [model, startup, shutdown, count, ref terms @ ..] = *cells else { return None };
        let cost = Self { startup, shutdown, is_polynomial: model == POLYNOMIAL, count: count as usize, terms };
        (!terms.is_empty()).then_some(cost)
    }

    pub fn mean_slope(&self, max_mw: f64) -> Option<Slope> {
        if self.is_polynomial {
            let without_constant = self.terms.get(..self.count.checked_sub(1)?)?;
            let per_mwh = without_constant.iter().fold(0.0, |sum, coefficient| sum * max_mw + coefficient);
            let is_exact = without_constant.iter().rev().skip(1).all(|&coefficient| coefficient == 0.0);
            return Some(Slope { per_mwh, is_exact });
        }
        let points = self.terms.get(..self.count.checked_mul(2)?)?;
        let [first_mw, first_cost, .., last_mw, last_cost] = *points else { return None };
        Some(Slope { per_mwh: (last_cost - first_cost) / (last_mw - first_mw), is_exact: self.count == 2 })
    }

    /// The cost an hour at no output, on the line that has this slope.
    pub fn no_load_per_hour(&self, slope_per_mwh: f64) -> Option<f64> {
        if self.is_polynomial {
            return self.terms.get(self.count.checked_sub(1)?).copied();
        }
        let [first_mw, first_cost, ..] = *self.terms else { return None };
        Some(first_cost - first_mw * slope_per_mwh)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quadratic_is_taken_at_its_chord() {
        // 0.5 p² + 20 p + 7 rises by 250 over 10 MW.
        let cost = Cost::new(&[2.0, 0.0, 0.0, 3.0, 0.5, 20.0, 7.0]).unwrap();
        let slope = cost.mean_slope(10.0).unwrap();
        assert_eq!(slope.per_mwh, 25.0);
        assert!(!slope.is_exact);
        assert_eq!(cost.no_load_per_hour(slope.per_mwh), Some(7.0));
    }

    #[test]
    fn two_points_are_a_line() {
        let cost = Cost::new(&[1.0, 0.0, 0.0, 2.0, 1.0, 50.0, 3.0, 110.0, 0.0, 0.0]).unwrap();
        let slope = cost.mean_slope(3.0).unwrap();
        assert_eq!(slope.per_mwh, 30.0);
        assert!(slope.is_exact);
        assert_eq!(cost.no_load_per_hour(slope.per_mwh), Some(20.0));
    }
}
