//! How long a network lasts, for the terminal and as tables.

use indexmap::IndexMap;

use super::table::{Cell, Table};
use crate::network::{HOURS_A_DAY, Network};
use crate::plan::survival::{Chance, Endurance, Limit, Sharing, Start};
use crate::text::{abridged, counted, grouped, in_hours, tidy};

/// The outages that planners ask about.
const DAYS: [f64; 4] = [1.0, 3.0, 7.0, 14.0];
const MOST_UNITS_NAMED: usize = 6;

pub(crate) fn survival_summary(network: &Network, endurance: &Endurance) -> String {
    let mut paragraphs = vec![
        format!("{}: {}\n", endurance.network, scope(endurance)),
        format!("Chance of serving every critical load, in %\n{}", chance_table(endurance).to_text()),
        findings(network, endurance).join("\n") + "\n",
    ];
    if let Some(sharing) = &endurance.sharing {
        paragraphs.push(format!("Each holon alone\n{}", alone_table(sharing).into_short_text("holons.csv")));
        let ties = tie_table(sharing).into_short_text("ties.csv");
        paragraphs.push(format!("{}\n{ties}", tie_caption(endurance, sharing)));
    }
    paragraphs.push(assumptions(network, endurance).join("\n") + "\n");
    paragraphs.join("\n")
}

pub(super) fn scope(endurance: &Endurance) -> String {
    let starts = grouped(endurance.starts.len() as f64, 0);
    let operation = if endurance.independent { ", each holon by itself" } else { "" };
    format!("the grid is lost at each of {starts} starts, for up to {}{operation}", in_hours(endurance.most_hours))
}

/// A survival curve and what people call it.
pub(super) struct NamedCurve<'a> {
    pub name: &'static str,
    pub chances: &'a [Chance],
}

pub(super) fn curves(endurance: &Endurance) -> Vec<NamedCurve<'_>> {
    let name = match endurance {
        Endurance { failures: Some(_), .. } => "with start failures",
        Endurance { sharing: Some(_), .. } => "joint",
        _ => "chance",
    };
    let mut curves = vec![NamedCurve { name, chances: &endurance.survival }];
    if let Some(failures) = &endurance.failures {
        curves.push(NamedCurve { name: "if all start", chances: &failures.survival_if_all_start });
    }
    if let Some(sharing) = &endurance.sharing {
        let name = if endurance.failures.is_some() { "independent, if all start" } else { "independent" };
        curves.push(NamedCurve { name, chances: &sharing.independent_survival });
    }
    curves
}

/// A duration that planners ask about, and its place in the curves.
pub(super) struct Milestone {
    pub name: String,
    pub position: usize,
}

/// Those within the study, and else its whole length.
pub(super) fn milestones(endurance: &Endurance) -> Vec<Milestone> {
    let mut milestones = Vec::new();
    for days in DAYS {
        let position = endurance.survival.iter().position(|chance| chance.hours >= days * HOURS_A_DAY);
        milestones.extend(position.map(|position| Milestone { name: counted(days as usize, "day"), position }));
    }
    let last = endurance.survival.len() - 1;
    if milestones.last().is_none_or(|milestone| milestone.position < last) {
        milestones.push(Milestone { name: format!("{} h", endurance.most_hours), position: last });
    }
    milestones
}

pub(super) fn chance_table(endurance: &Endurance) -> Table {
    let curves = curves(endurance);
    let is_sampled = endurance.survival[0].standard_error.is_some();
    let names = curves.iter().map(|curve| curve.name);
    let mut table = Table::new(["outage"].into_iter().chain(names).chain(is_sampled.then_some("standard error")));
    for Milestone { name, position } in milestones(endurance) {
        let mut row = vec![Cell::from(name)];
        row.extend(curves.iter().map(|curve| Cell::number(percentage(curve.chances[position].share), 1)));
        row.extend(endurance.survival[position].standard_error.map(|error| Cell::number(100.0 * error, 1)));
        table.push(row);
    }
    table
}

/// To one decimal, and never rounded up to certainty.
pub(super) fn percentage(share: f64) -> f64 {
    const NEARLY_CERTAIN: f64 = 99.9;
    if share < 1.0 { (100.0 * share).min(NEARLY_CERTAIN) } else { 100.0 }
}

/// The earliest of those that last least, and its period.
pub(super) fn worst_start(endurance: &Endurance) -> (usize, &Start) {
    let starts = endurance.starts.iter().enumerate();
    starts.min_by(|(_, a), (_, b)| a.hours.total_cmp(&b.hours)).expect("a horizon has a period")
}

/// The worst start, the mean, and what runs out.
pub(super) fn findings(network: &Network, endurance: &Endurance) -> Vec<String> {
    let (period, worst) = worst_start(endurance);
    let when_all_start = if endurance.failures.is_some() { ", if all units start" } else { "" };
    let Some(limit) = &worst.limited_by else {
        return vec![format!("Every start lasts all {}{when_all_start}.", in_hours(endurance.most_hours))];
    };
    let count = endurance.starts.len() as f64;
    let mean_hours = endurance.starts.iter().map(|start| start.hours).sum::<f64>() / count;
    let mut limits: IndexMap<&Limit, usize> = IndexMap::new();
    for limit in endurance.starts.iter().filter_map(|start| start.limited_by.as_ref()) {
        *limits.entry(limit).or_default() += 1;
    }
    limits.sort_by(|_, a, _, b| b.cmp(a));
    let share_of =
        |(limit, &starts): (&&Limit, &usize)| format!("{} in {:.1}%", noun(limit), 100.0 * starts as f64 / count);
    let mut findings = vec![
        format!(
            "The worst start is {}{when_all_start}: {}, limited by {}. The mean is {mean_hours:.1} hours.",
            network.clock(period),
            in_hours(worst.hours),
            noun(limit)
        ),
        format!("What runs out: {} of the starts.", abridged(limits.iter().map(share_of), MOST_UNITS_NAMED)),
    ];
    let widest_gap = endurance.starts.iter().map(|start| start.bound_hours - start.hours).fold(0.0, f64::max);
    if widest_gap > 0.0 {
        findings.push(format!("Better on/off decisions could add up to {} to a start.", in_hours(widest_gap)));
    }
    findings
}

