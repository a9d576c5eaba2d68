//! The realisation that does a commitment the most harm: a max-min, solved exactly by duality.
//!
//! With the commitment fixed, the dispatch is an LP, and the uncertain series touch its dual only
//! through the price λ of each holon's balance in each period. Shed and dump keep λ within ±VOLL.
//! For one combination of deviations, that period's dual term is concave and piecewise linear in
//! λ, so it is a mixture of its corners. Weights on every combination's corners then give the
//! convex hull of the period's choices, and no big M is needed.

use std::sync::Arc;

use good_lp::IntoAffineExpression;

use super::Realisation;
use crate::error::Result;
use crate::model::{Commitment, FirstStage, Model, TieStates};
use crate::network::{Holon, Network, Outage, Quantity, Robust};
use crate::solver::{Budget, Effort, Expression, Matrix, Program, Solver, Termination, evaluate};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aim {
    /// With the grid lost in some periods.
    Loss,
    /// Grid-connected, inconvenience included.
    Cost,
}

/// For each quantity, the factor on its forecast.
type Factors = [f64; 5];

/// A binary that puts one factor on one holon's series in one period.
struct Deviation {
    holon: usize,
    period: usize,
    quantity: Quantity,
    factor: f64,
    chosen: Expression,
}

/// The dispatch LP without the terms that the uncertainty touches, and its balance rows by holon and period.
fn devices_alone(network: &Network, commitment: &Arc<Vec<Commitment>>, aim: Aim) -> (Matrix, Vec<usize>) {
    let mut bare = network.clone();
    for holon in &mut bare.holons {
        holon.grid_limit_mw = 0.0;
        Quantity::ALL.into_iter().for_each(|quantity| quantity.of_mut(holon).fill(0.0));
    }
    let mut model = Model::new(&bare, Program::default());
    model.balance_rows = Some(Vec::new());
    let first = FirstStage::new(&mut model, commitment);
    let mut objective = first.cost(&bare) + first.inconvenience(&bare);
    if aim == Aim::Loss {
        model = Model::new(&bare, Program::default());
        model.balance_rows = Some(Vec::new());
        let (outage, area) = (Outage::worst_case(&bare.horizon, &[]), bare.whole_area());
        objective = first
            .outage(&mut model, &outage, &area, &TieStates::all_closed(&bare, &outage, &area), |_| None)
            .loss(&bare);
    }
    model.program.minimise(1.0, &objective);
    (model.program.matrix, model.balance_rows.unwrap_or_default())
}

/// The factors worth trying on one series in one period.
fn options(robust: &Robust, quantity: Quantity, holon: &Holon, t: usize, aim: Aim) -> Vec<f64> {
    let (interval, series) = (robust.intervals[quantity as usize], quantity.of(holon));
    let is_price = matches!(quantity, Quantity::Price | Quantity::NeighbourPrice);
    if interval.deviation == 0.0
        || interval.budget == 0
        || series.get(t).is_none_or(|&value| value == 0.0)
        || is_price && aim == Aim::Loss
    {
        return vec![1.0];
    }
    let (low, high) = (1.0 - interval.deviation, 1.0 + interval.deviation);
    let mut factors = match quantity {
        // More of what may be left unused never harms, nor does a cheaper purchase.
        Quantity::NeighbourCapacity => vec![low],
        Quantity::Renewable if holon.curtailment_per_mwh == 0.0 || aim == Aim::Loss => vec![low],
        Quantity::NeighbourPrice => vec![if series[t] > 0.0 { high } else { low }],
        _ => vec![high, low],
    };
    // Without a budget to save, the harm is greatest at an end of the interval.
    factors.extend((interval.budget < series.len()).then_some(1.0));
    factors
}

/// The corners of one period's dual term: each a price λ for the balance, and the term's value an hour.
fn corners(holon: &Holon, t: usize, factors: &Factors, islanded: bool, aim: Aim) -> Vec<(f64, f64)> {
    let [load, renewable, price, offer, offer_price] =
        Quantity::ALL.map(|quantity| quantity.of(holon).get(t).map_or(0.0, |value| value * factors[quantity as usize]));
    let (price, offer_price, curtailment) =
        if aim == Aim::Cost { (price, offer_price, holon.curtailment_per_mwh) } else { (0.0, 0.0, 0.0) };
    let (grid, voll) = (if islanded { 0.0 } else { holon.grid_limit_mw }, holon.voll_per_mwh);
    let value = |dual: f64| {
        dual * load + renewable * curtailment.min(-dual)
            - grid * (dual - price).abs()
            - offer * (dual - offer_price).max(0.0)
    };
    let mut duals = [-voll, voll, -curtailment, price, offer_price].map(|dual| dual.clamp(-voll, voll)).to_vec();
    duals.sort_by(f64::total_cmp);
    duals.dedup();
    duals.into_iter().map(|dual| (dual, value(dual))).collect()
}

