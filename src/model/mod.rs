//! The formulation, a file a component, shared by every method.
//!
//! Equation numbers refer to Albaker (2018), chapter 6, unless another source is named.

mod capacity;
mod commitment;
mod dispatch;
mod feeder;
mod flexible_load;
mod generator;
mod limits;
mod relief;
mod reserve;
mod scenario;
mod span;
mod stage;
mod storage;
mod switching;
mod ties;
mod track;

pub(crate) use capacity::{Capacity, TieCapacity};
pub(crate) use commitment::Commitment;
pub(crate) use dispatch::Dispatch;
pub(crate) use feeder::{Limits, Probe};
pub(crate) use limits::limit_risk;
pub(crate) use scenario::{FirstStage, Scenario};
pub(crate) use span::Envelope;
pub(crate) use ties::TieStates;
pub(crate) use track::Track;

use crate::error::Shortfall;
use crate::network::{HolonIndex, Network, Outage, TieIndex};
use crate::solver::{Expression, Program};

/// A program under construction for one network.
pub(crate) struct Model<'a> {
    pub program: Program,
    pub network: &'a Network,
    /// Whether to add valid inequalities that the published formulation lacks.
    pub tight: bool,
    /// When diagnosing infeasibility, the slack on each constraint that can fall short.
    pub slacks: Option<Vec<(Expression, Shortfall)>>,
    /// When asked for, the row of each balance, by holon and then period.
    pub balance_rows: Option<Vec<usize>>,
    /// The first column of each run of columns, and the run's owner.
    owners: Vec<(usize, Owner)>,
}

/// The part of the network that a column belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Owner {
    Holon(HolonIndex),
    Tie(TieIndex),
    Network,
}

/// Where a constraint applies.
#[derive(Clone, Copy)]
struct Place<'a> {
    holon: HolonIndex,
    outage: Option<&'a Outage>,
    period: usize,
}

impl<'a> Model<'a> {
    pub fn new(network: &'a Network, program: Program) -> Self {
        Self { program, network, tight: false, slacks: None, balance_rows: None, owners: Vec::new() }
    }

    pub fn tight(network: &'a Network, program: Program) -> Self {
        Self { tight: true, ..Self::new(network, program) }
    }

    /// Goes on with another network's series.
    pub fn of(&mut self, network: &'a Network) -> &mut Self {
        self.network = network;
        self
    }

    /// Adds the greatest of `least` and the expressions to the objective.
    pub fn minimise_greatest<'e>(&mut self, least: f64, expressions: impl IntoIterator<Item = &'e Expression>) {
        self.own(Owner::Network);
        let greatest = self.program.continuous(least, f64::INFINITY, format_args!("greatest"));
        expressions
            .into_iter()
            .for_each(|each| self.program.at_least(greatest.clone(), each, format_args!("greatest")));
        self.program.minimise(1.0, &greatest);
    }

    /// Assigns the columns that are added from now on.
    fn own(&mut self, owner: Owner) {
        self.owners.push((self.program.matrix.columns(), owner));
    }

    pub fn column_owners(&self) -> Vec<Owner> {
        let ends = self.owners.iter().skip(1).map(|&(first, _)| first).chain([self.program.matrix.columns()]);
        self.owners.iter().zip(ends).flat_map(|(&(first, owner), end)| (first..end).map(move |_| owner)).collect()
    }

    /// Zero, or when diagnosing infeasibility a variable that makes up what is missing.
    fn slack(&mut self, place: Place, unit: &'static str, cause: impl FnOnce() -> String) -> Expression {
        let Some(slacks) = &mut self.slacks else { return Expression::default() };
        let slack = self.program.continuous(0.0, f64::INFINITY, format_args!("slack"));
        let holon = self.network.holons[place.holon].id.clone();
        let outage = place.outage.map(|outage| outage.id.clone());
        slacks.push((
            slack.clone(),
            Shortfall { holon, outage, period: place.period + 1, amount: 0.0, unit, cause: cause() },
        ));
        slack
    }
}
