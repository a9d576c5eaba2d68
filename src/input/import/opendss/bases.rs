//! The buses' base voltages, which follow from the sources' and the transformers' ratios.

use std::collections::{HashMap, VecDeque};

use typed_index_collections::TiVec;

use super::element::Element;
use crate::network::BusId;
use crate::network::feeder::Feeder;

/// How far a declared base may be from a bus's voltage and still be its base: more than ratings differ within one
/// level, and less than levels do.
const BASE_TOLERANCE: f64 = 0.15;

#[derive(Clone, Copy)]
struct Neighbour {
    bus: BusId,
    /// Its voltage over that of the bus that it is a neighbour of.
    ratio: f64,
}

#[derive(Clone, Copy)]
struct BusVoltage {
    bus: BusId,
    kv: f64,
}

/// Carries each source's voltage outward, to the nearest of the `declared` bases. Where paths disagree, the one with
/// the fewest branches counts, and then the one that the script defines first. Some buses' are `stated` by name.
pub(super) fn set(feeder: &mut Feeder, elements: &[Element], declared: &[f64], stated: &HashMap<String, f64>) {
    let neighbours = neighbours(feeder, elements);
    let mut is_set: TiVec<BusId, bool> = feeder.buses.iter().map(|_| false).collect();
    for root in roots(feeder) {
        let mut reached = VecDeque::from([root]);
        while let Some(BusVoltage { bus, kv }) = reached.pop_front() {
            if is_set[bus] {
                continue;
            }
            // A source's own base stays, since its voltage is per unit of that.
            let base_kv = if bus == root.bus { kv } else { nearest(declared, kv) };
            let stated_kv = stated.get(&feeder.buses[bus].id).filter(|_| feeder.buses[bus].kv.is_nan());
            feeder.buses[bus].kv = stated_kv.copied().unwrap_or(base_kv);
            is_set[bus] = true;
            reached.extend(neighbours[bus].iter().map(|next| BusVoltage { bus: next.bus, kv: base_kv * next.ratio }));
        }
    }
}

fn neighbours(feeder: &Feeder, elements: &[Element]) -> TiVec<BusId, Vec<Neighbour>> {
    let mut neighbours: TiVec<BusId, Vec<Neighbour>> = feeder.buses.iter().map(|_| Vec::new()).collect();
    for element in elements {
        let branch = &element.branch;
        let ratio = element.nominal_ratio();
        neighbours[branch.from].push(Neighbour { bus: branch.to, ratio });
        neighbours[branch.to].push(Neighbour { bus: branch.from, ratio: 1.0 / ratio });
    }
    neighbours
}

/// The sources' buses; and then the others, in case no source reaches them, at the first source's voltage.
fn roots(feeder: &Feeder) -> Vec<BusVoltage> {
    let all = feeder.buses.iter_enumerated().map(|(id, bus)| BusVoltage { bus: id, kv: bus.kv });
    let (mut roots, others): (Vec<_>, Vec<_>) = all.partition(|voltage| !voltage.kv.is_nan());
    let kv = roots.first().map_or(1.0, |source| source.kv);
    roots.extend(others.into_iter().map(|other| BusVoltage { kv, ..other }));
    roots
}

fn nearest(declared: &[f64], kv: f64) -> f64 {
    let near = declared.iter().copied().filter(|base| (base / kv - 1.0).abs() < BASE_TOLERANCE);
    near.min_by(|a, b| (a - kv).abs().total_cmp(&(b - kv).abs())).unwrap_or(kv)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_voltage_takes_a_declared_base_only_if_one_is_near() {
        let declared = [13.2, 12.47, 0.48];
        assert_eq!(nearest(&declared, 12.5), 12.47);
        assert_eq!(nearest(&declared, 4.16), 4.16);
    }
}
