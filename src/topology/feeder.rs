//! Stage two on a feeder: check with the AC flow, tighten the linear model where it fails, and solve again.

use std::collections::BTreeMap;

use good_lp::IntoAffineExpression;

use super::criteria::EQUAL_LOSS_MWH;
use super::outcome::Topology;
use super::search::{FEW_TIES, TieSearch};
use super::steps::switching_steps;
use crate::error::Result;
use crate::model::{FeederLimits, Probe, Scenario};
use crate::network::{DeviceRef, Wiring};
use crate::plan::{AcViolation, OutagePlan};
use crate::powerflow::{Finding, Moment, outage_moments, summarised};

const MOST_ROUNDS: i32 = 10;
/// The most searches over the ties, times their number. After those, rounds change the dispatch alone.
const SEARCH_EFFORT: usize = 250;
const MOST_SEARCHES: usize = 6;
/// A round gets this share of the outage's time left, so that there is time for the next.
const ROUND_SHARE: f64 = 0.5;
/// How far inside a limit the first correction aims. It doubles each round.
const FIRST_MARGIN: f64 = 1e-5;
/// Among many ties, shed up to this many times the lines' losses is not worth a search: every topology has those.
const TOLERATED_LINE_LOSSES: f64 = 1.5;
/// Plans whose violations sum to within this are equally bad.
const EQUAL_EXCESS: f64 = 1e-3;

/// The first plan that passes the AC check, or else the one that comes nearest.
pub(super) fn within_limits(
    search: &TieSearch,
    wiring: &Wiring,
    mut topology: Topology,
    describe: impl Fn(&Topology) -> OutagePlan,
) -> Result<OutagePlan> {
    let TieSearch { network, outage, .. } = *search;
    let mut limits = BTreeMap::<usize, FeederLimits>::new();
    let mut tried = Vec::new();
    let mut line_loss_mwh: f64 = 0.0;
    let mut searches_left = (SEARCH_EFFORT / network.tie_count().max(1)).clamp(1, MOST_SEARCHES);
    for round in 0..=MOST_ROUNDS {
        let planned = describe(&topology);
        let moments = outage_moments(network, wiring, outage, &planned);
        let check = summarised(network, wiring, &moments, outage.periods.start);
        log::debug!("outage {:?}, round {}: {} AC violations", outage.id, round + 1, check.violations.len());
        let passes = check.feasible;
        let loss = planned.loss;
        tried.push(OutagePlan { switching: switching_steps(network, outage, &planned), ac: Some(check), ..planned });
        if passes || round == MOST_ROUNDS || search.budget.is_spent() {
            break;
        }

        let margin = FIRST_MARGIN * 2_f64.powi(round);
        for moment in &moments {
            tighten(limits.entry(moment.period).or_default(), wiring, moment, &topology.scenario, margin);
        }
        let budget = search.budget.share(ROUND_SHARE);
        let tightened = TieSearch { known_ties: &topology.closed, feeder_limits: &limits, budget, ..*search };
        let Some(mut next) = tightened.redispatch()? else { break };

        // Other ties are worth a search only if the limits have made these ones dearer.
        let added_loss = next.scenario.loss(network).constant() - loss;
        let rise_mwh = added_loss / network.lowest_voll() + next.scenario.penalty.constant();
        next.proven = topology.proven && rise_mwh <= EQUAL_LOSS_MWH;
        line_loss_mwh = line_loss_mwh.max(unmet_losses_mw(&moments, wiring) * network.horizon.step_hours());
        let tolerated_mwh = if network.tie_count() <= FEW_TIES { 0.0 } else { TOLERATED_LINE_LOSSES * line_loss_mwh };
        if rise_mwh > tolerated_mwh + EQUAL_LOSS_MWH && searches_left > 0 {
            searches_left -= 1;
            next = tightened.best_ties()?.unwrap_or(next);
        }
        topology = next;
    }
    // Among equals the earliest wins: shedding that mends nothing is no better than reporting the violation.
    Ok(tried.into_iter().min_by_key(badness).expect("the first round is always tried"))
}

fn badness(planned: &OutagePlan) -> u64 {
    let excess: f64 = planned.ac.iter().flat_map(|check| &check.violations).map(AcViolation::excess).sum();
    (excess / EQUAL_EXCESS).ceil() as u64
}

/// The losses that the islands' slacks have no room for, summed over the periods.
fn unmet_losses_mw(moments: &[Moment], wiring: &Wiring) -> f64 {
    let findings = moments.iter().flat_map(|moment| moment.findings(wiring));
    findings.map(|finding| if let Finding::SlackShort { losses_mw, .. } = finding { losses_mw } else { 0.0 }).sum()
}

/// Moves each broken limit inward by the error there of the linear model, whose solution is `linear`.
fn tighten(limits: &mut FeederLimits, wiring: &Wiring, moment: &Moment, linear: &Scenario, margin: f64) {
    let period = moment.period;
    let probe = |probe: Probe| linear.probes.get(&probe).map(IntoAffineExpression::constant);
    let squared_error =
        |bus, pu: f64| probe(Probe::SquaredVoltage { bus, period }).map_or(0.0, |squared| squared - pu * pu);
    limits.slacks = moment.slacks.iter().map(|slack| slack.bus).collect();
    for finding in moment.findings(wiring) {
        // A slack's room needs no model of the lines.
        limits.has_lines |= !matches!(finding, Finding::SlackShort { .. });
        match finding {
            Finding::SlackShort { holon, device, losses_mw } => {
                limits.most_mw.insert(DeviceRef { holon, device: device.id }, device.max_mw - losses_mw - margin);
            }
            Finding::LowVoltage { bus, pu } => {
                limits.floors.insert(bus, wiring.vmin_pu.powi(2) + squared_error(bus, pu).max(0.0) + margin);
            }
            Finding::HighVoltage { bus, pu } => {
                limits.ceilings.insert(bus, wiring.vmax_pu.powi(2) + squared_error(bus, pu).min(0.0) - margin);
            }
            Finding::Overload { branch, loading } => {
                // The flow that the linear model would show at a loading of one.
                let full_mva = match (
                    probe(Probe::ActiveFlow { branch, period }),
                    probe(Probe::ReactiveFlow { branch, period }),
                ) {
                    (Some(mw), Some(mvar)) => mw.hypot(mvar) / loading,
                    _ => wiring.feeder.branches[branch].rating_mva.unwrap_or(0.0),
                };
                limits.most_mva.insert(branch, full_mva * wiring.max_loading * (1.0 - margin));
            }
            Finding::Diverged => {}
        }
    }
}
