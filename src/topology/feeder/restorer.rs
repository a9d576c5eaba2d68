//! The ways to an outage's plan on a feeder, each tried only while the bounds leave it something to gain.

use good_lp::IntoAffineExpression;

use super::carried::Carried;
use super::contest::Contest;
use super::islands::{Islands, parted};
use super::offers::{Assumption, Offers};
use super::rounds::Rounds;
use super::steps::switching;
use crate::error::Result;
use crate::network::{Arrangement, HolonId, Shedding};
use crate::plan::OutagePlan;
use crate::powerflow::NormalState;
use crate::restoration::{self, Conditions, Effort, Restoration, Score, Zone};
use crate::schedule::stop_wheeling;
use crate::text::tidy;
use crate::topology::outcome::Topology;
use crate::topology::search::TieSearch;

/// The engine's share of the outage's time where the solver may follow it, and that of each search of the solver's.
const SHARE: f64 = 0.5;

pub(in crate::topology) struct Restorer<'a> {
    /// Of the whole network, from stage one's ties if it has any.
    search: &'a TieSearch<'a>,
    offers: Offers<'a>,
    scheduled: Vec<Conditions>,
    zone: Zone<'a>,
    contest: Contest<'a>,
    /// No plan that passes is better.
    bound: Score,
}

impl<'a> Restorer<'a> {
    pub fn new(
        search: &'a TieSearch<'a>,
        normal: &'a NormalState<'a>,
        describe: &'a dyn Fn(&Topology) -> OutagePlan,
    ) -> Self {
        let TieSearch { network, first, outage, .. } = *search;
        let offers = Offers { network, first, outage, normal };
        let scheduled = offers.conditions(Assumption::Scheduled);
        let is_overloaded =
            |holon| scheduled.iter().any(|period| period.import_mw(holon) > network.holon(holon).grid_limit_mw);
        let zone = Zone::new(network, &normal.grid, outage, is_overloaded);
        let contest = Contest { network, outage, normal, describe, tolerated: Vec::new(), best: None };
        Self { search, offers, scheduled, bound: zone.bound(), zone, contest }
    }

    /// The plan that the graph proves best, if one of those that close the fewest ties passes.
    pub fn proven_plan(mut self) -> Result<Option<OutagePlan>> {
        if self.needs_whole_model() {
            return Ok(None);
        }
        let restoration = restoration::restore(&self.zone, &self.scheduled, Effort::Minimal, &self.search.budget);
        if restoration.passes {
            self.enter_carried(&restoration)?;
        }
        Ok(if self.contest.attains(self.bound) { self.conclude() } else { None })
    }

    /// `None` if the outage has no dispatch at all under the schedule.
    pub fn best_plan(mut self) -> Result<Option<OutagePlan>> {
        let TieSearch { network, outage, .. } = *self.search;
        if outage.fixed_ties.is_some() {
            self.tolerate_isolation();
            self.solve_whole(self.search.known)?;
            return Ok(self.conclude());
        }
        let restoration = self.follow_schedule()?;
        let is_whole = !network.is_large_feeder() || !self.zone.has_grid();
        if is_whole && (self.needs_whole_model() || self.solver_may_help()) {
            let is_known = !self.search.known.closed.is_empty();
            self.solve_whole(if is_known { self.search.known } else { &restoration.arrangement })?;
        } else if !is_whole {
            self.add_islands(&restoration)?;
            self.dispatch_devices(&restoration)?;
            self.prefer_islands()?;
        }
        if self.contest.best.is_none() {
            self.solve_whole(&restoration.arrangement)?;
        }
        Ok(self.conclude())
    }

    /// Whether the plan must come from the solver: the ties are the user's, or on a small feeder the outage's cost counts.
    fn needs_whole_model(&self) -> bool {
        let TieSearch { network, outage, .. } = *self.search;
        outage.fixed_ties.is_some() || network.islanding.expected && !network.is_large_feeder()
    }

    /// Whether the bounds are not met, and some holon can do more than be live or dark on the grid.
    fn solver_may_help(&self) -> bool {
        !self.contest.attains(self.bound) && !self.is_all_switching()
    }

    /// Whether a plan is no more than a state of the switches, so that the engine sees all that there are.
    fn is_all_switching(&self) -> bool {
        let TieSearch { network, outage, .. } = *self.search;
        let is_plain = |id: HolonId| {
            let holon = network.holon(id);
            let may_island = network.may_root_island(outage, id) && !network.keeps_grid(outage, id);
            let is_whole = holon.shedding == Shedding::Blocks || holon.is_empty_in(&outage.periods);
            outage.dark.contains(&id) || is_whole && !holon.is_adjustable() && !may_island
        };
        network.holon_keys().all(is_plain) && !network.islanding.reswitching && self.zone.has_all_roots()
    }

