//! Stage two on a feeder: check with the AC flow, tighten the linear model where it fails, and solve again.

use std::collections::BTreeMap;

use good_lp::IntoAffineExpression;

use super::Topology;
use super::part::{EQUAL_LOSS_MWH, FEW_TIES, Problem};
use crate::error::Result;
use crate::model::{FeederLimits as Limits, Probe};
use crate::network::{Network, Outage, Wiring};
use crate::plan::{AcViolation, Action, OutagePlan, SwitchingStep};
use crate::powerflow::{Finding, Moment, outage_moments, summarised};

const MOST_ROUNDS: i32 = 10;
/// The most searches over the ties, times their number. Then the limits settle on one topology.
const SEARCH_EFFORT: usize = 250;
const MOST_SEARCHES: usize = 6;
/// How far inside a limit the first correction aims. It doubles each round.
const FIRST_MARGIN: f64 = 1e-5;

/// The first plan that passes the AC check, or else the one that comes nearest.
pub(super) fn within_limits(
    problem: &Problem,
    wiring: &Wiring,
    mut topology: Topology,
    describe: impl Fn(&Topology) -> OutagePlan,
) -> Result<OutagePlan> {
    let (network, outage) = (problem.network, problem.outage);
    let (mut limits, mut tried) = (BTreeMap::<usize, Limits>::new(), Vec::new());
    let mut line_loss_mwh = 0.0;
    let mut searches = (SEARCH_EFFORT / network.tie_count().max(1)).clamp(1, MOST_SEARCHES);
    for round in 0..=MOST_ROUNDS {
        let planned = describe(&topology);
        let moments = outage_moments(network, wiring, outage, &planned);
        let check = summarised(network, wiring, &moments, outage.periods.start);
        let (passes, loss) = (check.feasible, planned.loss);
        tried.push(OutagePlan { switching: switching_steps(network, outage, &planned), ac: Some(check), ..planned });
        if passes || round == MOST_ROUNDS || problem.budget.is_spent() {
            break;
        }
        for moment in &moments {
            tighten(
                limits.entry(moment.period).or_default(),
                wiring,
                moment,
                &topology,
                FIRST_MARGIN * 2_f64.powi(round),
            );
        }
        let again =
            Problem { known_ties: &topology.closed, limits: &limits, budget: problem.budget.share(0.5), ..*problem };
        let Some(mut next) = again.redispatch()? else { break };
        let rise_mwh =
            (next.scenario.loss(network).constant() - loss) / network.lowest_voll() + next.scenario.penalty.constant();
        // Among many ties, shedding for the lines' losses alone is not worth a search: every topology has those.
        let unmet = moments
            .iter()
            .flat_map(|moment| moment.findings(wiring))
            .map(|finding| if let Finding::Short(_, mw) = finding { mw } else { 0.0 });
        line_loss_mwh = f64::max(line_loss_mwh, unmet.sum::<f64>() * network.horizon.step_hours());
        let tolerated_mwh = if network.tie_count() <= FEW_TIES { 0.0 } else { 1.5 * line_loss_mwh };
        next.proven = topology.proven && rise_mwh <= EQUAL_LOSS_MWH;
        if rise_mwh > tolerated_mwh + EQUAL_LOSS_MWH && searches > 0 {
            searches -= 1;
            next = again.solve_all()?.unwrap_or(next);
        }
        topology = next;
    }
    // Shedding that mends nothing is no better than reporting the violation.
    let badness = |planned: &OutagePlan| {
        let excess: f64 = planned.ac.iter().flat_map(|check| &check.violations).map(AcViolation::excess).sum();
        (excess * 1e3).ceil() as u64
    };
    Ok(tried.into_iter().min_by_key(badness).expect("the first round is always tried"))
}

/// Moves each broken limit inward by the linear model's error there.
fn tighten(limits: &mut Limits, wiring: &Wiring, moment: &Moment, topology: &Topology, margin: f64) {
    let linear = |probe: Probe| topology.scenario.probes.get(&probe).map(IntoAffineExpression::constant);
    let error = |bus: usize, pu: f64| {
        linear(Probe::SquaredVoltage { bus, period: moment.period }).map_or(0.0, |squared| squared - pu * pu)
    };
    limits.slacks = moment.slacks.iter().map(|slack| slack.bus).collect();
    for finding in moment.findings(wiring) {
        match finding {
            Finding::Short(slack, losses) => {
                limits.most_mw.extend(slack.device.map(|(device, _, most)| {
                    (crate::network::DeviceRef { holon: slack.holon, device }, most - losses - margin)
                }));
                continue;
            }
            Finding::Low(bus, pu) => {
                _ = limits.floors.insert(bus, wiring.vmin_pu.powi(2) + error(bus, pu).max(0.0) + margin)
            }
            Finding::High(bus, pu) => {
                _ = limits.ceilings.insert(bus, wiring.vmax_pu.powi(2) + error(bus, pu).min(0.0) - margin)
            }
            Finding::Overloaded(branch, loading) => {
                let rated = wiring.feeder.branches[branch].rating_mva.unwrap_or(0.0);
                let carried = linear(Probe::ActiveFlow { branch, period: moment.period })
                    .zip(linear(Probe::ReactiveFlow { branch, period: moment.period }))
                    .map(|(p, q)| p.hypot(q));
                limits
                    .most_mva
                    .insert(branch, carried.map_or(rated, |mva| mva / loading) * wiring.max_loading * (1.0 - margin));
            }
            Finding::Diverged => {}
        }
        limits.has_lines = true;
    }
}

/// Every opening comes before any closing, so no step makes a loop that the result does not have.
fn switching_steps(network: &Network, outage: &Outage, planned: &OutagePlan) -> Vec<SwitchingStep> {
    let step = |after_hours: f64, action: Action, id: &String| SwitchingStep { after_hours, action, id: id.clone() };
    let lost = network
        .holons_enumerated()
        .filter(|&(index, holon)| holon.grid_limit_mw > 0.0 && !network.keeps_grid(outage, index));
    let mut steps: Vec<SwitchingStep> = lost.map(|(_, holon)| step(0.0, Action::Disconnect, &holon.id)).collect();
    let normal: Vec<String> = network.ties().filter(|tie| tie.normally_closed).map(|tie| tie.id.clone()).collect();
    let mut before = &normal[..];
    for (after, hours) in
        planned.stages().zip(std::iter::once(0.0).chain(planned.reswitched.iter().map(|change| change.after_hours)))
    {
        steps.extend(before.iter().filter(|tie| !after.contains(tie)).map(|tie| step(hours, Action::Open, tie)));
        steps.extend(after.iter().filter(|tie| !before.contains(tie)).map(|tie| step(hours, Action::Close, tie)));
        before = after;
    }
    steps
}
