//! One holon's side of the conversation.

use good_lp::IntoAffineExpression;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::outage::{LossCurve, dispatch};
use super::protocol::{ByTie, PROTOCOL, Reply, Request};
use crate::error::{Error, Result};
use crate::model::{FirstStage, Scenario};
use crate::network::{Coupling, HolonId, Network, Outage, Study};
use crate::optimize::assemble;
use crate::options::Run;
use crate::plan::{Method, PLAN_FORMAT, ScenarioPlan};
use crate::schedule::{self, Priced, Terms};
use crate::solver::Budget;
use crate::text::tidy;
use crate::topology::Topology;

/// What an agent records for its owner: its holon's part of the plan.
#[derive(Serialize, Deserialize)]
pub(crate) struct OwnSchedule {
    pub format: u32,
    pub holon: String,
    pub operation: ScenarioPlan,
}

pub(crate) struct Agent<'a> {
    network: &'a Network,
    holon: HolonId,
    run: Run,
    session: Option<Session>,
    /// Why the last request failed, in full. It names private data, so it is not sent.
    pub failure: Option<Error>,
    pub settled: Option<OwnSchedule>,
}

struct Session {
    /// The holon alone, able to trade in each outage.
    own: Network,
    ties: Vec<String>,
    priced: Priced,
    /// The latest schedule, and its outages' loss curves once they have been asked for.
    latest: Option<(FirstStage, Vec<LossCurve>)>,
    kept: Option<FirstStage>,
}

fn misuse(cause: impl Into<String>) -> Error {
    Error::usage(cause, "give the agent and the coordinator files from the same `holonic split`")
}

/// A network of one holon. Of the others it uses only what is public.
fn own_part(network: &Network, holon: HolonId, exchange_mw: f64) -> Network {
    let outages = network.outages.iter().map(|outage| {
        let is_dark = network.dark_holons(outage)[holon];
        Outage {
            islanded: network.keeps_grid(outage, holon).then(Vec::new),
            failed_units: outage
                .failed_units
                .iter()
                .filter(|unit| unit.holon == holon)
                .map(|&unit| crate::network::DeviceRef { holon: 0, ..unit })
                .collect(),
            weight: outage.weight,
            exchange_mw: Some(if is_dark { 0.0 } else { exchange_mw }),
            dark: if is_dark { vec![0] } else { Vec::new() },
            ..Outage::new(outage.id.clone(), outage.periods.clone())
        }
    });
    let mut own = network.with(crate::network::holon_graph([network.holon(holon).clone()], []), outages.collect());
    own.islanding.coupling = Coupling::None;
    own
}

impl<'a> Agent<'a> {
    pub fn new(network: &'a Network, holon: HolonId, run: &Run) -> Self {
        // The coordinator keeps the time, between requests.
        Self {
            network,
            holon,
            run: run.silent().within(Budget::unlimited()).with_gap(1e-4),
            session: None,
            failure: None,
            settled: None,
        }
    }

    /// One line of reply to one line of request.
    pub fn answer(&mut self, line: &str) -> String {
        let request = serde_json::from_str(line)
            .map_err(|error| misuse(format!("the request is not of protocol {PROTOCOL}: {error}")));
        let reply = request.and_then(|request| self.handle(request)).unwrap_or_else(|error| {
            let infeasible = matches!(error, Error::Infeasible(_));
            let message = if infeasible { "it has no feasible schedule".to_owned() } else { error.to_string() };
            self.failure = Some(error);
            Reply::Error { message }
        });
        serde_json::to_string(&reply).expect("a reply has text keys")
    }

