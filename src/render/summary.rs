//! A plan at a glance, for the terminal.

use super::picture::{VISIBLE_MW, amount};
use super::tidy::{SCENARIO_HEADER, scenario_table, unserved_mwh};
use super::{Cell, Table};
use crate::network::Network;
use crate::plan::{OutagePlan, Plan, Status};
use crate::text::{abridged, counted, grouped};

/// Longer tables are cut; the CSV files have every row.
const MOST_ROWS: usize = 40;
/// The tie-by-outage table is split to fit this many characters, into at most three blocks.
const WIDTH: usize = 110;

pub(crate) fn summary(network: &Network, plan: &Plan) -> String {
    let unserved = Some(unserved_mwh(network, &plan.holons)).filter(|&mwh| mwh >= VISIBLE_MW);
    let unserved = unserved.map(|mwh| format!("Outside outages, {} MWh of load is not served.\n", grouped(mwh, 3)));
    let sections = [
        Some(headline(network, plan)),
        uncertainty(network, plan),
        plan.baseline.as_ref().map(|alone| {
            format!(
                "Independent operation sheds {} MWh at a cost of {} ({}); the ties lower the objective by {}.\n",
                grouped(alone.shed_mwh, 3),
                grouped(alone.cost, 2),
                alone.status,
                grouped(alone.objective - plan.objective, 2)
            )
        }),
        Some(cut(holon_table(plan), "plan.json")),
        unserved,
        plan.coordination.as_ref().map(|coordinated| super::coordination::gains(coordinated, &plan.iterations)),
        reliability(network, plan),
        ties(network, plan),
        shedding(network, plan),
        super::feeder::ac_summary(plan),
    ];
    sections.into_iter().flatten().collect::<Vec<_>>().join("\n")
}

pub(super) fn percent(gap: f64) -> String {
    format!("{:.*}%", if gap < 1e-3 { 4 } else { 2 }, 100.0 * gap)
}

fn headline(network: &Network, plan: &Plan) -> String {
    let sizes = [(network.holon_count(), "holon"), (network.tie_count(), "tie"), (plan.outages.len(), "outage")]
        .map(|(count, noun)| counted(count, noun));
    let unproven = if plan.status == Status::Optimal { "" } else { ", not proven optimal" };
    let proof = match plan.days.iter().map(|day| day.gap).reduce(f64::max) {
        Some(gap) => format!("{} rolled, each within {} of its best", counted(plan.days.len(), "day"), percent(gap)),
        None => format!("gap {}{unproven}", percent(plan.gap)),
    };
    let mut text = format!("{}: {}, {proof}, verified ({})\n\n", network.name, plan.status, sizes.join(", "));
    let mean = if plan.scenarios.is_empty() { "" } else { "expected " };
    let mut totals = vec![
        ("objective".to_owned(), plan.objective),
        ("bound".into(), plan.bound),
        (format!("{mean}cost"), plan.cost),
    ];
    totals.extend((plan.inconvenience != 0.0).then(|| ("inconvenience".into(), plan.inconvenience)));
    totals.retain(|(name, _)| name != "bound" || plan.days.is_empty());
    totals.push((
        if network.islanding.expected { "added by outages" } else { "weighted loss" }.into(),
        plan.objective - plan.cost - plan.inconvenience,
    ));
    totals.extend(
        plan.risk
            .iter()
            .flat_map(|risk| [(format!("VaR {}", risk.alpha), risk.var), (format!("CVaR {}", risk.alpha), risk.cvar)]),
    );
    totals.extend(plan.flexibility_cost.map(|cost| ("cost of flexibility".into(), cost)));
    let (mut header, values): (Vec<String>, Vec<f64>) = totals.into_iter().unzip();
    header.push("shed MWh".into());
    let mut totals = Table::new(header);
    totals.push(values.into_iter().map(Cell::money).chain([Cell::mw(plan.shed_mwh)]));
    text += &totals.to_text();
    text
}

/// What the tables that follow are about, in a study that has more than one operation.
fn uncertainty(network: &Network, plan: &Plan) -> Option<String> {
    if let Some(worst) = &plan.worst_case {
        let periods = abridged(&worst.islanded_periods, 12);
        let when =
            if periods.is_empty() { "grid-connected".to_owned() } else { format!("islanded in period {periods}") };
        return Some(format!(
            "Worst case: {} MWh shed, {when}. Costs are those of the costliest case.\n",
            grouped(worst.shed_mwh, 3)
        ));
    }
    let shown =
        plan.scenarios.get(crate::plan::likeliest(plan.scenarios.iter().map(|scenario| scenario.probability)))?;
    let mut table = scenario_table(network, plan, SCENARIO_HEADER);
    let rest = if table.rows.len() > 12 {
        format!("  and {} more; --out writes them all to scenarios.csv\n", table.rows.len() - 12)
    } else {
        String::new()
    };
    table.rows.truncate(12);
    Some(format!("{}{rest}\nIn the most probable scenario, {}:\n", table.to_text(), shown.id))
}

fn reliability(network: &Network, plan: &Plan) -> Option<String> {
    let own = plan.reliability.as_ref()?;
    let yearly = own.eens_mwh_per_year.zip(own.lolh_per_year).map(|(mwh, hours)| {
        format!(
            "A year: {} MWh of expected energy not served, {} loss-of-load hours\n",
            grouped(mwh, 3),
            grouped(hours, 2)
        )
    });
    Some(format!(
        "{}Outages ridden through with no shed\n{}",
        yearly.unwrap_or_default(),
        cut(Table::of(&|push| super::tidy::survival(network, plan, push)), "survival.csv")
    ))
}

