//! An outage's `faults`: branches and buses of the feeder, as the ties and holons that they take out.

use crate::input::key::Deferred;
use crate::network::feeder::Feeder;
use crate::network::{BranchId, HolonId, Link, Network, TieId, Wiring};
use crate::text::suggest;

#[derive(Default)]
pub(super) struct Faults {
    /// Those that are faulted themselves.
    pub ties: Vec<TieId>,
    /// Those with a fault inside.
    pub holons: Vec<HolonId>,
}

pub(super) fn read_faults(key: &Deferred, network: &Network) -> Faults {
    let mut faults = Faults::default();
    for node in key.items() {
        let Some(name) = key.table.name_in(key.name, node) else { continue };
        let Some(wiring) = network.wiring.as_deref() else {
            // After a mistake, a feeder that the file has is not read.
            if !key.table.source.has_problems() {
                key.report("the network has no [feeder]", "use `failed_ties` or `failed_holons`");
            }
            continue;
        };
        match (wiring.feeder.branch(&name), wiring.feeder.bus(&name)) {
            (Some(branch), None) => faults.add_branch(branch, wiring, network),
            (None, Some(bus)) => faults.holons.push(wiring.holon_of[bus]),
            (Some(_), Some(_)) => {
                let fix = "write the branch as FROM-TO, or list the bus's holon in `failed_holons`";
                key.table.report_at(node.span(), format!("{name:?} is both a bus and a branch"), fix);
            }
            (None, None) => {
                let cause = format!("`faults` names {name:?}, and there is no such branch or bus");
                key.table.report_at(node.span(), cause, suggest(&name, element_ids(&wiring.feeder)));
            }
        }
    }
    faults
}

impl Faults {
    /// A branch between two holons that is no tie is always open, so its fault takes nothing out.
    fn add_branch(&mut self, branch: BranchId, wiring: &Wiring, network: &Network) {
        let (from, to) = wiring.feeder.branches[branch].ends();
        if let Link::Tie(tie) = wiring.links(network.tie_ids())[branch] {
            self.ties.push(tie);
        } else if wiring.holon_of[from] == wiring.holon_of[to] {
            self.holons.push(wiring.holon_of[from]);
        }
    }
}

fn element_ids(feeder: &Feeder) -> impl Iterator<Item = &str> {
    let branches = feeder.branches.iter().map(|branch| branch.id.as_str());
    branches.chain(feeder.buses.iter().map(|bus| bus.id.as_str()))
}
