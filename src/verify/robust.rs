//! A robust plan: its operation under the worst cases that it names, and that those are within the uncertainty set.

use indexmap::IndexMap;

use super::findings::Findings;
use super::operation::Operation;
use super::violation::Rule;
use super::{deterministic, shape};
use crate::network::{Interval, Network, Quantity, Robust};
use crate::plan::{Plan, Series};

/// A value this close to its forecast differs only by rounding, and uses none of the budget.
const NO_DEVIATION: f64 = 1e-8;

pub(super) fn check(network: &Network, robust: &Robust, plan: &Plan, findings: Findings) {
    if let Some(worst) = &plan.worst_case
        && let Some(with_most_cost) = worst.network(network, &worst.most_cost)
        && let Some(with_most_loss) = worst.network(network, &worst.most_loss)
    {
        let operation = Operation::of(plan);
        shape::check(&with_most_cost, &operation, findings);
        if findings.any() {
            return;
        }
        deterministic::check_schedule(&with_most_cost, &operation, findings);
        deterministic::check_outages(&with_most_loss, &operation, findings);

        let outage = &plan.outages[0];
        findings.equal(Rule::Accounts, "the worst case's shed_mwh", worst.shed_mwh, outage.shed_mwh);
        findings.equal(Rule::Accounts, "the worst case's loss", worst.loss, outage.loss);

        let islanded = worst.islanded_periods.len() as f64;
        let most_islanded = robust.islanded_periods as f64;
        findings.at_most(Rule::UncertaintySet, "the number of islanded periods", islanded, most_islanded);
        check_realisation(network, robust, &worst.most_loss, findings);
        check_realisation(network, robust, &worst.most_cost, findings);
    } else {
        findings.fail(Rule::Shape, "the plan has no worst case with this network's holons and periods");
    }
}

fn check_realisation(network: &Network, robust: &Robust, realisation: &IndexMap<String, Series>, findings: Findings) {
    for holon in network.holons() {
        for (quantity, values) in Quantity::ALL.into_iter().zip(realisation[&holon.id].each()) {
            let findings = findings.holon(&holon.id).device(quantity.key());
            check_deviations(values, quantity.of(holon), robust.interval(quantity), findings);
        }
    }
}

fn check_deviations(values: &[f64], forecasts: &[f64], interval: Interval, findings: Findings) {
    let mut deviating = 0.0;
    for (period, (value, forecast)) in values.iter().zip(forecasts).enumerate() {
        let deviation = value - forecast;
        let most = interval.deviation * forecast.abs();
        findings.at(period).within(Rule::UncertaintySet, "the deviation", deviation, -most, most);
        if deviation.abs() > NO_DEVIATION {
            deviating += 1.0;
        }
    }
    findings.at_most(Rule::UncertaintySet, "the number of periods that deviate", deviating, interval.budget as f64);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::findings::messages;

    #[test]
    fn deviations_keep_to_their_size_and_their_budget() {
        let interval = Interval { deviation: 0.1, budget: 1 };
        let count =
            |values: [f64; 2]| messages(|findings| check_deviations(&values, &[10.0, -10.0], interval, findings)).len();
        assert_eq!(count([10.0, -11.0]), 0);
        assert_eq!(count([12.0, -10.0]), 1);
        assert_eq!(count([9.0, -9.0]), 1);
    }
}