/// The worst realisation and its harm, or `None` if the budget ran out before that was proven.
pub(super) fn worst(
    network: &Network,
    robust: &Robust,
    commitment: &Arc<Vec<Commitment>>,
    aim: Aim,
    budget: &Budget,
) -> Result<Option<(Realisation, f64)>> {
    let (periods, hours) = (network.horizon.periods, network.horizon.step_hours());
    let (primal, balance_rows) = devices_alone(network, commitment, aim);
    let mut program = Program::default();
    let dual = program.add_dual_of(&primal);
    let mut harm = dual.objective;

    let may_island = aim == Aim::Loss && robust.islanded_periods > 0;
    let islanded: Vec<Expression> =
        (0..periods).map(|_| if may_island { program.binary(format_args!("islanded")) } else { 0.0.into() }).collect();
    program.at_most(islanded.iter().sum(), robust.islanded_periods as f64, format_args!("islanded_budget"));
    // For each holon and period: λ while islanded, and zero otherwise.
    let (mut islanded_duals, mut deviations) = (Vec::new(), Vec::new());
    for (index, holon) in network.holons.iter().enumerate() {
        let mut spent: [Expression; 5] = Default::default();
        for t in 0..periods {
            let options = Quantity::ALL.map(|quantity| options(robust, quantity, holon, t, aim));
            let mut combinations = vec![[1.0; 5]];
            for (quantity, factors) in options.iter().enumerate() {
                let with = |base: Factors| {
                    factors
                        .iter()
                        .map(move |&factor| std::array::from_fn(|k| if k == quantity { factor } else { base[k] }))
                };
                combinations = combinations.into_iter().flat_map(with).collect();
            }
            let [mut total, mut price, mut cut_off, mut cut_off_price] = <[Expression; 4]>::default();
            let mut weights = Vec::new();
            for (factors, is_islanded) in combinations
                .iter()
                .flat_map(|factors| [(factors, false), (factors, true)])
                .filter(|&(_, state)| may_island || !state)
            {
                for (dual, value) in corners(holon, t, factors, is_islanded, aim) {
                    let weight = program.continuous(0.0, 1.0, format_args!("weight"));
                    total += &weight;
                    price.add_mul(dual * hours, &weight);
                    cut_off.add_mul(f64::from(is_islanded), &weight);
                    cut_off_price.add_mul(f64::from(is_islanded) * dual * hours, &weight);
                    harm.add_mul(value * hours, &weight);
                    weights.push((factors, weight));
                }
            }
            program.equal(total, 1.0, format_args!("mixture"));
            program.equal(price, &dual.rows[balance_rows[index * periods + t]], format_args!("price"));
            program.equal(cut_off, &islanded[t], format_args!("islanded"));
            islanded_duals.push(cut_off_price);
            for (quantity, factors) in Quantity::ALL.into_iter().zip(&options) {
                for &factor in factors.iter().filter(|&&factor| factor != 1.0) {
                    let chosen = if factors.len() == 1 { 1.0.into() } else { program.binary(format_args!("deviates")) };
                    let having = weights
                        .iter()
                        .filter(|(factors, _)| factors[quantity as usize] == factor)
                        .map(|(_, weight)| weight);
                    program.equal(having.sum(), &chosen, format_args!("deviation"));
                    spent[quantity as usize] += &chosen;
                    deviations.push(Deviation { holon: index, period: t, quantity, factor, chosen });
                }
            }
        }
        spent
            .into_iter()
            .zip(robust.intervals)
            .for_each(|(spent, interval)| program.at_most(spent, interval.budget as f64, format_args!("budget")));
    }
    // While islanded every tie closes, and earns its limit on the difference in price across it.
    for (tie, t) in network
        .ties
        .iter()
        .filter(|tie| may_island && !tie.normally_closed)
        .flat_map(|tie| (0..periods).map(move |t| (tie, t)))
    {
        let [up, down] = [(); 2].map(|()| program.continuous(0.0, f64::INFINITY, format_args!("spread")));
        program.equal(
            islanded_duals[tie.from * periods + t].clone() - &islanded_duals[tie.to * periods + t],
            up.clone() - &down,
            format_args!("spread"),
        );
        harm.add_mul(-tie.limit_mw, up + down);
    }

    program.minimise(-1.0, &(harm.clone() - harm.constant()));
    let mut solver = Solver::lean(&program.matrix)?;
    solver.set("mip_feasibility_tolerance", 1e-9)?;
    let outcome =
        solver.solve_mip(None, Effort { relative_gap: 1e-9, absolute_gap: 1e-6, ..Effort::default() }, budget)?;
    let Some(solution) = outcome.solution.filter(|_| outcome.termination == Termination::Optimal) else {
        return Ok(None);
    };
    let is_set = |binary: &Expression| evaluate(binary, &solution.values) > 0.5;
    let mut realisation = Realisation {
        holons: network.holons.clone(),
        islanded: (0..periods).filter(|&t| is_set(&islanded[t])).collect(),
    };
    for Deviation { holon, period, quantity, factor, .. } in
        deviations.into_iter().filter(|deviation| is_set(&deviation.chosen))
    {
        quantity.of_mut(&mut realisation.holons[holon])[period] *= factor;
    }
    Ok(Some((realisation, evaluate(&harm, &solution.values))))
}
