//! Which holon each bus lies in.

use std::collections::HashMap;
use std::path::Path;

use petgraph::algo::astar;
use petgraph::graph::{NodeIndex, UnGraph};

use super::super::series::csv_rows;
use super::super::source::{MAX_FILE_BYTES, read_bytes};
use super::Choices;
use super::draft::{Draft, Names};
use crate::error::{Error, Problem, Result};
use crate::network::feeder::{BranchId, Feeder};
use crate::text::{abridged, suggest};

/// Afterwards, a branch is a switch exactly if it is a tie.
pub(super) fn assign(draft: &mut Draft, choices: &Choices) -> Result<()> {
    let feeder = &mut draft.feeder;
    if !feeder.branches.iter().any(|branch| branch.switch) {
        feeder.branches.iter_mut().for_each(|branch| branch.switch = branch.open);
    }
    for name in choices.switches {
        let named = if name.eq_ignore_ascii_case("all") {
            0..feeder.branches.len()
        } else {
            feeder.named_branch(name).map(|branch| branch..branch + 1)?
        };
        feeder.branches[named].iter_mut().for_each(|branch| branch.switch = true);
    }
    match choices.holons {
        Some(path) => listed(feeder, path).map_err(|error| error.in_file(&path.display().to_string()))?,
        None => between_switches(draft),
    }
    let Feeder { buses, branches, .. } = &mut draft.feeder;
    for branch in branches {
        let crosses = buses[branch.from].holon != buses[branch.to].holon;
        match (crosses, branch.switch, branch.open) {
            (true, false, false) => draft.notes.assume("a branch between two holons can be switched", &branch.id),
            (false, true, _) => draft.notes.ignore("a switch inside a holon keeps its state", &branch.id),
            (_, false, true) => {
                draft.notes.ignore("a branch that is out of service stays open, unless --switches names it", &branch.id)
            }
            _ => {}
        }
        branch.switch = crosses && (branch.switch || !branch.open);
    }
    Ok(())
}

fn between_switches(draft: &mut Draft) {
    let feeder = &mut draft.feeder;
    // Closing a switch whose ends lie in one block could restore nothing.
    for open in 0..feeder.branches.len() {
        while let Some(middle) = middle_of_loop(feeder, open) {
            feeder.branches[middle].switch = true;
            draft.notes.assume(
                "so that each open switch parts two holons, the middle of its loop can be switched too",
                &feeder.branches[middle].id,
            );
        }
    }
    let mut names = Names::default();
    for block in feeder.islands(|branch| !feeder.branches[branch].switch && !feeder.branches[branch].open) {
        let first = &feeder.buses[block[0]].id;
        let id = names.unique(&if block.len() == 1 { first.clone() } else { format!("block-{first}") });
        block.into_iter().for_each(|bus| feeder.buses[bus].holon.clone_from(&id));
    }
}

/// The middle branch of the path within one block between an open switch's ends.
fn middle_of_loop(feeder: &Feeder, index: BranchId) -> Option<BranchId> {
    let open = Some(&feeder.branches[index]).filter(|branch| branch.open && branch.switch)?;
    let mut graph = UnGraph::<(), BranchId>::default();
    feeder.buses.iter().for_each(|_| _ = graph.add_node(()));
    for (index, branch) in feeder.branches.iter().enumerate().filter(|(_, branch)| !branch.switch && !branch.open) {
        graph.add_edge(NodeIndex::new(branch.from), NodeIndex::new(branch.to), index);
    }
    let (_, path) = astar(&graph, NodeIndex::new(open.from), |bus| bus.index() == open.to, |_| 1, |_| 0)?;
    let middle = path.len() / 2;
    graph.edges_connecting(path[middle.checked_sub(1)?], path[middle]).next().map(|edge| *edge.weight())
}

/// Reads rows of a bus and its holon, under a header or none.
fn listed(feeder: &mut Feeder, path: &Path) -> Result<()> {
    let (rows, _) = csv_rows(&read_bytes(path, MAX_FILE_BYTES)?);
    let column = |word: &str| {
        rows.iter().take(5).find_map(|row| (0..row.width()).find(|&column| row.cell(column).eq_ignore_ascii_case(word)))
    };
    let (bus_column, holon_column) = match (column("bus"), column("holon")) {
        (Some(bus), Some(holon)) => (bus, holon),
        (Some(1), None) | (None, Some(0)) => (1, 0),
        _ => (0, 1),
    };
    let buses: HashMap<String, usize> =
        feeder.buses.iter().enumerate().map(|(index, bus)| (bus.id.to_lowercase(), index)).collect();
    let find = |id: &str| buses.get(&id.to_lowercase()).or_else(|| buses.get(&id.parse::<f64>().ok()?.to_string()));
    let (mut holons, mut problems) = (vec![""; feeder.buses.len()], Vec::new());
    let mut spellings = HashMap::new();
    // A bus that is taken for a title here is missed below.
    for row in rows.iter().skip_while(|row| find(row.cell(bus_column)).is_none()) {
        let (id, holon) = (row.cell(bus_column), row.cell(holon_column));
        let mut report =
            |cause: String, fix: String| problems.push(Problem { line: Some(row.line), ..Problem::new(cause, fix) });
        let first = *spellings.entry(holon.trim_end_matches('.').to_lowercase()).or_insert(holon);
        match find(id) {
            Some(_) if first != holon => {
                report(format!("holon {holon:?} is also written {first:?}"), "spell it one way".into())
            }
            None => report(
                format!("the feeder has no bus {id:?}"),
                suggest(id, feeder.buses.iter().map(|bus| bus.id.as_str())),
            ),
            Some(_) if holon.is_empty() || holon.contains(char::is_control) => {
                report(format!("bus {id:?} has no holon"), "write each row as BUS,HOLON".into())
            }
            Some(&bus) if !["", holon].contains(&holons[bus]) => {
                report(format!("bus {id:?} is in two holons"), "list it once".into())
            }
            Some(&bus) => holons[bus] = holon,
        }
    }
    let missing: Vec<&str> = feeder
        .buses
        .iter()
        .zip(&holons)
        .filter(|(_, holon)| holon.is_empty())
        .map(|(bus, _)| bus.id.as_str())
        .collect();
    if problems.is_empty() && !missing.is_empty() {
        problems.push(Problem::new(
            format!("these buses have no holon: {}", abridged(missing, 12)),
            "add a row BUS,HOLON for each",
        ));
    }
    let inner = |branch: BranchId| {
        !feeder.branches[branch].open && holons[feeder.branches[branch].from] == holons[feeder.branches[branch].to]
    };
    let mut first_of = HashMap::new();
    for island in if problems.is_empty() { feeder.islands(inner) } else { Vec::new() } {
        let (holon, bus) = (holons[island[0]], &feeder.buses[island[0]].id);
        problems.extend(first_of.insert(holon, bus).map(|other| {
            Problem::new(
                format!("within holon {holon:?}, no closed branches join buses {other:?} and {bus:?}"),
                "make them two holons, or add the buses between them",
            )
        }));
    }
    if !problems.is_empty() {
        problems.truncate(20);
        return Err(Error::Input(problems));
    }
    feeder.buses.iter_mut().zip(holons).for_each(|(bus, holon)| bus.holon = holon.to_owned());
    Ok(())
}
