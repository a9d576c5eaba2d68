//! Stacks, bars and lines over one pair of axes, as SVG.
//!
//! Lines differ by dash and stacked layers by hatching, so that no reading rests on colour alone.

use crate::network::Network;
use crate::render::layout::Point;
use crate::render::palette::{INK, MUTED, SERIES};
use crate::render::svg::{document, escape, text, text_width};
use crate::text::grouped;

const WIDTH: f64 = 540.0;
const LEFT: f64 = 66.0;
const RIGHT: f64 = WIDTH - 16.0;
const TOP: f64 = 22.0;
const DASHES: [&str; 4] = ["none", "7 4", "2 3", "9 3 2 3"];
/// Longer series are averaged down to about this many steps.
const MOST_STEPS: usize = 200;

struct Layer {
    name: String,
    colour: &'static str,
    is_hatched: bool,
    values: Vec<f64>,
}

struct Line {
    name: String,
    points: Vec<Point>,
    has_marks: bool,
}

pub(super) struct Chart {
    unit: String,
    height: f64,
    /// Without ticks of its own, the x axis is numeric and has this name.
    across: String,
    ticks: Vec<(f64, String)>,
    /// Slot k spans x from k to k + 1; with `bars`, each has a name.
    slots: usize,
    bars: Vec<String>,
    layers: Vec<Layer>,
    lines: Vec<Line>,
}

/// Round values that span a range, and their decimals.
fn round_ticks(low: f64, high: f64, count: f64) -> (Vec<f64>, usize) {
    let high = if high - low < 1e-6 * high.abs().max(1e-3) { low + low.abs().max(1.0) } else { high };
    let rough = (high - low) / count;
    let power = 10_f64.powf(rough.log10().floor());
    let step =
        [1.0, 2.0, 5.0].map(|factor| factor * power).into_iter().find(|&step| step >= rough).unwrap_or(10.0 * power);
    let (first, last) = ((low / step + 1e-9).floor(), (high / step - 1e-9).ceil());
    (
        (0..=((last - first) as usize).clamp(1, 20)).map(|index| (first + index as f64) * step).collect(),
        (-step.log10().floor()).max(0.0) as usize,
    )
}

fn extent(values: impl Iterator<Item = f64>) -> Point {
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, 1.0))
}

impl Chart {
    /// Over a numeric x axis.
    pub fn new(across: &str, unit: &str) -> Self {
        let (ticks, bars, layers, lines) = Default::default();
        Self { unit: unit.to_owned(), height: 170.0, across: across.to_owned(), ticks, slots: 0, bars, layers, lines }
    }

    pub fn over_time(network: &Network, unit: &str) -> Self {
        let (periods, horizon) = (network.periods(), &network.horizon);
        let spans = [1.0, 2.0, 4.0, 6.0, 12.0, 24.0, 48.0, 168.0, 336.0, 720.0, 1440.0, 2190.0]
            .map(|hours| horizon.periods_in(hours).max(1));
        let is_long = horizon.hour(periods) > 24.0;
        let every = spans
            .into_iter()
            .find(|&every| periods / every <= 7 && (!is_long || horizon.hour(every) >= 24.0))
            .unwrap_or(periods.div_ceil(6));
        let label = |period: usize| match (network.time(period), is_long) {
            (Some(time), _) => time.strftime(if is_long { "%d %b" } else { "%H:%M" }).to_string(),
            (None, true) => format!("day {}", (horizon.hour(period) / 24.0) as usize + 1),
            (None, false) => network.clock(period),
        };
        Self {
            slots: periods,
            ticks: (0..=periods).step_by(every).map(|period| (period as f64, label(period))).collect(),
            ..Self::new("", unit)
        }
    }

    pub fn of_bars(names: Vec<String>, unit: &str) -> Self {
        let ticks = names
            .iter()
            .enumerate()
            .step_by(names.len().div_ceil(32).max(1))
            .map(|(index, name)| (index as f64 + 0.5, name.clone()));
        Self { slots: names.len(), ticks: ticks.collect(), bars: names, ..Self::new("", unit) }
    }

    pub fn flat(self) -> Self {
        Self { height: 52.0, ..self }
    }

