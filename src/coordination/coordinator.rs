//! The coordinator: what every scheme shares, from the first message to the last.

use indexmap::IndexMap;

use super::agents::is_sane;
use super::protocol::{PROTOCOL, Reply, Request};
use super::recovery::{Agreed, Recovery};
use super::{Agents, Coordination, bids, negotiation};
use crate::error::{Error, Result};
use crate::model::TieStates;
use crate::network::{HolonId, Network, TieId};
use crate::optimize::assemble;
use crate::options::Run;
use crate::plan::{
    Agreement, Coordinated, Gain, Iteration, Offer, PLAN_FORMAT, Scheme, Settings, Status, relative_gap,
};
use crate::schedule::Terms;
use crate::text::tidy;

/// For each tie, one value a slot.
pub(super) type Grid = Vec<Vec<f64>>;

pub(super) struct Coordinator<'a> {
    pub network: &'a Network,
    pub agents: Agents<'a>,
    pub run: &'a Run,
    pub everyone: Vec<HolonId>,
    /// Each holon's ties, with the sign that turns a tie's flow into its import.
    pub links: Vec<Vec<(TieId, f64)>>,
    /// Each slot's outage.
    pub slots: Vec<usize>,
    /// Zero where a tie cannot carry power.
    pub limits: Grid,
    pub best: Agreed,
    pub bound: f64,
    pub offers: IndexMap<String, Offer>,
    iterations: Vec<Iteration>,
    most_rounds: usize,
}

/// Uses only what is public in `network`, to which `settings` are already applied.
pub(crate) fn agree<'a>(
    network: &'a Network,
    settings: &Settings,
    coordination: &Coordination,
    agents: Agents<'a>,
    run: &'a Run,
) -> Result<Agreement> {
    if !(coordination.step > 0.0 && coordination.step < 1e9) {
        return Err(Error::usage(format!("the step is {}", coordination.step), "give a price above 0"));
    }
    let default_rounds = if coordination.scheme == Scheme::Proximal { usize::MAX } else { 30 };
    let mut coordinator = Coordinator::new(network, agents, run, coordination.rounds.unwrap_or(default_rounds));
    let (everyone, links) = (coordinator.everyone.clone(), coordinator.links.clone());
    coordinator.agents.tell(&everyone, |holon| Request::Hello {
        protocol: PROTOCOL,
        holon: network.holon(holon).id.clone(),
        options: settings.clone(),
        ties: links[holon].iter().map(|&(tie, _)| network.tie(tie).id.clone()).collect(),
        outages: network.outages.iter().map(|outage| (outage.periods.start + 1, outage.periods.len())).collect(),
    })?;
    let alone = coordinator.agents.totals(&everyone, |_| Request::Alone)?;
    // Until a round is won, the holons stand alone, with ties closed only to meet the coupling rule.
    coordinator.best = Recovery::idle(&coordinator, alone.iter().sum())?;
    coordinator.agents.tell(&everyone, |_| Request::Keep)?;
    match coordination.scheme {
        Scheme::Proximal => negotiation::proximal(&mut coordinator)?,
        Scheme::Subgradient => negotiation::subgradient(&mut coordinator, coordination.step)?,
        Scheme::Bids => bids::exchange(&mut coordinator)?,
    }
    if coordinator.bound.is_infinite() {
        coordinator.price(&coordinator.zeros())?;
    }
    coordinator.conclude(settings, coordination.scheme, &alone)
}

impl<'a> Coordinator<'a> {
    fn new(network: &'a Network, agents: Agents<'a>, run: &'a Run, most_rounds: usize) -> Self {
        let (area, mut links) = (network.whole_area(), vec![Vec::new(); network.holon_count()]);
        let (mut slots, mut limits) = (Vec::new(), vec![Vec::new(); network.tie_count()]);
        for (index, tie) in network.ties_enumerated() {
            links[tie.from].push((index, -1.0));
            links[tie.to].push((index, 1.0));
        }
        for (index, outage) in network.outages.iter().enumerate() {
            slots.extend(outage.periods.clone().map(|_| index));
            let states = TieStates::all_closed(network, outage, &area);
            for (index, (tie, limits)) in network.ties().zip(&mut limits).enumerate() {
                limits.resize(
                    slots.len(),
                    tie.limit_mw * crate::solver::evaluate(&states.live(network, index, outage.periods.start), &[]),
                );
            }
        }
        let (best, offers, iterations) = Default::default();
        Self {
            network,
            agents,
            run,
            everyone: area.holons,
            links,
            slots,
            limits,
            best,
            bound: f64::NEG_INFINITY,
            offers,
            iterations,
            most_rounds,
        }
    }

    pub fn zeros(&self) -> Grid {
        vec![vec![0.0; self.slots.len()]; self.network.tie_count()]
    }

    /// Whether another round may begin.
    pub fn goes_on(&self) -> bool {
        self.iterations.len() < self.most_rounds
            && !self.run.budget.is_spent()
            && relative_gap(self.best.objective, self.bound) > self.run.gap
    }

    /// Records a round in which the two ends of the ties differed by `mismatch`.
    pub fn end_round(&mut self, mismatch: &Grid, activity: &'static str) {
        let mismatch_mwh =
            tidy(mismatch.iter().flatten().map(|mw| mw.abs()).sum::<f64>() * self.network.horizon.step_hours());
        let bound = self.bound.is_finite().then(|| tidy(self.bound.min(self.best.objective)));
        self.iterations.push(Iteration { objective: Some(tidy(self.best.objective)), bound, mismatch_mwh });
        self.run.report_iteration(activity, &self.iterations);
    }

