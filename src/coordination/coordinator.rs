//! The coordinator's state, and the steps from which every scheme builds its rounds.

use indexmap::IndexMap;

use super::agents::Agents;
use super::layout::{Layout, TieEnd, TieSeries};
use super::protocol::{Reply, Request, are_usable};
use super::recovery::{self, Matched};
use crate::error::Result;
use crate::network::HolonId;
use crate::options::Run;
use crate::plan::{Iteration, Offer, relative_gap};
use crate::schedule::Terms;
use crate::text::{grouped, tidy};

pub(super) struct Coordinator<'a> {
    pub layout: &'a Layout<'a>,
    pub agents: Agents<'a>,
    run: &'a Run,
    most_rounds: usize,
    /// The flows for the schedules that the agents keep.
    pub best: Matched,
    /// The best Lagrangian bound; minus infinity until there is one.
    pub bound: f64,
    /// The latest bids, by tie id, in the scheme that has any.
    pub offers: IndexMap<String, Offer>,
    pub rounds: Vec<Iteration>,
}

/// One holon's answer to terms.
pub(super) struct Trade {
    pub holon: HolonId,
    pub imports: Vec<Import>,
    /// Only for a commitment made on prices alone.
    bound: Option<f64>,
}

/// What a holon takes over one of its ties, in each slot.
pub(super) struct Import {
    pub end: TieEnd,
    pub mw: Vec<f64>,
}

impl<'a> Coordinator<'a> {
    pub fn new(layout: &'a Layout<'a>, agents: Agents<'a>, run: &'a Run, most_rounds: usize, start: Matched) -> Self {
        Self {
            layout,
            agents,
            run,
            most_rounds,
            best: start,
            bound: f64::NEG_INFINITY,
            offers: IndexMap::new(),
            rounds: Vec::new(),
        }
    }

    /// Whether another round may begin.
    pub fn may_continue(&self) -> bool {
        self.rounds.len() < self.most_rounds
            && !self.run.budget.is_spent()
            && relative_gap(self.best.objective, self.bound) > self.run.gap
    }

    /// Records a round in which the two ends of the ties differed by `mismatch_mw`.
    pub fn end_round(&mut self, mismatch_mw: &TieSeries, activity: &'static str) {
        let total_mw: f64 = mismatch_mw.iter().flatten().map(|mw| mw.abs()).sum();
        let mismatch_mwh = tidy(total_mw * self.layout.network.horizon.step_hours());
        let objective = tidy(self.best.objective);
        let bound = self.bound.is_finite().then(|| tidy(self.bound.min(self.best.objective)));
        self.rounds.push(Iteration { objective: Some(objective), bound, mismatch_mwh });

        log::info!(
            "round {}, {activity}: mismatch {mismatch_mwh:.3} MWh, best {}, bound {}",
            self.rounds.len(),
            grouped(objective, 2),
            bound.map_or("none yet".to_owned(), |bound| grouped(bound, 2)),
        );
        self.run.report_iteration(activity, &self.rounds);
    }

    /// The holons trade on these terms under their standing commitments, or relaxed ones if they have none.
    pub fn respond(&mut self, holons: &[HolonId], terms: impl Fn(TieEnd) -> Terms) -> Result<Vec<Trade>> {
        self.trade(holons, terms, |ties| Request::Respond { ties })
    }

    /// The holons choose their commitments and their trades on these terms.
    pub fn commit(&mut self, holons: &[HolonId], terms: impl Fn(TieEnd) -> Terms) -> Result<Vec<Trade>> {
        self.trade(holons, terms, |ties| Request::Commit { ties })
    }

    /// The holons give up their standing commitments.
    pub fn release(&mut self, holons: &[HolonId]) -> Result<()> {
        self.agents.tell(holons, |_| Request::Release)
    }

    /// Every holon commits on prices alone. Returns each tie's excess demand.
    ///
    /// The holons' bounds sum to a Lagrangian bound (Albaker, eq. 5.7), since the payments cancel when flows match.
    pub fn commit_on_prices(&mut self, prices: &TieSeries) -> Result<TieSeries> {
        let layout = self.layout;
        let trades = self.commit(&layout.holons, |end| plain_terms(&layout.limits_mw[end.tie], &prices[end.tie]))?;
        let mut bound = 0.0;
        for trade in &trades {
            bound += trade.bound.ok_or_else(|| self.agents.failure(trade.holon, "gave no bound".into()))?;
        }
        log::info!("the holons commit on prices alone, which gives a bound of {}", grouped(bound, 2));
        self.bound = self.bound.max(bound);
        Ok(excess_demand_mw(layout, &trades))
    }

