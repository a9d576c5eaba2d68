//! Limits that span holons or scenarios (MansourLakouraj, 2021).

use super::builder::{Model, Owner, Place};
use super::scenario::Scenario;
use crate::error::MONEY_UNIT;
use crate::network::{HolonId, Risk};
use crate::solver::{Expression, weighted};

/// Eq. 8: each feeder's net load, prosumers included, changes within its ramp limit.
pub(super) fn limit_ramps(model: &mut Model, grid_connected: &Scenario) {
    let network = model.network;
    for limit in &network.ramp_limits {
        let net_load_mw = |period: usize| {
            let imports = limit.holons.iter().map(|holon| (1.0, &grid_connected.holons[holon].grid[period]));
            weighted(imports) + limit.prosumers_mw[period]
        };
        let most_mw = limit.mw_per_hour * network.horizon.step_hours();
        let cause = || format!("of change in net load exceeds ramp limit {:?}; raise its mw_per_hour", limit.id);
        for period in 1..network.horizon.periods {
            let place = Place { holon: limit.holons[0], outage: None, period };
            let too_far_down_mw = model.slack(place, "MW", cause);
            let too_far_up_mw = model.slack(place, "MW", cause);
            let change_mw = net_load_mw(period) - net_load_mw(period - 1) + too_far_down_mw - too_far_up_mw;
            model.program.row(-most_mw, &change_mw, most_mw, format_args!("feeder_ramp({},{})", limit.id, period + 1));
        }
    }
}

/// One scenario's grid-connected cost.
pub(crate) struct WeightedCost {
    pub probability: f64,
    pub cost: Expression,
}

/// Eq. 13: the CVaR of the scenarios' costs is at most β times their mean.
pub(crate) fn limit_risk(model: &mut Model, risk: Risk, costs: &[WeightedCost]) {
    let Some(beta) = risk.beta else { return };
    model.assign_columns_to(Owner::Network);
    let value_at_risk = model.program.continuous(f64::NEG_INFINITY, f64::INFINITY, format_args!("value_at_risk"));
    let mut cvar = value_at_risk.clone();
    let mut mean = Expression::default();
    for (position, WeightedCost { probability, cost }) in costs.iter().enumerate() {
        let excess = model.program.continuous(0.0, f64::INFINITY, format_args!("excess_cost({})", position + 1));
        model.program.at_least(excess.clone() + &value_at_risk, cost, format_args!("tail({})", position + 1));
        cvar.add_mul(probability / (1.0 - risk.alpha), excess);
        mean.add_mul(*probability, cost);
    }
    let anywhere = Place { holon: HolonId::default(), outage: None, period: 0 };
    let allowance = model.slack(anywhere, MONEY_UNIT, || {
        "of CVaR, over all holons and periods, exceeds the limit in [risk]; raise beta".into()
    });
    model.program.at_most(cvar, mean * beta + allowance, format_args!("risk_limit"));
}
