//! A program under construction, and the bookkeeping that goes with its rows and columns.

use crate::error::Shortfall;
use crate::network::{HolonId, Network, Outage, TieId};
use crate::solver::{Expression, Program};

pub(crate) struct Model<'a> {
    pub program: Program,
    /// The network whose series the next rows use.
    pub network: &'a Network,
    /// Whether to add valid inequalities that the published formulation lacks.
    pub tight: bool,
    /// Whether an outage's scenario leaves out the ties outside the outage, and lets each holon trade freely instead.
    /// So a part of a feeder can be dispatched alone.
    pub is_detached: bool,
    /// When diagnosing infeasibility, the slack on each constraint that can fall short.
    pub slacks: Option<Vec<Slack>>,
    /// When asked for, the row of each balance, by holon and then period.
    pub balance_rows: Option<Vec<usize>>,
    column_runs: Vec<ColumnRun>,
}

/// The part of the network that a column belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Owner {
    Holon(HolonId),
    Tie(TieId),
    Network,
}

/// The columns from `first` to the next run's first.
struct ColumnRun {
    first: usize,
    owner: Owner,
}

/// A variable that makes up what a constraint lacks.
pub(crate) struct Slack {
    pub variable: Expression,
    /// What to report if it is used, apart from the amount.
    pub shortfall: Shortfall,
}

/// Where a constraint applies.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub holon: HolonId,
    pub outage: Option<&'a Outage>,
    pub period: usize,
}

/// What the names of a scenario's rows and columns begin with.
pub(super) fn scenario_name(outage: Option<&Outage>) -> &str {
    outage.map_or("normal", |outage| &outage.id)
}

impl<'a> Model<'a> {
    /// The published formulation.
    pub fn new(network: &'a Network, program: Program) -> Self {
        Self {
            program,
            network,
            tight: false,
            is_detached: false,
            slacks: None,
            balance_rows: None,
            column_runs: Vec::new(),
        }
    }

    /// The same solutions, with a tighter relaxation.
    pub fn tight(network: &'a Network, program: Program) -> Self {
        Self { tight: true, ..Self::new(network, program) }
    }

    /// Takes the series for the next rows from `network`, so that one program can hold several forecasts.
    pub fn with_series_of(&mut self, network: &'a Network) -> &mut Self {
        self.network = network;
        self
    }

    /// Adds the greatest of `least` and the expressions to the objective.
    pub fn minimise_greatest<'e>(&mut self, least: f64, expressions: impl IntoIterator<Item = &'e Expression>) {
        self.assign_columns_to(Owner::Network);
        let greatest = self.program.continuous(least, f64::INFINITY, format_args!("greatest"));
        for expression in expressions {
            self.program.at_least(greatest.clone(), expression, format_args!("greatest"));
        }
        self.program.minimise(1.0, &greatest);
    }

    /// Gives the columns that are added from now on to `owner`. The search frees or fixes an owner's columns together.
    pub(super) fn assign_columns_to(&mut self, owner: Owner) {
        self.column_runs.push(ColumnRun { first: self.program.matrix.columns(), owner });
    }

    pub fn column_owners(&self) -> Vec<Owner> {
        let ends = self.column_runs.iter().skip(1).map(|run| run.first).chain([self.program.matrix.columns()]);
        let runs = self.column_runs.iter().zip(ends);
        runs.flat_map(|(run, end)| std::iter::repeat_n(run.owner, end - run.first)).collect()
    }

    /// Zero, or when diagnosing infeasibility a variable that makes up what is missing.
    pub(super) fn slack(&mut self, place: Place, unit: &'static str, cause: impl FnOnce() -> String) -> Expression {
        let Some(slacks) = &mut self.slacks else { return Expression::default() };
        let variable = self.program.continuous(0.0, f64::INFINITY, format_args!("slack"));
        let shortfall = Shortfall {
            holon: self.network.holon(place.holon).id.clone(),
            outage: place.outage.map(|outage| outage.id.clone()),
            period: place.period + 1,
            amount: 0.0,
            unit,
            cause: cause(),
        };
        slacks.push(Slack { variable: variable.clone(), shortfall });
        variable
    }
}
