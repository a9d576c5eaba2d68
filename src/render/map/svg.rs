//! A map as SVG.

use askama::Template;

use super::scene::{BranchState, DrawnBus, Map, Mark, Scene};
use crate::render::geometry::{Size, circle_path};
use crate::render::markup::{BASELINE, Markup, Text, filters};
use crate::render::palette;
use crate::render::picture::Picture;

const BUS_RADIUS: f64 = 2.6;
/// Buses nearer than this, such as a regulator's two sides, share a label.
const SAME_PLACE: f64 = 5.0;
/// A closed switch stands out from the branches, unless there are so many that they would blot the map.
const SWITCH_WIDTH: f64 = 4.5;
const BRANCH_WIDTH: f64 = 2.0;
/// What a file's title adds to its height.
const TITLE_HEIGHT: f64 = 32.0;

#[derive(Template)]
#[template(path = "buses.svg")]
struct Drawing<'a> {
    scene: Scene<'a>,
    bus_names: Vec<Text>,
    closed_switch_width: f64,
    height: f64,
}

#[derive(Template)]
#[template(path = "map.svg")]
struct File<'a> {
    title: &'a str,
    size: Size,
    drawing: Markup,
}

impl Map<'_> {
    /// The picture under its title.
    pub fn to_svg(&self, picture: &Picture) -> String {
        let size = Size { height: self.size().height + TITLE_HEIGHT, ..self.size() };
        Markup::of(&File { title: &picture.title, size, drawing: self.draw(picture) }).into_file()
    }

    /// The picture, without its title.
    pub(in crate::render) fn draw(&self, picture: &Picture) -> Markup {
        let scene = self.scene(picture);
        let bus_names = if scene.names_buses { bus_names(&scene.buses.raw) } else { Vec::new() };
        let closed_switch_width = if self.has_many_switches() { BRANCH_WIDTH } else { SWITCH_WIDTH };
        Markup::of(&Drawing { scene, bus_names, closed_switch_width, height: self.size().height })
    }
}

impl DrawnBus<'_> {
    /// The path of a dot, a square or a triangle.
    fn outline(&self) -> String {
        match self.mark {
            Mark::Bus => circle_path(self.at, BUS_RADIUS),
            Mark::Device => format!("M{}h12v12h-12z", self.at.shifted(-6.0, -6.0)),
            Mark::Source => format!("M{}l9 15h-18z", self.at.shifted(0.0, -9.0)),
        }
    }
}

fn bus_names(buses: &[DrawnBus]) -> Vec<Text> {
    let mut names: Vec<Text> = Vec::new();
    for bus in buses {
        match names.iter_mut().find(|name| name.at.distance(bus.at) < SAME_PLACE) {
            Some(shared) => shared.text += &format!("/{}", bus.id),
            None => names.push(Text { at: bus.at, text: bus.id.to_owned() }),
        }
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::geometry::Point;

    #[test]
    fn buses_in_one_place_share_a_name() {
        let bus = |id, x| DrawnBus { id, at: Point::new(x, 0.0), mark: Mark::Bus, colour: "black" };
        let names = bus_names(&[bus("150", 0.0), bus("7", 20.0), bus("150r", 4.0)]);
        assert_eq!(names.iter().map(|name| &name.text).collect::<Vec<_>>(), ["150/150r", "7"]);
    }
}
