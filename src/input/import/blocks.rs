//! Which holon each bus lies in.

use std::path::Path;

use petgraph::algo::astar;
use petgraph::graph::{NodeIndex, UnGraph};

use super::draft::Draft;
use super::holon_map;
use super::names::Names;
use super::notes::Notes;
use crate::error::Result;
use crate::input::encoding::Encoding;
use crate::network::feeder::{Branch, Feeder};
use crate::network::{BranchId, BusId};

/// What an import is told besides its file.
#[derive(Default)]
pub(crate) struct Choices<'a> {
    /// A CSV file of buses and their holons.
    pub holons: Option<&'a Path>,
    /// Further branches that can be switched, or `all`.
    pub switches: &'a [String],
    /// That of the file of holons.
    pub encoding: Option<Encoding>,
}

/// Afterwards, a branch is a switch exactly if it is a tie.
pub(super) fn assign(draft: &mut Draft, choices: &Choices) -> Result<()> {
    let Draft { feeder, notes, .. } = draft;
    mark_switches(feeder, choices.switches)?;
    open_dead_ends(feeder, notes);
    match choices.holons {
        Some(path) => holon_map::apply(feeder, path, choices.encoding)
            .map_err(|error| error.in_file(&path.display().to_string()))?,
        None => {
            part_loops(feeder, notes);
            name_blocks(feeder);
        }
    }
    keep_ties_as_switches(feeder, notes);
    Ok(())
}

fn mark_switches(feeder: &mut Feeder, names: &[String]) -> Result<()> {
    // A file with no switches shows its ties as open branches.
    if !feeder.branches.iter().any(|branch| branch.switch) {
        for branch in &mut feeder.branches {
            branch.switch = branch.open;
        }
    }
    for name in names {
        if name.eq_ignore_ascii_case("all") {
            for branch in &mut feeder.branches {
                switch_at_both_ends(branch);
            }
        } else {
            let branch = feeder.named_branch(name)?;
            switch_at_both_ends(&mut feeder.branches[branch]);
        }
    }
    Ok(())
}

fn switch_at_both_ends(branch: &mut Branch) {
    branch.switch = true;
    branch.unswitched_end = None;
}

fn open_dead_ends(feeder: &mut Feeder, notes: &mut Notes) {
    for id in feeder.branches.keys() {
        if feeder.is_dead_end(&feeder.branches[id]) {
            let branch = &mut feeder.branches[id];
            branch.open = true;
            branch.switch = false;
            notes.ignore("a branch to a bus that is out of service stays open", &branch.id);
        }
    }
}

/// Whether a branch joins its buses into one block.
fn is_always_closed(branch: &Branch) -> bool {
    !branch.switch && !branch.open
}

/// Closing a switch whose ends lie in one block could restore nothing, so that block is parted.
fn part_loops(feeder: &mut Feeder, notes: &mut Notes) {
    let open_switches: Vec<BranchId> =
        feeder.branches.keys().filter(|&id| feeder.branches[id].open && feeder.branches[id].switch).collect();
    for switch in open_switches {
        while let Some(middle) = middle_of_loop(feeder, &feeder.branches[switch]) {
            let middle = &mut feeder.branches[middle];
            middle.switch = true;
            let remark = "so that each open switch parts two holons, the middle of its loop can be switched too";
            notes.assume(remark, &middle.id);
        }
    }
}

/// The middle branch of the shortest path within one block between a switch's ends.
fn middle_of_loop(feeder: &Feeder, switch: &Branch) -> Option<BranchId> {
    let node = |bus: BusId| NodeIndex::new(usize::from(bus));
    let mut graph = UnGraph::<(), BranchId>::default();
    for _ in &feeder.buses {
        graph.add_node(());
    }
    for (id, branch) in feeder.branches.iter_enumerated() {
        if is_always_closed(branch) {
            graph.add_edge(node(branch.from), node(branch.to), id);
        }
    }
    let (_, path) = astar(&graph, node(switch.from), |bus| bus == node(switch.to), |_| 1, |_| 0)?;
    let middle = path.len() / 2;
    let edge = graph.edges_connecting(path[middle.checked_sub(1)?], path[middle]).next()?;
    Some(*edge.weight())
}

/// Makes each block between switches a holon, named after its first bus.
fn name_blocks(feeder: &mut Feeder) {
    let mut names = Names::default();
    for block in feeder.islands(|branch| is_always_closed(&feeder.branches[branch])) {
        let first = &feeder.buses[block[0]].id;
        let wanted = if block.len() == 1 { first.clone() } else { format!("block-{first}") };
        let holon = names.unique(&wanted);
        for bus in block {
            feeder.buses[bus].holon.clone_from(&holon);
        }
    }
}

fn keep_ties_as_switches(feeder: &mut Feeder, notes: &mut Notes) {
    for id in feeder.branches.keys() {
        if feeder.is_dead_end(&feeder.branches[id]) {
            continue;
        }
        let branch = &mut feeder.branches[id];
        let joins_two_holons = feeder.buses[branch.from].holon != feeder.buses[branch.to].holon;
        if branch.open && !branch.switch {
            notes.ignore("a branch that is out of service stays open, unless --switches names it", &branch.id);
        } else if joins_two_holons && !branch.switch {
            notes.assume("a branch between two holons can be switched", &branch.id);
            branch.switch = true;
        } else if !joins_two_holons && branch.switch {
            notes.ignore("a switch inside a holon keeps its state", &branch.id);
            branch.switch = false;
        }
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;

    #[test]
    fn a_ring_with_one_open_branch_is_parted_opposite_it() {
        let mut draft = Draft::default();
        let buses = ["a", "b", "c", "d"].map(|id| draft.add_bus(id.into(), 10.0));
        for (position, id) in ["ab", "bc", "cd", "da"].into_iter().enumerate() {
            let branch = Branch::new(id.into(), buses[position], buses[(position + 1) % 4], Complex64::I);
            draft.feeder.branches.push(Branch { open: id == "da", ..branch });
        }
        assign(&mut draft, &Choices::default()).unwrap();
        let holons = buses.map(|bus| draft.feeder.buses[bus].holon.as_str());
        assert_eq!(holons, ["block-a", "block-a", "block-c", "block-c"]);
        let switches: Vec<bool> = draft.feeder.branches.iter().map(|branch| branch.switch).collect();
        assert_eq!(switches, [false, true, false, true]);
    }
}
