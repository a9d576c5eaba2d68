//! Pictures of the holons as SVG with no Graphviz, each holon in a place that does not change.

use std::collections::{BTreeSet, HashMap};

use askama::Template;
use typed_index_collections::{TiVec, ti_vec};

use super::geometry::{Point, Size, text_width};
use super::layout::{Ends, layout};
use super::markup::{BASELINE, LABEL_FONT, Markup, Text, filters};
use super::palette::GROUP_FILLS;
use super::picture::{Edge, EdgeState, HolonPair, Node, Picture};
use super::route::{Outline, Route};
use crate::network::{HolonId, Kind};

const MARGIN: f64 = 20.0;
const LINE_HEIGHT: f64 = 14.0;
/// The font sizes at which a holon's text is measured. Its name is bold, and so wider than its size suggests.
const NAME_FONT: f64 = 13.0;
const NOTE_FONT: f64 = 10.0;
/// Between a holon's text and its outline.
const PADDING: f64 = 7.0;
/// An ellipse must be this much larger than a box to hold the same text.
const ELLIPSE_ROOM: f64 = 1.2;
/// The room for a tie and its label between neighbours that lie side by side, and one above the other.
const GAP_ACROSS: f64 = 100.0;
const GAP_DOWN: f64 = 75.0;
/// Holons are wider than high, so rows are this share of the widest holon apart, besides the gap.
const ROW_SHARE: f64 = 0.6;
/// A holon's tint is a stroke this wide round it.
const TINT_WIDTH: f64 = 24.0;
/// Two ties' labels would touch if their middles were nearer than this.
const LABEL_CLEARANCE: Size = Size { width: 50.0, height: 13.0 };
const LABEL_PADDING: f64 = 2.0;

/// Where each holon goes in every picture of one network.
pub(super) struct Canvas {
    outlines: TiVec<HolonId, Outline>,
    pub size: Size,
}

#[derive(Template)]
#[template(path = "holons.svg")]
struct Drawing<'a> {
    holons: Vec<DrawnHolon>,
    ties: Vec<DrawnTie<'a>>,
    labels: Vec<TieLabel<'a>>,
}

struct DrawnHolon {
    /// Its super-holon's colour, as a larger shape behind it.
    tint: Option<Markup>,
    shape: Markup,
    name: Text,
    notes: Vec<Text>,
    text_colour: &'static str,
}

#[derive(Template)]
#[template(path = "shape.svg")]
struct Shape {
    outline: Outline,
    fill: &'static str,
    stroke: &'static str,
    stroke_width: f64,
    has_round_corners: bool,
}

struct DrawnTie<'a> {
    edge: &'a Edge,
    path: String,
    arrowheads: String,
    tint: Option<&'static str>,
}

struct TieLabel<'a> {
    text: &'a str,
    colour: &'static str,
    middle: Point,
    at: Point,
    /// The top left corner and the width of the patch behind it.
    corner: Point,
    width: f64,
}

impl Canvas {
    /// The pictures must have the same holons. There must be at least one.
    pub fn new(pictures: &[Picture]) -> Self {
        let nodes = &pictures[0].nodes;
        let halves: Vec<Size> = nodes.keys().map(|holon| largest_half_size(pictures, holon)).collect();
        let widest = 2.0 * halves.iter().map(|half| half.width).fold(0.0, f64::max);
        let spacing = Size { width: widest + GAP_ACROSS, height: ROW_SHARE * widest + GAP_DOWN };

        let places = layout(nodes.len(), &joined_pairs(pictures));
        let mut outlines = TiVec::new();
        for ((node, half), place) in nodes.iter().zip(halves).zip(places) {
            let centre = Point::new(place.x * spacing.width, place.y * spacing.height);
            outlines.push(Outline { centre, half, is_box: node.kind == Kind::Microgrid });
        }
        Self::around(outlines)
    }

    /// Moves the holons so that the canvas starts at the origin.
    fn around(mut outlines: TiVec<HolonId, Outline>) -> Self {
        let farthest = |reach: fn(&Outline) -> f64| outlines.iter().map(reach).fold(f64::MIN, f64::max) + MARGIN;
        let shift = Point::new(farthest(|outline| -outline.left()), farthest(|outline| -outline.top()));
        let size = Size { width: shift.x + farthest(Outline::right), height: shift.y + farthest(Outline::bottom) };
        for outline in &mut outlines {
            outline.centre = outline.centre + shift;
        }
        Self { outlines, size }
    }

    /// One picture, without its title.
    pub fn draw(&self, picture: &Picture) -> Markup {
        let tints = tints(picture);
        let mut drawing = Drawing { holons: Vec::new(), ties: Vec::new(), labels: Vec::new() };
        for (holon, node) in picture.nodes.iter_enumerated() {
            drawing.holons.push(drawn_holon(node, self.outlines[holon], tints[holon]));
        }
        let mut ties_between: HashMap<HolonPair, usize> = HashMap::new();
        for edge in &picture.edges {
            let earlier = ties_between.entry(edge.pair()).or_default();
            let route = Route::new(&self.outlines, edge, *earlier);
            *earlier += 1;
            let tint = if edge.is_closed() { tints[edge.from] } else { None };
            drawing.ties.push(DrawnTie { edge, path: route.path(), arrowheads: route.arrowheads(edge.state), tint });
            if !edge.label.is_empty() {
                drawing.labels.push(tie_label(edge, &route, &drawing.labels));
            }
        }
        Markup::of(&drawing)
    }
}

