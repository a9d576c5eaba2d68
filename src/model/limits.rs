//! Limits that span holons or scenarios (MansourLakouraj, 2021).

use super::{Model, Owner, Scenario};
use crate::network::Risk;
use crate::solver::{Expression, weighted};

/// Eq. 8: each feeder's net load, prosumers included, changes within its ramp limit.
pub(super) fn limit_ramps(model: &mut Model, grid_connected: &Scenario) {
    let network = model.network;
    for limit in &network.ramp_limits {
        let net_load = |t: usize| {
            weighted(limit.holons.iter().map(|holon| (1.0, &grid_connected.holons[holon].grid[t])))
                + limit.prosumers_mw[t]
        };
        let most = limit.mw_per_hour * network.horizon.step_hours();
        for period in 1..network.horizon.periods {
            let place = super::Place { holon: limit.holons[0], outage: None, period };
            let mut slack = || {
                model.slack(place, "MW", || {
                    format!("of change in net load exceeds ramp limit {:?}; raise its mw_per_hour", limit.id)
                })
            };
            let change = net_load(period) - net_load(period - 1) + slack() - slack();
            model.program.row(-most, &change, most, format_args!("feeder_ramp({},{})", limit.id, period + 1));
        }
    }
}

/// Eq. 13: the CVaR of the scenarios' costs, given with their probabilities, is at most β times their mean.
pub(crate) fn limit_risk(model: &mut Model, risk: Risk, costs: &[(f64, Expression)]) {
    let Some(beta) = risk.beta else { return };
    model.own(Owner::Network);
    let value_at_risk = model.program.continuous(f64::NEG_INFINITY, f64::INFINITY, format_args!("value_at_risk"));
    let (mut conditional, mut mean) = (value_at_risk.clone(), Expression::default());
    for (index, (probability, cost)) in costs.iter().enumerate() {
        let excess = model.program.continuous(0.0, f64::INFINITY, format_args!("excess_cost({})", index + 1));
        model.program.at_least(excess.clone() + &value_at_risk, cost, format_args!("tail({})", index + 1));
        conditional.add_mul(probability / (1.0 - risk.alpha), excess);
        mean.add_mul(*probability, cost);
    }
    let place = super::Place { holon: 0, outage: None, period: 0 };
    let allowance = model.slack(place, "in cost", || {
        "of CVaR, over all holons and periods, exceeds the limit in [risk]; raise beta".into()
    });
    model.program.at_most(conditional, mean * beta + allowance, format_args!("risk_limit"));
}
