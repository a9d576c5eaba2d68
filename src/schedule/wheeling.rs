//! Takes out the power that crosses normally closed ties for nothing.
//!
//! Ties are lossless and free, so where two grid connections have one price, or ties form a loop, the solver may
//! send any amount around. This keeps every device and the cost as they are, and moves as little as it can.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::model::Scenario;
use crate::network::{Area, Holon, HolonId, Network, Outage};
use crate::solver::{Bounds, Budget, Expression, Program, Solver, evaluate};

/// For a fixed scenario of the whole network. An outage's own periods are left alone, since stage two has seen to them.
pub(crate) fn stop_wheeling(network: &Network, scenario: &mut Scenario, outage: Option<&Outage>) -> Result<()> {
    for group in network.split(&network.whole_area(), |tie| network.tie(tie).normally_closed) {
        let connections = group.holons.iter().filter(|&&holon| network.holon(holon).grid_limit_mw > 0.0).count();
        let has_loop = group.ties.len() >= group.holons.len();
        if connections > 1 || has_loop {
            reroute(network, &group, scenario, outage)?;
        }
    }
    Ok(())
}

fn reroute(network: &Network, group: &Area, scenario: &mut Scenario, outage: Option<&Outage>) -> Result<()> {
    let mut program = Program::default();
    let mut grids = Vec::new();
    let mut flows = Vec::new();
    let periods = scenario.holons[&group.holons[0]].periods();
    for period in periods.filter(|&period| outage.is_none_or(|outage| !outage.strikes(period))) {
        // What each holon gets beyond what it got, which must be nothing.
        let mut gains_mw: BTreeMap<HolonId, Expression> = BTreeMap::new();
        let mut added_cost = Expression::default();
        for &id in group.holons.iter().filter(|&&holon| outage.is_some() || is_free(network, holon, period)) {
            let holon = network.holon(id);
            let import_mw = scenario.holons[&id].grid.value(period);
            let Bounds { lower, upper } = linearly_priced_mw(holon, import_mw);
            let grid_mw = program.continuous(lower, upper, format_args!("grid"));
            let change_mw = grid_mw.clone() - import_mw;
            let price = if import_mw < 0.0 { holon.export_price_per_mwh(period) } else { holon.price_per_mwh[period] };
            added_cost.add_mul(price, &change_mw);
            gains_mw.insert(id, change_mw);
            grids.push((id, period, grid_mw));
        }
        for &id in &group.ties {
            let tie = network.tie(id);
            let forward_mw = program.continuous(0.0, tie.limit_mw, format_args!("forward"));
            let backward_mw = program.continuous(0.0, tie.limit_mw, format_args!("backward"));
            program.minimise(1.0, &(forward_mw.clone() + &backward_mw));
            let flow_mw = forward_mw - backward_mw;
            let change_mw = flow_mw.clone() - scenario.flows[&id].value(period);
            *gains_mw.entry(tie.from).or_default() -= &change_mw;
            *gains_mw.entry(tie.to).or_default() += change_mw;
            flows.push((id, period, flow_mw));
        }
        for gain_mw in gains_mw.into_values() {
            program.equal(gain_mw, 0.0, format_args!("balance"));
        }
        program.equal(added_cost, 0.0, format_args!("cost"));
    }

    let Some(solution) = Solver::brief(&program.matrix)?.solve_lp(&Budget::unlimited())?.solution else {
        return Ok(());
    };
    for (holon, period, grid_mw) in grids {
        scenario
            .holons
            .entry(holon)
            .and_modify(|dispatch| dispatch.grid.set(period, evaluate(&grid_mw, &solution.values)));
    }
    for (tie, period, flow_mw) in flows {
        scenario.flows.entry(tie).and_modify(|flow| flow.set(period, evaluate(&flow_mw, &solution.values)));
    }
    Ok(())
}

/// The imports around `import_mw` over which one price holds, and no peak rises.
fn linearly_priced_mw(holon: &Holon, import_mw: f64) -> Bounds {
    if holon.tariff.is_nonlinear() {
        Bounds { lower: import_mw.min(0.0), upper: import_mw.max(0.0) }
    } else {
        Bounds { lower: -holon.tariff.export_limit_mw, upper: holon.grid_limit_mw }
    }
}

/// Whether nothing but its balance and its price depends on the schedule's import.
fn is_free(network: &Network, id: HolonId, period: usize) -> bool {
    let holon = network.holon(id);
    let is_shared_by_scenarios = network.day_ahead;
    let is_decided = holon.decided.as_ref().is_some_and(|decided| period < decided.grid.len());
    let is_reserve = holon.reserve.as_ref().is_some_and(|rule| rule.counts_grid);
    let is_ramp_limited = network.ramp_limits.iter().any(|limit| limit.holons.contains(&id));
    !(is_shared_by_scenarios || is_decided || is_reserve || is_ramp_limited)
}
