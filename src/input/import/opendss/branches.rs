//! Lines, reactors and transformers as the feeder's branches.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::circuit::Circuit;
use super::element::{Element, Rating};
use super::script::{Object, Script};
use super::{bases, lines, transformers};
use crate::input::import::names::Names;
use crate::network::feeder::{Branch, Ends, Feeder};
use crate::network::{BranchId, BusId};

/// The transformers that make one branch.
#[derive(Clone, Copy)]
pub(super) struct TransformerBank {
    pub branch: BranchId,
    /// Of all its units together.
    pub phases: f64,
    /// The means of its units'.
    pub taps: Ends<f64>,
}

/// Returns each transformer's bank, by the transformer's name.
pub(super) fn read(script: &Script, circuit: &mut Circuit) -> HashMap<String, TransformerBank> {
    let mut elements = lines::read(script, circuit);
    for object in script.objects("transformer") {
        elements.extend(transformers::read(&object, circuit));
    }
    for object in script.objects("reactor").filter(Object::is_in_series) {
        elements.extend(lines::series_reactor(&object, circuit));
    }
    let feeder = &mut circuit.draft.feeder;
    bases::set(feeder, &elements, &script.list_option("voltagebases").unwrap_or_default());

    let mut names = Names::default();
    let mut transformers = HashMap::new();
    for bank in banks(elements) {
        let id = names.unique(&bank[0].branch.id);
        let merged = Branch { id, ..in_parallel(&bank, feeder) };
        let branch = feeder.branches.push_and_get_key(merged);
        if let Some(taps) = mean_taps(&bank) {
            let phases = bank.iter().map(|element| element.phases).sum();
            for element in bank {
                transformers.insert(element.branch.id, TransformerBank { branch, phases, taps });
            }
        }
    }
    transformers
}

/// What the elements of one bank have in common.
#[derive(PartialEq, Eq, Hash)]
struct BankKey {
    from: BusId,
    to: BusId,
    is_open: bool,
    is_switch: bool,
    is_transformer: bool,
    /// The position of a three-phase element, which is a bank of its own.
    alone: Option<usize>,
}

/// Elements of fewer than three phases that stand side by side are one bank.
fn banks(elements: Vec<Element>) -> impl Iterator<Item = Vec<Element>> {
    let mut banks: IndexMap<BankKey, Vec<Element>> = IndexMap::new();
    for (position, element) in elements.into_iter().enumerate() {
        let key = BankKey {
            from: element.branch.from,
            to: element.branch.to,
            is_open: element.branch.open,
            is_switch: element.branch.switch,
            is_transformer: element.windings.is_some(),
            alone: (element.phases >= 3.0).then_some(position),
        };
        banks.entry(key).or_default().push(element);
    }
    banks.into_values()
}

/// The one branch, per unit, that equals a bank whose elements share the power evenly.
fn in_parallel(bank: &[Element], feeder: &Feeder) -> Branch {
    let branches: Vec<Branch> = bank.iter().map(|element| element.per_unit(feeder)).collect();
    let count = branches.len() as f64;
    let sum = |of: fn(&Branch) -> f64| branches.iter().map(of).sum::<f64>();
    Branch {
        r_pu: sum(|branch| branch.r_pu) / (count * count),
        x_pu: sum(|branch| branch.x_pu) / (count * count),
        g_pu: sum(|branch| branch.g_pu),
        b_pu: sum(|branch| branch.b_pu),
        tap: sum(|branch| branch.tap) / count,
        rating_mva: branches.iter().map(|branch| branch.rating_mva).sum(),
        ..branches[0].clone()
    }
}

/// `None` unless it is a bank of transformers.
fn mean_taps(bank: &[Element]) -> Option<Ends<f64>> {
    let units: Vec<Ends<Rating>> = bank.iter().map(|element| element.windings).collect::<Option<_>>()?;
    let count = units.len() as f64;
    Some(Ends {
        from: units.iter().map(|windings| windings.from.tap).sum::<f64>() / count,
        to: units.iter().map(|windings| windings.to.tap).sum::<f64>() / count,
    })
}
