//! Each outage's diagram and instructions, and the menu that picks one.

use askama::Template;
use rayon::prelude::*;

use super::diagram::{MOST_HOLONS_DRAWN, diagram};
use super::instructions::Instructor;
use super::page::{MOST_ROWS, Section};
use super::worst::{MOST_OUTAGES, ShownOutage, WorstOutages};
use crate::network::Network;
use crate::plan::Plan;
use crate::render::canvas::Canvas;
use crate::render::map::Map;
use crate::render::markup::Markup;
use crate::render::picture::{LEGEND, Picture, worst_outage};
use crate::render::scale::Scale;

/// The most nodes and edges in all diagrams together, which is about 4 MB.
const MOST_ELEMENTS: usize = 16_000;
/// A feeder is drawn once, and each outage adds a byte for each holon and tie, and its instructions.
const MOST_MAP_BYTES: usize = 6_000_000;
const INSTRUCTION_BYTES: usize = 3_000;
/// The rows in all outages' tables of devices together, which is about 3 MB; and the fewest in one that is cut.
const MOST_ROWS_IN_ALL: usize = 20_000;
const FEWEST_ROWS: usize = 12;

#[derive(Template)]
#[template(path = "report/picker.html")]
struct Picker {
    outages: Vec<Choice>,
    /// Of a feeder, for all outages.
    map: Option<Markup>,
}

struct Choice {
    number: usize,
    label: String,
    is_chosen: bool,
    /// Of the holons, where there is no map.
    diagram: Option<Markup>,
    instructions: Markup,
}

/// As many outages as a report has room to draw; `None` if it draws none.
pub(super) fn drawn_outages<'a>(network: &'a Network, plan: &'a Plan) -> Option<WorstOutages<'a>> {
    let elements = network.holon_count() + network.tie_count();
    let most = match network.wiring {
        Some(_) => MOST_MAP_BYTES / (elements + INSTRUCTION_BYTES),
        None if network.holon_count() > MOST_HOLONS_DRAWN => return None,
        None => (MOST_ELEMENTS / elements).min(MOST_OUTAGES),
    };
    (!plan.outages.is_empty()).then(|| WorstOutages::new(network, plan, most.max(1)))
}

/// It opens on the outage with the most loss.
pub(super) fn picker_section(network: &Network, plan: &Plan, outages: &WorstOutages) -> Section {
    let shown = &outages.shown;
    let worst = worst_outage(plan);
    let chosen = shown.iter().position(|shown| Some(shown.id) == worst).unwrap_or(0);
    let map = Map::new(network, Some(plan)).map(|map| {
        let ids: Vec<_> = shown.iter().map(|shown| shown.id).collect();
        map.interactive(plan, &ids, chosen)
    });
    let mut diagrams = if map.is_some() { Vec::new() } else { diagrams(network, plan, shown) }.into_iter();
    let instructor = Instructor::new(network, plan, (MOST_ROWS_IN_ALL / shown.len()).clamp(FEWEST_ROWS, MOST_ROWS));
    let instructions: Vec<Markup> = shown.par_iter().map(|shown| instructor.instructions(shown.id)).collect();

    let scale = Scale::of(network);
    let mut choices = Vec::new();
    for (shown, instructions) in shown.iter().zip(instructions) {
        let time = network.outage_span(shown.outage);
        choices.push(Choice {
            number: usize::from(shown.id),
            label: format!("{}, {time}: {} shed", shown.outage.id, scale.energy(shown.planned.shed_mwh)),
            is_chosen: choices.len() == chosen,
            diagram: diagrams.next(),
            instructions,
        });
    }
    let mut section = outages.section("What to do in each outage");
    section.add(&Picker { outages: choices, map });
    section
}

fn diagrams(network: &Network, plan: &Plan, outages: &[ShownOutage]) -> Vec<Markup> {
    let pictures: Vec<Picture> = outages.iter().map(|shown| Picture::of_outage(network, plan, shown.id)).collect();
    let canvas = Canvas::new(&pictures);
    pictures.iter().map(|picture| diagram(picture, canvas.size, canvas.draw(picture))).collect()
}
