//! The values that a number may take.

/// Larger numbers are beyond what the solver's tolerances can represent.
const LARGEST: f64 = 1e9;

#[derive(Clone, Copy, Debug)]
pub(super) enum Domain {
    Any,
    NonNegative,
    Positive,
    /// Above 0, up to 1.
    PositiveShare,
    /// From 0 to 1.
    Share,
    /// A whole number from 0.
    Whole,
    /// A whole number from 1 to this.
    Count(usize),
}

impl Domain {
    pub fn holds(self, number: f64) -> bool {
        let is_within = match self {
            Self::Any => true,
            Self::NonNegative => number >= 0.0,
            Self::Positive => number > 0.0,
            Self::PositiveShare => number > 0.0 && number <= 1.0,
            Self::Share => (0.0..=1.0).contains(&number),
            Self::Whole => number >= 0.0 && number.fract() == 0.0,
            Self::Count(most) => number.fract() == 0.0 && (1.0..=most as f64).contains(&number),
        };
        is_within && number.abs() <= LARGEST
    }

    pub fn describe(self) -> String {
        match self {
            Self::Any => "a number from -1e9 to 1e9".into(),
            Self::NonNegative => "a number from 0 to 1e9".into(),
            Self::Positive => "a number above 0, up to 1e9".into(),
            Self::PositiveShare => "a fraction above 0, up to 1 (0.9 for 90%)".into(),
            Self::Share => "a fraction from 0 to 1 (0.1 for 10%)".into(),
            Self::Whole => "a whole number from 0 to 1e9".into(),
            Self::Count(most) => format!("a whole number from 1 to {most}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Domain::*;

    #[test]
    fn each_domain_holds_the_numbers_that_it_describes() {
        let numbers = [-1.0, 0.0, 0.5, 1.0, 3.0, 1e9, 2e9, f64::NAN];
        let cases: [(_, &[f64]); 7] = [
            (Any, &[-1.0, 0.0, 0.5, 1.0, 3.0, 1e9]),
            (NonNegative, &[0.0, 0.5, 1.0, 3.0, 1e9]),
            (Positive, &[0.5, 1.0, 3.0, 1e9]),
            (PositiveShare, &[0.5, 1.0]),
            (Share, &[0.0, 0.5, 1.0]),
            (Whole, &[0.0, 1.0, 3.0, 1e9]),
            (Count(3), &[1.0, 3.0]),
        ];
        for (domain, expected) in cases {
            let held: Vec<f64> = numbers.into_iter().filter(|&number| domain.holds(number)).collect();
            assert_eq!(held, expected, "{domain:?}");
        }
    }
}
