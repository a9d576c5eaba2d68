//! The report of `coordinate`, and the parts of it that a plan's report shares.

use super::chart::{Bar, Chart};
use super::page::{Card, Page, Section};
use crate::plan::{Agreement, Coordinated, Iteration};
use crate::render::coordination::{closed_ties_table, gains_table};
use crate::render::geometry::Point;
use crate::render::numbers::percent;
use crate::text::grouped;

/// All that a coordinator of separate agents can show.
pub(crate) fn agreement_report(agreement: &Agreement) -> String {
    let proof = format!("{}, gap {}", agreement.status, percent(agreement.gap));
    let cards = vec![
        Card::new("Objective", grouped(agreement.objective, 2), proof),
        agreed_gain_card(&agreement.coordination),
        Card::new("Check", "Not verified", "the schedules stay with their owners; merge them to verify"),
    ];
    let mut sections = vec![gains_section(&agreement.coordination)];
    if !agreement.iterations.is_empty() {
        sections.push(convergence_section(&agreement.iterations));
    }
    sections.push(Section::of_table("Closed ties", &closed_ties_table(agreement, usize::MAX)));
    let subtitle = "An agreement among holons that keep their data".to_owned();
    Page { title: &agreement.network, conclusion: Vec::new(), subtitle, cards, notes: Vec::new(), sections }.to_html()
}

pub(super) fn gain_card(gain: f64, remark: &str) -> Card {
    Card::new("Gain over independent operation", grouped(gain, 2), remark)
}

pub(super) fn agreed_gain_card(coordinated: &Coordinated) -> Card {
    gain_card(coordinated.gains.values().map(|holon| holon.gain).sum(), "summed over holons")
}

pub(super) fn gains_section(coordinated: &Coordinated) -> Section {
    let bars = coordinated.gains.iter().map(|(id, holon)| Bar { name: id.clone(), value: holon.gain });
    let mut section = Section::new("Gains");
    section.add_figures([Chart::of_bars("gain", "", bars).figure("Gain over standing alone, after settlement")]);
    section.add_table("Gains", &gains_table(coordinated));
    section
}

/// How an iterative method closed in.
pub(super) fn convergence_section(iterations: &[Iteration]) -> Section {
    let mut mismatch = Chart::over_numbers("round", "MWh");
    mismatch.add_line("mismatch", &by_round(iterations, |iteration| Some(iteration.mismatch_mwh)));

    let mut bounds = Chart::over_numbers("round", "");
    bounds.add_line("best objective", &by_round(iterations, |iteration| iteration.objective));
    bounds.add_line("bound", &by_round(iterations, |iteration| iteration.bound));

    let mut section = Section::new("Convergence");
    section.add_figures([mismatch.figure("Mismatch"), bounds.figure("Objective and bound")]);
    section
}

/// A point for each round, from one, that has the quantity.
fn by_round(iterations: &[Iteration], quantity: fn(&Iteration) -> Option<f64>) -> Vec<Point> {
    let rounds = iterations.iter().enumerate();
    rounds.filter_map(|(index, iteration)| Some(Point::new((index + 1) as f64, quantity(iteration)?))).collect()
}
