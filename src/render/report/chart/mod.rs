//! Stacks, bars and lines over one pair of axes, as SVG.
//!
//! Lines differ by dash and stacked layers by hatching, so that no reading rests on colour alone.

mod plot;
mod series;
mod ticks;

pub(super) use series::{Bar, Chart, Fill, MOST_STEPS};