/// The table as text, cut to its first rows.
pub(crate) fn cut(mut table: Table, file: &str) -> String {
    let hidden = table.rows.len().saturating_sub(MOST_ROWS);
    table.rows.truncate(MOST_ROWS);
    table.to_text()
        + &if hidden > 0 { format!("  and {hidden} more; --out writes them all to {file}\n") } else { String::new() }
}

pub(super) fn holon_table(plan: &Plan) -> Table {
    let mut table = Table::new(["holon", "cost", "settlement", "operation cost", "shed MWh"]);
    for (id, holon) in &plan.holons {
        let money = [holon.cost, holon.settlement, holon.cost + holon.settlement].map(Cell::money);
        table.push(std::iter::once(id.into()).chain(money).chain([Cell::mw(holon.shed_mwh)]));
    }
    table
}

fn ties(network: &Network, plan: &Plan) -> Option<String> {
    if network.tie_count() == 0 || plan.outages.is_empty() {
        return None;
    }
    // The T-τ outages go by their numbers, so that a day fits a line.
    let heading = |index: usize| match &network.outages[index] {
        outage if outage.listed => outage.id.clone(),
        outage => format!("{:>2}", outage.periods.start + 1),
    };
    let room = WIDTH.saturating_sub(network.tie_ids().map(|id| id.chars().count()).max()?).max(40);
    let widest = (0..plan.outages.len()).map(|index| heading(index).chars().count() + 1).max()?;
    let all: Vec<usize> = (0..plan.outages.len()).collect();
    let blocks = all.chunks((room / widest).max(1));
    let unproven = plan.outages.iter().filter(|outage| !outage.topology_proven).count();
    let caveat = if unproven > 0 {
        format!("  In {}, fewer ties may do: the search for them was cut short.\n", counted(unproven, "outage"))
    } else {
        String::new()
    };
    if blocks.len() > 3 || network.tie_count() > MOST_ROWS {
        let mut table = Table::new(["tie", "outages closed in"]);
        for tie in network.ties() {
            table.push([
                (&tie.id).into(),
                Cell::Count(plan.outages.iter().filter(|outage| outage.closed_ties.contains(&tie.id)).count()),
            ]);
        }
        return Some(format!("Closed ties\n{}{caveat}", cut(table, "ties.csv")));
    }
    let block = |outages: &[usize]| {
        let mut table =
            Table::new(std::iter::once("outage".to_owned()).chain(outages.iter().map(|&index| heading(index))));
        for (position, tie) in network.ties_enumerated() {
            let mark = |&index: &usize| match plan.outages[index].closed_ties.contains(&tie.id) {
                _ if network.outages[index].failed_ties.contains(&position) => " x",
                _ if plan.outages[index]
                    .stages()
                    .any(|closed| closed.contains(&tie.id) != plan.outages[index].closed_ties.contains(&tie.id)) =>
                {
                    " ~"
                }
                true => " #",
                false => " .",
            };
            table.push(std::iter::once(tie.id.as_str()).chain(outages.iter().map(mark)).map(Cell::from));
        }
        table.spaced(1)
    };
    Some(format!(
        "Ties by outage (# closed, . open, x failed{})\n{}{caveat}",
        if network.islanding.reswitching { ", ~ re-switched" } else { "" },
        blocks.map(block).collect::<Vec<_>>().join("\n")
    ))
}

pub(super) fn shedding_table(network: &Network, plan: &Plan) -> Table {
    let mut table = Table::new(["outage", "time", "shed MWh", "loss", "where"]);
    for (outage, planned) in network.outages.iter().zip(&plan.outages) {
        let places = places(planned, network.horizon.step_hours());
        if !places.is_empty() {
            let time = network.clock_span(&outage.periods);
            table.push([
                (&outage.id).into(),
                time.into(),
                Cell::mw(planned.shed_mwh),
                Cell::money(planned.loss),
                abridged(places, 4).into(),
            ]);
        }
    }
    table
}

fn shedding(network: &Network, plan: &Plan) -> Option<String> {
    let table = shedding_table(network, plan);
    match (plan.outages.len(), table.rows.len()) {
        (0, _) => None,
        (_, 0) => Some("No outage sheds load.\n".to_owned()),
        (all, some) => Some(format!(
            "Outages that shed ({} of {})\n{}",
            grouped(some as f64, 0),
            grouped(all as f64, 0),
            cut(table, "shed.csv")
        )),
    }
}

/// Each holon that sheds or dumps, with its MWh.
fn places(planned: &OutagePlan, hours: f64) -> Vec<String> {
    let mut places = Vec::new();
    for (id, own) in &planned.holons {
        let dark = if planned.dark_holons.contains(id) { " (dark)" } else { "" };
        for (note, mw) in [(dark, &own.shed_mw), (" dumped", &own.dump_mw)] {
            if mw.iter().any(|&mw| mw >= VISIBLE_MW) {
                places.push(format!("{id} {}{note}", amount(mw.iter().sum::<f64>() * hours)));
            }
        }
    }
    places
}
