//! What an agent remembers between requests, and how it works out each reply.

use good_lp::IntoAffineExpression;
use indexmap::IndexMap;

use super::outage::{LossCurve, SOLE_HOLON, dispatch};
use super::protocol::{ByTie, Reply};
use crate::error::{Error, Result};
use crate::model::{FirstStage, Scenario};
use crate::network::{Arrangement, Coupling, DeviceRef, HolonId, Network, Outage, Study, holon_graph};
use crate::optimize::assemble;
use crate::options::Run;
use crate::plan::{Method, ScenarioPlan};
use crate::schedule::{self, Priced, Terms};
use crate::text::tidy;
use crate::topology::Topology;

/// Every gain is measured from standing alone, so that is solved more closely than a trade.
const ALONE_GAP: f64 = 1e-6;
/// An export is valued at this share of the lost load's value: above any fuel, but not worth shedding for.
const EXPORT_VOLL_SHARE: f64 = 0.5;
/// A device that gives more than the solver's noise is in use.
const IN_USE_MW: f64 = 1e-6;

/// The error for a request that does not fit the agent's file or the conversation so far.
pub(super) fn misuse(cause: impl Into<String>) -> Error {
    Error::usage(cause, "give the agent and the coordinator files from the same `holonic split`")
}

pub(super) struct Session {
    /// The holon alone, able to trade in each outage.
    network: Network,
    tie_ids: Vec<String>,
    priced: Priced,
    /// The latest schedule. After a trade, it is read from `priced` only once it is needed.
    latest: Option<FirstStage>,
    /// For each outage under the latest schedule; empty until they are asked for.
    loss_curves: Vec<LossCurve>,
    /// Its schedule in the best agreement so far.
    kept: Option<FirstStage>,
}

impl Session {
    pub fn new(whole: &Network, holon: HolonId) -> Result<Self> {
        let ties = whole.ties_at(holon);
        let exchange_mw = ties.iter().map(|&tie| whole.tie(tie).limit_mw).sum();
        let network = cut_down(whole, holon, exchange_mw);
        let priced = Priced::new(Study::of(&network), ties.len())?;
        let tie_ids = ties.iter().map(|&tie| whole.tie(tie).id.clone()).collect();
        Ok(Self { network, tie_ids, priced, latest: None, loss_curves: Vec::new(), kept: None })
    }

    /// Schedules with no trade.
    pub fn stand_alone(&mut self, run: &Run) -> Result<Reply> {
        let mut alone = self.network.clone();
        for outage in &mut alone.outages {
            outage.exchange_mw = Some(0.0);
        }
        let solved = schedule::solve(&Study::of(&alone), Method::Compact, &run.clone().with_gap(ALONE_GAP))?;
        let mut best = solved.best.ok_or(Error::Stopped)?;
        self.forget_latest();
        self.latest = Some(best.firsts.remove(0));
        Ok(Reply::Total { total: tidy(best.objective) })
    }

    /// Trades under the standing commitment, or under a relaxed one if there is none.
    pub fn respond(&mut self, terms: IndexMap<String, Terms>) -> Result<Reply> {
        let terms = self.checked(terms)?;
        let trade = self.priced.respond(&terms)?;
        self.forget_latest();
        Ok(Reply::Trade { import_mw: self.by_tie(trade.import_mw), bound: None })
    }

    /// Chooses a commitment and a trade together.
    pub fn commit(&mut self, terms: IndexMap<String, Terms>, run: &Run) -> Result<Reply> {
        let terms = self.checked(terms)?;
        let trade = self.priced.commit(&terms, run)?;
        self.forget_latest();
        // With a proximal term in the objective, its bound is no part of a Lagrangian bound.
        let on_prices_alone = terms.iter().flat_map(|terms| &terms.weight).all(|&weight| weight == 0.0);
        Ok(Reply::Trade { import_mw: self.by_tie(trade.import_mw), bound: on_prices_alone.then_some(trade.bound) })
    }

    pub fn release(&mut self) -> Result<Reply> {
        self.priced.release()?;
        Ok(Reply::Done)
    }

    /// Each outage's loss and marginal prices under the latest schedule, with this net import.
    pub fn evaluate(&mut self, import_mw: &[f64]) -> Result<Reply> {
        let network = &self.network;
        let imports = by_outage(network, import_mw)?;
        let first = read_latest(&mut self.latest, &self.priced)?;
        if self.loss_curves.is_empty() {
            let curves = network.outages.iter().map(|outage| LossCurve::new(network, first, outage));
            self.loss_curves = curves.collect::<Result<_>>()?;
        }

        let mut outages = Vec::new();
        for ((outage, curve), import_mw) in network.outages.iter().zip(&mut self.loss_curves).zip(imports) {
            outages.push(curve.at(network, first, outage, import_mw)?);
        }
        let total = (first.cost(network) + first.inconvenience(network)).constant();
        Ok(Reply::Losses { total, outages })
    }