    fn handle(&mut self, request: Request) -> Result<Reply> {
        if let Request::Hello { protocol, holon, options, ties, outages } = request {
            let (network, id) = (options.apply(self.network)?, &self.network.holon(self.holon).id);
            let touching: Vec<_> =
                network.ties().filter(|tie| tie.from == self.holon || tie.to == self.holon).collect();
            let same = touching.iter().map(|tie| &tie.id).eq(&ties)
                && network.outages.iter().map(|own| (own.periods.start + 1, own.periods.len())).eq(outages);
            match () {
                _ if protocol != PROTOCOL => {
                    return Err(misuse(format!("it speaks protocol {PROTOCOL}, not {protocol}")));
                }
                _ if holon != *id => return Err(misuse(format!("its file is that of {id:?}"))),
                _ if !same => return Err(misuse("its file has other ties or outages")),
                _ => super::check_supported(&network)?,
            }
            let own = own_part(&network, self.holon, touching.iter().map(|tie| tie.limit_mw).sum());
            self.session = Some(Session {
                priced: Priced::new(Study::of(&own), ties.len())?,
                own,
                ties,
                latest: None,
                kept: None,
            });
            return Ok(Reply::Done);
        }
        let session = self.session.as_mut().ok_or_else(|| misuse("the conversation must open with hello"))?;
        match request {
            Request::Hello { .. } => Ok(Reply::Done),
            Request::Alone => session.stand_alone(&self.run),
            Request::Respond { ties } => session.trade(ties, None),
            Request::Commit { ties } => session.trade(ties, Some(&self.run)),
            Request::Release => session.priced.release().map(|()| Reply::Done),
            Request::Evaluate { import_mw } => session.evaluate(&import_mw),
            Request::Need { import_mw } => {
                let shed = |(outage, scenario): (&Outage, Scenario)| {
                    outage.periods.clone().map(|t| tidy(scenario.holons[&0].relief.shed.value(t))).collect::<Vec<_>>()
                };
                let scenarios = session.dispatch_latest(&import_mw)?;
                Ok(Reply::Need { unmet_mw: session.own.outages.iter().zip(scenarios).flat_map(shed).collect() })
            }
            Request::Offer { wanted_mw } => session.offer(&wanted_mw, &self.run),
            Request::Keep => {
                session.kept = Some(session.latest()?.0.clone());
                Ok(Reply::Done)
            }
            Request::Settle { import_mw } => {
                let operation = session.settle(&import_mw)?;
                let total = operation.objective;
                self.settled =
                    Some(OwnSchedule { format: PLAN_FORMAT, holon: session.own.holon(0).id.clone(), operation });
                Ok(Reply::Total { total })
            }
        }
    }
}

