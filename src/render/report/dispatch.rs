//! Each holon's grid-connected dispatch, with its price and storage level.

use askama::Template;

use super::chart::{Chart, Fill, MOST_STEPS};
use super::page::Section;
use crate::network::{Holon, HolonId, Network};
use crate::plan::{Dispatch, Plan};
use crate::render::device::{Appearance, Category};
use crate::render::geometry::Point;
use crate::render::markup::Markup;
use crate::render::palette::{ALERT, BLUE, BROWN, FAINT, GREEN, ORANGE, PINK, SKY_BLUE};
use crate::render::scale::Scale;
use crate::render::summary::holon_table;

/// With more holons than this, all start folded but the first row of them.
const MOST_OPEN: usize = 12;
const FIRST_ROW: usize = 2;
/// The most steps in all holons' charts together, which is about 3 MB; and the most holons, however few the steps.
const MOST_STEPS_IN_ALL: usize = 21_000;
const MOST_HOLONS: usize = 250;
/// More units than there are of these are drawn as one.
const UNIT_FILLS: [Fill; 4] = [Fill::solid(ORANGE), Fill::hatched(ORANGE), Fill::solid(BROWN), Fill::hatched(BROWN)];

#[derive(Template)]
#[template(path = "report/holon.html")]
struct FoldedHolon<'a> {
    id: &'a str,
    is_open: bool,
    panels: Vec<Markup>,
}

/// A holon's devices, by where its charts show them.
#[derive(Default)]
struct Devices<'a> {
    units: Vec<Unit<'a>>,
    stores: Vec<Store<'a>>,
}

struct Unit<'a> {
    id: &'a str,
    mw: &'a [f64],
}

struct Store<'a> {
    initial_mwh: f64,
    mw: &'a [f64],
    mwh: &'a [f64],
}

impl<'a> Devices<'a> {
    fn of(holon: &'a Holon, dispatch: &'a Dispatch) -> Self {
        let mut devices = Self::default();
        for device in &holon.devices {
            let planned = dispatch.device(device);
            match Appearance::of(device).category {
                Category::Unit { .. } => devices.units.push(Unit { id: device.id(), mw: planned.mw }),
                Category::Store { initial_mwh, .. } => {
                    let mwh = planned.stored_mwh.expect("a store's plan has its levels");
                    devices.stores.push(Store { initial_mwh, mw: planned.mw, mwh });
                }
                Category::Load => {}
            }
        }
        devices
    }
}

pub(super) fn dispatch_section(network: &Network, plan: &Plan) -> Section {
    let mut section = Section::new("Dispatch");
    let scale = Scale::of(network);
    // A feeder's other blocks have nothing to dispatch.
    let is_shown = |holon: &Holon| network.wiring.is_none() || holon.is_adjustable() || holon.grid_limit_mw > 0.0;
    let shown: Vec<HolonId> = network.holon_keys().filter(|&id| is_shown(network.holon(id))).collect();
    let mut table = holon_table(plan);
    table.rows = shown.iter().map(|&id| table.rows[usize::from(id)].clone()).collect();
    section.add_table("Holons", &scale.table(table));
    section.add_text("While grid-connected. Supply stacks above zero; export and charging stack below.");

    let holons = shown.len();
    let most = (MOST_STEPS_IN_ALL / network.periods().clamp(1, MOST_STEPS)).min(MOST_HOLONS);
    if holons > most {
        section.add_text(&format!("These are the first {most} of {holons} holons."));
    }
    let mut figures = Vec::new();
    for id in shown.into_iter().take(most) {
        let is_open = holons <= MOST_OPEN || figures.len() < FIRST_ROW;
        figures.push(Markup::of(&FoldedHolon {
            id: &network.holon(id).id,
            is_open,
            panels: panels(network, plan, id, scale),
        }));
    }
    section.add_figures(figures);
    section
}

fn panels(network: &Network, plan: &Plan, id: HolonId, scale: Scale) -> Vec<Markup> {
    let holon = network.holon(id);
    let devices = Devices::of(holon, &plan.holons[&holon.id].dispatch);
    let mut panels = vec![power_chart(network, plan, id, &devices, scale).panel(&format!("{}: dispatch", holon.id))];
    if holon.price_per_mwh.iter().any(|&price| price != 0.0) {
        panels.push(price_chart(network, holon).panel(&format!("{}: price", holon.id)));
    }
    if !devices.stores.is_empty() {
        panels.push(level_chart(network, &devices.stores, scale).panel(&format!("{}: storage level", holon.id)));
    }
    panels
}

