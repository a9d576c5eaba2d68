//! The report of a plan.

use super::agreement::{agreed_gain_card, convergence_section, gain_card, gains_section};
use super::chart::{Bar, Chart};
use super::conclusion::conclusion;
use super::dispatch::dispatch_section;
use super::faults::faults_section;
use super::heat_map::heat_map_section;
use super::page::{Card, Note, Page, Section};
use super::picker::{drawn_outages, picker_section};
use super::shed::shed_section;
use super::worst::{MOST_OUTAGES, WorstOutages};
use crate::error::joined;
use crate::network::Network;
use crate::plan::{Baseline, Plan, Reliability, Status};
use crate::render::ac_check::{ac_table, ac_verdict};
use crate::render::bills::bill_table;
use crate::render::numbers::percent;
use crate::render::origins::origin_table;
use crate::render::scale::Scale;
use crate::render::summary::{reason_table, sizes};
use crate::render::table::{Cell, Table};
use crate::render::tidy::{SCENARIO_HEADER, scenario_table};
use crate::text::{counted, grouped};
use crate::verify::Violation;

/// More would push the rest of the answer off the first screen.
const MOST_VIOLATIONS: usize = 20;
/// On a feeder with more, the map and the table of outages say more than a grid of ties or a stack of holons does.
const MOST_BLOCKS_CHARTED: usize = 40;

/// The plan must have the network's shape.
pub(crate) fn plan_report(network: &Network, plan: &Plan, violations: &[Violation]) -> String {
    let page = Page {
        title: &plan.network,
        conclusion: conclusion(network, plan, violations.is_empty()),
        subtitle: format!("{}; {}", sizes(network, plan), network.clock_span(&network.horizon.all())),
        cards: cards(network, plan, violations),
        notes: notes(plan, violations),
        sections: sections(network, plan),
    };
    page.to_html()
}

fn cards(network: &Network, plan: &Plan, violations: &[Violation]) -> Vec<Card> {
    let scale = Scale::of(network);
    let mut cards = vec![cost_card(plan), shed_card(plan, scale)];
    if let Some(alone) = plan.baseline.as_ref().filter(|_| network.tie_count() > 0) {
        cards.push(baseline_card(plan, alone, scale));
    } else if let Some(coordinated) = &plan.coordination {
        cards.push(agreed_gain_card(coordinated));
    }
    cards.push(objective_card(plan));
    cards.push(match violations.len() {
        0 => Card::new("Check", "Verified", "the plan, by arithmetic"),
        count => Card::new("Check", "Not verified", counted(count, "violation")),
    });
    if let Some(ac) = &plan.ac {
        let verdict = if ac.feasible { "Passed" } else { "Not passed" };
        cards.push(Card::new("AC check", verdict, "voltages, ratings and losses"));
    }
    cards
}

fn cost_card(plan: &Plan) -> Card {
    let remark = if plan.scenarios.is_empty() { "while grid-connected" } else { "expected, while grid-connected" };
    Card::new("Cost", grouped(plan.cost, 2), remark)
}

fn shed_card(plan: &Plan, scale: Scale) -> Card {
    let shedding = plan.outages.iter().filter(|outage| outage.shedding_periods() > 0).count();
    let remark = match plan.scenarios.len() {
        0 => format!("in {shedding} of {}", counted(plan.outages.len(), "outage")),
        scenarios => format!("on average over {}", counted(scenarios, "scenario")),
    };
    Card::new("Shed", scale.energy(plan.shed_mwh), remark)
}

fn baseline_card(plan: &Plan, alone: &Baseline, scale: Scale) -> Card {
    let shed = scale.energy(alone.shed_mwh);
    let cost = grouped(alone.cost, 2);
    let caveat = if alone.status == Status::Optimal { "" } else { " (not proven optimal)" };
    gain_card(alone.objective - plan.objective, &format!("alone, they shed {shed} at a cost of {cost}{caveat}"))
}

fn objective_card(plan: &Plan) -> Card {
    let proof = if !plan.days.is_empty() {
        format!("{} rolled", counted(plan.days.len(), "day"))
    } else if plan.status == Status::Optimal {
        format!("optimal, gap {}", percent(plan.gap))
    } else {
        format!("not proven optimal, gap {}", percent(plan.gap))
    };
    Card::new("Objective", grouped(plan.objective, 2), proof)
}

