//! Keeps a map's labels off each other and off its buses.

use super::places::WIDTH;
use crate::render::geometry::{Point, text_width};
use crate::render::markup::LABEL_FONT;

/// The height of a row of labels.
const ROW: f64 = 13.0;
/// The offsets of the rows above and below a label's subject, nearest first.
const ROW_OFFSETS: [f64; 6] = [-12.0, 13.0, -25.0, 26.0, -38.0, 39.0];
/// Between a subject and a label at its side.
const SIDE_GAP: f64 = 8.0;
/// A bus is hidden if it is this near to a label's ends, and to its middle line.
const BUS_GAP_ACROSS: f64 = 2.0;
const BUS_GAP_DOWN: f64 = 9.0;
/// To hide another label is as bad as to hide this many buses.
const LABEL_WEIGHT: usize = 10;

pub(super) struct Label {
    pub middle: Point,
    pub text: String,
    pub colour: &'static str,
}

impl Label {
    fn half_width(&self) -> f64 {
        text_width(&self.text, LABEL_FONT) / 2.0
    }
}

/// Moves each label from its subject to the nearest spot that hides the least. Earlier labels choose first.
pub(super) fn spread(labels: Vec<Label>, buses: &[Point]) -> Vec<Label> {
    let mut placed = Vec::new();
    for label in labels {
        let half_width = label.half_width();
        let spots = spots(label.middle, half_width);
        let best = spots.into_iter().min_by_key(|&spot| hidden(spot, half_width, &placed, buses));
        placed.push(Label { middle: best.unwrap_or(label.middle), ..label });
    }
    placed
}

/// Nearest first, and all within the map's width.
fn spots(subject: Point, half_width: f64) -> Vec<Point> {
    let [above, below, farther @ ..] = ROW_OFFSETS.map(|down| subject.shifted(0.0, down));
    let aside = half_width + SIDE_GAP;
    let nearest = [above, below, subject.shifted(aside, 0.0), subject.shifted(-aside, 0.0)];
    let spots = nearest.into_iter().chain(farther);
    spots.map(|spot| Point::new(spot.x.min(WIDTH - half_width).max(half_width), spot.y)).collect()
}

/// How much a label would hide, in buses.
fn hidden(spot: Point, half_width: f64, labels: &[Label], buses: &[Point]) -> usize {
    let is_within = |other: Point, across: f64, down: f64| {
        let offset = other - spot;
        offset.x.abs() < across && offset.y.abs() < down
    };
    let labels = labels.iter().filter(|label| is_within(label.middle, half_width + label.half_width(), ROW));
    let buses = buses.iter().filter(|&&bus| is_within(bus, half_width + BUS_GAP_ACROSS, BUS_GAP_DOWN));
    LABEL_WEIGHT * labels.count() + buses.count()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn label() -> Label {
        Label { middle: Point::new(100.0, 100.0), text: "name".into(), colour: "black" }
    }

    #[test]
    fn a_second_label_of_one_place_goes_below_it() {
        let placed = spread(vec![label(), label()], &[]);
        assert_eq!(placed[0].middle, Point::new(100.0, 88.0));
        assert_eq!(placed[1].middle, Point::new(100.0, 113.0));
    }

    #[test]
    fn a_label_avoids_a_bus() {
        assert_eq!(spread(vec![label()], &[Point::new(100.0, 90.0)])[0].middle, Point::new(100.0, 113.0));
    }
}
