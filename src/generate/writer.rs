//! A TOML file in the making, and the random numbers that go into it.

use std::fmt::{Arguments, Display, Write};
use std::ops::{Range, RangeInclusive};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::recipe::{MINUTES_PER_DAY, Recipe};

pub(super) struct Writer {
    random: ChaCha8Rng,
    /// The hour of the day at which each period starts.
    hours: Vec<f64>,
    toml: String,
}

impl Writer {
    pub fn new(recipe: &Recipe) -> Self {
        let hour_of = |period: usize| (period * recipe.step_minutes % MINUTES_PER_DAY) as f64 / 60.0;
        Self {
            random: ChaCha8Rng::seed_from_u64(recipe.seed),
            hours: (0..recipe.periods()).map(hour_of).collect(),
            toml: String::new(),
        }
    }

    pub fn finish(self) -> String {
        self.toml
    }

    pub fn draw(&mut self, range: Range<f64>) -> f64 {
        self.random.random_range(range)
    }

    pub fn draw_whole(&mut self, range: RangeInclusive<u32>) -> u32 {
        self.random.random_range(range)
    }

    pub fn draw_chance(&mut self, probability: f64) -> bool {
        self.random.random_bool(probability)
    }

    pub fn comment(&mut self, comment: &str) {
        self.line(format_args!("# {comment}"));
    }

    pub fn table(&mut self, header: &str) {
        self.line(format_args!("\n{header}"));
    }

    pub fn key(&mut self, key: &str, value: impl Display) {
        self.line(format_args!("{key} = {value}"));
    }

    pub fn text(&mut self, key: &str, text: &str) {
        self.line(format_args!("{key} = \"{text}\""));
    }

    pub fn rounded(&mut self, key: &str, value: f64, decimals: usize) {
        self.line(format_args!("{key} = {value:.decimals$}"));
    }

    /// A daily shape, by hour, with each period off it by up to the share `noise`.
    pub fn series(&mut self, key: &str, noise: f64, shape: impl Fn(f64) -> f64) {
        let mut values = Vec::new();
        for &hour in &self.hours {
            let factor = self.random.random_range(1.0 - noise..1.0 + noise);
            values.push(format!("{:.2}", shape(hour) * factor));
        }
        self.line(format_args!("{key} = [{}]", values.join(", ")));
    }

    fn line(&mut self, line: Arguments) {
        writeln!(self.toml, "{line}").expect("memory takes any write");
    }
}

/// A bell over the hours of the day, one at `centre`.
pub(super) fn bell(hour: f64, centre: f64, width: f64) -> f64 {
    (-((hour - centre) / width).powi(2)).exp()
}
