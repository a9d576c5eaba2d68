//! An outage's `faults`: branches and buses of the feeder, as the ties and holons that they take out.

use typed_index_collections::TiSlice;

use crate::input::key::Deferred;
use crate::network::feeder::{End, Feeder};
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
            (Some(branch), None) => faults.add_branch(branch, wiring, &wiring.links(network.tie_ids())),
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
    /// A line that no switch parts from a block takes that block out. One that is open for good at both ends takes nothing.
    pub fn add_branch(&mut self, id: BranchId, wiring: &Wiring, links: &TiSlice<BranchId, Link>) {
        let branch = &wiring.feeder.branches[id];
        let joined_end = match links[id] {
            Link::Tie(tie) => {
                self.ties.extend(branch.unswitched_end.is_none().then_some(tie));
                branch.unswitched_end
            }
            Link::Closed => Some(End::From),
            Link::Open => branch.hangs_on(),
        };
        self.holons.extend(joined_end.map(|end| wiring.holon_of[branch.bus_at(end)]));
    }
}

fn element_ids(feeder: &Feeder) -> impl Iterator<Item = &str> {
    let branches = feeder.branches.iter().map(|branch| branch.id.as_str());
    branches.chain(feeder.buses.iter().map(|bus| bus.id.as_str()))
}