pub(super) fn noun(limit: &Limit) -> String {
    match limit {
        Limit::Fuel => "fuel".to_owned(),
        Limit::StoredEnergy => "stored energy".to_owned(),
        Limit::Power => "power".to_owned(),
        Limit::Tie(id) => format!("tie {id}"),
    }
}

pub(super) fn assumptions(network: &Network, endurance: &Endurance) -> Vec<String> {
    let has_critical_tier = network.holons().flat_map(|holon| &holon.tiers).any(|tier| tier.is_critical);
    let critical =
        if has_critical_tier { "Only critical tiers are served" } else { "All fixed load counts as critical" };
    let storage = match endurance.storage_share {
        Some(share) => format!("{}% full", tidy(100.0 * share)),
        None => "as the schedule has it".to_owned(),
    };
    let mut lines = vec![format!("{critical}, storage starts {storage}, and the dispatch knows the future.")];
    if let Some(failures) = &endurance.failures {
        let method =
            failures.samples.map_or("every combination is solved".to_owned(), |count| format!("{count} are sampled"));
        lines.push(format!("{} may fail to start; {method}.", abridged(&failures.units, MOST_UNITS_NAMED)));
    }
    if endurance.independent || endurance.sharing.is_some() {
        lines.push("A holon by itself is taken to form its own grid, even with solar alone.".to_owned());
    }
    if network.wiring.is_some() {
        lines.push("The feeder's voltages, ratings and losses are not checked.".to_owned());
    }
    lines
}

pub(super) fn tie_caption(endurance: &Endurance, sharing: &Sharing) -> String {
    match sharing.tie_starts == endurance.starts.len() {
        true => "Hours that each tie adds".to_owned(),
        false => format!("Hours that each tie adds, at {} starts spread over the horizon", sharing.tie_starts),
    }
}

pub(super) fn alone_table(sharing: &Sharing) -> Table {
    let mut table = Table::new(["holon", "mean hours", "least hours"]);
    for alone in &sharing.holons {
        table.push([Cell::from(&alone.holon), Cell::number(alone.mean_hours, 1), Cell::number(alone.least_hours, 1)]);
    }
    table
}

pub(super) fn tie_table(sharing: &Sharing) -> Table {
    let mut table = Table::new(["tie", "mean hours", "most hours"]);
    for gain in &sharing.ties {
        table.push([Cell::from(&gain.tie), Cell::number(gain.mean_hours, 1), Cell::number(gain.most_hours, 1)]);
    }
    table
}

/// Tidy tables, by the stems of their files.
pub(crate) fn survival_tables(network: &Network, endurance: &Endurance) -> Vec<(&'static str, Table)> {
    let for_programs =
        |table: Table| Table { header: table.header.iter().map(|name| column_name(name)).collect(), ..table };
    let mut tables = vec![("starts", start_table(network, endurance)), ("survival", curve_table(endurance))];
    if let Some(sharing) = &endurance.sharing {
        tables.push(("holons", for_programs(alone_table(sharing))));
        tables.push(("ties", for_programs(tie_table(sharing))));
    }
    tables
}

fn column_name(heading: &str) -> String {
    heading.replace(' ', "_")
}

fn start_table(network: &Network, endurance: &Endurance) -> Table {
    let time = network.start.as_ref().map(|_| "time");
    let independent = endurance.sharing.as_ref().map(|_| "independent_hours");
    let mut table =
        Table::new(time.into_iter().chain(["start_hour", "hours", "bound_hours", "limited_by"]).chain(independent));
    for (period, start) in endurance.starts.iter().enumerate() {
        let mut row = Vec::from_iter(network.stamp(period).map(Cell::Text));
        row.extend([start.start_hour, start.hours, start.bound_hours].map(Cell::hours));
        row.push(Cell::optional(start.limited_by.as_ref(), |limit| Cell::Text(limit.to_string())));
        row.extend(endurance.sharing.as_ref().map(|sharing| Cell::hours(sharing.independent_hours[period])));
        table.push(row);
    }
    table
}

fn curve_table(endurance: &Endurance) -> Table {
    let mut columns: Vec<(&str, &[Chance])> = vec![("share", &endurance.survival)];
    columns.extend(
        endurance.failures.as_ref().map(|failures| ("share_if_all_start", &failures.survival_if_all_start[..])),
    );
    columns.extend(endurance.sharing.as_ref().map(|sharing| ("independent_share", &sharing.independent_survival[..])));
    let standard_error = endurance.survival[0].standard_error.map(|_| "standard_error");
    let mut table =
        Table::new(["hours"].into_iter().chain(columns.iter().map(|&(name, _)| name)).chain(standard_error));
    for (position, chance) in endurance.survival.iter().enumerate() {
        let mut row = vec![Cell::hours(chance.hours)];
        row.extend(columns.iter().map(|(_, chances)| Cell::number(chances[position].share, 4)));
        row.extend(chance.standard_error.map(|error| Cell::number(error, 4)));
        table.push(row);
    }
    table
}