    /// Finds exactly matching flows for the holons' latest schedules, and keeps them if they are the best yet.
    pub fn recover(&mut self) -> Result<()> {
        let layout = self.layout;
        match recovery::match_flows(layout, &mut self.agents, &self.best, &self.run.budget)? {
            Some(matched) if matched.improves_on(&self.best) => {
                log::info!("matching flows give an objective of {}, the best so far", grouped(matched.objective, 2));
                self.best = matched;
                self.agents.tell(&layout.holons, |_| Request::Keep)?;
            }
            Some(matched) => {
                log::info!("matching flows give an objective of {}, no better", grouped(matched.objective, 2))
            }
            None => log::info!("no matching flows were found for these schedules"),
        }
        Ok(())
    }

    fn trade(
        &mut self,
        holons: &[HolonId],
        terms: impl Fn(TieEnd) -> Terms,
        request: fn(IndexMap<String, Terms>) -> Request,
    ) -> Result<Vec<Trade>> {
        let layout = self.layout;
        let request_to = |holon: HolonId| {
            request(layout.ends[holon].iter().map(|&end| (layout.tie_name(end.tie).clone(), terms(end))).collect())
        };
        self.agents.ask(holons, request_to, |holon, reply| read_trade(layout, holon, reply))
    }
}

fn read_trade(layout: &Layout, holon: HolonId, reply: Reply) -> Option<Trade> {
    let Reply::Trade { mut import_mw, bound } = reply else { return None };
    let mut imports = Vec::new();
    for &end in &layout.ends[holon] {
        let mw = import_mw.swap_remove(layout.tie_name(end.tie))?;
        if !are_usable(&mw, layout.slot_count) {
            return None;
        }
        imports.push(Import { end, mw });
    }
    Some(Trade { holon, imports, bound })
}

/// Terms with a price and the tie's limits, and nothing else.
pub(super) fn plain_terms(limits_mw: &[f64], price: &[f64]) -> Terms {
    Terms {
        price: price.to_vec(),
        // Subtracting from zero keeps -0.0 out of the messages.
        min_mw: limits_mw.iter().map(|mw| 0.0 - mw).collect(),
        max_mw: limits_mw.to_vec(),
        ..Terms::none(limits_mw.len())
    }
}

/// The sum of what the two ends of each tie would import, which is zero where they agree.
pub(super) fn excess_demand_mw(layout: &Layout, trades: &[Trade]) -> TieSeries {
    let mut excess_mw = layout.filled(0.0);
    for import in trades.iter().flat_map(|trade| &trade.imports) {
        for (excess, mw) in excess_mw[import.end.tie].iter_mut().zip(&import.mw) {
            *excess += mw;
        }
    }
    excess_mw
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::coordination::layout::tests::line;

    fn reply(imports: &[(&str, &[f64])]) -> Reply {
        let import_mw = imports.iter().map(|&(tie, mw)| (tie.to_owned(), mw.to_vec())).collect();
        Reply::Trade { import_mw, bound: None }
    }

    #[test]
    fn excess_demand_is_what_the_two_ends_do_not_agree_on() {
        let network = line();
        let layout = Layout::new(&network);
        let of_a = read_trade(&layout, HolonId::from(0_usize), reply(&[("AB", &[-1.0, -2.0, 0.0])]));
        let of_b = read_trade(&layout, HolonId::from(1_usize), reply(&[("BC", &[0.0; 3]), ("AB", &[1.0, 0.5, 2.0])]));
        let excess_mw = excess_demand_mw(&layout, &[of_a.unwrap(), of_b.unwrap()]);
        assert_eq!(excess_mw.raw, [[0.0, -1.5, 2.0], [0.0; 3]]);
    }

    #[test]
    fn a_trade_must_cover_each_tie_and_slot() {
        let network = line();
        let layout = Layout::new(&network);
        assert!(read_trade(&layout, HolonId::from(1_usize), reply(&[("AB", &[0.0; 3])])).is_none());
        assert!(read_trade(&layout, HolonId::from(0_usize), reply(&[("AB", &[0.0; 2])])).is_none());
    }
}
