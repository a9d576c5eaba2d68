//! The report of `capacity`.

use super::chart::{Chart, Fill};
use super::page::{Card, Page, Section};
use crate::network::Network;
use crate::plan::reserve::{Bid, Capacity, HolonCapacity, MonthCapacity};
use crate::render::geometry::Point;
use crate::render::numbers::amount;
use crate::render::palette::{BLUE, ORANGE};
use crate::text::counted;

/// Bounds the file's size.
const MOST_MICROGRIDS: usize = 100;
/// A year's lines are as many as one chart can show.
const MOST_MONTHS: usize = 12;

pub(crate) fn capacity_report(network: &Network, capacity: &Capacity) -> String {
    let page = Page {
        title: &network.name,
        conclusion: Vec::new(),
        subtitle: "Each microgrid's unused capacity when islanded, and its price".to_owned(),
        cards: cards(capacity),
        notes: Vec::new(),
        sections: vec![microgrids_section(network, capacity)],
    };
    page.to_html()
}

fn cards(capacity: &Capacity) -> Vec<Card> {
    let unused_mw = capacity.holons.values().map(|holon| mean(&holon.unused_mw)).sum();
    let committed_mw = capacity.holons.values().map(|holon| mean(&holon.committed_mw)).sum();
    let microgrids = counted(capacity.holons.len(), "microgrid");
    vec![
        Card::new("Unused", format!("{} MW", amount(unused_mw)), format!("on average, in {microgrids}")),
        Card::new("Committed", format!("{} MW", amount(committed_mw)), "the part that needs no unit to start"),
    ]
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len().max(1) as f64
}

fn microgrids_section(network: &Network, capacity: &Capacity) -> Section {
    let mut section = Section::new("Microgrids");
    if capacity.holons.len() > MOST_MICROGRIDS {
        section.add_text(&format!("These are the first {MOST_MICROGRIDS}."));
    }
    for (id, holon) in capacity.holons.iter().take(MOST_MICROGRIDS) {
        let mut figures = vec![
            unused_chart(network, holon).figure(&format!("{id}: unused capacity")),
            bid_chart(&holon.mean_bids).figure(&format!("{id}: mean bid curve")),
        ];
        if !holon.months.is_empty() {
            figures.push(monthly_chart(&holon.months).figure(&format!("{id}: unused capacity by month")));
        }
        section.add_figures(figures);
    }
    section
}

pub(super) fn unused_chart(network: &Network, holon: &HolonCapacity) -> Chart {
    let uncommitted_mw: Vec<f64> =
        holon.unused_mw.iter().zip(&holon.committed_mw).map(|(unused, committed)| unused - committed).collect();
    let mut chart = Chart::over_time(network, "MW");
    chart.add_layer("committed", Fill::solid(BLUE), &holon.committed_mw);
    chart.add_layer("needs a start", Fill::hatched(ORANGE), &uncommitted_mw);
    chart
}

fn bid_chart(bids: &[Bid]) -> Chart {
    let mut chart = Chart::over_numbers("MW offered", "price per MWh");
    chart.add_line("bid", &staircase(bids));
    chart
}

/// Both ends of each bid's step.
fn staircase(bids: &[Bid]) -> Vec<Point> {
    let mut offered_mw = 0.0;
    let mut points = Vec::new();
    for bid in bids {
        offered_mw += bid.mw;
        points.push(Point::new(offered_mw - bid.mw, bid.price_per_mwh));
        points.push(Point::new(offered_mw, bid.price_per_mwh));
    }
    points
}

fn monthly_chart(months: &[MonthCapacity]) -> Chart {
    let mut chart = Chart::over_numbers("hour of the day", "MW");
    for month in months.iter().take(MOST_MONTHS) {
        let hours = month.unused_mw_by_hour.iter().enumerate();
        let points: Vec<Point> = hours.filter_map(|(hour, &mw)| Some(Point::new(hour as f64, mw?))).collect();
        chart.add_line(&month.month, &points);
    }
    chart
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_bid_starts_where_the_last_one_ends() {
        let bid = |mw, price_per_mwh| Bid { unit: None, mw, price_per_mwh };
        let corners = [Point::new(0.0, 30.0), Point::new(2.0, 30.0), Point::new(2.0, 45.0), Point::new(5.0, 45.0)];
        assert_eq!(staircase(&[bid(2.0, 30.0), bid(3.0, 45.0)]), corners);
    }
}
