//! The charts by which a notebook shows a study.

use askama::Template;

use super::capacity::unused_chart;
use super::chart::Chart;
use super::survival::curve_figure;
use crate::network::Network;
use crate::plan::powerflow::PowerFlow;
use crate::plan::reserve::Capacity;
use crate::plan::survival::Endurance;
use crate::render::geometry::Point;
use crate::render::markup::Markup;

/// A cell has room for this many charts.
const MOST_CHARTS: usize = 6;

#[derive(Template)]
#[template(path = "report/notebook.html")]
struct Output {
    figures: Vec<Markup>,
}

fn output(figures: impl IntoIterator<Item = Markup>) -> String {
    Markup::of(&Output { figures: figures.into_iter().take(MOST_CHARTS).collect() }).into_file()
}

pub(crate) fn survival_picture(endurance: &Endurance) -> String {
    output([curve_figure(endurance)])
}

pub(crate) fn capacity_picture(network: &Network, capacity: &Capacity) -> String {
    let holons = capacity.holons.iter();
    output(holons.map(|(id, holon)| unused_chart(network, holon).figure(&format!("{id}: unused capacity"))))
}

pub(crate) fn flow_picture(flow: &PowerFlow) -> String {
    let voltages = flow.buses.values().filter_map(|bus| bus.vm_pu).collect();
    let loadings = flow.branches.values().filter_map(|branch| Some(100.0 * branch.loading?)).collect();
    let figures =
        [highest_first("Voltage", "live buses", "pu", voltages), highest_first("Loading", "branches", "%", loadings)];
    output(figures.into_iter().flatten())
}

/// `None` without values.
fn highest_first(quantity: &str, things: &str, unit: &str, mut values: Vec<f64>) -> Option<Markup> {
    values.sort_by(|a, b| b.total_cmp(a));
    let extremes = [*values.first()?, *values.last()?];
    let points: Vec<Point> =
        values.into_iter().enumerate().map(|(rank, value)| Point::new(rank as f64, value)).collect();
    let mut chart = Chart::over_numbers(&format!("{things}, the highest first"), unit).reaching(&extremes);
    chart.add_line(quantity, &points);
    Some(chart.figure(quantity))
}