/// Each pair of holons that a tie joins in any of the pictures.
fn joined_pairs(pictures: &[Picture]) -> Vec<Ends> {
    let pairs: BTreeSet<HolonPair> = pictures.iter().flat_map(|picture| &picture.edges).map(Edge::pair).collect();
    pairs.into_iter().map(|pair| Ends { from: usize::from(pair.low), to: usize::from(pair.high) }).collect()
}

/// A holon keeps one size, which holds its text in every picture.
fn largest_half_size(pictures: &[Picture], holon: HolonId) -> Size {
    let mut largest = Size::default();
    for picture in pictures {
        let half = half_size(&picture.nodes[holon]);
        largest.width = largest.width.max(half.width);
        largest.height = largest.height.max(half.height);
    }
    largest
}

fn half_size(node: &Node) -> Size {
    let name_width = text_width(&node.id, NAME_FONT);
    let width = node.notes.iter().map(|note| text_width(note, NOTE_FONT)).fold(name_width, f64::max);
    let height = LINE_HEIGHT * (1 + node.notes.len()) as f64;
    let room = if node.kind == Kind::Microgrid { 1.0 } else { ELLIPSE_ROOM };
    Size { width: room * (width / 2.0 + PADDING), height: room * (height / 2.0 + PADDING) }
}

fn tints(picture: &Picture) -> TiVec<HolonId, Option<&'static str>> {
    let mut tints = ti_vec![None; picture.nodes.len()];
    for (group, &fill) in picture.groups.iter().zip(GROUP_FILLS.iter().cycle()) {
        for &member in &group.members {
            tints[member] = Some(fill);
        }
    }
    tints
}

fn drawn_holon(node: &Node, outline: Outline, tint: Option<&'static str>) -> DrawnHolon {
    let style = node.state.style();
    let shape = Shape {
        outline,
        fill: style.fill,
        stroke: style.outline,
        stroke_width: style.outline_width,
        has_round_corners: false,
    };
    let tint =
        tint.map(|fill| Shape { outline, fill, stroke: fill, stroke_width: TINT_WIDTH, has_round_corners: true });

    let first_baseline = outline.centre.y + BASELINE - LINE_HEIGHT * node.notes.len() as f64 / 2.0;
    let line = |number: usize, text: &str| Text {
        at: Point::new(outline.centre.x, first_baseline + LINE_HEIGHT * number as f64),
        text: text.to_owned(),
    };
    DrawnHolon {
        tint: tint.as_ref().map(Markup::of),
        shape: Markup::of(&shape),
        name: line(0, &node.id),
        notes: node.notes.iter().enumerate().map(|(index, note)| line(index + 1, note)).collect(),
        text_colour: style.text,
    }
}

/// Where two ties cross their middles meet, so a label takes the first spot that no earlier one covers.
fn tie_label<'a>(edge: &'a Edge, route: &Route, earlier: &[TieLabel]) -> TieLabel<'a> {
    let spots = route.label_spots();
    let free = spots.into_iter().find(|&spot| earlier.iter().all(|label| are_apart(label.middle, spot)));
    let middle = free.unwrap_or(spots[0]);
    let half_width = text_width(&edge.label, LABEL_FONT) / 2.0 + LABEL_PADDING;
    TieLabel {
        text: &edge.label,
        colour: edge.state.label_colour(),
        middle,
        at: middle.shifted(0.0, BASELINE),
        corner: middle.shifted(-half_width, -LINE_HEIGHT / 2.0),
        width: 2.0 * half_width,
    }
}

fn are_apart(first: Point, second: Point) -> bool {
    (first.x - second.x).abs() > LABEL_CLEARANCE.width || (first.y - second.y).abs() > LABEL_CLEARANCE.height
}

#[cfg(test)]
mod tests {
    use super::super::picture::NodeState;
    use super::*;

    fn lone_microgrid(notes: &[&str]) -> Picture {
        let notes = notes.iter().map(|&note| note.to_owned()).collect();
        let node = Node { id: "A".into(), kind: Kind::Microgrid, notes, state: NodeState::Served };
        Picture::of_outcome("title".into(), ti_vec![node], TiVec::new(), |_, _| String::new())
    }

    #[test]
    fn a_holon_keeps_the_size_of_its_longest_text() {
        let pictures = [lone_microgrid(&[]), lone_microgrid(&["ten chars."])];
        let canvas = Canvas::new(&pictures);
        // Text of 60 by 28, with 7 of padding and 20 of margin at each side.
        assert!((canvas.size.width - 114.0).abs() < 1e-9 && (canvas.size.height - 82.0).abs() < 1e-9);
        for picture in &pictures {
            assert!(canvas.draw(picture).to_string().contains("<rect x='20.0' y='20.0' width='74.0' height='42.0'"));
        }
    }
}
