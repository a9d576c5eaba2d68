//! A diagram of each outage, and the menu that picks one.

use askama::Template;

use super::diagram::{MOST_HOLONS_DRAWN, diagram};
use super::page::Section;
use super::worst::{MOST_OUTAGES, ShownOutage, WorstOutages};
use crate::network::Network;
use crate::plan::{OutagePlan, Plan};
use crate::render::ac_check::steps_text;
use crate::render::canvas::Canvas;
use crate::render::map::Map;
use crate::render::markup::Markup;
use crate::render::numbers::amount;
use crate::render::picture::{LEGEND, Picture, worst_outage};

/// The most nodes and edges in all diagrams together, which is about 4 MB.
const MOST_ELEMENTS: usize = 16_000;
/// Under one diagram; the AC check's table counts the rest.
const MOST_VIOLATIONS: usize = 5;

#[derive(Template)]
#[template(path = "report/picker.html")]
struct Picker {
    outages: Vec<Choice>,
    /// A map carries its legend with it.
    needs_legend: bool,
}

struct Choice {
    number: usize,
    label: String,
    is_chosen: bool,
    diagram: Markup,
    notes: Vec<String>,
}

/// As many outages as a report has room to draw; `None` if it draws none.
pub(super) fn drawn_outages<'a>(network: &'a Network, plan: &'a Plan) -> Option<WorstOutages<'a>> {
    let elements = match &network.wiring {
        Some(wiring) => wiring.feeder.buses.len(),
        None if network.holon_count() > MOST_HOLONS_DRAWN => return None,
        None => network.holon_count() + network.tie_count(),
    };
    let most = (MOST_ELEMENTS / elements).clamp(1, MOST_OUTAGES);
    (!plan.outages.is_empty()).then(|| WorstOutages::new(network, plan, most))
}

/// It opens on the outage with the most loss.
pub(super) fn picker_section(network: &Network, plan: &Plan, outages: &WorstOutages) -> Section {
    let pictures: Vec<Picture> =
        outages.shown.iter().map(|shown| Picture::of_outage(network, plan, shown.id)).collect();
    let worst = worst_outage(plan);
    let mut choices = Vec::new();
    for (shown, diagram) in outages.shown.iter().zip(diagrams(network, &pictures)) {
        choices.push(Choice {
            number: usize::from(shown.id),
            label: label(network, shown),
            is_chosen: Some(shown.id) == worst,
            diagram,
            notes: feeder_notes(shown.planned),
        });
    }
    let mut section = outages.section("Super-holons");
    section.add(&Picker { outages: choices, needs_legend: network.wiring.is_none() });
    section
}

/// Of the buses if there is a feeder, and else of the holons.
fn diagrams(network: &Network, pictures: &[Picture]) -> Vec<Markup> {
    if let Some(map) = Map::new(network) {
        return pictures.iter().map(|picture| diagram(picture, map.size(), map.draw(picture))).collect();
    }
    let canvas = Canvas::new(pictures);
    pictures.iter().map(|picture| diagram(picture, canvas.size, canvas.draw(picture))).collect()
}

fn label(network: &Network, shown: &ShownOutage) -> String {
    let time = network.clock_span(&shown.outage.periods);
    format!("{}, {time}: {} MWh shed", shown.outage.id, amount(shown.planned.shed_mwh))
}

/// The switching steps, and the limits that are broken; nothing without a feeder.
fn feeder_notes(planned: &OutagePlan) -> Vec<String> {
    let Some(check) = &planned.ac else { return Vec::new() };
    let mut notes = vec![format!("Switching: {}.", steps_text(&planned.switching))];
    for violation in check.violations.iter().take(MOST_VIOLATIONS) {
        notes.push(format!("AC check: {violation}."));
    }
    notes
}
