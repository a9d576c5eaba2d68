//! What the coordinator knows of the network: the ties at each holon, and their limits in each slot.
//!
//! A slot is one period of one outage. Slots run through the outages in order.

use std::ops::Range;

use typed_index_collections::{TiVec, ti_vec};

use crate::model::TieStates;
use crate::network::{HolonId, Network, OutageId, TieId};
use crate::solver::evaluate;

/// A difference in power below this is the solver's noise.
pub(super) const NOISE_MW: f64 = 1e-6;

/// For each tie, one value a slot.
pub(super) type TieSeries = TiVec<TieId, Vec<f64>>;

/// A tie as one of its two holons sees it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct TieEnd {
    pub tie: TieId,
    /// Turns the tie's flow into the holon's import.
    pub sign: f64,
}

pub(super) struct Layout<'a> {
    /// Only what is public in it is used.
    pub network: &'a Network,
    /// Every holon, in order.
    pub holons: Vec<HolonId>,
    /// In the order of the ties.
    pub ends: TiVec<HolonId, Vec<TieEnd>>,
    pub slots: TiVec<OutageId, Range<usize>>,
    pub slot_count: usize,
    /// Zero where a tie cannot carry power.
    pub limits_mw: TieSeries,
}

impl<'a> Layout<'a> {
    pub fn new(network: &'a Network) -> Self {
        let mut slots = TiVec::new();
        let mut slot_count = 0;
        for outage in &network.outages {
            slots.push(slot_count..slot_count + outage.periods.len());
            slot_count += outage.periods.len();
        }
        Self {
            network,
            holons: network.holon_keys().collect(),
            ends: network.holon_keys().map(|holon| ends_at(network, holon)).collect(),
            slots,
            slot_count,
            limits_mw: limits_mw(network),
        }
    }

    /// The same value for every tie and slot.
    pub fn filled(&self, value: f64) -> TieSeries {
        ti_vec![vec![value; self.slot_count]; self.network.tie_count()]
    }

    /// The text that names a tie in messages.
    pub fn tie_name(&self, tie: TieId) -> &'a String {
        &self.network.tie(tie).id
    }

    /// Each holon's net import in each slot.
    pub fn net_imports_mw(&self, flows_mw: &TieSeries) -> TiVec<HolonId, Vec<f64>> {
        let net_import_mw = |ends: &[TieEnd], slot: usize| {
            let sum: f64 = ends.iter().map(|end| end.sign * flows_mw[end.tie][slot]).sum();
            // Adding zero keeps -0.0 out of the messages.
            sum + 0.0
        };
        self.ends.iter().map(|ends| (0..self.slot_count).map(|slot| net_import_mw(ends, slot)).collect()).collect()
    }
}

/// Whether nothing but noise is left of a mismatch.
pub(super) fn is_negligible(mismatch_mw: &TieSeries) -> bool {
    mismatch_mw.iter().flatten().all(|mw| mw.abs() < NOISE_MW)
}

fn ends_at(network: &Network, holon: HolonId) -> Vec<TieEnd> {
    let end = |tie| TieEnd { tie, sign: if network.tie(tie).to == holon { 1.0 } else { -1.0 } };
    network.ties_at(holon).into_iter().map(end).collect()
}

fn limits_mw(network: &Network) -> TieSeries {
    let area = network.whole_area();
    let mut limits_mw: TieSeries = ti_vec![Vec::new(); network.tie_count()];
    for outage in &network.outages {
        let states = TieStates::all_closed(network, outage, &area);
        for (id, tie) in network.ties_enumerated() {
            let live = evaluate(&states.live(network, id, outage.periods.start), &[]);
            limits_mw[id].extend(std::iter::repeat_n(tie.limit_mw * live, outage.periods.len()));
        }
    }
    limits_mw
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    /// A - B - C, with an outage of two periods and then one of a single period, in which BC fails.
    pub fn line() -> Network {
        let text = "
            horizon = { periods = 3 }
            market = { price_per_mwh = 30 }
            islanding = { hours = 0 }
            holon = [
              { id = 'A', kind = 'microgrid', grid_limit_mw = 9, load_mw = 1 },
              { id = 'B', kind = 'microgrid', grid_limit_mw = 9, load_mw = 1 },
              { id = 'C', kind = 'microgrid', grid_limit_mw = 9, load_mw = 1 },
            ]
            tie = [{ id = 'AB', from = 'A', to = 'B', limit_mw = 2 }, { id = 'BC', from = 'B', to = 'C', limit_mw = 3 }]
            outage = [
              { id = 'long', start_hour = 0, hours = 2 },
              { id = 'short', start_hour = 2, hours = 1, failed_ties = ['BC'] },
            ]";
        Network::parse(text).unwrap()
    }

    #[test]
    fn a_failed_tie_has_no_room_in_its_outages_slots() {
        let network = line();
        let layout = Layout::new(&network);
        assert_eq!(layout.slots.raw, [0..2, 2..3]);
        assert_eq!(layout.limits_mw.raw, [[2.0, 2.0, 2.0], [3.0, 3.0, 0.0]]);
    }

    #[test]
    fn a_flow_leaves_one_end_and_enters_the_other() {
        let network = line();
        let flows_mw = ti_vec![vec![2.0, -1.0, 0.0], vec![0.5, 0.0, 0.0]];
        let imports_mw = Layout::new(&network).net_imports_mw(&flows_mw);
        assert_eq!(imports_mw.raw, [[-2.0, 1.0, 0.0], [1.5, -1.0, 0.0], [0.5, 0.0, 0.0]]);
    }
}
