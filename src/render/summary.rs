//! A plan at a glance, for the terminal.

use indexmap::IndexMap;

use super::ac_check::ac_summary;
use super::bills::{bills_summary, critical_verdict};
use super::coordination::gains_summary;
use super::numbers::{VISIBLE_MW, percent};
use super::restoration::{ranking, restoration_verdict};
use super::scale::Scale;
use super::shortage::why_shed;
use super::table::{Cell, Table};
use super::tidy::{SCENARIO_HEADER, scenario_table, survival, unserved_mwh};
use super::ties::ties_summary;
use crate::network::{Network, Units};
use crate::plan::{OutagePlan, Plan, Status, WorstCase, likeliest};
use crate::text::{abridged, counted, grouped};

/// How many of each are listed, to keep to a line or a screen.
const MOST_PERIODS: usize = 12;
const MOST_SCENARIOS: usize = 12;
const MOST_SHEDDING_HOLONS: usize = 4;
const MOST_REASONS: usize = 12;
const MOST_OUTAGES_OF_A_REASON: usize = 4;

const STALLED: &str = "The search ended because its gap had long stalled. With a --time-limit it goes on that long.\n";

pub(crate) fn summary(network: &Network, plan: &Plan) -> String {
    let paragraphs = [
        Some(headline(network, plan)),
        Some(totals(network, plan).to_text()),
        baseline(plan),
        plan.worst_case.as_ref().map(worst_case).or_else(|| scenarios(network, plan)),
        Some(holon_table(plan).into_short_text("plan.json")),
        bills_summary(network, plan),
        unserved(network, plan),
        plan.coordination.as_ref().map(|coordinated| gains_summary(coordinated, &plan.iterations)),
        reliability(network, plan),
        ties_summary(network, plan),
        shedding(network, plan),
        reasons(network, plan),
        critical_verdict(network, plan, Scale::Mega),
        ac_summary(network, plan),
    ];
    paragraphs.into_iter().flatten().collect::<Vec<_>>().join("\n")
}

/// Such as "5 holons, 7 ties, 24 outages".
pub(super) fn sizes(network: &Network, plan: &Plan) -> String {
    let holons = counted(network.holon_count(), "holon");
    let ties = counted(network.tie_count(), "tie");
    let outages = counted(plan.outages.len(), "outage");
    format!("{holons}, {ties}, {outages}")
}

fn headline(network: &Network, plan: &Plan) -> String {
    let worst_daily_gap = plan.days.iter().map(|day| day.gap).reduce(f64::max);
    let proof = match worst_daily_gap {
        Some(gap) => format!("{} rolled, each within {} of its best", counted(plan.days.len(), "day"), percent(gap)),
        None if plan.status == Status::Optimal => format!("gap {}", percent(plan.gap)),
        None => format!("gap {}, not proven optimal", percent(plan.gap)),
    };
    let stall = if plan.stalled { STALLED } else { "" };
    format!("{}: {}, {proof}, verified ({})\n{stall}", network.name, plan.status, sizes(network, plan))
}

/// One row: the objective, and what it is made of.
fn totals(network: &Network, plan: &Plan) -> Table {
    let mut header = Vec::new();
    let mut row = Vec::new();
    let mut add = |name: &str, cell: Cell| {
        header.push(name.to_owned());
        row.push(cell);
    };
    add("objective", Cell::money(plan.objective));
    if plan.days.is_empty() {
        add("bound", Cell::money(plan.bound));
    }
    add(if plan.scenarios.is_empty() { "cost" } else { "expected cost" }, Cell::money(plan.cost));
    if plan.inconvenience != 0.0 {
        add("inconvenience", Cell::money(plan.inconvenience));
    }
    let outages_part = plan.objective - plan.cost - plan.inconvenience;
    add(if network.islanding.expected { "added by outages" } else { "weighted loss" }, Cell::money(outages_part));
    if let Some(risk) = &plan.risk {
        add(&format!("VaR {}", risk.alpha), Cell::money(risk.var));
        add(&format!("CVaR {}", risk.alpha), Cell::money(risk.cvar));
    }
    if let Some(cost) = plan.flexibility_cost {
        add("cost of flexibility", Cell::money(cost));
    }
    add("shed MWh", Cell::mw(plan.shed_mwh));
    Table { header, rows: vec![row] }
}

fn worst_case(worst: &WorstCase) -> String {
    let when = if worst.islanded_periods.is_empty() {
        "grid-connected".to_owned()
    } else {
        format!("islanded in period {}", abridged(&worst.islanded_periods, MOST_PERIODS))
    };
    format!("Worst case: {} MWh shed, {when}. Costs are those of the costliest case.\n", grouped(worst.shed_mwh, 3))
}

/// The scenarios, and which of them the tables that follow are about.
fn scenarios(network: &Network, plan: &Plan) -> Option<String> {
    let shown = plan.scenarios.get(likeliest(plan.scenarios.iter().map(|scenario| scenario.probability)))?;
    let table = scenario_table(network, plan, SCENARIO_HEADER).into_text_of_first(MOST_SCENARIOS, "scenarios.csv");
    Some(format!("{table}\nIn the most probable scenario, {}:\n", shown.id))
}

