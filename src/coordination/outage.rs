//! One holon in one outage, under a fixed schedule and a given net import.

use super::protocol::Loss;
use crate::error::{Error, Result};
use crate::model::{FirstStage, Model, Scenario, TieStates};
use crate::network::{Network, Outage};
use crate::solver::{Block, Budget, Expression, Lexicographic, Program};

/// The outage in full. Its first columns are the imports, and `miss` is how far it strays from them.
struct Modelled {
    program: Program,
    scenario: Scenario,
    miss: Expression,
}

fn model(network: &Network, first: &FirstStage, outage: &Outage, may_miss: bool) -> Modelled {
    let (mut model, area) = (Model::tight(network, Program::default()), network.whole_area());
    let imports: Vec<Expression> = outage
        .periods
        .clone()
        .map(|_| model.program.continuous(f64::NEG_INFINITY, f64::INFINITY, format_args!("import")))
        .collect();
    let scenario = first.outage(&mut model, outage, &area, &TieStates::all_closed(network, outage, &area), |_| None);
    let (mut program, mut miss) = (model.program, Expression::default());
    for (exchange, import) in scenario.holons[&0].exchange.items().iter().zip(imports) {
        let [over, under] =
            [(); 2].map(|()| program.continuous(0.0, if may_miss { f64::INFINITY } else { 0.0 }, format_args!("miss")));
        program.equal(import + &over - &under, exchange, format_args!("imports"));
        miss += over + under;
    }
    Modelled { program, scenario, miss }
}

/// An outage's loss as a function of the import, kept warm between questions.
pub(super) struct LossCurve(Block);

impl LossCurve {
    pub fn new(network: &Network, first: &FirstStage, outage: &Outage) -> Result<Self> {
        let Modelled { mut program, scenario, .. } = model(network, first, outage, false);
        program.minimise(1.0, &scenario.loss(network));
        Block::new(&program.matrix, outage.periods.len()).map(Self)
    }

    pub fn at(&mut self, network: &Network, first: &FirstStage, outage: &Outage, import_mw: &[f64]) -> Result<Loss> {
        let measure = |block: &mut Block, feasible: bool| -> Result<Option<Loss>> {
            let Some(solution) = block.solve(import_mw, &Budget::unlimited())?.solution else { return Ok(None) };
            let mut price = vec![0.0; import_mw.len()];
            block.gradient().into_iter().for_each(|(period, slope)| price[period] = -slope);
            Ok(Some(Loss { feasible, total: solution.objective, price }))
        };
        if let Some(loss) = measure(&mut self.0, true)? {
            return Ok(loss);
        }
        let Modelled { mut program, miss, .. } = model(network, first, outage, true);
        program.minimise(1.0, &miss);
        // Where no import at all would do, a miss that nothing reduces says so.
        let hopeless = Loss { feasible: false, total: 1.0, price: vec![0.0; import_mw.len()] };
        Ok(measure(&mut Block::new(&program.matrix, import_mw.len())?, false)?.unwrap_or(hopeless))
    }
}

/// The dispatch of least loss, and then least running cost, that comes nearest to the import.
pub(super) fn dispatch(network: &Network, first: &FirstStage, outage: &Outage, import_mw: &[f64]) -> Result<Scenario> {
    let Modelled { mut program, scenario, miss } = model(network, first, outage, true);
    import_mw
        .iter()
        .enumerate()
        .for_each(|(column, &mw)| (program.matrix.lower[column], program.matrix.upper[column]) = (mw, mw));
    let mut search = Lexicographic::new(&program.matrix, None)?;
    for objective in [miss, scenario.loss(network) / network.lowest_voll(), scenario.running_cost(network)] {
        search.minimise(&objective, 0.0, &Budget::unlimited())?;
    }
    search
        .values
        .map(|values| scenario.fixed(&values))
        .ok_or_else(|| Error::Solver(format!("outage {:?} has no dispatch", outage.id)))
}