    /// A holon's net import in each slot.
    pub fn import_mw(&self, holon: HolonId, flows: &Grid) -> Vec<f64> {
        (0..self.slots.len())
            .map(|slot| self.links[holon].iter().map(|&(tie, sign)| sign * flows[tie][slot]).sum::<f64>() + 0.0)
            .collect()
    }

    /// Puts terms to the holons: `terms` gets a tie and the sign of its flow at the holon.
    ///
    /// Returns each holon's imports over its ties, and its bound if it gives one.
    pub fn trade(
        &mut self,
        holons: &[HolonId],
        commit: bool,
        terms: impl Fn(TieId, f64) -> Terms,
    ) -> Result<Vec<(Grid, Option<f64>)>> {
        let (network, links, slots) = (self.network, &self.links, self.slots.len());
        let request = |holon: HolonId| {
            let ties =
                links[holon].iter().map(|&(tie, sign)| (network.tie(tie).id.clone(), terms(tie, sign))).collect();
            if commit { Request::Commit { ties } } else { Request::Respond { ties } }
        };
        self.agents.ask(holons, request, |holon, reply| {
            let Reply::Trade { import_mw, bound } = reply else { return None };
            let imports = links[holon]
                .iter()
                .map(|&(tie, _)| import_mw.get(&network.tie(tie).id).filter(|mw| is_sane(mw, slots)).cloned());
            Some((imports.collect::<Option<_>>()?, bound))
        })
    }

    /// Terms with a price and the tie's limits, and nothing else.
    pub fn plain_terms(limits: &[f64], price: &[f64]) -> Terms {
        Terms {
            price: price.to_vec(),
            min_mw: limits.iter().map(|mw| 0.0 - mw).collect(),
            max_mw: limits.to_vec(),
            ..Terms::none(limits.len())
        }
    }

    /// Each holon commits on prices alone. Their bounds sum to a Lagrangian bound (Albaker,
    /// eq. 5.7), since the payments cancel when flows match. Returns each tie's excess demand.
    pub fn price(&mut self, prices: &Grid) -> Result<Grid> {
        let (limits, mut excess) = (self.limits.clone(), self.zeros());
        let trades =
            self.trade(&self.everyone.clone(), true, |tie, _| Self::plain_terms(&limits[tie], &prices[tie]))?;
        let mut bound = 0.0;
        for (holon, (imports, own)) in trades.into_iter().enumerate() {
            bound += own.ok_or_else(|| Error::Agent {
                holon: self.network.holon(holon).id.clone(),
                cause: "gave no bound".into(),
            })?;
            for (&(tie, _), imports) in self.links[holon].iter().zip(imports) {
                excess[tie].iter_mut().zip(imports).for_each(|(excess, mw)| *excess += mw);
            }
        }
        self.bound = self.bound.max(bound);
        Ok(excess)
    }

    /// Finds exactly matching flows for the holons' latest schedules, and keeps them if they are the best yet.
    pub fn recover(&mut self) -> Result<Option<Agreed>> {
        let agreed = Recovery::new(self).agree(self)?;
        if let Some(better) = agreed.as_ref().filter(|agreed| agreed.objective < self.best.objective - 1e-6) {
            self.best = better.clone();
            self.agents.tell(&self.everyone, |_| Request::Keep)?;
        }
        Ok(agreed)
    }

    fn conclude(mut self, settings: &Settings, scheme: Scheme, alone: &[f64]) -> Result<Agreement> {
        let network = self.network;
        let imports: Vec<Vec<f64>> =
            self.everyone.iter().map(|&holon| self.import_mw(holon, &self.best.flows)).collect();
        let totals =
            self.agents.totals(&self.everyone, |holon| Request::Settle { import_mw: imports[holon].clone() })?;
        let outages = network.outages.iter().zip(&self.best.closed).enumerate().map(|(index, (outage, closed))| {
            let flow = |tie: TieId| {
                self.best.flows[tie]
                    .iter()
                    .zip(&self.slots)
                    .filter(|(_, own)| **own == index)
                    .map(|(&mw, _)| tidy(mw))
                    .collect()
            };
            assemble::tie_outcome(network, outage, std::slice::from_ref(closed), flow, self.best.proven)
        });
        let outages: Vec<_> = outages.collect();
        let gain = |(holon, settlement): (usize, f64)| Gain {
            alone: alone[holon],
            total: totals[holon],
            settlement,
            gain: tidy(alone[holon] - totals[holon] - settlement),
        };
        let gains = network
            .holon_ids()
            .map(str::to_owned)
            .zip(assemble::settlements(network, &outages).into_iter().enumerate().map(gain))
            .collect();
        let objective = tidy(totals.iter().sum());
        let bound = tidy(self.bound.min(objective));
        let gap = tidy(relative_gap(objective, bound));
        Ok(Agreement {
            format: PLAN_FORMAT,
            network: network.name.clone(),
            status: Status::of(gap, settings.gap),
            objective,
            bound,
            gap,
            options: settings.clone(),
            coordination: Coordinated { scheme, gains, offers: self.offers },
            iterations: self.iterations,
            outages: outages.into_iter().map(Into::into).collect(),
        })
    }
}
