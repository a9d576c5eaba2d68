//! The report of `compare`.

use askama::Template;

use super::chart::{Bar, Chart};
use super::diagram::{MOST_HOLONS_DRAWN, diagram};
use super::page::{Card, Page, Section};
use crate::network::Snapshot;
use crate::plan::reserve::{Comparison, Configuration};
use crate::render::canvas::Canvas;
use crate::render::comparison::{Labelled, RANKING_HEADER, comparison_pictures, labelled, ranking_table};
use crate::render::markup::Markup;
use crate::render::numbers::amount;
use crate::render::picture::LEGEND;

/// The most bars that can be told apart, and the most that still show a profile over outages.
const MOST_CONFIGURATION_BARS: usize = 60;
const MOST_OUTAGE_BARS: usize = 1000;
/// The most nodes in all diagrams together, which bounds the file's size.
const MOST_NODES: usize = 4000;
/// The super-holons, and the holons in each, that one row of the ranking lists.
const MOST_LISTED: usize = 8;

#[derive(Template)]
#[template(path = "report/configurations.html")]
struct Configurations {
    diagrams: Vec<Markup>,
}

/// One comparison; or one for each outage, of which the worst is shown in full.
pub(crate) fn comparison_report(snapshots: &[Snapshot], comparisons: &[Comparison]) -> String {
    let worst = worst_comparison(comparisons);
    let comparison = &comparisons[worst];
    let mut subtitle = String::from("Ways to match spinning reserve to deficits");
    let mut sections = vec![ranking_section(comparison)];
    if comparisons.len() > 1 {
        subtitle += &format!(", in the worst of {} outages", comparisons.len());
        sections.push(outages_section(comparisons));
    }
    if let Some(section) = diagrams_section(&snapshots[worst], comparison) {
        sections.push(section);
    }
    Page {
        title: &comparison.snapshot,
        conclusion: Vec::new(),
        subtitle,
        cards: cards(comparison),
        notes: Vec::new(),
        sections,
    }
    .to_html()
}

/// The position of the first whose best configuration has the most loss.
fn worst_comparison(comparisons: &[Comparison]) -> usize {
    let loss = |index: usize| comparisons[index].configurations.first().map_or(0.0, |best| best.loss);
    // Among equals, `max_by` would take the last.
    (0..comparisons.len()).min_by(|&a, &b| loss(b).total_cmp(&loss(a))).unwrap_or(0)
}

fn cards(comparison: &Comparison) -> Vec<Card> {
    let Some(best) = comparison.configurations.first() else { return Vec::new() };
    let reserve = amount(comparison.reserve_mw.values().sum());
    let deficit = amount(comparison.deficit_mw.values().sum());
    let proof = if best.proven { "proven best" } else { "not proven best" };
    vec![
        Card::new("Shed at best", format!("{} MW", amount(best.shed_mw)), format!("of {deficit} MW of deficit")),
        Card::new("Reserve tied up", format!("{} MW", amount(best.tied_up_mw)), format!("of {reserve} MW of reserve")),
        Card::new("Ties closed", best.closed_ties.len().to_string(), proof),
    ]
}

fn ranking_section(comparison: &Comparison) -> Section {
    let mut charted = labelled(comparison, MOST_CONFIGURATION_BARS);
    charted.truncate(MOST_CONFIGURATION_BARS);
    let mut section = Section::new("Ranking");
    section.add_figures(shed_and_reserve_figures(&charted, "by configuration"));
    section.add_table("Ranking", &ranking_table(comparison, RANKING_HEADER, MOST_LISTED));
    section
}

fn outages_section(comparisons: &[Comparison]) -> Section {
    let mut charted = Vec::new();
    for (index, comparison) in comparisons.iter().enumerate() {
        if let Some(best) = comparison.configurations.first() {
            charted.push(Labelled { label: (index + 1).to_string(), configuration: best });
        }
    }
    charted.truncate(MOST_OUTAGE_BARS);
    let mut section = Section::new("Each outage");
    section.add_figures(shed_and_reserve_figures(&charted, "in each outage's best configuration"));
    section
}

fn shed_and_reserve_figures(charted: &[Labelled], subject: &str) -> [Markup; 2] {
    let figure = |quantity: &str, mw: fn(&Configuration) -> f64| {
        let bars = charted.iter().map(|entry| Bar { name: entry.label.clone(), value: mw(entry.configuration) });
        Chart::of_bars(quantity, "MW", bars).figure(&format!("{quantity}, {subject}"))
    };
    [
        figure("Shed", |configuration| configuration.shed_mw),
        figure("Reserve tied up", |configuration| configuration.tied_up_mw),
    ]
}

/// `None` if there is nothing to draw, or too much.
fn diagrams_section(snapshot: &Snapshot, comparison: &Comparison) -> Option<Section> {
    let mut pictures = comparison_pictures(snapshot, comparison);
    if pictures.is_empty() || snapshot.holons.len() > MOST_HOLONS_DRAWN {
        return None;
    }
    pictures.truncate(MOST_NODES / snapshot.holons.len().max(1));
    let canvas = Canvas::new(&pictures);
    let diagrams = pictures.iter().map(|picture| diagram(picture, canvas.size, canvas.draw(picture))).collect();
    let mut section = Section::new("Configurations");
    section.add(&Configurations { diagrams });
    Some(section)
}
