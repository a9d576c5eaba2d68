//! One outage's ties and flows: stage two's first three criteria, with tangents in place of the holons.

use typed_index_collections::{TiVec, ti_vec};

use super::protocol::Loss;
use crate::error::Result;
use crate::model::{Model, TieStates};
use crate::network::{HolonId, Network, Outage, TieId};
use crate::solver::{Budget, Expression, Lexicographic, Program, evaluate};

/// The nodes that one criterion's search may take, so that it ends the same on every machine.
const MAX_NODES: i32 = 100;
/// A tie's limit multiplies its binary, and a larger one would let power leak through an open tie.
const MOST_FLOW_MW: f64 = 1e4;
/// While ties are chosen, each criterion may rise this much for the sake of the next.
const CRITERION_SLACK: f64 = 1e-6;

/// What one holon answered at one import.
#[derive(Clone)]
pub(super) struct Tangent {
    pub import_mw: Vec<f64>,
    pub loss: Loss,
}

/// Each holon's answers for one outage.
pub(super) type Tangents = TiVec<HolonId, Vec<Tangent>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TieChoice {
    /// Every tie that can be closed is, which leaves a linear program.
    AllClosed,
    /// Those that meet the rules and give the least loss at the least switching cost.
    Cheapest,
}

pub(super) struct Proposal {
    pub closed_ties: Vec<TieId>,
    /// One a period of the outage.
    pub flows_mw: TiVec<TieId, Vec<f64>>,
    /// What the tangents expect each holon to lose.
    pub expected_losses: TiVec<HolonId, f64>,
    pub proven: bool,
}

/// The least loss, then switching cost, then power moved. `None` if no flows meet the tangents.
pub(super) fn propose(
    network: &Network,
    outage: &Outage,
    tangents: &Tangents,
    choice: TieChoice,
    budget: &Budget,
) -> Result<Option<Proposal>> {
    let mut model = Model::tight(network, Program::default());
    let area = network.whole_area();
    let ties = match choice {
        TieChoice::AllClosed => TieStates::all_closed(network, outage, &area),
        TieChoice::Cheapest => TieStates::free(&mut model, outage, &area),
    };
    let mut program = model.program;
    let flows = Flows::new(&mut program, network, outage, &ties);
    let scale = steepest_slope(tangents);
    let scaled_losses = estimate_losses(&mut program, tangents, &flows, scale);
    let total_loss: Expression = scaled_losses.iter().sum();

    let mut search = Lexicographic::new(&program.matrix, Some(MAX_NODES))?;
    let mut proven = true;
    if choice == TieChoice::Cheapest {
        search.minimise(&total_loss, CRITERION_SLACK, &Budget::unlimited())?;
        search.minimise(&ties.switch_cost(network, outage), CRITERION_SLACK, budget)?;
        search.minimise(&flows.moved, CRITERION_SLACK, budget)?;
        proven = search.proven;
        search.fix_binaries()?;
    }
    // With the ties fixed, the flows are found without slack.
    search.minimise(&total_loss, 0.0, &Budget::unlimited())?;
    search.minimise(&flows.moved, 0.0, &Budget::unlimited())?;

    let Some(values) = search.values else { return Ok(None) };
    let solved = |series: &Vec<Expression>| series.iter().map(|flow| evaluate(flow, &values)).collect();
    Ok(Some(Proposal {
        closed_ties: ties.arrangement_at(&values).closed.remove(0),
        flows_mw: flows.by_tie.iter().map(solved).collect(),
        expected_losses: scaled_losses.iter().map(|loss| evaluate(loss, &values) * scale).collect(),
        proven,
    }))
}

/// The ties' flows in each period of the outage.
struct Flows {
    by_tie: TiVec<TieId, Vec<Expression>>,
    net_imports: TiVec<HolonId, Vec<Expression>>,
    /// The sum of their sizes.
    moved: Expression,
}

impl Flows {
    fn new(program: &mut Program, network: &Network, outage: &Outage, ties: &TieStates) -> Self {
        let periods = outage.periods.len();
        let mut flows = Self {
            by_tie: ti_vec![Vec::new(); network.tie_count()],
            net_imports: ti_vec![vec![Expression::default(); periods]; network.holon_count()],
            moved: Expression::default(),
        };
        for (id, tie) in network.ties_enumerated() {
            let limit_mw = tie.limit_mw.min(MOST_FLOW_MW);
            let limit_if_live = [ties.live(network, id, outage.periods.start) * limit_mw];
            for period in 0..periods {
                let forward = program.limited(limit_mw, &limit_if_live, format_args!("flow"));
                let back = program.limited(limit_mw, &limit_if_live, format_args!("flow"));
                flows.moved += forward.clone() + &back;
                let flow = forward - back;
                flows.net_imports[tie.to][period] += &flow;
                flows.net_imports[tie.from][period] -= &flow;
                flows.by_tie[id].push(flow);
            }
        }
        flows
    }
}

/// At least one. Slopes are as large as a value of lost load, and rows scale better when divided by it.
fn steepest_slope(tangents: &Tangents) -> f64 {
    let slopes = tangents.iter().flatten().flat_map(|tangent| &tangent.loss.price);
    slopes.map(|slope| slope.abs()).fold(1.0, f64::max)
}

/// A variable for each holon's loss divided by `scale`, which lies on or above its tangents.
fn estimate_losses(
    program: &mut Program,
    tangents: &Tangents,
    flows: &Flows,
    scale: f64,
) -> TiVec<HolonId, Expression> {
    let mut estimates = TiVec::new();
    for (holon, tangents) in tangents.iter_enumerated() {
        let estimate = program.continuous(0.0, f64::INFINITY, format_args!("loss"));
        for tangent in tangents {
            let line = tangent.line(&flows.net_imports[holon]);
            if tangent.loss.feasible {
                program.at_most(line / scale, estimate.clone(), format_args!("tangent"));
            } else {
                // This line is the MW by which the import is missed, and none may be.
                program.at_most(line, 0.0, format_args!("tangent"));
            }
        }
        estimates.push(estimate);
    }
    estimates
}

impl Tangent {
    /// Its height at other imports.
    fn line(&self, imports: &[Expression]) -> Expression {
        let relief_in = |period: usize| (imports[period].clone() - self.import_mw[period]) * self.loss.price[period];
        let relief: Expression = (0..imports.len()).map(relief_in).sum();
        self.loss.total - relief
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tangent(total: f64, price: [f64; 2]) -> Tangent {
        Tangent { import_mw: vec![1.0, 0.0], loss: Loss { feasible: true, total, price: price.to_vec() } }
    }

    #[test]
    fn a_tangent_falls_by_its_price_for_each_further_mw() {
        let line = tangent(500.0, [100.0, 40.0]).line(&[3.0.into(), (-1.0).into()]);
        assert_eq!(evaluate(&line, &[]), 500.0 - 2.0 * 100.0 + 40.0);
    }

    #[test]
    fn rows_are_scaled_down_and_never_up() {
        assert_eq!(steepest_slope(&ti_vec![vec![tangent(0.0, [100.0, -400.0])]]), 400.0);
        assert_eq!(steepest_slope(&ti_vec![vec![tangent(0.0, [0.5, 0.0])]]), 1.0);
    }
}
