//! One holon in one outage, under a fixed schedule and a given net import.

use super::protocol::Loss;
use crate::error::{Error, Result};
use crate::model::{FirstStage, Model, Scenario, TieStates};
use crate::network::{HolonId, Network, Outage};
use crate::solver::{Block, Budget, Expression, Lexicographic, Program};

/// The position of an agent's holon in the network that is cut down to it.
pub(super) const SOLE_HOLON: usize = 0;

/// The outage in full. Its first columns are the imports, one a period.
struct OutageModel {
    program: Program,
    scenario: Scenario,
    /// The MW by which the holon's exchange strays from the imports, summed over the periods.
    miss: Expression,
}

impl OutageModel {
    /// The holon takes exactly the imports.
    fn exact(network: &Network, first: &FirstStage, outage: &Outage) -> Self {
        Self::new(network, first, outage, 0.0)
    }

    /// The holon may miss the imports by any amount.
    fn elastic(network: &Network, first: &FirstStage, outage: &Outage) -> Self {
        Self::new(network, first, outage, f64::INFINITY)
    }

    fn new(network: &Network, first: &FirstStage, outage: &Outage, most_miss_mw: f64) -> Self {
        let mut model = Model::tight(network, Program::default());
        let mut imports = Vec::new();
        for _ in outage.periods.clone() {
            imports.push(model.program.continuous(f64::NEG_INFINITY, f64::INFINITY, format_args!("import")));
        }
        let area = network.whole_area();
        let ties = TieStates::all_closed(network, outage, &area);
        let scenario = first.outage(&mut model, outage, &area, &ties, |_| None);

        let mut program = model.program;
        let mut miss = Expression::default();
        let exchanges = scenario.holons[&HolonId::from(SOLE_HOLON)].exchange.items();
        for (exchange, import) in exchanges.iter().zip(imports) {
            let over = program.continuous(0.0, most_miss_mw, format_args!("miss"));
            let under = program.continuous(0.0, most_miss_mw, format_args!("miss"));
            program.equal(import + &over - &under, exchange, format_args!("imports"));
            miss += over + under;
        }
        Self { program, scenario, miss }
    }
}

/// An outage's loss as a function of the import, kept warm between questions.
pub(super) struct LossCurve {
    block: Block,
}

impl LossCurve {
    pub fn new(network: &Network, first: &FirstStage, outage: &Outage) -> Result<Self> {
        let OutageModel { mut program, scenario, .. } = OutageModel::exact(network, first, outage);
        program.minimise(1.0, &scenario.loss(network));
        Ok(Self { block: Block::new(&program.matrix, outage.periods.len())? })
    }

    /// The loss at this import or, if the holon cannot handle it, the MW by which it misses.
    pub fn at(&mut self, network: &Network, first: &FirstStage, outage: &Outage, import_mw: &[f64]) -> Result<Loss> {
        match minimum_at(&mut self.block, import_mw)? {
            Some(loss) => Ok(loss),
            None => least_miss(network, first, outage, import_mw),
        }
    }
}

fn least_miss(network: &Network, first: &FirstStage, outage: &Outage, import_mw: &[f64]) -> Result<Loss> {
    let OutageModel { mut program, miss, .. } = OutageModel::elastic(network, first, outage);
    program.minimise(1.0, &miss);
    let mut block = Block::new(&program.matrix, import_mw.len())?;
    Ok(match minimum_at(&mut block, import_mw)? {
        Some(miss) => Loss { feasible: false, ..miss },
        // No import at all would do, and a miss that nothing reduces says so.
        None => Loss { feasible: false, total: 1.0, price: vec![0.0; import_mw.len()] },
    })
}

/// The block's minimum at this import, and its fall with one more MW in each period. `None` if it is infeasible.
fn minimum_at(block: &mut Block, import_mw: &[f64]) -> Result<Option<Loss>> {
    let Some(solution) = block.solve(import_mw, &Budget::unlimited())?.solution else { return Ok(None) };
    let mut price = vec![0.0; import_mw.len()];
    for (period, slope) in block.gradient() {
        price[period] = -slope;
    }
    Ok(Some(Loss { feasible: true, total: solution.objective, price }))
}

/// The dispatch that comes nearest to the import, then has the least loss, then the least running cost.
pub(super) fn dispatch(network: &Network, first: &FirstStage, outage: &Outage, import_mw: &[f64]) -> Result<Scenario> {
    let OutageModel { mut program, scenario, miss } = OutageModel::elastic(network, first, outage);
    for (column, &mw) in import_mw.iter().enumerate() {
        program.matrix.lower[column] = mw;
        program.matrix.upper[column] = mw;
    }
    let mut search = Lexicographic::new(&program.matrix, None)?;
    for objective in [miss, scenario.loss(network) / network.lowest_voll(), scenario.running_cost(network)] {
        search.minimise(&objective, 0.0, &Budget::unlimited())?;
    }
    let values = search.values.ok_or_else(|| Error::Solver(format!("outage {:?} has no dispatch", outage.id)))?;
    Ok(scenario.fixed(&values))
}