    /// The engine's plan with every device as scheduled, which is also the last resort.
    fn follow_schedule(&mut self) -> Result<Restoration> {
        let budget = self.search.budget.share(if self.is_all_switching() { 1.0 } else { SHARE });
        let tolerating = self.tolerate_isolation();
        let strict_budget = budget.share(if tolerating.is_some() { SHARE } else { 1.0 });
        // Flows by phase are too dear to search twice, and switching seldom mends what the isolation itself breaks.
        let is_by_phase = self.search.network.wiring.as_ref().is_some_and(|wiring| wiring.feeder.phases.is_some());
        let effort = if tolerating.is_some() && is_by_phase { Effort::Minimal } else { Effort::Full };
        let mut restoration = restoration::restore(&self.zone, &self.scheduled, effort, &strict_budget);
        self.enter(&restoration)?;
        if restoration.passes && restoration.is_exhaustive && self.is_all_switching() && tolerating.is_none() {
            self.bound = self.score_of(&restoration.arrangement);
        }
        if let Some(tolerating) = tolerating.filter(|_| restoration.falls_short || !restoration.passes) {
            restoration = restoration::restore(&self.zone, &tolerating, Effort::Full, &budget);
            self.enter(&restoration)?;
            self.scheduled = tolerating;
        }
        Ok(restoration)
    }

    fn tolerate_isolation(&mut self) -> Option<Vec<Conditions>> {
        let tolerating = restoration::tolerating_isolation(&self.zone, &self.scheduled, &self.contest.normal.rated)?;
        self.contest.tolerated = tolerating.iter().map(|period| period.limits.clone()).collect();
        Some(tolerating)
    }

    fn score_of(&self, arrangement: &Arrangement) -> Score {
        let TieSearch { network, outage, .. } = *self.search;
        Score {
            loss: arrangement.dark.iter().map(|&holon| network.loss_if_dark(outage, holon)).sum(),
            switch_cost: switching(network, outage, arrangement).cost,
        }
    }

    /// By arithmetic if that passes, and else by the solver.
    fn enter(&mut self, restoration: &Restoration) -> Result<()> {
        if !self.enter_carried(restoration)? {
            self.dispatch(&restoration.arrangement)?;
        }
        Ok(())
    }

    /// Says whether arithmetic could make a scenario of it.
    fn enter_carried(&mut self, restoration: &Restoration) -> Result<bool> {
        let topology = Carried::new(self.search, restoration)?.and_then(Carried::balanced);
        Ok(topology.map(|topology| self.contest.enter(&topology)).is_some())
    }

    /// Runs what the restoration leaves dark as islands, with a model of those holons alone.
    fn add_islands(&mut self, restoration: &Restoration) -> Result<()> {
        let whole = self.search;
        let Some(islands) = Islands::left_by(whole.network, whole.outage, &restoration.arrangement) else {
            return Ok(());
        };
        let search = TieSearch {
            network: &islands.network,
            outage: &islands.outage,
            area: &islands.area,
            is_detached: true,
            known: &islands.dark,
            ..whole.clone()
        };
        let Some(topology) = TieSearch { budget: search.budget.share(SHARE), ..search.clone() }.best_ties()? else {
            return Ok(());
        };
        let carried = Carried::new(whole, restoration)?;
        let complete =
            |of_islands: &Topology| match carried.as_ref().and_then(|carried| carried.with_islands(of_islands)) {
                Some(topology) => Ok(Some(topology)),
                None => {
                    let rest = restoration.arrangement.within(
                        |holon| islands.area.holons.binary_search(&holon).is_err(),
                        |tie| islands.area.ties.binary_search(&tie).is_err(),
                    );
                    let joined = Arrangement::join([&rest, &of_islands.arrangement].into_iter());
                    without_wheeling(whole, TieSearch { known: &joined, ..whole.clone() }.redispatch()?)
                }
            };
        Rounds { search: &search, may_switch: true, complete: &complete }.run(topology, &mut self.contest)
    }

