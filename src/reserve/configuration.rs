//! The flows over given closed ties, and the configuration that they make.

use std::collections::BTreeMap;

use super::matching::Matching;
use crate::error::{Error, Result};
use crate::network::{Area, Balance, HolonId, Partition, Snapshot, TieId, components};
use crate::plan::reserve::{Configuration, Supply};
use crate::solver::{Budget, Expression, Lexicographic, evaluate};
use crate::text::tidy;

/// Powers below this are the solver's noise.
const NOISE_MW: f64 = 1e-7;

#[derive(Default)]
pub(super) struct Dispatched {
    flows: BTreeMap<TieId, f64>,
    taken: BTreeMap<HolonId, f64>,
}

pub(super) fn partition_of(snapshot: &Snapshot, closed: &[TieId]) -> Partition {
    components(snapshot.holons.len(), closed.iter().map(|&tie| snapshot.ties[tie].ends()))
}

/// The least loss with all of the area's ties closed, moving as little power as that allows.
pub(super) fn dispatch(snapshot: &Snapshot, area: &Area) -> Result<Dispatched> {
    let matching = Matching::new(snapshot, area, |_| 1.0.into());
    let mut search = Lexicographic::new(&matching.program.matrix, None)?;
    search.minimise(&matching.loss, 0.0, &Budget::unlimited())?;
    search.minimise(&matching.moved, 0.0, &Budget::unlimited())?;
    let values = search.values.ok_or_else(|| Error::Solver("HiGHS found no flows for a configuration".into()))?;
    let fixed = |items: &BTreeMap<usize, Expression>| {
        items.iter().map(|(&index, item)| (index, tidy(evaluate(item, &values)))).collect()
    };
    Ok(Dispatched { flows: fixed(&matching.flows), taken: fixed(&matching.taken) })
}

pub(super) fn rank_key(configuration: &Configuration) -> (i64, i64, usize) {
    (
        (configuration.loss * 1e4).round() as i64,
        (configuration.tied_up_mw * 1e6).round() as i64,
        configuration.closed_ties.len(),
    )
}

/// Puts together areas that cover the snapshot.
pub(super) fn describe<'a>(snapshot: &Snapshot, parts: impl IntoIterator<Item = &'a Dispatched>) -> Configuration {
    let mut whole = Dispatched::default();
    for part in parts {
        whole.flows.extend(&part.flows);
        whole.taken.extend(&part.taken);
    }
    let partition = partition_of(snapshot, &whole.flows.keys().copied().collect::<Vec<_>>());
    let totals = |of: fn(&Balance) -> f64| {
        partition.iter().map(|group| tidy(group.iter().map(|&holon| of(&snapshot.holons[holon])).sum())).collect()
    };
    let shed = snapshot
        .holons
        .iter()
        .zip(whole.taken.values())
        .map(|(holon, taken)| (holon, tidy(holon.deficit_mw - taken.max(0.0))));
    let shed: Vec<(&Balance, f64)> = shed.filter(|&(_, mw)| mw > NOISE_MW).collect();
    let joined = partition.iter().filter(|group| group.len() > 1).flatten();
    Configuration {
        super_holons: partition.iter().map(|group| snapshot.ids(group)).collect(),
        reserve_mw: totals(|holon| holon.reserve_mw),
        deficit_mw: totals(|holon| holon.deficit_mw),
        net_reserve_mw: totals(|holon| holon.reserve_mw - holon.deficit_mw),
        closed_ties: whole.flows.keys().map(|&tie| snapshot.ties[tie].id.clone()).collect(),
        flow_mw: whole.flows.iter().map(|(&tie, &mw)| (snapshot.ties[tie].id.clone(), mw)).collect(),
        shed_by_holon_mw: shed.iter().map(|&(holon, mw)| (holon.id.clone(), mw)).collect(),
        shed_mw: tidy(shed.iter().map(|(_, mw)| mw).sum()),
        loss: tidy(shed.iter().map(|(holon, mw)| holon.voll_per_mwh * mw).sum()),
        tied_up_mw: tidy(joined.map(|holon| snapshot.holons[*holon].reserve_mw + whole.taken[holon].min(0.0)).sum()),
        supplies: supplies(snapshot, whole),
        ..Configuration::default()
    }
}

/// Follows each supplier's power along the flows, which have no loops, to the nearest need.
fn supplies(snapshot: &Snapshot, Dispatched { flows, mut taken }: Dispatched) -> Vec<Supply> {
    let mut onward: Vec<Vec<(HolonId, f64)>> = vec![Vec::new(); snapshot.holons.len()];
    for (tie, mw) in flows {
        let (from, to) = snapshot.ties[tie].ends();
        onward[if mw > 0.0 { from } else { to }].push((if mw > 0.0 { to } else { from }, mw.abs()));
    }
    let mut delivered: BTreeMap<(HolonId, HolonId), f64> = BTreeMap::new();
    for supplier in 0..snapshot.holons.len() {
        while taken[&supplier] < -NOISE_MW {
            let (mut path, mut holon, mut mw) = (Vec::new(), supplier, -taken[&supplier]);
            while let Some(step) = onward[holon]
                .iter()
                .position(|&(_, left)| left > NOISE_MW)
                .filter(|_| taken[&holon] <= NOISE_MW && path.len() < onward.len())
            {
                path.push((holon, step));
                (holon, mw) = (onward[holon][step].0, mw.min(onward[holon][step].1));
            }
            if taken[&holon] > NOISE_MW {
                mw = mw.min(taken[&holon]);
                *taken.entry(holon).or_default() -= mw;
                *delivered.entry((supplier, holon)).or_default() += mw;
            }
            path.into_iter().for_each(|(holon, step)| onward[holon][step].1 -= mw);
            *taken.entry(supplier).or_default() += mw;
        }
    }
    let id = |holon: HolonId| snapshot.holons[holon].id.clone();
    delivered.into_iter().map(|((from, to), mw)| Supply { from: id(from), to: id(to), mw: tidy(mw) }).collect()
}
