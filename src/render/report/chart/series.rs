//! What a chart shows, in the units of its data.

use super::ticks::{Tick, time_ticks};
use crate::network::Network;
use crate::render::geometry::Point;
use crate::render::palette::BLUE;
use crate::render::scale::Scale;

/// Longer series are averaged down to about this many steps, each a few pixels wide.
pub(in crate::render::report) const MOST_STEPS: usize = 200;
/// Longer lines skip points.
const MOST_POINTS: usize = 5 * MOST_STEPS;
/// Values up to this are the solver's noise.
const NOISE: f64 = 1e-6;
/// The plot's height in pixels, and that of a flat one.
const HEIGHT: f64 = 170.0;
const FLAT_HEIGHT: f64 = 52.0;

#[derive(Clone, Copy, Debug)]
pub(in crate::render::report) struct Fill {
    pub colour: &'static str,
    pub is_hatched: bool,
}

impl Fill {
    pub const fn solid(colour: &'static str) -> Self {
        Self { colour, is_hatched: false }
    }

    pub const fn hatched(colour: &'static str) -> Self {
        Self { colour, is_hatched: true }
    }
}

pub(in crate::render::report) struct Bar {
    pub name: String,
    pub value: f64,
}

/// Periods and bars are slots: slot k spans x from k to k + 1.
pub(super) enum XAxis {
    Numeric { name: String },
    Time { periods: usize, ticks: Vec<Tick> },
    Bars { names: Vec<String> },
}

pub(super) struct Layer {
    pub name: String,
    pub fill: Fill,
    /// By step.
    pub values: Vec<f64>,
}

pub(super) struct Line {
    pub name: String,
    pub points: Vec<Point>,
}

/// One layer's part of the stack in one step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Block {
    /// The end that is nearer to zero.
    pub base: f64,
    pub tip: f64,
}

pub(in crate::render::report) struct Chart {
    pub(super) x_axis: XAxis,
    pub(super) unit: String,
    pub(super) height: f64,
    /// Converts the values that it is given.
    scale: Scale,
    /// Values that the vertical axis shows, whatever the data.
    pub(super) reached: Vec<f64>,
    pub(super) layers: Vec<Layer>,
    pub(super) lines: Vec<Line>,
}

impl Chart {
    fn new(x_axis: XAxis, unit: &str) -> Self {
        Self {
            x_axis,
            unit: unit.to_owned(),
            height: HEIGHT,
            scale: Scale::Mega,
            reached: Vec::new(),
            layers: Vec::new(),
            lines: Vec::new(),
        }
    }

    /// For lines, over a quantity of this name.
    pub fn over_numbers(name: &str, unit: &str) -> Self {
        Self::new(XAxis::Numeric { name: name.to_owned() }, unit)
    }

    pub fn over_time(network: &Network, unit: &str) -> Self {
        Self::new(XAxis::Time { periods: network.periods(), ticks: time_ticks(network) }, unit)
    }

    /// For stacked bars, one a name.
    pub fn over_names(names: Vec<String>, unit: &str) -> Self {
        if names.is_empty() { Self::over_numbers("", unit) } else { Self::new(XAxis::Bars { names }, unit) }
    }

    /// Plain bars of one quantity.
    pub fn of_bars(quantity: &str, unit: &str, bars: impl IntoIterator<Item = Bar>) -> Self {
        let (names, values): (Vec<String>, Vec<f64>) = bars.into_iter().map(|bar| (bar.name, bar.value)).unzip();
        let mut chart = Self::over_names(names, unit);
        chart.add_layer(quantity, Fill::solid(BLUE), &values);
        chart
    }

    /// With these values on its vertical axis.
    pub fn reaching(self, values: &[f64]) -> Self {
        Self { reached: values.to_vec(), ..self }
    }

    /// For MW or MWh that are to be shown in this scale.
    pub fn scaled(self, scale: Scale) -> Self {
        Self { scale, ..self }
    }

