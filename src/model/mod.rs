//! The formulation, a file a component, shared by every method.
//!
//! `device` has each device's physical rows. `tightening` has what only makes them quicker to solve: cuts, and
//! envelopes that stand in for periods that are left out. `estimate` prices a device's states by arithmetic. The
//! other files join devices into holons, and holons into scenarios.
//!
//! Equation numbers refer to Albaker (2018), chapter 6, unless another source is named.

mod builder;
mod capacity;
mod commitment;
mod device;
mod dispatch;
mod envelope;
mod estimate;
mod feeder;
mod first_stage;
mod formers;
mod fuel;
mod limits;
mod on_off;
mod probe;
mod relief;
mod reserve;
mod scenario;
mod sent;
mod tariff;
mod tie_set;
mod ties;
mod tightening;
mod track;

pub(crate) use builder::{Model, Owner, Slack};
pub(crate) use capacity::{Capacity, TieCapacity};
pub(crate) use commitment::{Commitment, Commitments};
pub(crate) use device::{DeviceDispatch, DeviceStates};
pub(crate) use dispatch::Dispatch;
pub(crate) use envelope::Envelope;
pub(crate) use estimate::{Estimate, Mode, Setting, estimate, runs};
pub(crate) use feeder::FeederLimits;
pub(crate) use first_stage::FirstStage;
pub(crate) use fuel::Burning;
pub(crate) use limits::{WeightedCost, limit_risk};
pub(crate) use probe::Probe;
pub(crate) use scenario::Scenario;
pub(crate) use ties::TieStates;
pub(crate) use track::Track;