fn notes(plan: &Plan, violations: &[Violation]) -> Vec<Note> {
    let mut notes = Vec::new();
    if !violations.is_empty() {
        let shown = &violations[..violations.len().min(MOST_VIOLATIONS)];
        notes.push(Note { text: joined(shown, "\n"), is_alert: true });
    }
    if let Some(ac) = &plan.ac
        && let Some(verdict) = ac_verdict(plan)
    {
        notes.push(Note { text: verdict, is_alert: !ac.feasible });
    }
    if let Some(risk) = &plan.risk {
        notes.push(Note::plain(format!(
            "At {}, VaR is {} and CVaR {}. The instructions, charts and tables of outages are those of the most probable scenario.",
            risk.alpha,
            grouped(risk.var, 2),
            grouped(risk.cvar, 2)
        )));
    }
    if plan.worst_case.is_some() {
        let text = "The dispatch is that of the costliest case, and the outage that of the case with the most loss.";
        notes.push(Note::plain(text));
    }
    notes
}

fn sections(network: &Network, plan: &Plan) -> Vec<Section> {
    let mut sections = Vec::new();
    if let Some(outages) = drawn_outages(network, plan) {
        sections.push(picker_section(network, plan, &outages));
        if plan.ac.is_some() {
            sections.push(faults_section(network, plan, &outages));
        }
        if network.tie_count() > 0 && !has_many_blocks(network) {
            let columns = WorstOutages::new(network, plan, outages.shown.len().min(MOST_OUTAGES));
            sections.push(heat_map_section(network, &columns));
        }
    }
    sections.push(dispatch_section(network, plan));
    let bills = bill_table(network, plan);
    if !bills.rows.is_empty() {
        sections.push(Section::of_table("Bills", &bills));
    }
    if !plan.outages.is_empty() && !has_many_blocks(network) {
        let mut shed = shed_section(network, plan);
        let reasons = without_backticks(reason_table(network, plan));
        if plan.ac.is_none() && !reasons.rows.is_empty() {
            shed.add_table("Why they shed", &reasons);
        }
        sections.push(shed);
    }
    if let Some(reliability) = &plan.reliability {
        sections.push(reliability_section(reliability, Scale::of(network)));
    }
    sections.extend(violations_section(network, plan));
    if !plan.scenarios.is_empty() {
        sections.push(Section::of_table(
            "Scenarios",
            &Scale::of(network).table(scenario_table(network, plan, SCENARIO_HEADER)),
        ));
    }
    if let Some(coordinated) = &plan.coordination {
        sections.push(gains_section(coordinated));
    }
    if shows_convergence(plan) {
        sections.push(convergence_section(&plan.iterations));
    }
    if !network.origins.is_empty() {
        sections.push(Section::of_table("Data files", &origin_table(network)));
    }
    sections
}

fn without_backticks(mut table: Table) -> Table {
    for cell in table.rows.iter_mut().flatten() {
        *cell = Cell::from(cell.shown().replace('`', ""));
    }
    table
}

fn has_many_blocks(network: &Network) -> bool {
    network.wiring.is_some() && network.holon_count() > MOST_BLOCKS_CHARTED
}

/// `None` if the feeder keeps every limit.
fn violations_section(network: &Network, plan: &Plan) -> Option<Section> {
    let mut table = Table::of(&|push| ac_table(network, plan, push));
    table.rows.retain(|row| row.last().is_some_and(|violations| !violations.shown().is_empty()));
    for row in table.rows.iter_mut().filter(|row| row[0] == Cell::Empty) {
        row[0] = Cell::from("(grid-connected)");
    }
    (!table.rows.is_empty()).then(|| Section::of_table("Limits that are broken", &table))
}

/// A solve's first two iterations make no curve, but a negotiation's rounds always matter.
fn shows_convergence(plan: &Plan) -> bool {
    let fewest = if plan.coordination.is_some() { 1 } else { 3 };
    plan.iterations.len() >= fewest
}

fn reliability_section(reliability: &Reliability, scale: Scale) -> Section {
    let mut section = Section::new("Reliability");
    if let Some(mwh) = reliability.eens_mwh_per_year
        && let Some(hours) = reliability.lolh_per_year
    {
        section.add_text(&format!(
            "A year: {} of expected energy not served, and {} loss-of-load hours.",
            scale.energy(mwh),
            grouped(hours, 2)
        ));
    }
    let points = reliability.survival.iter();
    let bars = points.map(|point| Bar { name: format!("{} h", point.hours), value: 100.0 * point.share });
    let chart = Chart::of_bars("ridden through", "%", bars);
    section.add_figures([chart.figure("Outages ridden through with no shed, by duration")]);
    section
}