    /// What the latest schedule sheds with this net import.
    pub fn need(&mut self, import_mw: &[f64]) -> Result<Reply> {
        let scenarios = self.dispatch_latest(import_mw)?;
        let mut unmet_mw = Vec::new();
        for (outage, scenario) in self.network.outages.iter().zip(&scenarios) {
            let shed = &scenario.holons[&HolonId::from(SOLE_HOLON)].relief.shed;
            unmet_mw.extend(outage.periods.clone().map(|period| tidy(shed.value(period))));
        }
        Ok(Reply::Need { unmet_mw })
    }

    /// Reschedules to spare as much as it can without shedding, at the cost of its dearest unit in use.
    pub fn offer(&mut self, wanted_mw: &ByTie, run: &Run) -> Result<Reply> {
        let export_values = self.export_values();
        let slot_count = export_values.len();
        let terms = wanted_mw.iter().map(|(tie, wanted_mw)| (tie.clone(), export_terms(&export_values, wanted_mw)));
        let terms = self.checked(terms.collect())?;
        let trade = self.priced.commit(&terms, run)?;
        self.forget_latest();

        let net_import_mw: Vec<f64> =
            (0..slot_count).map(|slot| trade.import_mw.iter().map(|mw| mw[slot]).sum()).collect();
        let scenarios = self.dispatch_latest(&net_import_mw)?;
        let mut price = Vec::new();
        for (outage, scenario) in self.network.outages.iter().zip(&scenarios) {
            price.extend(outage.periods.clone().map(|period| self.dearest_cost_in_use(scenario, period)));
        }
        let export_mw = trade.import_mw.iter().map(|import_mw| import_mw.iter().map(|mw| tidy(-mw)).collect());
        Ok(Reply::Offer { export_mw: self.by_tie(export_mw), price })
    }

    pub fn keep(&mut self) -> Result<Reply> {
        self.kept = Some(read_latest(&mut self.latest, &self.priced)?.clone());
        Ok(Reply::Done)
    }

    /// The holon's part of the plan: the kept schedule, dispatched with the agreed net import.
    pub fn conclude(&self, import_mw: &[f64]) -> Result<ScenarioPlan> {
        let first = self.kept.as_ref().ok_or_else(|| misuse("it has kept no schedule"))?;
        let scenarios = dispatch_outages(&self.network, first, import_mw)?;
        let mut outages = Vec::new();
        for (outage, scenario) in self.network.outages.iter().zip(scenarios) {
            let no_ties = Topology { arrangement: Arrangement::closing(Vec::new()), scenario, proven: true };
            outages.push(assemble::outage(&self.network, first, outage, &no_ties));
        }
        Ok(assemble::scenario_plan(&self.network, first, outages))
    }

    fn forget_latest(&mut self) {
        self.latest = None;
        self.loss_curves.clear();
    }

    fn dispatch_latest(&mut self, import_mw: &[f64]) -> Result<Vec<Scenario>> {
        let first = read_latest(&mut self.latest, &self.priced)?;
        dispatch_outages(&self.network, first, import_mw)
    }

    /// The terms in the order of its ties, if they have the right shape.
    fn checked(&self, terms: IndexMap<String, Terms>) -> Result<Vec<Terms>> {
        if !terms.keys().eq(&self.tie_ids) {
            return Err(misuse("the terms are not for its ties, in order"));
        }
        for Terms { price, min_mw, max_mw, target_mw, weight } in terms.values() {
            for values in [price, min_mw, max_mw, target_mw, weight] {
                check_slots(&self.network, values)?;
            }
        }
        Ok(terms.into_values().collect())
    }

    fn by_tie(&self, series: impl IntoIterator<Item = Vec<f64>>) -> ByTie {
        self.tie_ids.iter().cloned().zip(series).collect()
    }

    /// What an exported MW is taken to earn in each slot.
    fn export_values(&self) -> Vec<f64> {
        let voll_per_mwh = self.network.holon(HolonId::from(SOLE_HOLON)).voll_per_mwh;
        let mut values = Vec::new();
        for outage in &self.network.outages {
            let value = EXPORT_VOLL_SHARE * voll_per_mwh * outage.weight * self.network.horizon.step_hours();
            values.extend(std::iter::repeat_n(value, outage.periods.len()));
        }
        values
    }

