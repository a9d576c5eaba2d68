//! The value at risk and the conditional value at risk of the scenarios' costs.

use super::findings::Findings;
use super::violation::Rule;
use crate::network::Network;
use crate::plan::Plan;

/// Probabilities this close differ only by rounding.
pub(super) const SAME_PROBABILITY: f64 = 1e-9;

struct Outcome {
    probability: f64,
    cost: f64,
}

pub(super) fn check(network: &Network, plan: &Plan, findings: Findings) {
    let Some((rule, stated)) = network.risk.zip(plan.risk.as_ref()) else {
        findings.fail(Rule::Risk, "the plan reports no risk");
        return;
    };
    let outcomes: Vec<Outcome> = plan
        .scenarios
        .iter()
        .map(|scenario| Outcome { probability: scenario.probability, cost: scenario.cost })
        .collect();
    let cvar = cvar(&outcomes, rule.alpha);
    findings.equal_within(Rule::Risk, "alpha", stated.alpha, rule.alpha, SAME_PROBABILITY);
    findings.equal_money(Rule::Risk, "expected_cost", stated.expected_cost, plan.cost);
    findings.equal_money(Rule::Risk, "var", stated.var, var(&outcomes, rule.alpha));
    findings.equal_money(Rule::Risk, "cvar", stated.cvar, cvar);
    if let Some(beta) = rule.beta {
        let most = plan.cost + (beta - 1.0) * plan.cost.abs();
        findings.at_most(Rule::Risk, "the CVaR", cvar, most + findings.money_tolerance());
    }
}

/// The least cost that is not exceeded with probability `alpha`.
fn var(outcomes: &[Outcome], alpha: f64) -> f64 {
    let mut least = f64::INFINITY;
    for threshold in outcomes.iter().map(|outcome| outcome.cost) {
        let no_costlier = outcomes.iter().filter(|outcome| outcome.cost <= threshold);
        let probability: f64 = no_costlier.map(|outcome| outcome.probability).sum();
        if probability >= alpha - SAME_PROBABILITY {
            least = least.min(threshold);
        }
    }
    least
}

/// The least, over thresholds, of threshold + mean excess / (1 − α) (Rockafellar and Uryasev).
fn cvar(outcomes: &[Outcome], alpha: f64) -> f64 {
    let mut least = f64::INFINITY;
    for threshold in outcomes.iter().map(|outcome| outcome.cost) {
        let excesses = outcomes.iter().map(|outcome| outcome.probability * (outcome.cost - threshold).max(0.0));
        least = least.min(threshold + excesses.sum::<f64>() / (1.0 - alpha));
    }
    least
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tail_takes_a_part_of_the_outcome_on_its_edge() {
        let outcomes = [
            Outcome { probability: 0.5, cost: 10.0 },
            Outcome { probability: 0.125, cost: 50.0 },
            Outcome { probability: 0.375, cost: 20.0 },
        ];
        // The worst quarter is half 50 and half 20.
        assert_eq!(var(&outcomes, 0.75), 20.0);
        assert_eq!(cvar(&outcomes, 0.75), 35.0);
    }
}
