//! Where an axis is marked, and with what.

use crate::network::Network;
use crate::render::geometry::Extent;
use crate::text::grouped;

/// A range shorter than this share of its values is the solver's noise, and is drawn as a constant.
const NOISE_SHARE: f64 = 1e-6;
/// Values nearer to zero than this have the noise of this one.
const LEAST_MAGNITUDE: f64 = 1e-3;
/// A range that passes a tick by less than this share of a step gets no further tick.
const ROUNDING: f64 = 1e-9;
/// Bounds the ticks of a range that is not finite.
const MOST_STEPS: usize = 20;
/// The steps between ticks that fit a chart's width.
pub(super) const MOST_STEPS_ACROSS: usize = 7;
/// The round lengths of time, from an hour to a quarter of a year.
const ROUND_HOURS: [f64; 12] = [1.0, 2.0, 4.0, 6.0, 12.0, 24.0, 48.0, 168.0, 336.0, 720.0, 1440.0, 2190.0];
const DAY_HOURS: f64 = 24.0;
/// The slanted names that fit a chart's width.
const MOST_BAR_NAMES: usize = 32;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Tick {
    pub at: f64,
    pub label: String,
}

/// Round values that span a range in about `steps` steps.
pub(super) fn round_ticks(Extent { low, mut high }: Extent, steps: f64) -> Vec<Tick> {
    if high - low < NOISE_SHARE * high.abs().max(LEAST_MAGNITUDE) {
        high = low + low.abs().max(1.0);
    }
    let step = round_step((high - low) / steps);
    let decimals = (-step.log10().floor()).max(0.0) as usize;
    let first = (low / step + ROUNDING).floor();
    let last = (high / step - ROUNDING).ceil();
    let count = ((last - first) as usize).clamp(1, MOST_STEPS);
    let values = (0..=count).map(|index| (first + index as f64) * step);
    values.map(|at| Tick { at, label: grouped(at, decimals) }).collect()
}

/// The least of 1, 2 or 5 times a power of ten that is at least `rough`.
fn round_step(rough: f64) -> f64 {
    let power = 10_f64.powf(rough.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|factor| factor * power);
    steps.into_iter().find(|&step| step >= rough).unwrap_or(10.0 * power)
}

/// Times of day, or days where the horizon has several. Ticks are at the periods' numbers.
pub(super) fn time_ticks(network: &Network) -> Vec<Tick> {
    let horizon = &network.horizon;
    let periods = network.periods();
    let by_day = horizon.hour(periods) > DAY_HOURS;
    let strides = ROUND_HOURS.map(|hours| horizon.periods_in(hours).max(1));
    let suits =
        |&stride: &usize| periods / stride <= MOST_STEPS_ACROSS && (!by_day || horizon.hour(stride) >= DAY_HOURS);
    let stride = strides.into_iter().find(suits).unwrap_or(periods.div_ceil(MOST_STEPS_ACROSS - 1));
    let marked = (0..=periods).step_by(stride);
    marked.map(|period| Tick { at: period as f64, label: time_label(network, period, by_day) }).collect()
}

fn time_label(network: &Network, period: usize, by_day: bool) -> String {
    match network.time(period) {
        Some(time) if by_day => time.strftime("%d %b").to_string(),
        Some(time) => time.strftime("%H:%M").to_string(),
        None if by_day => format!("day {}", (network.horizon.hour(period) / DAY_HOURS) as usize + 1),
        None => network.clock(period),
    }
}

/// As many of the bars' names as fit, each under its bar's middle.
pub(super) fn bar_ticks(names: &[String]) -> Vec<Tick> {
    let stride = names.len().div_ceil(MOST_BAR_NAMES).max(1);
    let marked = names.iter().enumerate().step_by(stride);
    marked.map(|(index, name)| Tick { at: index as f64 + 0.5, label: name.clone() }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(low: f64, high: f64, steps: f64) -> Vec<String> {
        round_ticks(Extent { low, high }, steps).into_iter().map(|tick| tick.label).collect()
    }

    #[test]
    fn ticks_are_round_and_span_the_range() {
        assert_eq!(labels(-3.0, 12.0, 5.0), ["-5", "0", "5", "10", "15"]);
        assert_eq!(labels(0.0, 0.35, 2.0), ["0.0", "0.2", "0.4"]);
    }

    #[test]
    fn a_constant_gets_a_range_as_large_as_itself() {
        assert_eq!(labels(2000.0, 2000.000001, 2.0), ["2,000", "3,000", "4,000"]);
        assert_eq!(labels(0.0, 0.0, 2.0), ["0.0", "0.5", "1.0"]);
    }

    #[test]
    fn of_many_bars_only_some_are_named() {
        let names: Vec<String> = (0..33).map(|number| number.to_string()).collect();
        let ticks = bar_ticks(&names);
        assert_eq!(ticks.len(), 17);
        assert_eq!(ticks[1], Tick { at: 2.5, label: "2".into() });
    }
}
