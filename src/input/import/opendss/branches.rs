//! Joins the lines, reactors and transformers into the feeder's branches.

use indexmap::IndexMap;

use super::bases;
use super::circuit::Circuit;
use super::element::{Element, Part};
use super::script::Script;
use crate::input::import::names::Names;
use crate::network::BusId;
use crate::network::feeder::{Branch, Feeder};

pub(super) fn join(script: &Script, circuit: &mut Circuit) {
    let Circuit { draft, phases, elements, .. } = circuit;
    let feeder = &mut draft.feeder;
    bases::set(feeder, elements, &script.list_option("voltagebases").unwrap_or_default(), &script.bases_kv);

    let mut names = Names::default();
    for bank in banks(std::mem::take(elements)) {
        // An open delta's common phase is a line beside its transformers, and carries no power of its own.
        let has_transformer = bank.iter().any(|element| element.windings.is_some());
        let carrying: Vec<&Element> = bank.iter().filter(|it| it.windings.is_some() == has_transformer).collect();
        let id = names.unique(&carrying[0].branch.id);
        for element in &bank {
            match element.part {
                Part::Line(line) => phases.lines[line].branch = Some(id.clone()),
                Part::Windings(transformer) => {
                    let windings = phases.transformers[transformer].windings.iter_mut();
                    for winding in windings.filter(|winding| winding.bus == feeder.buses[element.branch.to].id) {
                        winding.branch = Some(id.clone());
                    }
                }
            }
        }
        let merged = Branch { id, ..in_parallel(&carrying, feeder) };
        feeder.branches.push(merged);
    }
    for shunt in &phases.shunts {
        let Some(bus) = feeder.buses.iter_mut().find(|bus| bus.id == shunt.bus) else { continue };
        let mva = shunt.mva_at(bus.kv);
        bus.shunt_mw += mva.re;
        bus.shunt_mvar += mva.im;
    }
}

/// What the elements of one bank have in common.
#[derive(PartialEq, Eq, Hash)]
struct BankKey {
    from: BusId,
    to: BusId,
    is_open: bool,
    is_switch: bool,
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
            alone: (element.phases >= 3).then_some(position),
        };
        banks.entry(key).or_default().push(element);
    }
    banks.into_values()
}

/// The one branch, per unit, that equals a bank whose elements share the power evenly.
fn in_parallel(bank: &[&Element], feeder: &Feeder) -> Branch {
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
