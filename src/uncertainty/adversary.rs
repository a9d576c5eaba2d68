//! The realisation that does a commitment the most harm: a max-min, solved exactly by duality.
//!
//! With the commitment fixed, the dispatch is an LP, and the uncertain series touch its dual only
//! through the price λ of each holon's balance in each period. Shed and dump keep λ within ±VOLL.
//! For one combination of deviations, that period's dual term is concave and piecewise linear in
//! λ, so it is a mixture of its corners. Weights on every combination's corners then give the
//! convex hull of the period's choices, and no big M is needed.
//!
//! The devices come in through the dual of the model's own rows, so nothing here knows their kinds.

use std::sync::Arc;

use good_lp::IntoAffineExpression;
use typed_index_collections::TiVec;

use super::corners::{Aim, Factors, Target};
use super::realisation::Realisation;
use crate::error::Result;
use crate::model::{Commitments, FirstStage, Model, TieStates};
use crate::network::{HolonId, Network, Outage, Quantity, Robust};
use crate::solver::{Budget, Effort, Expression, Matrix, Program, Solver, Termination, evaluate};

/// The harm is a proof, and weights that are only nearly whole would be multiplied by the value of lost load.
const INTEGER_TOLERANCE: f64 = 1e-9;
const RELATIVE_GAP: f64 = 1e-9;
const ABSOLUTE_GAP: f64 = 1e-6;

pub(super) struct Worst {
    pub realisation: Realisation,
    /// Its loss or its cost.
    pub harm: f64,
}

/// `None` if the budget ran out before the worst was proven.
pub(super) fn worst(
    network: &Network,
    robust: &Robust,
    commitment: &Arc<Commitments>,
    aim: Aim,
    budget: &Budget,
) -> Result<Option<Worst>> {
    let primal = certain_part(network, commitment, aim);
    let mut program = Program::default();
    let dual = program.add_dual_of(&primal.matrix);
    let mut adversary = Adversary::new(network, robust, aim, program, dual.objective);

    let mut islanded_prices = TiVec::new();
    let rows_by_holon = primal.balance_rows.chunks(network.horizon.periods);
    for (holon, rows) in network.holon_keys().zip(rows_by_holon) {
        let balance_prices: Vec<&Expression> = rows.iter().map(|&row| &dual.rows[row]).collect();
        islanded_prices.push(adversary.add_holon(holon, &balance_prices));
    }
    if adversary.may_island {
        adversary.add_ties(&islanded_prices);
    }
    adversary.solve(budget)
}

/// The dispatch LP without the terms that the uncertainty touches.
struct CertainPart {
    matrix: Matrix,
    /// By holon and then period.
    balance_rows: Vec<usize>,
}

fn certain_part(network: &Network, commitment: &Arc<Commitments>, aim: Aim) -> CertainPart {
    let mut bare = network.clone();
    for holon in bare.holons_mut() {
        holon.grid_limit_mw = 0.0;
        holon.tariff.export_limit_mw = 0.0;
        for quantity in Quantity::ALL {
            quantity.of_mut(holon).fill(0.0);
        }
    }
    let new_model = || {
        let mut model = Model::new(&bare, Program::default());
        model.balance_rows = Some(Vec::new());
        model
    };
    let mut model = new_model();
    let first = FirstStage::new(&mut model, commitment);
    let objective = match aim {
        Aim::Cost => first.cost(&bare) + first.inconvenience(&bare),
        Aim::Loss => {
            // An outage that spans the horizon shares nothing with the schedule but the commitment.
            model = new_model();
            let outage = Outage::worst_case(&bare.horizon, &[]);
            let area = bare.whole_area();
            let ties = TieStates::all_closed(&bare, &outage, &area);
            first.outage(&mut model, &outage, &area, &ties, |_| None).loss(&bare)
        }
    };
    model.program.minimise(1.0, &objective);
    CertainPart { matrix: model.program.matrix, balance_rows: model.balance_rows.unwrap_or_default() }
}

/// A binary that puts one factor on one holon's series in one period.
struct Deviation {
    holon: HolonId,
    period: usize,
    quantity: Quantity,
    factor: f64,
    chosen: Expression,
}

/// The weight of one corner of one combination.
struct Weight {
    factors: Factors,
    variable: Expression,
}

struct Adversary<'a> {
    network: &'a Network,
    robust: &'a Robust,
    aim: Aim,
    may_island: bool,
    program: Program,
    /// The dual objective, to be maximised.
    harm: Expression,
    /// For each period, whether the grid is lost.
    islanded: Vec<Expression>,
    deviations: Vec<Deviation>,
}

impl<'a> Adversary<'a> {
    fn new(network: &'a Network, robust: &'a Robust, aim: Aim, mut program: Program, harm: Expression) -> Self {
        let may_island = aim == Aim::Loss && robust.islanded_periods > 0;
        let choose = |_| if may_island { program.binary(format_args!("islanded")) } else { 0.0.into() };
        let islanded: Vec<Expression> = network.horizon.all().map(choose).collect();
        program.at_most(islanded.iter().sum(), robust.islanded_periods as f64, format_args!("islanded_budget"));
        Self { network, robust, aim, may_island, program, harm, islanded, deviations: Vec::new() }
    }

