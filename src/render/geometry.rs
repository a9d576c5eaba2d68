//! Points, sizes and ranges of numbers, for drawing.

use std::fmt;
use std::ops::{Add, Mul, Sub};

/// A place, or the step from one place to another. On a drawing, y grows downward.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    /// The mean of some points; there must be at least one.
    pub fn centre(points: &[Self]) -> Self {
        let count = points.len() as f64;
        Self {
            x: points.iter().map(|point| point.x).sum::<f64>() / count,
            y: points.iter().map(|point| point.y).sum::<f64>() / count,
        }
    }

    pub fn shifted(self, right: f64, down: f64) -> Self {
        self + Self::new(right, down)
    }

    pub fn distance(self, other: Self) -> f64 {
        (self.x - other.x).hypot(self.y - other.y)
    }

    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    /// The same step, turned by a right angle.
    pub fn perpendicular(self) -> Self {
        Self::new(-self.y, self.x)
    }
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

/// As in an SVG path, to a tenth of a pixel.
impl fmt::Display for Point {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:.1} {:.1}", self.x, self.y)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Size {
    pub width: f64,
    pub height: f64,
}

/// The least and the greatest of some numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Extent {
    pub low: f64,
    pub high: f64,
}

impl Extent {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let mut values = values.into_iter();
        let first = values.next()?;
        let mut extent = Self { low: first, high: first };
        for value in values {
            extent.low = extent.low.min(value);
            extent.high = extent.high.max(value);
        }
        Some(extent)
    }

    pub fn length(self) -> f64 {
        self.high - self.low
    }
}

/// An SVG path round a circle: an arc that ends a hair from its start, since one that closes is not drawn.
pub(super) fn circle_path(centre: Point, radius: f64) -> String {
    format!("M{}a{radius} {radius} 0 1 0 0 -.01", centre.shifted(-radius, 0.0))
}

/// The width of an average character, as a share of the font's size.
const CHARACTER_WIDTH: f64 = 0.6;
/// The Chinese, Japanese and Korean scripts start here.
const FIRST_WIDE_CHARACTER: char = '\u{2e80}';
/// The width of one of their characters, in average ones.
const WIDE_CHARACTER: f64 = 1.8;

/// About how wide a line of text is drawn.
pub(super) fn text_width(text: &str, font_size: f64) -> f64 {
    let widths = text.chars().map(|character| if character < FIRST_WIDE_CHARACTER { 1.0 } else { WIDE_CHARACTER });
    widths.sum::<f64>() * font_size * CHARACTER_WIDTH
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_extent_spans_its_values() {
        assert_eq!(Extent::of([2.0, -1.0, 5.0]), Some(Extent { low: -1.0, high: 5.0 }));
        assert_eq!(Extent::of([]), None);
    }

    #[test]
    fn a_circle_starts_at_its_left() {
        assert_eq!(circle_path(Point::new(10.0, 4.0), 2.0), "M8.0 4.0a2 2 0 1 0 0 -.01");
    }

    #[test]
    fn chinese_text_is_wider_than_latin_and_cyrillic() {
        assert!((text_width("aб", 10.0) - 12.0).abs() < 1e-9);
        assert!((text_width("北", 10.0) - 10.8).abs() < 1e-9);
    }
}
