//! The report of `survive`.

use askama::Template;
use indexmap::IndexMap;

use super::chart::Chart;
use super::page::{Card, Page, Section};
use crate::error::joined;
use crate::network::{Network, local_time};
use crate::plan::survival::{Chance, Endurance, Sharing};
use crate::render::geometry::Point;
use crate::render::markup::Markup;
use crate::render::survival::{
    Milestone, alone_table, assumptions, chance_table, curves, findings, milestones, noun, percentage, scope,
    tie_caption, tie_table, worst_start,
};

const HOURS: usize = 24;
/// The heat map's colours, which the style sheet names `s0` for the shortest to `s4`.
const SHADES: usize = 5;

pub(crate) fn survival_report(network: &Network, endurance: &Endurance) -> String {
    let mut sections = vec![curve_section(endurance), heat_map_section(network, endurance)];
    sections.extend(endurance.sharing.as_ref().map(|sharing| sharing_section(endurance, sharing)));
    let page = Page {
        title: &endurance.network,
        conclusion: vec![
            verdict(endurance),
            findings(network, endurance).join(" "),
            assumptions(network, endurance).join(" "),
        ],
        subtitle: format!("How long the critical load lasts: {}", scope(endurance)),
        cards: cards(network, endurance),
        notes: Vec::new(),
        sections,
    };
    page.to_html()
}

/// The chance of lasting, and what sharing adds to it.
fn verdict(endurance: &Endurance) -> String {
    let chances = |curve: &[Chance]| {
        let at = |milestone: &Milestone| {
            format!("{:.1}% for {}", percentage(curve[milestone.position].share), milestone.name)
        };
        joined(&milestones(endurance).iter().map(at).collect::<Vec<_>>(), ", ")
    };
    let mut verdict =
        format!("Without the grid, the chance of serving every critical load is {}.", chances(&endurance.survival));
    if let Some(sharing) = &endurance.sharing {
        let when_all_start = if endurance.failures.is_some() { ", even if all units start," } else { "" };
        verdict += &format!(" Without the ties{when_all_start} it is {}.", chances(&sharing.independent_survival));
    }
    verdict
}

fn cards(network: &Network, endurance: &Endurance) -> Vec<Card> {
    let mut cards = Vec::new();
    for milestone in milestones(endurance) {
        let chance = |curve: &[Chance]| format!("{:.1}%", percentage(curve[milestone.position].share));
        let remark = match &endurance.sharing {
            Some(sharing) => format!("{} without the ties", chance(&sharing.independent_survival)),
            None => "of such outages".to_owned(),
        };
        cards.push(Card::new(format!("Lasts {}", milestone.name), chance(&endurance.survival), remark));
    }
    let (period, worst) = worst_start(endurance);
    if let Some(limit) = &worst.limited_by {
        cards.push(Card::new(
            "Worst start",
            format!("{} h", worst.hours),
            format!("{}; {}", network.clock(period), noun(limit)),
        ));
    }
    cards
}

pub(super) fn curve_figure(endurance: &Endurance) -> Markup {
    let mut chart = Chart::over_numbers("hours without the grid", "%").reaching(&[0.0, 100.0]);
    for curve in curves(endurance) {
        let points = curve.chances.iter().map(|chance| Point::new(chance.hours, 100.0 * chance.share));
        chart.add_line(curve.name, &Vec::from_iter([Point::new(0.0, 100.0)].into_iter().chain(points)));
    }
    chart.figure("Chance of serving every critical load")
}

fn curve_section(endurance: &Endurance) -> Section {
    let mut section = Section::new("Survival curve");
    section.add_figures([curve_figure(endurance)]);
    section.add_table("Chance of serving every critical load, in %", &chance_table(endurance));
    section
}

fn sharing_section(endurance: &Endurance, sharing: &Sharing) -> Section {
    let mut section = Section::new("What sharing adds");
    section.add_text("Each holon alone");
    section.add_table("Each holon alone", &alone_table(sharing));
    let caption = tie_caption(endurance, sharing);
    section.add_text(&caption);
    section.add_table(&caption, &tie_table(sharing));
    section
}

#[derive(Template)]
#[template(path = "report/months.html")]
struct HeatMap {
    /// The hours that each shade stands for.
    legend: Vec<String>,
    months: Vec<Month>,
}

struct Month {
    name: String,
    /// By hour of the day; `None` where nothing starts then.
    cells: Vec<Option<Shaded>>,
}

struct Shaded {
    shade: usize,
    hours: String,
}

fn heat_map_section(network: &Network, endurance: &Endurance) -> Section {
    let means = mean_hours(network, endurance);
    let all = || means.values().flatten().flatten().copied();
    let least = all().fold(f64::INFINITY, f64::min).floor();
    let width = ((all().fold(0.0, f64::max) - least) / SHADES as f64).ceil().max(1.0);
    let shaded = |hours: f64| Shaded {
        shade: (((hours - least) / width) as usize).min(SHADES - 1),
        hours: format!("{hours:.0}"),
    };
    let shades_used = all().map(|hours| shaded(hours).shade).max().unwrap_or(0) + 1;
    let legend = (0..shades_used).map(|shade| format!("from {} h", least + shade as f64 * width)).collect();
    let months = means
        .iter()
        .map(|(name, hours)| Month { name: name.clone(), cells: hours.iter().map(|mean| mean.map(shaded)).collect() });
    let mut section = Section::new("By month and hour");
    section.add_text("The mean hours survived, by the month and the hour of the day in which the grid is lost.");
    section.add(&HeatMap { legend, months: months.collect() });
    section
}

/// In whole hours: by month, and then by hour of the day.
fn mean_hours(network: &Network, endurance: &Endurance) -> IndexMap<String, Vec<Option<f64>>> {
    let mut months: IndexMap<String, Vec<Vec<f64>>> = IndexMap::new();
    for (period, start) in endurance.starts.iter().enumerate() {
        let Some(time) = local_time(network.start.as_ref(), &network.horizon, period) else { continue };
        let name = time.strftime(if network.start.is_some() { "%b %Y" } else { "%b" }).to_string();
        months.entry(name).or_insert_with(|| vec![Vec::new(); HOURS])[time.hour() as usize].push(start.hours);
    }
    let mean = |hours: &Vec<f64>| (!hours.is_empty()).then(|| (hours.iter().sum::<f64>() / hours.len() as f64).round());
    months.into_iter().map(|(name, by_hour)| (name, by_hour.iter().map(mean).collect())).collect()
}
