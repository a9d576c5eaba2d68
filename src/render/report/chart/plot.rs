//! A chart in pixels.

use askama::Template;

use super::series::{Block, Chart, Fill, Layer, Line, XAxis};
use super::ticks::{MOST_STEPS_ACROSS, Tick, bar_ticks, round_ticks};
use crate::render::geometry::{Extent, Point, Size, circle_path, text_width};
use crate::render::markup::{BASELINE, LABEL_FONT, Markup, filters};
use crate::render::palette;
use crate::text::grouped;

/// Two charts of this width fill a page.
const WIDTH: f64 = 540.0;
/// The plot's edges, which leave room for the values at its left and the unit above it.
const LEFT: f64 = 66.0;
const RIGHT: f64 = WIDTH - 16.0;
const MIDDLE: f64 = (LEFT + RIGHT) / 2.0;
const TOP: f64 = 22.0;
/// About how far apart the grid lines are.
const LEVEL_SPACING: f64 = 32.0;

/// Dash patterns for lines, used in turn.
const DASHES: [&str; 4] = ["none", "7 4", "2 3", "9 3 2 3"];
/// Marks on more points than this would run together.
const MOST_MARKS: usize = 40;
const MARK_RADIUS: f64 = 2.0;
/// The share of its slot that is free at each side of a bar.
const BAR_GAP: f64 = 0.12;
/// A block up to this high is a rounding error.
const EMPTY_BLOCK: f64 = 1e-9;

/// Longer names on the x axis are cut.
const MOST_LABEL_CHARACTERS: usize = 22;
/// Upright labels need this many times their width, to stand apart.
const LABEL_ROOM: f64 = 1.2;
/// How far the labels' baseline lies below the plot.
const LABEL_DROP: f64 = 15.0;
/// The height under the plot: for upright labels, for those and the axis's name, and beside slanted labels.
const LABELS_HEIGHT: f64 = 21.0;
const NAMED_AXIS_HEIGHT: f64 = 38.0;
const SLANTED_MARGIN: f64 = 18.0;
/// The sine of the 60° by which labels are slanted.
const SLANT_SINE: f64 = 0.87;

#[derive(Template)]
#[template(path = "report/chart.html")]
struct Figure<'a> {
    caption: Option<&'a str>,
    layers: &'a [Layer],
    lines: &'a [DrawnLine<'a>],
    image: Markup,
}

#[derive(Template)]
#[template(path = "report/chart.svg")]
struct Image<'a> {
    title: &'a str,
    size: Size,
    unit: &'a str,
    levels: Vec<Level>,
    areas: Vec<Area>,
    lines: &'a [DrawnLine<'a>],
    axis: DrawnAxis<'a>,
}

/// A grid line.
struct Level {
    y: f64,
    label: String,
    colour: &'static str,
}

struct Area {
    path: String,
    fill: Fill,
    tooltip: String,
}

struct DrawnLine<'a> {
    name: &'a str,
    path: String,
    colour: &'static str,
    dashes: &'static str,
}

struct DrawnAxis<'a> {
    name: &'a str,
    /// At pixels.
    ticks: Vec<Tick>,
    baseline: f64,
    is_slanted: bool,
    /// What it takes under the plot.
    height: f64,
}

/// From the data's units to pixels.
struct Scale {
    across: Extent,
    up: Extent,
    height: f64,
}

impl Scale {
    fn x(&self, value: f64) -> f64 {
        LEFT + (RIGHT - LEFT) * (value - self.across.low) / self.across.length()
    }

    fn y(&self, value: f64) -> f64 {
        TOP + self.height * (self.up.high - value) / self.up.length()
    }

    fn level(&self, tick: Tick) -> Level {
        let colour = if tick.at == 0.0 { palette::MUTED } else { palette::GRID_LINE };
        Level { y: self.y(tick.at), label: tick.label, colour }
    }
}

