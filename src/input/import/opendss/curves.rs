//! `XYCurve` objects.

use super::script::Object;

/// Straight between its points, and beyond its ends.
pub(super) struct Curve {
    xs: Vec<f64>,
    ys: Vec<f64>,
}

impl Curve {
    /// The one that a property names.
    pub fn named_by(object: &Object, property: &str) -> Option<Self> {
        let curve = object.get(property)?.referred("xycurve")?;
        let values = |axis: &str, offset: usize| -> Option<Vec<f64>> {
            let given = curve.last_of(&["points", &format!("{axis}array")])?;
            let stride = if given.name == "points" { 2 } else { 1 };
            let count = curve.number("npts").map_or(usize::MAX, |count| count as usize);
            Some(given.list().into_iter().skip(offset % stride).step_by(stride).take(count).collect())
        };
        Some(Self { xs: values("x", 0)?, ys: values("y", 1)? })
            .filter(|it| !it.xs.is_empty() && it.xs.len() == it.ys.len())
    }

    pub fn at(&self, x: f64) -> f64 {
        let Self { xs, ys } = self;
        if xs.len() == 1 {
            return ys[0];
        }
        let after = xs.partition_point(|&point| point < x).clamp(1, xs.len() - 1);
        let before = after - 1;
        ys[before] + (ys[after] - ys[before]) * (x - xs[before]) / (xs[after] - xs[before])
    }
}
