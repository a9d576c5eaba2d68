//! The outage picker, the tie-by-outage heat map, and the shed.

use super::chart::Chart;
use super::page::{Page, diagram, paragraphs, scrolling};
use crate::network::Network;
use crate::plan::Plan;
use crate::render::Map;
use crate::render::feeder::steps_text;
use crate::render::palette::SERIES;
use crate::render::picture::{LEGEND, Picture, VISIBLE_MW, amount};
use crate::render::summary::shedding_table;
use crate::render::svg::{Stage, escape};

/// The most nodes and edges in all diagrams together, which is about 4 MB.
const MOST_ELEMENTS: usize = 16_000;
const MOST_OUTAGES: usize = 200;
/// Past this many holons no layout is quick or readable.
const MOST_HOLONS: usize = 1000;
const MOST_TIES: usize = 400;

/// Up to `most` outages in their order, those with the most loss being kept.
fn worst(plan: &Plan, most: usize) -> Vec<usize> {
    let mut outages: Vec<usize> = (0..plan.outages.len()).collect();
    outages.sort_by(|&a, &b| plan.outages[b].loss.total_cmp(&plan.outages[a].loss));
    outages.truncate(most);
    outages.sort_unstable();
    outages
}

fn note_cut(page: &mut Page, shown: usize, plan: &Plan) {
    if shown < plan.outages.len() {
        page.text(&format!("These are the {shown} of {} outages with the most loss.", plan.outages.len()));
    }
}

pub(super) fn sections(page: &mut Page, network: &Network, plan: &Plan) {
    let map = Map::new(network);
    let elements =
        network.wiring.as_ref().map_or(network.holon_count() + network.tie_count(), |wiring| wiring.holon_of.len());
    let shown = worst(plan, (MOST_ELEMENTS / elements).clamp(1, MOST_OUTAGES));
    if shown.is_empty() || map.is_none() && network.holon_count() > MOST_HOLONS {
        return;
    }
    page.section("Super-holons");
    note_cut(page, shown.len(), plan);
    let first = worst(plan, 1)[0];
    let option = |&index: &usize| {
        let (outage, selected) = (&network.outages[index], if index == first { " selected" } else { "" });
        let label = format!(
            "{}, {}: {} MWh shed",
            outage.id,
            network.clock_span(&outage.periods),
            amount(plan.outages[index].shed_mwh)
        );
        format!("<option value='{index}'{selected}>{}</option>", escape(&label))
    };
    page.markup(&format!(
        "<div class='picker'><label for='outage'>Outage</label><select id='outage'>{}</select>\
         <button data-step='-1'>Previous</button><button data-step='1'>Next</button></div>\n",
        shown.iter().map(option).collect::<String>()
    ));
    let pictures: Vec<Picture> = shown.iter().map(|&index| Picture::of_outage(network, plan, index)).collect();
    let stage = map.as_ref().ok_or_else(|| Stage::new(&pictures));
    for (&index, picture) in shown.iter().zip(&pictures) {
        let drawn = stage.as_ref().map_or_else(
            |stage| diagram(picture, stage.size, &stage.draw(picture)),
            |map| diagram(picture, map.size, &map.draw(picture)),
        );
        let planned = &plan.outages[index];
        let on_feeder = planned.ac.iter().map(|check| {
            let violations: String =
                check.violations.iter().take(5).map(|violation| format!("\nAC check: {violation}.")).collect();
            paragraphs(&format!("Switching: {}.{violations}", steps_text(&planned.switching)))
        });
        page.markup(&format!(
            "<figure data-outage='{index}'{}>{drawn}{}</figure>\n",
            if index == first { "" } else { " hidden" },
            on_feeder.collect::<String>()
        ));
    }
    if map.is_none() {
        page.markup(&format!("<p class='legend'>{LEGEND}  ·  tint: one super-holon</p>"));
    }
    if network.tie_count() > 0 {
        heat_map(page, network, plan, &shown);
    }
}

