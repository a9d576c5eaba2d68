//! A map as SVG.

use askama::Template;

use super::labels::Label;
use super::pins::PinKind;
use super::scene::{BranchState, DrawnBus, Map, Mark, Marks, Scene, legend};
use crate::render::geometry::{Point, Size, text_width};
use crate::render::markup::{BASELINE, Markup, Text, filters};
use crate::render::palette;
use crate::render::picture::Picture;

/// Buses nearer than this, such as a regulator's two sides, share a label.
const SAME_PLACE: f64 = 5.0;
const NAME_FONT: f64 = 8.0;
/// From a bus to the start of its name.
const NAME_OFFSET: Point = Point { x: 4.0, y: -4.0 };
/// What a file's title adds to its height, and each line of its legend.
const TITLE_HEIGHT: f64 = 24.0;
const LEGEND_ROW: f64 = 14.0;
/// Past these many buses, lines and dots get thinner.
const MANY_BUSES: usize = 300;
const VERY_MANY_BUSES: usize = 2000;

/// In pixels.
pub(super) struct Widths {
    branch: f64,
    pub closed_switch: f64,
    bus: f64,
}

#[derive(Template)]
#[template(path = "buses.svg")]
struct Feeder<'a> {
    scene: &'a Scene<'a>,
    bus_names: Vec<Text>,
    widths: Widths,
}

#[derive(Template)]
#[template(path = "marks.svg")]
struct MarksView<'a> {
    marks: &'a Marks,
}

#[derive(Template)]
#[template(path = "map.svg")]
struct File<'a> {
    title: &'a str,
    size: Size,
    feeder: Markup,
    marks: Markup,
    legend: Vec<Text>,
}

impl Map<'_> {
    /// The picture between its title and its legend.
    pub fn to_svg(&self, picture: &Picture) -> String {
        let scene = self.scene(picture);
        let top = TITLE_HEIGHT + self.size().height;
        let line = |(row, text): (usize, &str)| Text {
            at: Point::new(12.0, top + LEGEND_ROW * row as f64),
            text: text.to_owned(),
        };
        let legend: Vec<Text> = legend(picture).into_iter().enumerate().map(line).collect();
        let size = Size { height: top + LEGEND_ROW * legend.len() as f64, ..self.size() };
        let feeder = self.draw_feeder(&scene);
        Markup::of(&File { title: &picture.title, size, feeder, marks: scene.marks.draw(), legend }).into_file()
    }

    /// Its branches and buses.
    pub(super) fn draw_feeder(&self, scene: &Scene) -> Markup {
        let bus_names = if scene.names_buses { bus_names(&scene.buses.raw, &scene.marks.labels) } else { Vec::new() };
        Markup::of(&Feeder { scene, bus_names, widths: self.widths(scene) })
    }

    /// A closed switch stands out from the branches, unless there are so many that they would blot the map.
    pub(super) fn widths(&self, scene: &Scene) -> Widths {
        let (branch, bus) = match scene.buses.len() {
            0..MANY_BUSES => (2.0, 5.2),
            MANY_BUSES..VERY_MANY_BUSES => (1.6, 3.6),
            _ => (1.2, 1.8),
        };
        Widths { branch, closed_switch: if self.has_many_switches() { branch } else { 4.5 }, bus }
    }
}

impl Marks {
    pub fn draw(&self) -> Markup {
        Markup::of(&MarksView { marks: self })
    }
}

impl Mark {
    /// Around the origin; `None` for a plain dot.
    fn outline(self) -> Option<&'static str> {
        match self {
            Self::Bus => None,
            Self::Device => Some("M-6 -6h12v12h-12z"),
            Self::Source => Some("M0 -9l9 15h-18z"),
        }
    }
}

/// Those that have room. A pointer over a bus shows its name in any case.
fn bus_names(buses: &[DrawnBus], labels: &[Label]) -> Vec<Text> {
    let mut names: Vec<Text> = Vec::new();
    for bus in buses {
        let at = bus.at + NAME_OFFSET;
        match names.iter_mut().find(|name| name.at.distance(at) < SAME_PLACE) {
            Some(shared) => shared.text += &format!("/{}", bus.id),
            None => names.push(Text { at, text: bus.id.to_owned() }),
        }
    }
    let half_width = |name: &Text| text_width(&name.text, NAME_FONT) / 2.0;
    let middle = |name: &Text| name.at.shifted(half_width(name), -NAME_FONT / 2.0);
    let mut kept: Vec<Text> = Vec::new();
    for name in names {
        let meets_name = |other: &Text| {
            let offset = middle(other) - middle(&name);
            offset.x.abs() < half_width(other) + half_width(&name) && offset.y.abs() < NAME_FONT
        };
        let gap = Size { width: half_width(&name), height: NAME_FONT + BASELINE };
        if !kept.iter().any(meets_name) && !labels.iter().any(|label| label.covers(middle(&name), gap)) {
            kept.push(name);
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn buses_in_one_place_share_a_name_and_no_name_covers_another() {
        let bus =
            |id, x| DrawnBus { id, holon: 0_usize.into(), at: Point::new(x, 0.0), mark: Mark::Bus, colour: "black" };
        let names = bus_names(&[bus("150", 0.0), bus("7", 20.0), bus("150r", 4.0), bus("8", 60.0)], &[]);
        assert_eq!(names.iter().map(|name| &name.text).collect::<Vec<_>>(), ["150/150r", "8"]);
    }
}