    fn dearest_cost_in_use(&self, scenario: &Scenario, period: usize) -> f64 {
        let holon = HolonId::from(SOLE_HOLON);
        let devices = self.network.holon(holon).devices.iter().zip(&scenario.holons[&holon].devices);
        let in_use = devices.filter(|(_, power)| power.mw.value(period) > IN_USE_MW);
        in_use.map(|(device, _)| device.marginal_cost_per_mwh()).fold(0.0, f64::max)
    }
}

fn read_latest<'a>(latest: &'a mut Option<FirstStage>, priced: &Priced) -> Result<&'a FirstStage> {
    if latest.is_none() {
        *latest = priced.schedule()?;
    }
    latest.as_ref().ok_or_else(|| misuse("it has no commitment yet"))
}

/// Terms that pay for exports up to what is wanted, and allow no import.
fn export_terms(export_values: &[f64], wanted_mw: &[f64]) -> Terms {
    Terms {
        price: export_values.to_vec(),
        min_mw: wanted_mw.iter().map(|mw| -mw.abs()).collect(),
        ..Terms::none(export_values.len())
    }
}

/// A network of one holon. Of the others it uses only what is public.
fn cut_down(whole: &Network, holon: HolonId, exchange_mw: f64) -> Network {
    let outages = whole.outages.iter().map(|outage| cut_down_outage(whole, outage, holon, exchange_mw));
    let mut network = whole.with(holon_graph([whole.holon(holon).clone()], []), outages.collect());
    // The coordinator meets the coupling rule when it chooses the ties.
    network.islanding.coupling = Coupling::None;
    network
}

fn cut_down_outage(whole: &Network, outage: &Outage, holon: HolonId, exchange_mw: f64) -> Outage {
    let sole_holon = HolonId::from(SOLE_HOLON);
    let is_dark = whole.dark_holons(outage)[holon];
    let failed_here = outage.failed_units.iter().filter(|unit| unit.holon == holon);
    Outage {
        islanded: if whole.keeps_grid(outage, holon) { Some(Vec::new()) } else { None },
        failed_units: failed_here.map(|&unit| DeviceRef { holon: sole_holon, ..unit }).collect(),
        weight: outage.weight,
        exchange_mw: Some(if is_dark { 0.0 } else { exchange_mw }),
        dark: if is_dark { vec![sole_holon] } else { Vec::new() },
        ..Outage::new(outage.id.clone(), outage.periods.clone())
    }
}

fn check_slots(network: &Network, values: &[f64]) -> Result<()> {
    let slot_count: usize = network.outages.iter().map(|outage| outage.periods.len()).sum();
    if values.len() == slot_count { Ok(()) } else { Err(misuse("an array does not have one value a slot")) }
}

/// One value a slot, cut into outages.
fn by_outage<'v>(network: &Network, values: &'v [f64]) -> Result<Vec<&'v [f64]>> {
    check_slots(network, values)?;
    let mut pieces = Vec::new();
    let mut start = 0;
    for outage in &network.outages {
        let end = start + outage.periods.len();
        pieces.push(&values[start..end]);
        start = end;
    }
    Ok(pieces)
}

fn dispatch_outages(network: &Network, first: &FirstStage, import_mw: &[f64]) -> Result<Vec<Scenario>> {
    let outages = network.outages.iter().zip(by_outage(network, import_mw)?);
    outages.map(|(outage, import_mw)| dispatch(network, first, outage, import_mw)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::coordination::layout::tests::line;

    #[test]
    fn an_array_is_cut_into_its_outages() {
        let network = line();
        assert_eq!(by_outage(&network, &[1.0, 2.0, 3.0]).unwrap(), [&[1.0, 2.0][..], &[3.0]]);
        assert!(by_outage(&network, &[1.0, 2.0]).is_err());
        assert!(by_outage(&network, &[1.0, 2.0, 3.0, 4.0]).is_err());
    }

    #[test]
    fn a_holon_trades_up_to_the_sum_of_its_ties() {
        let session = Session::new(&line(), HolonId::from(1_usize)).unwrap();
        assert_eq!(session.tie_ids, ["AB", "BC"]);
        assert!(session.network.holon_ids().eq(["B"]));
        assert!(session.network.outages.iter().all(|outage| outage.exchange_mw == Some(5.0)));
    }
}