    /// Where load stays dark or steps are added, tries ties that count on the devices, on tiers, or on partial shedding.
    fn dispatch_devices(&mut self, restoration: &Restoration) -> Result<()> {
        let network = self.search.network;
        let gives_way = network.holons().any(|holon| !holon.tiers.is_empty() || !holon.demand_response.is_empty());
        let helps = network.holons().any(|holon| !holon.devices.is_empty() || !holon.neighbour_mw.is_empty());
        let mut tried = vec![restoration.arrangement.clone()];
        for (assumption, applies) in
            [(Assumption::Helping, helps), (Assumption::GivingWay, gives_way && restoration.falls_short)]
        {
            if !applies
                || !restoration.is_improvable
                || self.contest.attains(self.bound)
                || self.search.budget.is_spent()
            {
                continue;
            }
            let mut conditions = self.offers.conditions(assumption);
            for (period, scheduled) in conditions.iter_mut().zip(&self.scheduled) {
                period.limits.clone_from(&scheduled.limits);
            }
            let hoped = restoration::restore(&self.zone, &conditions, Effort::Full, &self.search.budget.share(SHARE));
            if hoped.passes && (!restoration.passes || !tried.contains(&hoped.arrangement)) {
                self.dispatch(&self.with_islands_of_best(hoped.arrangement.clone()))?;
                tried.push(hoped.arrangement);
            }
        }
        let sheds_in_part = network.holons().any(|holon| holon.shedding == Shedding::Continuous);
        let is_worth_trying = !restoration.passes || restoration.falls_short && sheds_in_part;
        if is_worth_trying && !self.contest.attains_loss(self.bound.loss) {
            self.dispatch(&self.with_islands_of_best(restoration::fullest(&self.zone, &restoration.arrangement)))?;
        }
        Ok(())
    }

    /// The same ties for what the grid can reach, and the best plan's so far for what it cannot.
    fn with_islands_of_best(&self, arrangement: Arrangement) -> Arrangement {
        let network = self.search.network;
        let Some(best) = self.contest.best.as_ref().filter(|_| network.islanding.max_switches.is_none()) else {
            return arrangement;
        };
        let is_inside = |holon| self.zone.reaches(holon);
        let has_end_inside = |tie| is_inside(network.tie(tie).from) || is_inside(network.tie(tie).to);
        let inside = arrangement.within(is_inside, has_end_inside);
        let outside = best.arrangement.within(|holon| !is_inside(holon), |tie| !has_end_inside(tie));
        Arrangement::join([&inside, &outside].into_iter())
    }

    /// A cut-off group that can serve itself needs no closing, and takes no room on another feeder.
    fn prefer_islands(&mut self) -> Result<()> {
        let TieSearch { network, outage, .. } = *self.search;
        let islanded = self.zone.possible_islands().concat();
        if islanded.is_empty() || self.contest.attains(self.bound) || self.search.budget.is_spent() {
            return Ok(());
        }
        let outage = parted(network, outage, |holon| islanded.contains(&holon));
        let zone = self.zone.in_outage(&outage);
        let restoration = restoration::restore(&zone, &self.scheduled, Effort::Full, &self.search.budget.share(SHARE));
        self.add_islands(&restoration)
    }

    /// The solver's dispatch of the whole network, for given ties.
    fn dispatch(&mut self, arrangement: &Arrangement) -> Result<()> {
        let search = TieSearch { known: arrangement, ..self.search.clone() };
        let Some(topology) = search.redispatch()? else { return Ok(()) };
        let complete = |topology: &Topology| without_wheeling(&search, Some(topology.clone()));
        Rounds { search: &search, may_switch: false, complete: &complete }.run(topology, &mut self.contest)
    }

    /// The solver's choice of everything. Its first optimum ignores the feeder's limits, and so is a bound.
    fn solve_whole(&mut self, known: &Arrangement) -> Result<()> {
        let network = self.search.network;
        let search = TieSearch { known, ..self.search.clone() };
        let Some(topology) = TieSearch { budget: search.budget.share(SHARE), ..search.clone() }.best_ties()? else {
            return Ok(());
        };
        if topology.proven && !network.islanding.expected {
            let switch_cost = switching(network, search.outage, &topology.arrangement).cost;
            let lossless = Score { loss: topology.scenario.loss(network).constant(), switch_cost };
            if self.bound.beats(lossless) {
                self.bound = lossless;
            }
        }
        let complete = |topology: &Topology| without_wheeling(&search, Some(topology.clone()));
        Rounds { search: &search, may_switch: true, complete: &complete }.run(topology, &mut self.contest)
    }

    fn conclude(self) -> Option<OutagePlan> {
        let topology_proven = self.contest.attains(self.bound);
        let meets_bound = self.contest.attains_loss(self.bound.loss);
        let planned = self.contest.best?.planned;
        Some(OutagePlan {
            loss_bound: Some(if meets_bound { planned.loss } else { tidy(self.bound.loss.min(planned.loss)) }),
            limited_by: restoration::obstacles(&self.zone, &self.scheduled, &planned),
            topology_proven,
            ..planned
        })
    }
}

fn without_wheeling(search: &TieSearch, mut topology: Option<Topology>) -> Result<Option<Topology>> {
    if let Some(topology) = &mut topology {
        stop_wheeling(search.network, &mut topology.scenario, Some(search.outage))?;
    }
    Ok(topology)
}
