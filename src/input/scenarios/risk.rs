//! The `[risk]` table.

use crate::input::domain::Domain::{NonNegative, Share};
use crate::input::key::{file_table, number};
use crate::network::Risk;

file_table! {
    pub(in crate::input) struct RiskTable<'a> {
        /// The confidence level of VaR and CVaR.
        alpha: f64 = number(Share).or(0.95),
        /// CVaR is at most this times the expected cost.
        beta: Option<f64> = number(NonNegative).absent_means("no limit"),
    }
}

impl RiskTable<'_> {
    pub fn risk(&self) -> Risk {
        if self.alpha == 1.0 {
            self.table.report("alpha", "`alpha` is 1, which leaves no tail", "give a fraction below 1, such as 0.95");
        }
        if self.beta.is_some_and(|beta| beta < 1.0) {
            let cause = "`beta` is below 1, and CVaR is never below the expected cost";
            self.table.report("beta", cause, "give 1 or more, such as 1.05");
        }
        Risk { alpha: self.alpha, beta: self.beta }
    }
}
