//! What an outage needs of each holon, because no allowed set of ties can bring it more.
//!
//! The relaxation misses this: it closes a part of every tie, and so uses them all.

use rayon::prelude::*;
use typed_index_collections::TiVec;

use super::master::Master;
use crate::error::Result;
use crate::model::{Capacity, Model, TieStates};
use crate::network::{Area, Case, HolonId, Network};
use crate::solver::{Budget, Choice, Column, Expression, Knapsack, Program, Solver, Tree, constant, terms};

/// The LPs that each search may solve. Its bound holds wherever it stops.
const SOLVES: usize = 60;
/// A search ends once it is this near to its minimum.
const NEGLIGIBLE_MW: f64 = 1e-7;

/// Some periods of one case.
struct Span<'a> {
    case: &'a Case,
    periods: &'a [Capacity],
}

/// Valid rows on the sorted `holons`, which no tie may join to others, wherever their ties are a choice.
pub(super) fn needs<'a>(master: &'a Master, holons: &[HolonId], budget: &Budget) -> Result<Vec<Knapsack<'a>>> {
    let network = master.network();
    let ties = network.tie_keys().filter(|&tie| holons.binary_search(&network.tie(tie).from).is_ok()).collect();
    let area = Area { holons: holons.to_vec(), ties };

    let rows: Vec<_> =
        spans(master, &area).par_iter().map(|span| rows_in(span, &area, budget)).collect::<Result<_>>()?;
    Ok(rows.into_iter().flatten().collect())
}

/// Each period alone, and all of an outage's together, since one set of ties must serve them all.
fn spans<'a>(master: &'a Master, area: &Area) -> Vec<Span<'a>> {
    let has_choice = |period: &Capacity| area.ties.iter().any(|&tie| constant(&period.ties[tie].live).is_none());
    let mut spans = Vec::new();
    for (case, modelled) in master.study.cases.iter().zip(&master.cases) {
        let periods = &modelled.capacities[..];
        if periods.iter().any(has_choice) {
            spans.extend(periods.chunks(1).map(|period| Span { case, periods: period }));
            if periods.len() > 1 {
                spans.push(Span { case, periods });
            }
        }
    }
    spans
}

/// A floor on the shed, and in a single period one for each holon on the shed plus its devices' supply.
///
/// Each is the least over the allowed ties, with every holon free to supply the most that it ever can.
fn rows_in<'a>(span: &Span<'a>, area: &Area, budget: &Budget) -> Result<Vec<Knapsack<'a>>> {
    if budget.is_spent() {
        return Ok(Vec::new());
    }
    let transport = Transport::new(span, area);
    let mut solver = Solver::brief(&transport.program.matrix)?;
    let binaries: Vec<Column> = transport.program.matrix.integer_columns().collect();
    let mut least = |objective: &Expression| -> Result<f64> {
        solver.set_objective(0.0, &terms(objective))?;
        Ok(Tree::new(&mut solver, &binaries, None, &|_| NEGLIGIBLE_MW).search(SOLVES, budget)?.bound)
    };

    let least_shed = least(&transport.shed)?;
    // With no allowed ties at all, the master is infeasible by itself.
    if !least_shed.is_finite() {
        return Ok(Vec::new());
    }
    let slack = transport.master_shed - least_shed;
    let mut rows = vec![Knapsack { choices: Vec::new(), slack: slack.clone(), need: 0.0 }];
    if span.periods.len() == 1 {
        for supply in transport.supplies {
            let need = least(&(supply.mw + &transport.shed))? - least_shed;
            rows.push(Knapsack { choices: supply.devices.iter().collect(), slack: slack.clone(), need });
        }
    }
    Ok(rows)
}

/// A span as a small program of its own: the choice of ties, and one supply for all of a holon's devices.
struct Transport<'a> {
    program: Program,
    /// Over all holons and periods.
    shed: Expression,
    /// The same in the master's columns.
    master_shed: Expression,
    /// Those that depend on the commitment.
    supplies: Vec<Supply<'a>>,
}

struct Supply<'a> {
    devices: &'a [Choice],
    mw: Expression,
}

impl<'a> Transport<'a> {
    fn new(span: &Span<'a>, area: &Area) -> Self {
        let network = &*span.case.network;
        let mut model = Model::tight(network, Program::default());
        let states = TieStates::for_least_loss(&mut model, span.case.outage(), area);
        let mut transport = Self {
            program: model.program,
            shed: Expression::default(),
            master_shed: Expression::default(),
            supplies: Vec::new(),
        };
        for capacity in span.periods {
            let inflows = transport.add_flows(network, area, &states, capacity.period);
            for &holon in &area.holons {
                transport.add_balance(capacity, holon, &inflows[holon]);
            }
        }
        transport
    }

    /// Adds a flow on each tie, and returns each holon's net inflow.
    fn add_flows(
        &mut self,
        network: &Network,
        area: &Area,
        states: &TieStates,
        period: usize,
    ) -> TiVec<HolonId, Expression> {
        let mut inflows = TiVec::from(vec![Expression::default(); network.holon_count()]);
        for &id in &area.ties {
            let tie = network.tie(id);
            let flow = self.program.gated(tie.limit_mw, &states.live(network, id, period), format_args!("flow"));
            inflows[tie.from] -= &flow;
            inflows[tie.to] += &flow;
        }
        inflows
    }

    fn add_balance(&mut self, capacity: &'a Capacity, holon: HolonId, inflow: &Expression) {
        let holon = &capacity.holons[holon];
        let least_mw = holon.least_mw();
        let most_mw = holon.most_mw();
        let supply = self.program.continuous(least_mw, most_mw, format_args!("supply"));
        let shed = self.program.continuous(0.0, f64::INFINITY, format_args!("shed"));
        self.program.at_least(supply.clone() + &shed + inflow, -holon.fixed_mw, format_args!("balance"));
        self.shed += shed;
        self.master_shed += &holon.shed;
        if least_mw < most_mw {
            self.supplies.push(Supply { devices: &holon.devices, mw: supply });
        }
    }
}
