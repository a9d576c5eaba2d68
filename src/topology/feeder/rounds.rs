//! The solver on a feeder: check with the AC flow, tighten the linear model where it fails, and solve again.

use std::collections::BTreeMap;

use good_lp::IntoAffineExpression;

use super::contest::Contest;
use crate::error::Result;
use crate::model::{FeederLimits, Probe, Scenario};
use crate::network::{Arrangement, DeviceRef, HolonId, Wiring};
use crate::powerflow::{Finding, Limits, Moment};
use crate::topology::criteria::EQUAL_LOSS_MWH;
use crate::topology::outcome::Topology;
use crate::topology::search::{FEW_TIES, TieSearch};

const MOST_ROUNDS: i32 = 10;
/// The most searches over the ties, times their number. After those, rounds change the dispatch alone.
const SEARCH_EFFORT: usize = 250;
const MOST_SEARCHES: usize = 8;
/// Blocks cannot give way in a dispatch, so they get this many searches however many the ties.
const LEAST_SEARCHES_WITH_BLOCKS: usize = 3;
/// A round gets this share of the outage's time left, so that there is time for the next.
const ROUND_SHARE: f64 = 0.5;
/// How far inside a limit the first correction aims. It doubles each round.
const FIRST_MARGIN: f64 = 1e-5;
/// Among many ties, shed up to this many times the lines' losses is not worth a search: every topology has those.
const TOLERATED_LINE_LOSSES: f64 = 1.5;

pub(super) struct Rounds<'a> {
    pub search: &'a TieSearch<'a>,
    /// Whether a round may choose other ties, or only another dispatch.
    pub may_switch: bool,
    /// Makes a topology of the search's area one of the whole network.
    pub complete: &'a dyn Fn(&Topology) -> Result<Option<Topology>>,
}

impl Rounds<'_> {
    /// Enters each round's plan, until one is acceptable.
    pub fn run(&self, mut topology: Topology, contest: &mut Contest) -> Result<()> {
        let search = self.search;
        let TieSearch { network, outage, .. } = *search;
        let wiring = contest.normal.wiring;
        let mut limits = BTreeMap::<usize, FeederLimits>::new();
        let mut line_loss_mwh: f64 = 0.0;
        let mut searches_left = self.most_searches();
        for round in 0..=MOST_ROUNDS {
            let Some(whole) = (self.complete)(&topology)? else { return Ok(()) };
            let verdict = contest.enter(&whole);
            log::debug!("outage {:?}, round {}: acceptable is {}", outage.id, round + 1, verdict.is_acceptable);
            if verdict.is_acceptable {
                return Ok(());
            }
            let moments = verdict.moments;
            // The linear model has no phases, so no correction of it brings one back.
            let lacks_phase = moments.iter().any(|moment| {
                let findings = moment.findings(wiring, contest.limits(moment.period));
                findings.iter().any(|finding| matches!(finding, Finding::DeadPhase { .. }))
            });
            if round == MOST_ROUNDS || lacks_phase || search.budget.is_spent() {
                return self.darken_failing_islands(topology, moments, contest);
            }

            let margin = FIRST_MARGIN * 2_f64.powi(round);
            for moment in &moments {
                let allowed = contest.limits(moment.period);
                let of_period = limits.entry(moment.period).or_insert_with(|| first_limits(wiring, allowed));
                tighten(of_period, wiring, allowed, moment, &topology.scenario, margin);
            }
            let budget = search.budget.share(ROUND_SHARE);
            let tightened =
                TieSearch { known: &topology.arrangement, feeder_limits: &limits, budget, ..search.clone() };
            let Some(mut next) = tightened.redispatch()? else { return Ok(()) };

            // Other ties are worth a search only if the limits have made these ones dearer.
            let added_loss = (next.scenario.loss(network) - topology.scenario.loss(network)).constant();
            let rise_mwh = added_loss / network.lowest_voll() + next.scenario.penalty.constant();
            line_loss_mwh = line_loss_mwh.max(unmet_losses_mw(&moments, contest) * network.horizon.step_hours());
            let tolerated_mwh =
                if search.area.ties.len() <= FEW_TIES { 0.0 } else { TOLERATED_LINE_LOSSES * line_loss_mwh };
            if self.may_switch && tightened.is_pruned() {
                next = tightened.pruned()?.unwrap_or(next);
            } else if rise_mwh > tolerated_mwh + EQUAL_LOSS_MWH && searches_left > 0 {
                searches_left -= 1;
                next = tightened.best_ties()?.unwrap_or(next);
            }
            topology = next;
        }
        Ok(())
    }

    fn most_searches(&self) -> usize {
        if !self.may_switch {
            return 0;
        }
        let least = if self.search.network.has_blocks() { LEAST_SEARCHES_WITH_BLOCKS } else { 1 };
        (SEARCH_EFFORT / self.search.area.ties.len().max(1)).clamp(least, MOST_SEARCHES)
    }

    /// The last resort: it keeps the islands that pass, and darkens the others.
    fn darken_failing_islands(&self, topology: Topology, moments: Vec<Moment>, contest: &mut Contest) -> Result<()> {
        let TieSearch { network, outage, .. } = *self.search;
        if !self.may_switch || outage.fixed_ties.is_some() {
            return Ok(());
        }
        let wiring = contest.normal.wiring;
        let findings = moments.iter().flat_map(|moment| moment.findings(wiring, contest.limits(moment.period)));
        let troubled: Vec<HolonId> = findings.filter_map(|finding| finding.holon(wiring)).collect();
        let mut dark = topology.arrangement.dark.clone();
        for island in network.joined_by(topology.arrangement.closed.iter().flatten().copied()) {
            let has_grid = island.iter().any(|&holon| network.keeps_grid(outage, holon));
            if !has_grid && island.iter().any(|holon| troubled.contains(holon)) {
                dark.extend(island);
            }
        }
        dark.sort_unstable();
        dark.dedup();
        if dark.len() == topology.arrangement.dark.len() {
            return Ok(());
        }
        let darkened = Arrangement { dark, ..topology.arrangement };
        let search = TieSearch { known: &darkened, ..self.search.clone() };
        let Some(topology) = search.redispatch()? else { return Ok(()) };
        Rounds { search: &search, may_switch: false, ..*self }.run(topology, contest)
    }
}

