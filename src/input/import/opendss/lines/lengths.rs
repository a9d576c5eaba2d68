//! Units of length.

use super::super::script::Setting;

const METRES: [(&str, f64); 8] = [
    ("mi", 1609.344),
    ("kf", 304.8),
    ("km", 1e3),
    ("ft", 0.3048),
    ("in", 0.0254),
    ("cm", 0.01),
    ("mm", 0.001),
    ("m", 1.0),
];

/// Its length in metres, if it is stated.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Unit(Option<f64>);

impl Unit {
    pub const NONE: Self = Self(None);
    pub const FOOT: Self = Self(Some(0.3048));
    pub const KFT: Self = Self(Some(304.8));

    pub fn of(setting: &Setting) -> Self {
        let text = setting.text();
        let metres = METRES.iter().find(|(start, _)| text.starts_with(start)).map(|&(_, metres)| metres);
        if metres.is_none() && !text.starts_with('n') {
            setting.report("give one of mi, kft, km, m, ft, in, cm, mm and none");
        }
        Self(metres)
    }

    pub fn or(self, other: Self) -> Self {
        Self(self.0.or(other.0))
    }

    pub fn metres(self) -> f64 {
        self.0.unwrap_or(1.0)
    }

    /// How many of the other make one of this. One that is not stated matches any.
    pub fn count_in(self, other: Self) -> f64 {
        self.0.zip(other.0).map_or(1.0, |(own, other)| own / other)
    }
}
