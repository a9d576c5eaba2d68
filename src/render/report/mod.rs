//! Reports to hand around: one HTML file each, drawn here with no Graphviz.

mod chart;
mod dispatch;
mod outages;
mod page;
mod studies;

use chart::Chart;
use page::{Page, paragraphs};
pub(crate) use studies::{agreement_report, capacity_report, comparison_report, sweep_report};

use super::palette::SERIES;
use super::summary::percent;
use super::{Table, feeder, tidy};
use crate::error::joined;
use crate::network::Network;
use crate::plan::{Plan, Status};
use crate::text::{counted, grouped};
use crate::verify::Violation;

/// The plan must have the network's shape.
pub(crate) fn plan_report(network: &Network, plan: &Plan, violations: &[Violation]) -> String {
    let sizes = [(network.holon_count(), "holon"), (network.tie_count(), "tie"), (plan.outages.len(), "outage")];
    let subtitle = format!(
        "{}; {}",
        joined(&sizes.map(|(count, noun)| counted(count, noun)), ", "),
        network.clock_span(&network.horizon.all())
    );
    let mut page = Page::new(&plan.network, &subtitle);
    answer(&mut page, plan, violations);
    outages::sections(&mut page, network, plan);
    dispatch::section(&mut page, network, plan);
    outages::shed(&mut page, network, plan);
    if let Some(reliability) = &plan.reliability {
        page.section("Reliability");
        if let Some((mwh, hours)) = reliability.eens_mwh_per_year.zip(reliability.lolh_per_year) {
            page.text(&format!(
                "A year: {} MWh of expected energy not served, and {} loss-of-load hours.",
                grouped(mwh, 3),
                grouped(hours, 2)
            ));
        }
        let chart =
            Chart::of_bars(reliability.survival.iter().map(|point| format!("{} h", point.hours)).collect(), "%");
        let shares = reliability.survival.iter().map(|point| 100.0 * point.share).collect();
        page.figures([chart
            .layer("ridden through", (SERIES[0], false), shares)
            .figure("Outages ridden through with no shed, by duration")]);
    }
    if plan.ac.is_some() {
        page.section("AC check");
        page.table("AC check", &Table::of(&|push| feeder::ac_table(network, plan, push)));
    }
    if !plan.scenarios.is_empty() {
        page.section("Scenarios");
        page.table("Scenarios", &tidy::scenario_table(network, plan, tidy::SCENARIO_HEADER));
    }
    studies::rounds(&mut page, &plan.iterations, plan.coordination.as_ref());
    page.finish()
}

fn answer(page: &mut Page, plan: &Plan, violations: &[Violation]) {
    let shedding = plan.outages.iter().filter(|outage| outage.shedding_periods() > 0).count();
    let proof = match plan.status {
        _ if !plan.days.is_empty() => format!("{} rolled", counted(plan.days.len(), "day")),
        Status::Optimal => format!("optimal, gap {}", percent(plan.gap)),
        _ => format!("not proven optimal, gap {}", percent(plan.gap)),
    };
    let mut cards = vec![
        (
            "Cost",
            grouped(plan.cost, 2),
            if plan.scenarios.is_empty() { "while grid-connected" } else { "expected, while grid-connected" }
                .to_owned(),
        ),
        (
            "Shed",
            format!("{} MWh", grouped(plan.shed_mwh, 2)),
            format!("in {shedding} of {}", counted(plan.outages.len(), "outage")),
        ),
    ];
    let agreed = plan
        .coordination
        .as_ref()
        .map(|own| (own.gains.values().map(|gain| gain.gain).sum(), "summed over holons".to_owned()));
    let solved = plan.baseline.as_ref().map(|alone| {
        let caveat = if alone.status == Status::Optimal { "" } else { " (not proven optimal)" };
        (
            alone.objective - plan.objective,
            format!(
                "alone, they shed {} MWh at a cost of {}{caveat}",
                grouped(alone.shed_mwh, 2),
                grouped(alone.cost, 2)
            ),
        )
    });
    cards.extend(solved.or(agreed).map(|(gain, remark)| ("Gain over independent operation", grouped(gain, 2), remark)));
    cards.push(("Objective", grouped(plan.objective, 2), proof));
    cards.push(match violations.len() {
        0 => ("Check", "Verified".into(), "the plan, by arithmetic".into()),
        count => ("Check", "Not verified".into(), counted(count, "violation")),
    });
    cards.extend(plan.ac.as_ref().map(|ac| {
        ("AC check", if ac.feasible { "Passed" } else { "Not passed" }.into(), "voltages, ratings and losses".into())
    }));
    page.cards(&cards);
    let alert = |text: &str| format!("<div class='alert'>{}</div>", paragraphs(text));
    if !violations.is_empty() {
        page.markup(&alert(&joined(&violations[..violations.len().min(20)], "\n")));
    }
    if let Some((verdict, ac)) = feeder::ac_verdict(plan).zip(plan.ac.as_ref()) {
        page.markup(&if ac.feasible { paragraphs(&verdict) } else { alert(&verdict) });
    }
    if let Some(risk) = &plan.risk {
        page.text(&format!(
            "At {}, VaR is {} and CVaR {}. The charts show the most probable scenario.",
            risk.alpha,
            grouped(risk.var, 2),
            grouped(risk.cvar, 2)
        ));
    }
    if plan.worst_case.is_some() {
        page.text("The dispatch is that of the costliest case, and the outage that of the case with the most loss.");
    }
}
