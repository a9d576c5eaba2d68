//! Keeps a map's labels off each other, off its pins, and as far as can be off its buses.

use crate::render::geometry::{Point, Size, text_width};
use crate::render::markup::LABEL_FONT;

/// The height of a row of labels.
const ROW: f64 = 15.0;
/// The offsets of the rows above and below a label's subject, nearest first.
const ROW_OFFSETS: [f64; 8] = [-16.0, 16.0, -31.0, 31.0, -46.0, 46.0, -61.0, 61.0];
/// Between a subject and a label at its side.
const SIDE_GAP: f64 = 10.0;
/// A bus is hidden if it is this near to a label's ends, and to its middle line.
const BUS_GAP: Size = Size { width: 2.0, height: 9.0 };
/// Likewise a pin.
const PIN_GAP: Size = Size { width: 8.0, height: 14.0 };
/// A step away from its subject is as bad as to hide this many buses.
const BUSES_A_STEP: f64 = 3.0;

pub(super) struct Label {
    /// What it names.
    pub subject: Point,
    pub middle: Point,
    pub text: String,
    pub colour: &'static str,
}

impl Label {
    pub fn new(subject: Point, text: String, colour: &'static str) -> Self {
        Self { subject, middle: subject, text, colour }
    }

    fn half_width(&self) -> f64 {
        text_width(&self.text, LABEL_FONT) / 2.0
    }

    /// From its subject.
    pub fn offset(&self) -> Point {
        self.middle - self.subject
    }

    /// Whether it is so far from its subject that a line must join them.
    pub fn needs_leader(&self) -> bool {
        self.offset().y.abs() > 1.5 * ROW
    }

    /// Whether it comes within `gap` of a point.
    pub fn covers(&self, point: Point, gap: Size) -> bool {
        let offset = point - self.middle;
        offset.x.abs() < self.half_width() + gap.width && offset.y.abs() < gap.height
    }
}

/// What labels must keep within, and keep off.
pub(super) struct Surface<'a> {
    pub size: Size,
    pub buses: &'a [Point],
    pub pins: &'a [Point],
}

impl Surface<'_> {
    /// Moves each label to a free spot near its subject. Earlier labels choose first, and one with no spot is left out.
    pub fn spread(&self, labels: Vec<Label>) -> Vec<Label> {
        let mut placed = Vec::new();
        for label in labels {
            let trials =
                self.spots(&label).into_iter().map(|middle| Label { middle, text: label.text.clone(), ..label });
            let free = trials.filter(|trial| self.is_free(trial, &placed));
            let best = free.map(|trial| (self.harm(&trial), trial)).min_by(|(a, _), (b, _)| a.total_cmp(b));
            placed.extend(best.map(|(_, label)| label));
        }
        placed
    }

    /// Nearest first, and all within the map.
    fn spots(&self, label: &Label) -> Vec<Point> {
        let subject = label.subject;
        let half_width = label.half_width();
        let aside = half_width + SIDE_GAP;
        let [above, below, farther @ ..] = ROW_OFFSETS.map(|down| subject.shifted(0.0, down));
        let nearest = [above, below, subject.shifted(aside, 0.0), subject.shifted(-aside, 0.0)];
        let spots = nearest.into_iter().chain(farther).filter(|spot| (ROW..self.size.height - ROW).contains(&spot.y));
        spots.map(|spot| Point::new(spot.x.min(self.size.width - half_width).max(half_width), spot.y)).collect()
    }

    fn is_free(&self, label: &Label, placed: &[Label]) -> bool {
        let meets = |other: &Label| label.covers(other.middle, Size { width: other.half_width(), height: ROW });
        !placed.iter().any(meets) && !self.pins.iter().any(|&pin| label.covers(pin, PIN_GAP))
    }

    /// In hidden buses, of which only the first few count for much: in a thicket, nearness matters more.
    fn harm(&self, label: &Label) -> f64 {
        let reach = label.half_width() + BUS_GAP.width;
        let is_hidden =
            |bus: &&Point| (bus.y - label.middle.y).abs() < BUS_GAP.height && (bus.x - label.middle.x).abs() < reach;
        let hidden = self.buses.iter().filter(is_hidden).count() as f64;
        let steps_away = (label.offset().y.abs() / ROW - 1.0).max(0.0).round();
        hidden.sqrt() + BUSES_A_STEP.sqrt() * steps_away
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spread(count: usize, buses: &[Point]) -> Vec<Point> {
        let labels = (0..count).map(|_| Label::new(Point::new(100.0, 100.0), "name".into(), "black")).collect();
        let surface = Surface { size: Size { width: 200.0, height: 200.0 }, buses, pins: &[] };
        surface.spread(labels).iter().map(|label| label.middle).collect()
    }

    #[test]
    fn a_second_label_of_one_place_goes_below_it() {
        assert_eq!(spread(2, &[]), [Point::new(100.0, 84.0), Point::new(100.0, 116.0)]);
    }

    #[test]
    fn a_label_avoids_a_bus() {
        assert_eq!(spread(1, &[Point::new(100.0, 90.0)]), [Point::new(100.0, 116.0)]);
    }

    #[test]
    fn labels_that_find_no_room_are_left_out() {
        assert_eq!(spread(30, &[]).len(), ROW_OFFSETS.len() + 2);
    }
}
