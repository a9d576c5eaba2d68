//! A tie's curve from one holon's outline to another's.

use typed_index_collections::TiSlice;

use super::geometry::{Point, Size};
use super::picture::{Edge, EdgeState};
use crate::network::HolonId;

/// How much further out the control point of each further pair of parallel ties lies.
const BOW: f64 = 50.0;
const ARROW_LENGTH: f64 = 12.0;
const ARROW_HALF_WIDTH: f64 = 5.5;
/// Where along a tie its label may go, best first. The first is short of the middle, away from the arrowhead.
const LABEL_SPOTS: [f64; 3] = [0.46, 0.22, 0.7];
/// Stands in for a length of zero in a division.
const LEAST_LENGTH: f64 = 1e-6;

/// A holon's box or ellipse.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outline {
    pub centre: Point,
    /// Half of its width and height.
    pub half: Size,
    pub is_box: bool,
}

/// Where a tie meets an outline.
#[derive(Clone, Copy)]
struct Port {
    at: Point,
    /// Of length one.
    outward: Point,
}

/// A quadratic Bézier curve, in the direction of the flow.
pub(super) struct Route {
    start: Port,
    control: Point,
    end: Port,
}

impl Outline {
    pub fn left(&self) -> f64 {
        self.centre.x - self.half.width
    }

    pub fn right(&self) -> f64 {
        self.centre.x + self.half.width
    }

    pub fn top(&self) -> f64 {
        self.centre.y - self.half.height
    }

    pub fn bottom(&self) -> f64 {
        self.centre.y + self.half.height
    }

    pub fn width(&self) -> f64 {
        2.0 * self.half.width
    }

    pub fn height(&self) -> f64 {
        2.0 * self.half.height
    }

    fn port_toward(&self, target: Point) -> Port {
        let offset = target - self.centre;
        let length = target.distance(self.centre).max(LEAST_LENGTH);
        let outward = Point::new(offset.x / length, offset.y / length);
        let across = outward.x.abs() / self.half.width;
        let down = outward.y.abs() / self.half.height;
        let reach = if self.is_box { 1.0 / across.max(down) } else { 1.0 / across.hypot(down) };
        Port { at: self.centre + outward * reach, outward }
    }
}

impl Port {
    /// The path of an arrowhead that points at the holon.
    fn arrowhead(self) -> String {
        let base = self.at + self.outward * ARROW_LENGTH;
        let side = self.outward.perpendicular() * ARROW_HALF_WIDTH;
        format!("M{}L{}L{}z", self.at, base + side, base - side)
    }
}

impl Route {
    /// `earlier` counts the ties already drawn between the same holons. The first is straight, and the others bow out
    /// to alternate sides.
    pub fn new(outlines: &TiSlice<HolonId, Outline>, edge: &Edge, earlier: usize) -> Self {
        // The sides must not depend on which way the power flows.
        let low = outlines[edge.pair().low].centre;
        let high = outlines[edge.pair().high].centre;
        let side = if earlier.is_multiple_of(2) { -1.0 } else { 1.0 };
        let bow = side * BOW * earlier.div_ceil(2) as f64 / high.distance(low).max(1.0);
        let control = (low + high) * 0.5 + (high - low).perpendicular() * bow;
        Self { start: outlines[edge.from].port_toward(control), control, end: outlines[edge.to].port_toward(control) }
    }

    pub fn path(&self) -> String {
        format!("M{}Q{} {}", self.start.at, self.control, self.end.at)
    }

    /// A path; empty if the tie carries nothing.
    pub fn arrowheads(&self, state: EdgeState) -> String {
        match state {
            EdgeState::Carrying => self.end.arrowhead(),
            EdgeState::Reversing => self.start.arrowhead() + &self.end.arrowhead(),
            EdgeState::Open | EdgeState::Failed | EdgeState::Closed => String::new(),
        }
    }

    pub fn label_spots(&self) -> [Point; 3] {
        LABEL_SPOTS.map(|share| self.point_at(share))
    }

    fn point_at(&self, share: f64) -> Point {
        let rest = 1.0 - share;
        self.start.at * (rest * rest) + self.control * (2.0 * share * rest) + self.end.at * (share * share)
    }
}

#[cfg(test)]
mod tests {
    use typed_index_collections::{TiVec, ti_vec};

    use super::*;

    /// From a box at the origin to an ellipse 100 to its right.
    fn route(earlier: usize) -> Route {
        let half = Size { width: 20.0, height: 10.0 };
        let outlines: TiVec<HolonId, Outline> = ti_vec![
            Outline { centre: Point::default(), half, is_box: true },
            Outline { centre: Point::new(100.0, 0.0), half, is_box: false },
        ];
        let edge = Edge {
            from: HolonId::from(0_usize),
            to: HolonId::from(1_usize),
            state: EdgeState::Carrying,
            label: String::new(),
            tie: String::new(),
        };
        Route::new(&outlines, &edge, earlier)
    }

    #[test]
    fn a_lone_tie_runs_straight_from_outline_to_outline() {
        assert_eq!(route(0).path(), "M20.0 0.0Q50.0 0.0 80.0 0.0");
        assert_eq!(route(0).arrowheads(EdgeState::Carrying), "M80.0 0.0L68.0 -5.5L68.0 5.5z");
    }

    #[test]
    fn parallel_ties_bow_out_to_alternate_sides() {
        assert_eq!([1, 2, 3].map(|earlier| route(earlier).control.y), [50.0, -50.0, 100.0]);
    }
}