impl Session {
    /// One value a slot, cut into outages.
    fn by_outage<'v>(&self, mut values: &'v [f64]) -> Result<Vec<&'v [f64]>> {
        let each: Option<Vec<_>> =
            self.own.outages.iter().map(|outage| values.split_off(..outage.periods.len())).collect();
        each.filter(|_| values.is_empty()).ok_or_else(|| misuse("an array does not have one value a slot"))
    }

    fn latest(&mut self) -> Result<&mut (FirstStage, Vec<LossCurve>)> {
        if self.latest.is_none() {
            self.latest = self.priced.schedule().map(|first| (first, Vec::new()));
        }
        self.latest.as_mut().ok_or_else(|| misuse("it has no commitment yet"))
    }

    fn stand_alone(&mut self, run: &Run) -> Result<Reply> {
        let mut alone = self.own.clone();
        alone.outages.iter_mut().for_each(|outage| outage.exchange_mw = Some(0.0));
        let mut best = schedule::solve(&Study::of(&alone), Method::Compact, &run.clone().with_gap(1e-6))?
            .best
            .ok_or(Error::Stopped)?;
        self.latest = Some((best.firsts.remove(0), Vec::new()));
        Ok(Reply::Total { total: tidy(best.objective) })
    }

    fn trade(&mut self, ties: IndexMap<String, Terms>, commit: Option<&Run>) -> Result<Reply> {
        if !ties.keys().eq(&self.ties) {
            return Err(misuse("the terms are not for its ties, in order"));
        }
        let terms: Vec<Terms> = ties.into_values().collect();
        for Terms { price, min_mw, max_mw, target_mw, weight } in &terms {
            [price, min_mw, max_mw, target_mw, weight]
                .into_iter()
                .try_for_each(|values| self.by_outage(values).map(drop))?;
        }
        let trade =
            if let Some(run) = commit { self.priced.commit(&terms, run)? } else { self.priced.respond(&terms)? };
        self.latest = None;
        let on_prices_alone =
            commit.is_some() && terms.iter().flat_map(|terms| &terms.weight).all(|&weight| weight == 0.0);
        Ok(Reply::Trade {
            import_mw: self.ties.iter().cloned().zip(trade.import_mw).collect(),
            bound: on_prices_alone.then_some(trade.bound),
        })
    }

    fn evaluate(&mut self, import_mw: &[f64]) -> Result<Reply> {
        let imports = self.by_outage(import_mw)?;
        self.latest()?;
        let (own, Some((first, curves))) = (&self.own, &mut self.latest) else { return Err(Error::Stopped) };
        if curves.is_empty() {
            *curves = own.outages.iter().map(|outage| LossCurve::new(own, first, outage)).collect::<Result<_>>()?;
        }
        let outages = curves
            .iter_mut()
            .zip(&own.outages)
            .zip(imports)
            .map(|((curve, outage), import)| curve.at(own, first, outage, import));
        Ok(Reply::Losses {
            outages: outages.collect::<Result<_>>()?,
            total: (first.cost(own) + first.inconvenience(own)).constant(),
        })
    }

    fn dispatch(&self, first: &FirstStage, import_mw: &[f64]) -> Result<Vec<Scenario>> {
        self.own
            .outages
            .iter()
            .zip(self.by_outage(import_mw)?)
            .map(|(outage, import)| dispatch(&self.own, first, outage, import))
            .collect()
    }

    fn dispatch_latest(&mut self, import_mw: &[f64]) -> Result<Vec<Scenario>> {
        let first = self.latest()?.0.clone();
        self.dispatch(&first, import_mw)
    }

    /// Reschedules to spare as much as it can without shedding, at the cost of its dearest unit in use.
    fn offer(&mut self, wanted_mw: &ByTie, run: &Run) -> Result<Reply> {
        let (holon, hours) = (self.own.holon(0).clone(), self.own.horizon.step_hours());
        let worth: Vec<f64> = self
            .own
            .outages
            .iter()
            .flat_map(|outage| vec![0.5 * holon.voll_per_mwh * outage.weight * hours; outage.periods.len()])
            .collect();
        let terms = |wanted: &Vec<f64>| Terms {
            price: worth.clone(),
            min_mw: wanted.iter().map(|mw| -mw.abs()).collect(),
            ..Terms::none(worth.len())
        };
        let Reply::Trade { import_mw, .. } =
            self.trade(wanted_mw.iter().map(|(tie, wanted)| (tie.clone(), terms(wanted))).collect(), Some(run))?
        else {
            return Err(Error::Stopped);
        };
        let net: Vec<f64> = (0..worth.len()).map(|slot| import_mw.values().map(|mw| mw[slot]).sum()).collect();
        let mut price = Vec::new();
        for (scenario, outage) in self.dispatch_latest(&net)?.iter().zip(&self.own.outages) {
            let units = || holon.devices.iter().zip(&scenario.holons[&0].devices);
            price.extend(outage.periods.clone().map(|t| {
                units()
                    .filter(|(_, power)| power.mw.value(t) > 1e-6)
                    .map(|(device, _)| device.marginal_cost_per_mwh())
                    .fold(0.0, f64::max)
            }));
        }
        Ok(Reply::Offer {
            export_mw: import_mw.into_iter().map(|(tie, mw)| (tie, mw.iter().map(|mw| tidy(-mw)).collect())).collect(),
            price,
        })
    }

    fn settle(&self, import_mw: &[f64]) -> Result<ScenarioPlan> {
        let first = self.kept.as_ref().ok_or_else(|| misuse("it has kept no schedule"))?;
        let outages = self.own.outages.iter().zip(self.dispatch(first, import_mw)?);
        let outages = outages.map(|(outage, scenario)| {
            assemble::outage(&self.own, first, outage, &Topology { closed: vec![Vec::new()], scenario, proven: true })
        });
        Ok(assemble::operation(&self.own, first, outages.collect()))
    }
}
