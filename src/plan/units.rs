//! Brings results that were found in other units back into the file's.

use super::coordination::{Agreement, Gain, Offer};
use super::dispatch::{Dispatch, Values};
use super::holon::HolonPlan;
use super::outage::{OutageDispatch, OutagePlan};
use super::status::Iteration;
use super::uncertainty::ScenarioPlan;
use crate::error::Error;
use crate::network::Units;

/// Multiplying by a power of ten leaves noise in the digits after these.
const SIGNIFICANT_DIGITS: usize = 14;

impl Units {
    #[deny(unused_variables)]
    pub(crate) fn restore_operation(self, operation: &mut ScenarioPlan) {
        // No field is skipped, here or below, so that a new one does not compile until it is listed.
        let ScenarioPlan { objective, cost, shed_mwh, holons, flow_mw, outages, id: _, probability: _, ac: _ } =
            operation;
        self.restore_money([objective, cost]);
        self.restore_powers(flow_mw.values_mut().flatten().chain([shed_mwh]));
        for HolonPlan { cost, inconvenience, settlement, shed_mwh, reserve_mw, dispatch } in holons.values_mut() {
            self.restore_money([cost, inconvenience, settlement]);
            self.restore_powers(reserve_mw.iter_mut().chain([shed_mwh]));
            self.restore_dispatch(dispatch);
        }
        for outage in outages {
            self.restore_outage(outage);
        }
    }

    #[deny(unused_variables)]
    fn restore_outage(self, outage: &mut OutagePlan) {
        let OutagePlan {
            loss,
            loss_bound,
            cost,
            shed_mwh,
            limited_by,
            flow_mw,
            holons,
            changes,
            horizon_flow_mw: _,
            id: _,
            start_hour: _,
            hours: _,
            closed_ties: _,
            super_holons: _,
            reswitched: _,
            dark_holons: _,
            topology_proven: _,
            switching: _,
            ac: _,
            dispatch_start_hour: _,
        } = outage;
        self.restore_money([loss].into_iter().chain(loss_bound).chain(cost));
        self.restore_powers(limited_by.iter_mut().map(|obstacle| &mut obstacle.shed_mwh).chain([shed_mwh]));
        self.restore_powers(flow_mw.values_mut().flatten());
        for OutageDispatch { shed_mw, dump_mw, shed_by_tier_mwh, dispatch: _ } in holons.values_mut() {
            self.restore_powers([shed_mw, dump_mw].into_iter().flatten().chain(shed_by_tier_mwh.values_mut()));
        }
        match changes {
            Some(changes) => changes.units = Some(self),
            None => self.restore_horizon_powers(outage),
        }
    }

    /// Those of an outage's powers that cover the horizon.
    pub(super) fn restore_horizon_powers(self, outage: &mut OutagePlan) {
        self.restore_powers(outage.horizon_flow_mw.values_mut().flatten());
        for holon in outage.holons.values_mut() {
            self.restore_dispatch(&mut holon.dispatch);
        }
    }

    fn restore_dispatch(self, dispatch: &mut Dispatch) {
        for (_, values) in dispatch.arrays() {
            if let Values::Numbers(values) = values {
                self.restore_powers(values);
            }
        }
    }

    pub(crate) fn restore_agreement(self, agreement: &mut Agreement) {
        self.restore_money([&mut agreement.objective, &mut agreement.bound]);
        for Gain { alone, total, settlement, gain } in agreement.coordination.gains.values_mut() {
            self.restore_money([alone, total, settlement, gain]);
        }
        for Offer { mw, price_per_mwh } in agreement.coordination.offers.values_mut() {
            self.restore_powers(mw);
            self.restore_prices(price_per_mwh);
        }
        for iteration in &mut agreement.iterations {
            self.restore_iteration(iteration);
        }
        self.restore_powers(agreement.outages.iter_mut().flat_map(|outage| outage.flow_mw.values_mut().flatten()));
    }

    pub(crate) fn restore_iteration(self, iteration: &mut Iteration) {
        self.restore_money(iteration.objective.iter_mut().chain(&mut iteration.bound));
        self.restore_powers([&mut iteration.mismatch_mwh]);
    }

    /// What an infeasible network falls short of.
    pub(crate) fn restore_error(self, mut error: Error) -> Error {
        if let Error::Infeasible(shortfalls) = &mut error {
            for shortfall in shortfalls {
                let is_money = shortfall.unit == crate::error::MONEY_UNIT;
                multiply([&mut shortfall.amount], if is_money { self.money() } else { self.mw });
            }
        }
        error
    }

    pub(crate) fn restore_powers<'a>(self, values: impl IntoIterator<Item = &'a mut f64>) {
        multiply(values, self.mw);
    }

    pub(crate) fn restore_prices<'a>(self, values: impl IntoIterator<Item = &'a mut f64>) {
        multiply(values, self.price);
    }

    pub(crate) fn restore_money<'a>(self, values: impl IntoIterator<Item = &'a mut f64>) {
        multiply(values, self.money());
    }
}

fn multiply<'a>(values: impl IntoIterator<Item = &'a mut f64>, unit: f64) {
    if unit == 1.0 {
        return;
    }
    for value in values.into_iter().filter(|value| **value != 0.0) {
        let product = *value * unit;
        *value = format!("{product:.*e}", SIGNIFICANT_DIGITS - 1).parse().unwrap_or(product);
    }
}
