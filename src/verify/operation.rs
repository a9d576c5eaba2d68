//! The parts of a plan that most checks look at.

use indexmap::IndexMap;
use typed_index_collections::TiSlice;

use crate::network::{Holon, HolonId, Outage};
use crate::plan::{Dispatch, HolonPlan, OutagePlan, Plan, ScenarioPlan};

/// A deterministic plan, or one scenario of a stochastic one.
pub(super) struct Operation<'a> {
    pub objective: f64,
    pub cost: f64,
    pub inconvenience: f64,
    pub shed_mwh: f64,
    pub holons: &'a IndexMap<String, HolonPlan>,
    pub flow_mw: &'a IndexMap<String, Vec<f64>>,
    pub outages: &'a [OutagePlan],
}

impl<'a> Operation<'a> {
    pub fn of(plan: &'a Plan) -> Self {
        Self {
            objective: plan.objective,
            cost: plan.cost,
            inconvenience: plan.inconvenience,
            shed_mwh: plan.shed_mwh,
            holons: &plan.holons,
            flow_mw: &plan.flow_mw,
            outages: &plan.outages,
        }
    }

    pub fn of_scenario(plan: &'a Plan, scenario: &'a ScenarioPlan) -> Self {
        Self {
            objective: scenario.objective,
            cost: scenario.cost,
            // It follows from the commitment, which all scenarios share.
            inconvenience: plan.inconvenience,
            shed_mwh: scenario.shed_mwh,
            holons: &scenario.holons,
            flow_mw: &scenario.flow_mw,
            outages: &scenario.outages,
        }
    }

    /// A holon's grid-connected dispatch.
    pub fn schedule(&self, holon: &Holon) -> &'a Dispatch {
        &self.holons[&holon.id].dispatch
    }
}

/// An outage, with the plan's response to it.
#[derive(Clone, Copy)]
pub(super) struct Event<'a> {
    pub outage: &'a Outage,
    pub planned: &'a OutagePlan,
    /// As the plan says, and wherever the rules leave it no choice.
    pub is_dark: &'a TiSlice<HolonId, bool>,
}