    /// Low enough to go under another chart.
    pub fn flat(self) -> Self {
        Self { height: FLAT_HEIGHT, ..self }
    }

    /// One value a slot. Positive values stack upward and negative ones downward. A layer of zeros is left out.
    pub fn add_layer(&mut self, name: &str, fill: Fill, values: &[f64]) {
        if values.iter().any(|value| value.abs() > NOISE) {
            let values = self.step_means(values).into_iter().map(|value| self.scale.convert(value)).collect();
            self.layers.push(Layer { name: name.to_owned(), fill, values });
        }
    }

    pub fn add_line(&mut self, name: &str, points: &[Point]) {
        let stride = points.len().div_ceil(MOST_POINTS).max(1);
        let points = points.iter().step_by(stride).map(|point| Point::new(point.x, self.scale.convert(point.y)));
        self.lines.push(Line { name: name.to_owned(), points: points.collect() });
    }

    /// A line with one level a slot.
    pub fn add_stepped_line(&mut self, name: &str, values: &[f64]) {
        let mut points = Vec::new();
        for (step, value) in self.step_means(values).into_iter().enumerate() {
            points.push(Point::new(self.step_start(step), value));
            points.push(Point::new(self.step_start(step + 1), value));
        }
        self.add_line(name, &points);
    }

    pub(super) fn slots(&self) -> usize {
        match &self.x_axis {
            XAxis::Numeric { .. } => 0,
            XAxis::Time { periods, .. } => *periods,
            XAxis::Bars { names } => names.len(),
        }
    }

    fn slots_per_step(&self) -> usize {
        match self.x_axis {
            XAxis::Time { periods, .. } => periods.div_ceil(MOST_STEPS).max(1),
            XAxis::Numeric { .. } | XAxis::Bars { .. } => 1,
        }
    }

    pub(super) fn step_start(&self, step: usize) -> f64 {
        (step * self.slots_per_step()).min(self.slots()) as f64
    }

    fn step_means(&self, values: &[f64]) -> Vec<f64> {
        values.chunks(self.slots_per_step()).map(|step| step.iter().sum::<f64>() / step.len() as f64).collect()
    }

    /// By layer, and then by step.
    pub(super) fn stacked(&self) -> Vec<Vec<Block>> {
        let mut above = vec![0.0; self.slots()];
        let mut below = vec![0.0; self.slots()];
        let mut stacks = Vec::new();
        for layer in &self.layers {
            let mut blocks = Vec::new();
            for (step, &value) in layer.values.iter().enumerate() {
                let reached = if value < 0.0 { &mut below[step] } else { &mut above[step] };
                *reached += value;
                blocks.push(Block { base: *reached - value, tip: *reached });
            }
            stacks.push(blocks);
        }
        stacks
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_sign_stacks_away_from_zero() {
        let mut chart = Chart::over_names(vec!["a".into(), "b".into()], "MW");
        chart.add_layer("first", Fill::solid(BLUE), &[2.0, -1.0]);
        chart.add_layer("idle", Fill::solid(BLUE), &[0.0, 1e-9]);
        chart.add_layer("second", Fill::solid(BLUE), &[-3.0, -4.0]);
        let stacks = chart.stacked();
        assert_eq!(stacks.len(), 2);
        assert_eq!(stacks[1], [Block { base: 0.0, tip: -3.0 }, Block { base: -1.0, tip: -5.0 }]);
    }

    #[test]
    fn a_long_series_is_averaged_and_still_ends_with_the_horizon() {
        let mut chart = Chart::new(XAxis::Time { periods: 201, ticks: Vec::new() }, "MW");
        chart.add_stepped_line("load", &(0..201).map(f64::from).collect::<Vec<_>>());
        let points = &chart.lines[0].points;
        assert_eq!(points[..2], [Point::new(0.0, 0.5), Point::new(2.0, 0.5)]);
        assert_eq!(points.last(), Some(&Point::new(201.0, 200.0)));
    }
}