fn by_period(network: &Network, value: impl Fn(usize) -> f64) -> Vec<f64> {
    network.horizon.all().map(value).collect()
}

/// A series that the study does not have is empty.
fn or_zero(series: &[f64], period: usize) -> f64 {
    series.get(period).copied().unwrap_or(0.0)
}

/// What supplies the holon, stacked under the line of its load.
fn power_chart(network: &Network, plan: &Plan, id: HolonId, devices: &Devices, scale: Scale) -> Chart {
    let holon = network.holon(id);
    let dispatch = &plan.holons[&holon.id].dispatch;
    let mut chart = Chart::over_time(network, scale.power_unit()).scaled(scale);

    let renewable_mw = by_period(network, |t| holon.renewable_mw[t] - dispatch.spill_mw[t]);
    chart.add_layer("renewables", Fill::solid(GREEN), &renewable_mw);
    add_units(&mut chart, network, &devices.units);
    let storage_mw = by_period(network, |t| devices.stores.iter().map(|store| store.mw[t]).sum());
    chart.add_layer("storage", Fill::hatched(PINK), &storage_mw);
    chart.add_layer("grid", Fill::solid(SKY_BLUE), &dispatch.grid_mw);

    chart.add_layer("ties", Fill::hatched(BLUE), &tie_inflow_mw(network, plan, id));
    chart.add_layer("neighbour", Fill::solid(BLUE), &dispatch.neighbour_mw);
    let response_mw = by_period(network, |t| dispatch.demand_response_mw.values().map(|mw| mw[t]).sum());
    chart.add_layer("demand response", Fill::solid(FAINT), &response_mw);
    let imbalance_mw = by_period(network, |t| or_zero(&dispatch.unserved_mw, t) - or_zero(&dispatch.surplus_mw, t));
    chart.add_layer("not served, or dumped", Fill::hatched(ALERT), &imbalance_mw);

    chart.add_stepped_line("load", &by_period(network, |t| dispatch.load_mw(holon, t)));
    chart
}

fn add_units(chart: &mut Chart, network: &Network, units: &[Unit]) {
    if units.len() > UNIT_FILLS.len() {
        let total_mw = by_period(network, |t| units.iter().map(|unit| unit.mw[t]).sum());
        chart.add_layer("units", UNIT_FILLS[0], &total_mw);
    } else {
        for (unit, fill) in units.iter().zip(UNIT_FILLS) {
            chart.add_layer(unit.id, fill, unit.mw);
        }
    }
}

/// What the normally closed ties bring to a holon.
fn tie_inflow_mw(network: &Network, plan: &Plan, holon: HolonId) -> Vec<f64> {
    let mut inflow_mw = vec![0.0; network.periods()];
    for id in network.ties_at(holon) {
        let tie = network.tie(id);
        let Some(flow_mw) = plan.flow_mw.get(&tie.id) else { continue };
        let sign = if tie.to == holon { 1.0 } else { -1.0 };
        for (total, mw) in inflow_mw.iter_mut().zip(flow_mw) {
            *total += sign * mw;
        }
    }
    inflow_mw
}

fn price_chart(network: &Network, holon: &Holon) -> Chart {
    let mut chart = Chart::over_time(network, "price per MWh").flat();
    chart.add_stepped_line("price", &holon.price_per_mwh);
    chart
}

/// The energy in all stores, at the start and at each period's end.
fn level_chart(network: &Network, stores: &[Store], scale: Scale) -> Chart {
    let mut points = vec![Point::new(0.0, stores.iter().map(|store| store.initial_mwh).sum())];
    for period in network.horizon.all() {
        points.push(Point::new((period + 1) as f64, stores.iter().map(|store| store.mwh[period]).sum()));
    }
    let mut chart = Chart::over_time(network, &format!("{} in storage", scale.energy_unit())).scaled(scale).flat();
    chart.add_line("level", &points);
    chart
}