/// An empty chart spans zero to one.
fn extent(values: impl Iterator<Item = f64>) -> Extent {
    Extent::of(values).unwrap_or(Extent { low: 0.0, high: 1.0 })
}

impl Chart {
    /// With a caption above it.
    pub fn figure(&self, caption: &str) -> Markup {
        self.draw(caption, Some(caption))
    }

    /// With a title for screen readers alone.
    pub fn panel(&self, title: &str) -> Markup {
        self.draw(title, None)
    }

    fn draw(&self, title: &str, caption: Option<&str>) -> Markup {
        let stacks = self.stacked();
        let x_ticks = self.x_ticks();
        let y_ticks = self.y_ticks(&stacks);
        let scale = self.scale(&x_ticks, &y_ticks);

        let mut areas = Vec::new();
        for (layer, blocks) in self.layers.iter().zip(&stacks) {
            areas.extend(self.areas(&scale, layer, blocks));
        }
        let lines: Vec<DrawnLine> =
            self.lines.iter().enumerate().map(|(index, line)| self.drawn_line(&scale, index, line)).collect();
        let levels = y_ticks.into_iter().map(|tick| scale.level(tick)).collect();
        let axis = self.drawn_axis(&scale, &x_ticks);
        let size = Size { width: WIDTH, height: TOP + self.height + axis.height };
        let image = Markup::of(&Image { title, size, unit: &self.unit, levels, areas, lines: &lines, axis });
        Markup::of(&Figure { caption, layers: &self.layers, lines: &lines, image })
    }

    fn is_numeric(&self) -> bool {
        matches!(self.x_axis, XAxis::Numeric { .. })
    }

    fn points(&self) -> impl Iterator<Item = &Point> {
        self.lines.iter().flat_map(|line| &line.points)
    }

    fn x_ticks(&self) -> Vec<Tick> {
        match &self.x_axis {
            XAxis::Time { ticks, .. } => ticks.clone(),
            XAxis::Bars { names } => bar_ticks(names),
            XAxis::Numeric { .. } => {
                let range = extent(self.points().map(|point| point.x));
                let most = MOST_STEPS_ACROSS as f64;
                // Counts, such as of rounds, get no ticks between whole numbers.
                let is_whole = self.points().all(|point| point.x.fract() == 0.0);
                round_ticks(range, if is_whole { range.length().clamp(1.0, most) } else { most })
            }
        }
    }

    fn y_ticks(&self, stacks: &[Vec<Block>]) -> Vec<Tick> {
        let mut values: Vec<f64> = stacks.iter().flatten().map(|block| block.tip).collect();
        values.extend(self.points().map(|point| point.y));
        values.extend(&self.reached);
        if !self.is_numeric() {
            // Stacks and bars stand on zero.
            values.push(0.0);
        }
        round_ticks(extent(values.into_iter()), (self.height / LEVEL_SPACING).max(2.0))
    }

    fn scale(&self, x_ticks: &[Tick], y_ticks: &[Tick]) -> Scale {
        let across = if self.is_numeric() {
            extent(x_ticks.iter().map(|tick| tick.at))
        } else {
            Extent { low: 0.0, high: self.slots() as f64 }
        };
        Scale { across, up: extent(y_ticks.iter().map(|tick| tick.at)), height: self.height }
    }

    /// One area for the whole layer; or one a bar, so that a pointer shows each bar's value.
    fn areas(&self, scale: &Scale, layer: &Layer, blocks: &[Block]) -> Vec<Area> {
        let steps = (0..blocks.len()).filter(|&step| (blocks[step].tip - blocks[step].base).abs() > EMPTY_BLOCK);
        let XAxis::Bars { names } = &self.x_axis else {
            let path = steps.map(|step| self.block_path(scale, step, blocks[step], 0.0)).collect();
            return vec![Area { path, fill: layer.fill, tooltip: layer.name.clone() }];
        };
        let bar = |step: usize| Area {
            path: self.block_path(scale, step, blocks[step], BAR_GAP),
            fill: layer.fill,
            tooltip: format!("{}: {}", names[step], grouped(layer.values[step], 3)),
        };
        steps.map(bar).collect()
    }

