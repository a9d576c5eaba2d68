//! What `--out` writes beside the plan.json of a verified plan: tables, the report and diagrams.

use rayon::prelude::*;

use super::console::note;
use crate::error::Result;
use crate::network::{Network, OutageId};
use crate::output::OutputFolder;
use crate::plan::Plan;
use crate::render::{Map, Picture, PlanTable, distinct_topologies, picture_svg, plan_report, tidy_tables, write_csv};

/// Past this many holons Graphviz takes longer than the solve, so `--out` writes only the DOT.
const MOST_HOLONS_DRAWN: usize = 60;
/// Likewise for the topologies after this many.
const MOST_TOPOLOGIES_DRAWN: usize = 100;

struct Diagram {
    file_stem: String,
    picture: Picture,
}

pub(super) fn add_plan_files(folder: &mut OutputFolder, network: &Network, plan: &Plan) -> Result<()> {
    for PlanTable { name, write } in tidy_tables(plan) {
        folder.add_streamed(&format!("{name}.csv"), |file| write_csv(&|push| write(network, plan, push), file))?;
    }
    folder.add("report.html", plan_report(network, plan, &[]));

    let diagrams = diagrams(network, plan);
    match draw_first(network, plan, &diagrams) {
        Ok(images) => {
            for (diagram, svg) in diagrams.iter().zip(images) {
                folder.add(format!("{}.svg", diagram.file_stem), svg);
            }
        }
        Err(error) => note(format!("warning: the diagrams are written as DOT only. {error}")),
    }
    for diagram in diagrams {
        folder.add(format!("{}.dot", diagram.file_stem), diagram.picture.to_dot());
    }
    Ok(())
}

/// The network, and then each distinct topology in its worst outage.
fn diagrams(network: &Network, plan: &Plan) -> Vec<Diagram> {
    let mut diagrams = vec![Diagram { file_stem: "network".to_owned(), picture: Picture::of_network(network, None) }];
    for (index, outages) in distinct_topologies(network, plan).iter().enumerate() {
        let worst = plan.worst_outage(outages.iter().copied().map(usize::from)).unwrap_or(0);
        let mut picture = Picture::of_outage(network, plan, OutageId::from(worst));
        if outages.len() > 1 {
            picture.title += &format!(" (same ties in {} more)", outages.len() - 1);
        }
        diagrams.push(Diagram { file_stem: format!("topology-{}", index + 1), picture });
    }
    diagrams
}

/// The SVG of as many of the first diagrams as can be drawn quickly.
fn draw_first(network: &Network, plan: &Plan, diagrams: &[Diagram]) -> Result<Vec<Vec<u8>>> {
    let map = Map::new(network, Some(plan));
    if map.is_none() && network.holon_count() > MOST_HOLONS_DRAWN {
        return Ok(Vec::new());
    }
    let draw = |diagram: &Diagram| match &map {
        Some(map) => Ok(map.to_svg(&diagram.picture).into_bytes()),
        None => picture_svg(&diagram.picture),
    };
    diagrams.par_iter().take(1 + MOST_TOPOLOGIES_DRAWN).map(draw).collect()
}
