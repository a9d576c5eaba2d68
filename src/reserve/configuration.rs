//! The configuration that solved flows make, and its place in a ranking.

use indexmap::IndexMap;

use super::matching::{Exchange, NOISE_MW};
use super::supplies::supplies;
use crate::network::{Balance, Partition, Snapshot, TieId, components};
use crate::plan::reserve::Configuration;
use crate::text::tidy;

/// A ranking counts loss and reserve in whole steps, so that the solver's noise does not decide it.
const LOSS_STEPS_PER_UNIT: f64 = 1e4;
const STEPS_PER_MW: f64 = 1e6;

/// The criteria in their order; less is better.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct RankKey {
    loss: i64,
    tied_up: i64,
    closed_ties: usize,
}

impl RankKey {
    pub fn of(configuration: &Configuration) -> Self {
        Self {
            loss: (configuration.loss * LOSS_STEPS_PER_UNIT).round() as i64,
            tied_up: (configuration.tied_up_mw * STEPS_PER_MW).round() as i64,
            closed_ties: configuration.closed_ties.len(),
        }
    }
}

/// The super-holons that these closed ties make.
pub(super) fn partition_of(snapshot: &Snapshot, closed: &[TieId]) -> Partition {
    components(snapshot.holons.len(), closed.iter().map(|&tie| snapshot.ties[tie].ends()))
}

/// `exchange` must cover every holon of the snapshot.
pub(super) fn describe(snapshot: &Snapshot, exchange: &Exchange) -> Configuration {
    let closed: Vec<TieId> = exchange.flows_mw.keys().copied().collect();
    let partition = partition_of(snapshot, &closed);
    let flow_mw: IndexMap<String, f64> =
        exchange.flows_mw.iter().map(|(&tie, &mw)| (snapshot.ties[tie].id.clone(), mw)).collect();
    let sheds = sheds(snapshot, exchange);
    Configuration {
        super_holons: partition.iter().map(|group| snapshot.ids(group)).collect(),
        reserve_mw: totals_mw(snapshot, &partition, |holon| holon.reserve_mw),
        deficit_mw: totals_mw(snapshot, &partition, |holon| holon.deficit_mw),
        net_reserve_mw: totals_mw(snapshot, &partition, |holon| holon.reserve_mw - holon.deficit_mw),
        closed_ties: flow_mw.keys().cloned().collect(),
        flow_mw,
        shed_by_holon_mw: sheds.iter().map(|shed| (shed.holon.id.clone(), shed.mw)).collect(),
        shed_mw: tidy(sheds.iter().map(|shed| shed.mw).sum()),
        loss: tidy(sheds.iter().map(|shed| shed.holon.voll_per_mwh * shed.mw).sum()),
        tied_up_mw: tied_up_mw(snapshot, &partition, exchange),
        supplies: supplies(snapshot, exchange),
        ..Configuration::default()
    }
}

/// The sum of a power over each super-holon.
fn totals_mw(snapshot: &Snapshot, partition: &Partition, mw: fn(&Balance) -> f64) -> Vec<f64> {
    partition.iter().map(|group| tidy(group.iter().map(|&holon| mw(&snapshot.holons[holon])).sum())).collect()
}

/// The part of a holon's deficit that is not covered.
struct Shed<'a> {
    holon: &'a Balance,
    mw: f64,
}

fn sheds<'a>(snapshot: &'a Snapshot, exchange: &Exchange) -> Vec<Shed<'a>> {
    let mut sheds = Vec::new();
    for (&id, import_mw) in &exchange.imports_mw {
        let holon = &snapshot.holons[id];
        let mw = tidy(holon.deficit_mw - import_mw.max(0.0));
        if mw > NOISE_MW {
            sheds.push(Shed { holon, mw });
        }
    }
    sheds
}

/// The reserve of the holons with a closed tie, less what they deliver.
fn tied_up_mw(snapshot: &Snapshot, partition: &Partition, exchange: &Exchange) -> f64 {
    let joined = partition.iter().filter(|group| group.len() > 1).flatten();
    tidy(joined.map(|holon| snapshot.holons[*holon].reserve_mw + exchange.imports_mw[holon].min(0.0)).sum())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::HolonId;
    use crate::reserve::fixtures::snapshot;

    #[test]
    fn only_a_joined_holons_reserve_is_tied_up() {
        // A covers B's 1 MW from its 3. C keeps its reserve, and D sheds.
        let snapshot = snapshot(&[3.0, -1.0, 5.0, -0.5], &["AB", "CD"]);
        let exchange = Exchange {
            flows_mw: [(TieId::from(0_usize), 1.0)].into(),
            imports_mw: (0_usize..).map(HolonId::from).zip([-1.0, 1.0, 0.0, 0.0]).collect(),
        };
        let configuration = describe(&snapshot, &exchange);
        assert_eq!(configuration.super_holons, [vec!["A", "B"], vec!["C"], vec!["D"]]);
        assert_eq!(configuration.net_reserve_mw, [2.0, 5.0, -0.5]);
        assert_eq!(configuration.tied_up_mw, 2.0);
        assert_eq!(configuration.shed_mw, 0.5);
        assert_eq!(configuration.loss, 50.0);
    }

    #[test]
    fn loss_comes_first_unless_it_differs_only_by_noise() {
        let key = |loss, tied_up_mw| RankKey::of(&Configuration { loss, tied_up_mw, ..Configuration::default() });
        assert!(key(1.0, 9.0) < key(2.0, 0.0));
        assert!(key(1.0 + 1e-8, 0.0) < key(1.0, 9.0));
    }
}
