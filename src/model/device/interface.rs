//! What the model asks of every device, and the variables that it gets back.

use std::fmt::Arguments;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::model::builder::{Model, Place};
use crate::model::on_off::OnOff;
use crate::model::track::Track;
use crate::network::{HolonId, Horizon, Outage};
use crate::solver::{Expression, Program, constant};

/// A device's part of the commitment, which holds in every scenario. What it does not have covers no period.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct DeviceStates {
    /// Whether it may feed in: a unit is on, or a storage discharges.
    pub producing: OnOff,
    /// Whether it may draw: a load is on, or a storage charges.
    pub consuming: OnOff,
    /// MW that are agreed with a consumer in advance: a load's draw outside its window.
    pub agreed_mw: Track,
}

/// A device in one scenario. What it does not have covers no period.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct DeviceDispatch {
    /// A source's output, or a load's draw.
    pub mw: Track,
    /// The energy in it at each period's end.
    pub stored_mwh: Track,
    /// What it costs an hour beyond [`Physics::price_per_mwh`] times `mw`.
    pub surcharge_per_hour: Track,
    /// What it burns, where its fuel is limited.
    pub fuel_per_hour: Track,
}

/// The periods in which a device gets variables, and what surrounds them.
pub(in crate::model) struct Span<'a> {
    pub holon: HolonId,
    /// `None` in the grid-connected scenario.
    pub outage: Option<&'a Outage>,
    pub periods: Range<usize>,
    /// When a source cannot run, because it has tripped or its holon is dark.
    pub stopped: Range<usize>,
    /// One unless the holon is dark during the outage. Where that is a choice, a source stops as it is made.
    pub live: Expression,
    /// What it did before `periods`, where that is already decided.
    pub past: Option<&'a DeviceDispatch>,
}

/// No method has a default, so that a new kind of device cannot leave one out by mistake.
///
/// `name` goes into the names of rows and columns.
pub(in crate::model) trait Physics {
    /// Its states over the horizon. It is to be ready for an outage in the sorted periods `readied`.
    fn commit(&self, model: &mut Model, readied: &[usize], name: &str) -> DeviceStates;

    /// Its states in the scenario of an outage, during whose `periods` it may leave the `scheduled` ones.
    fn leave_schedule(
        &self,
        model: &mut Model,
        scheduled: &DeviceStates,
        periods: Range<usize>,
        name: &str,
    ) -> DeviceStates;

    /// Its power under these states.
    ///
    /// A source gives nothing while the span has it stopped, or its holon is not live. Whatever links periods, such as a ramp or a level, goes on
    /// from the span's past.
    fn dispatch(&self, model: &mut Model, states: &DeviceStates, span: &Span, name: &str) -> DeviceDispatch;

    /// Requires the state in which the grid-connected schedule must leave it.
    fn require_final_state(&self, model: &mut Model, dispatch: &DeviceDispatch, schedule: &Span);

    /// The spinning reserve that it can hold in `period`, if it is a kind that holds any.
    fn reserve_mw(
        &self,
        model: &mut Model,
        states: &DeviceStates,
        dispatch: &DeviceDispatch,
        period: usize,
        name: Arguments,
    ) -> Option<Expression>;

    /// What each MWh of [`DeviceDispatch::mw`] costs.
    fn price_per_mwh(&self) -> f64;

    /// [`DeviceDispatch::surcharge_per_hour`] at a power that is fixed. A variable is exact only where it has a weight.
    fn surcharge_per_hour_at(&self, mw: f64) -> f64;

    /// What its states cost, whatever its power.
    fn commitment_cost(&self, states: &DeviceStates, horizon: &Horizon) -> Expression;

    /// What its states cost its consumer, which the objective counts apart from the cost.
    fn inconvenience(&self, states: &DeviceStates, horizon: &Horizon) -> Expression;
}

impl DeviceStates {
    pub(in crate::model) fn fixed(&self, values: &[f64]) -> Self {
        Self {
            producing: self.producing.fixed(values),
            consuming: self.consuming.fixed(values),
            agreed_mw: self.agreed_mw.fixed(values),
        }
    }
}

impl DeviceDispatch {
    pub(in crate::model) fn fixed(&self, values: &[f64]) -> Self {
        Self {
            mw: self.mw.fixed(values),
            stored_mwh: self.stored_mwh.fixed(values),
            surcharge_per_hour: self.surcharge_per_hour.fixed(values),
            fuel_per_hour: self.fuel_per_hour.fixed(values),
        }
    }
}

impl<'a> Span<'a> {
    /// The whole of the grid-connected scenario.
    pub fn schedule(holon: HolonId, horizon: &Horizon) -> Self {
        Self { holon, outage: None, periods: horizon.all(), stopped: 0..0, live: 1.0.into(), past: None }
    }

    pub fn is_schedule(&self) -> bool {
        self.outage.is_none()
    }

    /// The periods in which a source stops if its holon is chosen to be dark; none where that is no choice.
    pub fn may_stop(&self) -> Range<usize> {
        self.outage.filter(|_| constant(&self.live).is_none()).map_or(0..0, |outage| outage.periods.clone())
    }

    /// One while the holon has power.
    pub fn live_in(&self, period: usize) -> Expression {
        if self.may_stop().contains(&period) { self.live.clone() } else { 1.0.into() }
    }

    /// An amount, such as its least MW, that a source has while it is `on` and its holon is live.
    pub fn while_running(&self, program: &mut Program, on: &Expression, amount: f64, period: usize) -> Expression {
        if amount == 0.0 {
            return Expression::default();
        }
        program.both(on, &self.live_in(period), format_args!("runs({})", period + 1)) * amount
    }

    /// Where to report a constraint of `period` that cannot be met.
    pub fn place(&self, period: usize) -> Place<'a> {
        Place { holon: self.holon, outage: self.outage, period }
    }

    /// The power before `periods`, where that is already decided.
    pub fn past_mw(&self) -> Option<&Track> {
        self.past.map(|past| &past.mw)
    }
}