    fn block_path(&self, scale: &Scale, step: usize, block: Block, gap: f64) -> String {
        let left = scale.x(self.step_start(step) + gap);
        let right = scale.x(self.step_start(step + 1) - gap);
        let base = scale.y(block.base);
        let tip = scale.y(block.tip);
        format!("M{left:.1} {base:.1}H{right:.1}V{tip:.1}H{left:.1}z")
    }

    fn drawn_line<'a>(&self, scale: &Scale, index: usize, line: &'a Line) -> DrawnLine<'a> {
        let places: Vec<Point> =
            line.points.iter().map(|point| Point::new(scale.x(point.x), scale.y(point.y))).collect();
        let mut path = String::new();
        for place in &places {
            let command = if path.is_empty() { 'M' } else { 'L' };
            path += &format!("{command}{place}");
        }
        if self.is_numeric() && places.len() <= MOST_MARKS {
            path.extend(places.iter().map(|&place| circle_path(place, MARK_RADIUS)));
        }
        // Over a stack, the colours belong to the layers.
        let is_coloured = self.layers.is_empty() && self.lines.len() > 1;
        let colour = if is_coloured { palette::SERIES[index % palette::SERIES.len()] } else { palette::INK };
        DrawnLine { name: &line.name, path, colour, dashes: DASHES[index % DASHES.len()] }
    }

    /// Bars' names are slanted if they would not fit upright.
    fn drawn_axis(&self, scale: &Scale, ticks: &[Tick]) -> DrawnAxis<'_> {
        let ticks: Vec<Tick> =
            ticks.iter().map(|tick| Tick { at: scale.x(tick.at), label: shortened(&tick.label) }).collect();
        let widest = ticks.iter().map(|tick| text_width(&tick.label, LABEL_FONT)).fold(0.0, f64::max);
        let is_crowded = LABEL_ROOM * widest * ticks.len() as f64 > RIGHT - LEFT;
        let is_slanted = is_crowded && matches!(self.x_axis, XAxis::Bars { .. });
        let name = if let XAxis::Numeric { name } = &self.x_axis { name.as_str() } else { "" };
        let height = if is_slanted {
            SLANTED_MARGIN + SLANT_SINE * widest
        } else if name.is_empty() {
            LABELS_HEIGHT
        } else {
            NAMED_AXIS_HEIGHT
        };
        DrawnAxis { name, ticks, baseline: TOP + self.height + LABEL_DROP, is_slanted, height }
    }
}

fn shortened(label: &str) -> String {
    if label.chars().count() <= MOST_LABEL_CHARACTERS {
        return label.to_owned();
    }
    label.chars().take(MOST_LABEL_CHARACTERS - 1).chain(['…']).collect()
}

#[cfg(test)]
mod tests {
    use super::super::series::Bar;
    use super::*;

    #[test]
    fn a_bar_fills_its_slot_but_for_the_gaps() {
        let bar = Bar { name: "a<b".into(), value: 10.0 };
        let html = Chart::of_bars("shed", "MWh", [bar]).figure("Shed").to_string();
        // The plot spans x from 66 to 524, less 12% at each side, and y from 192 up to 22.
        assert!(html.contains("d='M121.0 192.0H469.0V22.0H121.0z'"), "{html}");
        assert!(html.contains("<title>a&#60;b: 10.000</title>"));
        assert!(!html.contains("legend"));
    }

    #[test]
    fn names_that_do_not_fit_are_cut_and_slanted() {
        let bars = (0..10).map(|_| Bar { name: "x".repeat(30), value: 1.0 });
        let html = Chart::of_bars("shed", "MWh", bars).figure("Shed").to_string();
        assert_eq!(html.matches("rotate(-60").count(), 10);
        assert!(html.contains(&format!(">{}…</text>", "x".repeat(21))));
    }
}