/// The losses that the islands' slacks have no room for, summed over the periods.
fn unmet_losses_mw(moments: &[Moment], contest: &Contest) -> f64 {
    let findings =
        moments.iter().flat_map(|moment| moment.findings(contest.normal.wiring, contest.limits(moment.period)));
    findings.map(|finding| if let Finding::SlackShort { losses_mw, .. } = finding { losses_mw } else { 0.0 }).sum()
}

/// The limits of a period's first round, which differ from the rated ones where those are broken already.
fn first_limits(wiring: &Wiring, allowed: &Limits) -> FeederLimits {
    let mut limits = FeederLimits::default();
    for bus in wiring.feeder.buses.keys() {
        if allowed.floors_pu[bus] < wiring.floor_pu(bus) {
            limits.floors.insert(bus, allowed.floors_pu[bus].powi(2));
        }
        if allowed.ceilings_pu[bus] > wiring.ceiling_pu(bus) {
            limits.ceilings.insert(bus, allowed.ceilings_pu[bus].powi(2));
        }
    }
    limits
}

/// Moves each broken limit inward by the error there of the linear model, whose solution is `linear`.
fn tighten(
    limits: &mut FeederLimits,
    wiring: &Wiring,
    allowed: &Limits,
    moment: &Moment,
    linear: &Scenario,
    margin: f64,
) {
    let period = moment.period;
    let probe = |probe: Probe| linear.probes.get(&probe).map(IntoAffineExpression::constant);
    let squared_error =
        |bus, pu: f64| probe(Probe::SquaredVoltage { bus, period }).map_or(0.0, |squared| squared - pu * pu);
    limits.slacks = moment.slacks.iter().map(|slack| slack.bus).collect();
    for finding in moment.findings(wiring, allowed) {
        // A slack's room needs no model of the lines.
        limits.has_lines |= !matches!(finding, Finding::SlackShort { .. });
        match finding {
            Finding::SlackShort { holon, device, losses_mw } => {
                limits.most_mw.insert(DeviceRef { holon, device: device.id }, device.max_mw - losses_mw - margin);
            }
            Finding::LowVoltage { bus, pu } => {
                limits.floors.insert(bus, allowed.floors_pu[bus].powi(2) + squared_error(bus, pu).max(0.0) + margin);
            }
            Finding::HighVoltage { bus, pu } => {
                limits
                    .ceilings
                    .insert(bus, allowed.ceilings_pu[bus].powi(2) + squared_error(bus, pu).min(0.0) - margin);
            }
            Finding::Overload { branch, loading, by_phase } => {
                // The flow that the linear model would show at a loading of one.
                let full_mva = match (
                    probe(Probe::ActiveFlow { branch, period }),
                    probe(Probe::ReactiveFlow { branch, period }),
                ) {
                    (Some(mw), Some(mvar)) => mw.hypot(mvar) / loading,
                    _ => wiring.feeder.branches[branch].rating_mva.unwrap_or(0.0),
                };
                limits.most_mva.insert(branch, full_mva * allowed.most_loading(branch, by_phase) * (1.0 - margin));
            }
            Finding::Diverged | Finding::DeadPhase { .. } => {}
        }
    }
}