    /// Positive values stack upward and negative ones downward. A layer of zeros is left out.
    pub fn layer(mut self, name: &str, (colour, is_hatched): (&'static str, bool), values: Vec<f64>) -> Self {
        if values.iter().any(|value| value.abs() > 1e-6) {
            self.layers.push(Layer { name: name.to_owned(), colour, is_hatched, values: self.thinned(&values) });
        }
        self
    }

    pub fn line(mut self, name: &str, points: Vec<Point>) -> Self {
        let points: Vec<Point> = points.iter().step_by(points.len().div_ceil(5 * MOST_STEPS).max(1)).copied().collect();
        self.lines.push(Line { name: name.to_owned(), has_marks: points.len() <= 40 && self.slots == 0, points });
        self
    }

    /// A line with one level for each slot.
    pub fn steps(self, name: &str, values: &[f64]) -> Self {
        let points = self
            .thinned(values)
            .into_iter()
            .enumerate()
            .flat_map(|(step, value)| [step, step + 1].map(|edge| (self.edge(edge), value)))
            .collect();
        self.line(name, points)
    }

    fn stride(&self) -> usize {
        if self.bars.is_empty() { self.slots.div_ceil(MOST_STEPS).max(1) } else { 1 }
    }

    fn edge(&self, step: usize) -> f64 {
        (step * self.stride()).min(self.slots) as f64
    }

    fn thinned(&self, values: &[f64]) -> Vec<f64> {
        values.chunks(self.stride()).map(|chunk| chunk.iter().sum::<f64>() / chunk.len() as f64).collect()
    }

    /// Each layer's bottom and top in each step.
    fn stacked(&self) -> Vec<Vec<Point>> {
        let mut reached = vec![[0.0; 2]; self.slots];
        let stack = |layer: &Layer| {
            let place = |(&value, reached): (&f64, &mut [f64; 2])| {
                let side = &mut reached[usize::from(value < 0.0)];
                *side += value;
                (*side - value, *side)
            };
            layer.values.iter().zip(&mut reached).map(place).collect()
        };
        self.layers.iter().map(stack).collect()
    }

    fn line_style(&self, index: usize) -> String {
        let colour = if self.layers.is_empty() && self.lines.len() > 1 { SERIES[index % SERIES.len()] } else { INK };
        format!("fill='none' stroke='{colour}' stroke-width='1.8' stroke-dasharray='{}'", DASHES[index % DASHES.len()])
    }

    fn svg(&self, label: &str) -> String {
        let (stacks, points) = (self.stacked(), || self.lines.iter().flat_map(|line| &line.points));
        let zero = (self.slots > 0).then_some(0.0);
        let (low, high) =
            extent(stacks.iter().flatten().map(|span| span.1).chain(points().map(|point| point.1)).chain(zero));
        let (levels, decimals) = round_ticks(low, high, (self.height / 32.0).max(2.0));
        let (ticks, range) = if self.slots > 0 {
            (self.ticks.clone(), (0.0, self.slots as f64))
        } else {
            let (low, high) = extent(points().map(|point| point.0));
            let is_whole = points().all(|point| point.0.fract() == 0.0);
            let (values, decimals) = round_ticks(low, high, if is_whole { (high - low).clamp(1.0, 7.0) } else { 7.0 });
            (values.iter().map(|&value| (value, grouped(value, decimals))).collect(), extent(values.into_iter()))
        };
        let (bottom, top) = extent(levels.iter().copied());
        let x = |value: f64| LEFT + (RIGHT - LEFT) * (value - range.0) / (range.1 - range.0);
        let y = |value: f64| TOP + self.height * (top - value) / (top - bottom);

        let mut svg = text((0.0, 11.0), &format!("fill='{MUTED}'"), &self.unit);
        for level in levels {
            svg += &format!(
                "<path d='M{LEFT} {:.1}H{RIGHT}' stroke='{}'/>",
                y(level),
                if level == 0.0 { MUTED } else { "#e4e7eb" }
            );
            svg += &text((LEFT - 6.0, y(level) + 4.0), "text-anchor='end' font-size='11'", &grouped(level, decimals));
        }
        let gap = if self.bars.is_empty() { 0.0 } else { 0.12 };
        for (layer, spans) in self.layers.iter().zip(&stacks) {
            let block = |(step, &(from, to)): (usize, &Point)| {
                format!(
                    "M{:.1} {:.1}H{:.1}V{:.1}H{:.1}z",
                    x(self.edge(step) + gap),
                    y(from),
                    x(self.edge(step + 1) - gap),
                    y(to),
                    x(self.edge(step) + gap)
                )
            };
            let blocks = spans.iter().enumerate().filter(|(_, span)| (span.1 - span.0).abs() > 1e-9);
            svg += &if self.bars.is_empty() {
                layer.filled(&blocks.map(block).collect::<String>(), &layer.name)
            } else {
                blocks
                    .map(|own| {
                        layer.filled(&block(own), &format!("{}: {}", self.bars[own.0], grouped(layer.values[own.0], 3)))
                    })
                    .collect()
            };
        }
        for (index, line) in self.lines.iter().enumerate() {
            let places = || line.points.iter().map(|point| (x(point.0), y(point.1)));
            let path: String = places()
                .enumerate()
                .map(|(step, (x, y))| format!("{}{x:.1} {y:.1}", if step == 0 { 'M' } else { 'L' }))
                .collect();
            let marks: String = places()
                .filter(|_| line.has_marks)
                .map(|(x, y)| format!("M{:.1} {y:.1}a2 2 0 1 0 0 -.01", x - 2.0))
                .collect();
            svg += &format!(
                "<path d='{path}{marks}' {}><title>{}</title></path>",
                self.line_style(index),
                escape(&line.name)
            );
        }
        let (labels, depth) =
            self.tick_labels(&ticks.into_iter().map(|(at, label)| (x(at), label)).collect::<Vec<_>>());
        document((WIDTH, TOP + self.height + depth), label, &(svg + &labels))
    }

    /// The x axis's text, slanted if it would not fit upright, and the height that it takes.
    fn tick_labels(&self, ticks: &[(f64, String)]) -> (String, f64) {
        let shown = |label: &String| {
            if label.chars().count() > 22 { label.chars().take(21).chain(['…']).collect() } else { label.clone() }
        };
        let widest = ticks.iter().map(|(_, label)| text_width(&shown(label), 11.0)).fold(0.0, f64::max);
        let (base, is_slanted) =
            (TOP + self.height + 15.0, !self.bars.is_empty() && 1.2 * widest * ticks.len() as f64 > RIGHT - LEFT);
        let label = |(x, label): &(f64, String)| {
            let style = if is_slanted {
                format!("text-anchor='end' transform='rotate(-60 {x:.1} {:.1})'", base - 6.0)
            } else {
                "text-anchor='middle'".into()
            };
            text((*x, if is_slanted { base - 2.0 } else { base }), &format!("font-size='11' {style}"), &shown(label))
        };
        let name =
            text(((LEFT + RIGHT) / 2.0, base + 17.0), &format!("text-anchor='middle' fill='{MUTED}'"), &self.across);
        let depth = if is_slanted {
            18.0 + 0.87 * widest
        } else if self.across.is_empty() {
            21.0
        } else {
            38.0
        };
        (ticks.iter().map(label).collect::<String>() + &name, depth)
    }

    fn legend(&self) -> String {
        let key = |mark: String, name: &str| {
            format!("<span><svg width='22' height='11' aria-hidden='true'>{mark}</svg>{}</span>", escape(name))
        };
        let layers = self.layers.iter().map(|layer| key(layer.filled("M0 0h22v11H0z", ""), &layer.name));
        let lines = self
            .lines
            .iter()
            .enumerate()
            .map(|(index, line)| key(format!("<path d='M0 6h22' {}/>", self.line_style(index)), &line.name));
        if self.layers.len() + self.lines.len() > 1 {
            format!("<div class='legend'>{}</div>", layers.chain(lines).collect::<String>())
        } else {
            String::new()
        }
    }

    /// With a caption above it.
    pub fn figure(&self, caption: &str) -> String {
        format!("<figure><figcaption>{}</figcaption>{}{}</figure>\n", escape(caption), self.legend(), self.svg(caption))
    }

    /// With a label for screen readers alone.
    pub fn panel(&self, label: &str) -> String {
        format!("<figure>{}{}</figure>\n", self.legend(), self.svg(label))
    }
}

/// The hatching that layers refer to.
pub(super) const HATCH: &str = "<svg width='0' height='0' aria-hidden='true'><pattern id='hatch' width='5' height='5' \
    patternUnits='userSpaceOnUse' patternTransform='rotate(45)'><path d='M1 0v5' stroke='white' stroke-width='1.6'/></pattern></svg>";

impl Layer {
    fn filled(&self, path: &str, title: &str) -> String {
        let fills = [self.colour, "url(#hatch)"].into_iter().take(1 + usize::from(self.is_hatched));
        fills.map(|fill| format!("<path d='{path}' fill='{fill}'><title>{}</title></path>", escape(title))).collect()
    }
}
