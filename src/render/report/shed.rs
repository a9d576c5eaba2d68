//! What each outage sheds, and where.

use super::chart::{Chart, Fill};
use super::page::Section;
use super::worst::{MOST_OUTAGES, WorstOutages};
use crate::network::Network;
use crate::plan::Plan;
use crate::render::palette::{FAINT, SERIES};
use crate::render::scale::Scale;
use crate::render::summary::shedding_table;

/// The holons that shed the most get a colour each, and the others share one.
const MOST_NAMED_HOLONS: usize = 6;

pub(super) fn shed_section(network: &Network, plan: &Plan) -> Section {
    let heading = "Shed by outage";
    let scale = Scale::of(network);
    let table = shedding_table(network, plan, scale);
    if table.rows.is_empty() {
        let mut section = Section::new(heading);
        let scope = if plan.scenarios.is_empty() { "" } else { " in the most probable scenario" };
        section.add_text(&format!("No outage sheds load{scope}."));
        return section;
    }
    let outages = WorstOutages::new(network, plan, MOST_OUTAGES);
    let mut section = outages.section(heading);
    section.add_figures([shed_chart(network, plan, &outages, scale).figure("Energy shed, by holon")]);
    section.add_table("Outages that shed", &table);
    section
}

fn shed_chart(network: &Network, plan: &Plan, outages: &WorstOutages, scale: Scale) -> Chart {
    let mut holons: Vec<&str> = plan.holons.keys().map(String::as_str).collect();
    holons.sort_by(|&a, &b| plan.holons[b].shed_mwh.total_cmp(&plan.holons[a].shed_mwh));
    let (named, others) = holons.split_at(holons.len().min(MOST_NAMED_HOLONS));

    let names = outages.shown.iter().map(|shown| shown.planned.id.clone()).collect();
    let mut chart = Chart::over_names(names, scale.energy_unit()).scaled(scale);
    for (rank, &holon) in named.iter().enumerate() {
        let fill = Fill { colour: SERIES[rank], is_hatched: rank % 2 == 1 };
        chart.add_layer(holon, fill, &shed_mwh(network, outages, &[holon]));
    }
    chart.add_layer("others", Fill::solid(FAINT), &shed_mwh(network, outages, others));
    chart
}

/// What these holons shed together, in each outage.
fn shed_mwh(network: &Network, outages: &WorstOutages, holons: &[&str]) -> Vec<f64> {
    let mut energies = Vec::new();
    for shown in &outages.shown {
        let powers_mw = holons.iter().flat_map(|&holon| &shown.planned.holons[holon].shed_mw);
        energies.push(powers_mw.sum::<f64>() * network.horizon.step_hours());
    }
    energies
}