    /// Adds a holon's choices within its budgets. Returns for each period λ while islanded, and zero otherwise.
    fn add_holon(&mut self, holon: HolonId, balance_prices: &[&Expression]) -> Vec<Expression> {
        let first_deviation = self.deviations.len();
        let mut islanded_prices = Vec::new();
        for (period, balance_price) in balance_prices.iter().enumerate() {
            let target = Target { robust: self.robust, holon: self.network.holon(holon), period, aim: self.aim };
            let (weights, islanded_price) = self.mix_corners(&target, balance_price);
            self.add_deviations(holon, &target, &weights);
            islanded_prices.push(islanded_price);
        }
        for quantity in Quantity::ALL {
            let of_series =
                self.deviations[first_deviation..].iter().filter(|deviation| deviation.quantity == quantity);
            let deviating_periods = of_series.map(|deviation| &deviation.chosen).sum();
            self.program.at_most(
                deviating_periods,
                self.robust.interval(quantity).budget as f64,
                format_args!("budget"),
            );
        }
        islanded_prices
    }

    /// Makes λ a mixture of corners. Returns their weights, and the part of λ that is islanded.
    fn mix_corners(&mut self, target: &Target, balance_price: &Expression) -> (Vec<Weight>, Expression) {
        let hours = self.network.horizon.step_hours();
        let grid_states: &[bool] = if self.may_island { &[false, true] } else { &[false] };
        let mut weights = Vec::new();
        let mut price = Expression::default();
        let mut islanded_weight = Expression::default();
        let mut islanded_price = Expression::default();
        for factors in target.combinations() {
            for &is_islanded in grid_states {
                for corner in target.corners(&factors, is_islanded) {
                    let variable = self.program.continuous(0.0, 1.0, format_args!("weight"));
                    price.add_mul(corner.balance_price * hours, &variable);
                    self.harm.add_mul(corner.harm_per_hour * hours, &variable);
                    if is_islanded {
                        islanded_weight += &variable;
                        islanded_price.add_mul(corner.balance_price * hours, &variable);
                    }
                    weights.push(Weight { factors, variable });
                }
            }
        }
        self.program.equal(weights.iter().map(|weight| &weight.variable).sum(), 1.0, format_args!("mixture"));
        self.program.equal(price, balance_price, format_args!("price"));
        self.program.equal(islanded_weight, &self.islanded[target.period], format_args!("islanded"));
        (weights, islanded_price)
    }

    /// All of the weight lies on one factor of each series.
    fn add_deviations(&mut self, holon: HolonId, target: &Target, weights: &[Weight]) {
        for quantity in Quantity::ALL {
            let factors = target.factors(quantity);
            for &factor in factors.iter().filter(|&&factor| factor != 1.0) {
                let chosen =
                    if factors.len() == 1 { 1.0.into() } else { self.program.binary(format_args!("deviates")) };
                let with_factor = weights.iter().filter(|weight| weight.factors.on(quantity) == factor);
                self.program.equal(
                    with_factor.map(|weight| &weight.variable).sum(),
                    &chosen,
                    format_args!("deviation"),
                );
                self.deviations.push(Deviation { holon, period: target.period, quantity, factor, chosen });
            }
        }
    }

    /// While islanded every tie closes, and earns its limit on the difference in price across it.
    fn add_ties(&mut self, islanded_prices: &TiVec<HolonId, Vec<Expression>>) {
        for tie in self.network.ties().filter(|tie| !tie.normally_closed) {
            for (from_price, to_price) in islanded_prices[tie.from].iter().zip(&islanded_prices[tie.to]) {
                let above = self.program.continuous(0.0, f64::INFINITY, format_args!("spread"));
                let below = self.program.continuous(0.0, f64::INFINITY, format_args!("spread"));
                self.program.equal(from_price.clone() - to_price, above.clone() - &below, format_args!("spread"));
                self.harm.add_mul(-tie.limit_mw, above + below);
            }
        }
    }

    fn solve(mut self, budget: &Budget) -> Result<Option<Worst>> {
        // Without its constant, the relative gap is on what the adversary can change.
        self.program.minimise(-1.0, &(self.harm.clone() - self.harm.constant()));
        let mut solver = Solver::lean(&self.program.matrix)?;
        solver.set("mip_feasibility_tolerance", INTEGER_TOLERANCE)?;
        let effort = Effort { relative_gap: RELATIVE_GAP, absolute_gap: ABSOLUTE_GAP, ..Effort::default() };
        let outcome = solver.solve_mip(None, effort, budget)?;
        let (Termination::Optimal, Some(solution)) = (outcome.termination, outcome.solution) else { return Ok(None) };

        let is_set = |binary: &Expression| evaluate(binary, &solution.values) > 0.5;
        let mut realisation = Realisation::forecast(self.network);
        realisation.islanded = self.network.horizon.all().filter(|&period| is_set(&self.islanded[period])).collect();
        for deviation in self.deviations.iter().filter(|deviation| is_set(&deviation.chosen)) {
            deviation.quantity.of_mut(&mut realisation.holons[deviation.holon])[deviation.period] *= deviation.factor;
        }
        Ok(Some(Worst { realisation, harm: evaluate(&self.harm, &solution.values) }))
    }
}