fn baseline(plan: &Plan) -> Option<String> {
    let alone = plan.baseline.as_ref()?;
    Some(format!(
        "Independent operation sheds {} MWh at a cost of {} ({}); the ties lower the objective by {}.\n",
        grouped(alone.shed_mwh, 3),
        grouped(alone.cost, 2),
        alone.status,
        grouped(alone.objective - plan.objective, 2)
    ))
}

pub(super) fn holon_table(plan: &Plan) -> Table {
    let mut table = Table::new(["holon", "cost", "settlement", "operation cost", "shed MWh"]);
    for (id, holon) in &plan.holons {
        table.push([
            Cell::from(id),
            Cell::money(holon.cost),
            Cell::money(holon.settlement),
            Cell::money(holon.cost + holon.settlement),
            Cell::mw(holon.shed_mwh),
        ]);
    }
    table
}

fn unserved(network: &Network, plan: &Plan) -> Option<String> {
    let mwh = unserved_mwh(network, &plan.holons);
    (mwh >= VISIBLE_MW).then(|| format!("Outside outages, {} MWh of load is not served.\n", grouped(mwh, 3)))
}

fn reliability(network: &Network, plan: &Plan) -> Option<String> {
    let reliability = plan.reliability.as_ref()?;
    let mut text = String::new();
    if let Some(mwh) = reliability.eens_mwh_per_year
        && let Some(hours) = reliability.lolh_per_year
    {
        text += &format!(
            "A year: {} MWh of expected energy not served, {} loss-of-load hours\n",
            grouped(mwh, 3),
            grouped(hours, 2)
        );
    }
    text += "Outages ridden through with no shed\n";
    text += &Table::of(&|push| survival(network, plan, push)).into_short_text("survival.csv");
    Some(text)
}

fn shedding(network: &Network, plan: &Plan) -> Option<String> {
    if plan.outages.is_empty() {
        return None;
    }
    let table = shedding_table(network, plan, Scale::Mega);
    if table.rows.is_empty() {
        return Some("No outage sheds load.\n".to_owned());
    }
    let by_load_lost = ranking(plan);
    if plan.ac.is_some() && !by_load_lost.rows.is_empty() {
        let verdict = restoration_verdict(plan);
        return Some(format!("{verdict}\nOutages by load lost\n{}", by_load_lost.into_short_text("restoration.csv")));
    }
    let shedding = grouped(table.rows.len() as f64, 0);
    let all = grouped(plan.outages.len() as f64, 0);
    Some(format!("Outages that shed ({shedding} of {all})\n{}", table.into_short_text("shed.csv")))
}

/// A feeder's ranking has them already.
fn reasons(network: &Network, plan: &Plan) -> Option<String> {
    let table = reason_table(network, plan);
    let is_shown = plan.ac.is_none() && !table.rows.is_empty();
    is_shown.then(|| format!("Why they shed\n{}", table.into_text_of_first(MOST_REASONS, "outages.csv")))
}

/// A row for the outages that shed for the same reasons.
pub(super) fn reason_table(network: &Network, plan: &Plan) -> Table {
    let units = Units::of(network);
    let mut outages_by_reason: IndexMap<String, Vec<&str>> = IndexMap::new();
    for (outage, planned) in network.outages.iter().zip(&plan.outages) {
        outages_by_reason.entry(why_shed(network, plan, outage, planned, units)).or_default().push(&outage.id);
    }
    let mut table = Table::new(["outages", "what binds, and the key that would lift it"]);
    for (reason, ids) in outages_by_reason.into_iter().filter(|(reason, _)| !reason.is_empty()) {
        table.push([Cell::from(abridged(ids, MOST_OUTAGES_OF_A_REASON)), Cell::from(reason)]);
    }
    table
}

/// A row for each outage that sheds or dumps.
pub(super) fn shedding_table(network: &Network, plan: &Plan, scale: Scale) -> Table {
    let mut table = Table::new(["outage", "time", "shed MWh", "loss", "where"]);
    for (outage, planned) in network.outages.iter().zip(&plan.outages) {
        let holons = shedding_holons(planned, network.horizon.step_hours(), scale);
        if !holons.is_empty() {
            table.push([
                Cell::from(&outage.id),
                Cell::from(network.outage_span(outage)),
                Cell::mw(planned.shed_mwh),
                Cell::money(planned.loss),
                Cell::from(abridged(holons, MOST_SHEDDING_HOLONS)),
            ]);
        }
    }
    scale.table(table)
}

/// Each holon that sheds or dumps, with its energy.
fn shedding_holons(planned: &OutagePlan, step_hours: f64, scale: Scale) -> Vec<String> {
    let mut holons = Vec::new();
    for (id, dispatch) in &planned.holons {
        if let Some(mwh) = scale.shown_mwh(&dispatch.shed_mw, step_hours) {
            let dark = if planned.dark_holons.contains(id) { " (dark)" } else { "" };
            holons.push(format!("{id} {}{dark}", scale.number(mwh)));
        }
        if let Some(mwh) = scale.shown_mwh(&dispatch.dump_mw, step_hours) {
            holons.push(format!("{id} {} dumped", scale.number(mwh)));
        }
    }
    holons
}