fn heat_map(page: &mut Page, network: &Network, plan: &Plan, outages: &[usize]) {
    page.section("Ties by outage");
    note_cut(page, outages.len(), plan);
    let key = [
        ("o", "· open"),
        ("x", "× failed"),
        ("f0", "○ closed, idle"),
        ("f1", "● to 25% of its limit"),
        ("f2", "● to 50%"),
        ("f3", "● to 75%"),
        ("f4", "● above"),
    ];
    page.markup(&format!(
        "<p class='legend'>{}</p>",
        key.map(|(class, meaning)| format!("<span class='{class}'>&nbsp;{meaning}&nbsp;</span>")).concat()
    ));
    let heading = |&index: &usize| {
        format!(
            "<th scope='col'><button data-outage='{index}' tabindex='-1'>{}</button></th>",
            escape(&plan.outages[index].id)
        )
    };
    let row = |(position, tie): (usize, &crate::network::Tie)| {
        let cell = |&index: &usize| match plan.outages[index]
            .flow_mw
            .get(&tie.id)
            .map(|flow| flow.iter().fold(0.0, |most, mw| mw.abs().max(most)))
        {
            _ if network.outages[index].failed_ties.contains(&position) => "<td class='x'>×".to_owned(),
            _ if !plan.outages[index].stages().any(|closed| closed.contains(&tie.id)) => "<td class='o'>·".into(),
            Some(mw) if mw >= VISIBLE_MW => {
                format!("<td class='f{}' title='{} MW'>●", (4.0 * mw / tie.limit_mw).ceil().clamp(1.0, 4.0), amount(mw))
            }
            _ => "<td class='f0'>○".into(),
        };
        format!("<tr><th scope='row'>{}</th>{}\n", escape(&tie.id), outages.iter().map(cell).collect::<String>())
    };
    let (head, rows): (String, String) =
        (outages.iter().map(heading).collect(), network.ties_enumerated().take(MOST_TIES).map(row).collect());
    page.markup(&scrolling(
        "Ties by outage",
        &format!("<table class='heat'><thead><tr><td>{head}</thead><tbody>{rows}</tbody></table>"),
    ));
    if network.tie_count() > MOST_TIES {
        page.text(&format!("These are the first {MOST_TIES} of {} ties.", network.tie_count()));
    }
}

pub(super) fn shed(page: &mut Page, network: &Network, plan: &Plan) {
    if plan.outages.is_empty() {
        return;
    }
    page.section("Shed by outage");
    let table = shedding_table(network, plan);
    if table.rows.is_empty() {
        return page.text("No outage sheds load.");
    }
    let shown = worst(plan, MOST_OUTAGES);
    note_cut(page, shown.len(), plan);
    let mut holons: Vec<(&String, f64)> = plan.holons.iter().map(|(id, own)| (id, own.shed_mwh)).collect();
    holons.sort_by(|a, b| b.1.total_cmp(&a.1));
    let shed_by = |holons: &[(&String, f64)]| -> Vec<f64> {
        let mw = |index: usize| holons.iter().flat_map(|(id, _)| &plan.outages[index].holons[*id].shed_mw).sum::<f64>();
        shown.iter().map(|&index| mw(index) * network.horizon.step_hours()).collect()
    };
    let (named, rest) = holons.split_at(holons.len().min(SERIES.len() - 1));
    let mut chart = Chart::of_bars(shown.iter().map(|&index| plan.outages[index].id.clone()).collect(), "MWh");
    for (position, holon) in named.iter().enumerate() {
        chart = chart.layer(holon.0, (SERIES[position], position % 2 == 1), shed_by(&[*holon]));
    }
    page.figures([chart
        .layer("others", (crate::render::palette::FAINT, false), shed_by(rest))
        .figure("Energy shed, by holon")]);
    page.table("Outages that shed", &table);
}
