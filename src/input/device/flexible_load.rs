//! A `[[holon.flexible_load]]` table.

use std::ops::Range;

use super::common::{DeviceEntry, DeviceSite, DeviceTable, PowerRange};
use crate::input::declaration::Shape;
use crate::input::domain::Domain::NonNegative;
use crate::input::hours::{first_cycle, period_at};
use crate::input::ids::Ids;
use crate::input::key::{Deferred, Key, deferred, file_table, id, number};
use crate::network::{Device, FlexibleLoad, History, Horizon};
use crate::text::tidy;

const WINDOW_FORM: &str = "[from, to] in hours after the horizon's start";
/// Energy that misses a run's by no more than rounding still fits it.
const ENERGY_TOLERANCE_MWH: f64 = 1e-9;

file_table! {
    pub(in crate::input) struct FlexibleLoadTable<'a> {
        /// Its name within the holon.
        id: Option<&'a str> = id(),
        /// The most that it draws.
        max_mw: f64 = number(NonNegative).required(),
        /// What it must draw in all.
        energy_mwh: f64 = number(NonNegative).required(),
        /// From and to. In a rolling horizon the load repeats daily, and a window such as [22, 30] runs past midnight.
        window_hours: Deferred<'a> = window().required_as(WINDOW_FORM),
        /// The least that it draws while on.
        min_mw: f64 = number(NonNegative).or(0.0),
        /// How long it stays on.
        min_up_hours: f64 = number(NonNegative).or(0.0),
        /// Lets it draw outside its window, at this price.
        inconvenience_per_mwh: Option<f64> = number(NonNegative),
        /// How far outside.
        widest_hours: Deferred<'a> = window().absent_means("the horizon, or the 24 hours that end with a window past midnight"),
    }
}

impl<'a> DeviceTable<'a> for FlexibleLoadTable<'a> {
    fn into_entry(self, site: DeviceSite, ids: &mut Ids) -> DeviceEntry<'a> {
        DeviceEntry { device: Device::FlexibleLoad(self.flexible_load(site.horizon, ids)), bus: None }
    }
}

impl FlexibleLoadTable<'_> {
    fn flexible_load(&self, horizon: &Horizon, ids: &mut Ids) -> FlexibleLoad {
        let id = ids.claim(&self.table, self.id);
        let range = PowerRange::checked(&self.table, self.min_mw, self.max_mw);
        let window = read_window(&self.window_hours, horizon);
        let load = FlexibleLoad {
            id,
            min_mw: range.min_mw,
            max_mw: range.max_mw,
            energy_mwh: self.energy_mwh,
            window: window.clone().unwrap_or_default(),
            widest: self.widest_window(window.as_ref(), horizon),
            inconvenience_per_mwh: self.inconvenience_per_mwh.unwrap_or(0.0),
            min_up: horizon.periods_in(self.min_up_hours),
            history: History::default(),
            owed_mwh: None,
        };
        let is_known = window.is_some() && !load.min_mw.is_nan() && !load.energy_mwh.is_nan();
        if is_known && !some_run_delivers(&load, horizon) {
            self.report_misfit(&load, horizon);
        }
        load
    }

    /// The periods in which it may draw: its window, or more where that has a price.
    fn widest_window(&self, window: Option<&Range<usize>>, horizon: &Horizon) -> Range<usize> {
        if self.widest_hours.node.is_some() {
            self.table.require("inconvenience_per_mwh", "the price of energy drawn outside `window_hours`");
        }
        let widest = read_window(&self.widest_hours, horizon);
        if let (Some(widest), Some(window)) = (&widest, window)
            && (widest.start > window.start || widest.end < window.end)
        {
            self.widest_hours.report("`widest_hours` does not contain `window_hours`", "widen it");
        }
        let cycle = first_cycle(horizon).periods;
        let latest_end = window.map_or(cycle, |window| window.end.max(cycle));
        match self.inconvenience_per_mwh {
            Some(_) => widest.unwrap_or(latest_end - cycle..latest_end),
            None => window.cloned().unwrap_or_default(),
        }
    }

    /// Says why no run delivers the energy.
    fn report_misfit(&self, load: &FlexibleLoad, horizon: &Horizon) {
        let FlexibleLoad { min_mw, max_mw, energy_mwh, .. } = *load;
        let hours = tidy(horizon.hour(load.widest.len()));
        let most_mwh = tidy(max_mw * horizon.hour(load.widest.len()));
        if energy_mwh > most_mwh {
            let cause = format!(
                "{energy_mwh} MWh cannot fit its window: {max_mw} MW for {hours} h gives at most {most_mwh} MWh"
            );
            self.table.report("window_hours", cause, "widen `window_hours`, raise `max_mw` or lower `energy_mwh`");
        } else if load.min_up > load.widest.len() && !may_be_cut_short(load, horizon) {
            let cause = format!("the minimum up time cannot fit its window of {hours} h");
            self.table.report("min_up_hours", cause, "widen `window_hours` or lower `min_up_hours`");
        } else {
            let cause =
                format!("no run that fits its window gives exactly {energy_mwh} MWh at {min_mw} to {max_mw} MW");
            self.table.report("energy_mwh", cause, "lower `min_mw` or `min_up_hours`, or change `energy_mwh`");
        }
    }
}

/// Whether some number of periods on delivers the energy, within the power range and the minimum up time.
fn some_run_delivers(load: &FlexibleLoad, horizon: &Horizon) -> bool {
    (0..=load.widest.len()).any(|periods_on| {
        let is_long_enough = periods_on == 0 || periods_on >= load.min_up || may_be_cut_short(load, horizon);
        let hours_on = horizon.hour(periods_on);
        is_long_enough
            && load.fills_commitments(horizon, periods_on)
            && load.min_mw * hours_on <= load.energy_mwh + ENERGY_TOLERANCE_MWH
            && load.energy_mwh <= load.max_mw * hours_on + ENERGY_TOLERANCE_MWH
    })
}

/// A run that lasts until the horizon ends need not reach its minimum up time.
fn may_be_cut_short(load: &FlexibleLoad, horizon: &Horizon) -> bool {
    load.widest.end == horizon.periods
}

/// A key for [`read_window`].
fn window<'a>() -> Key<'a, Deferred<'a>> {
    deferred(Shape::Number(NonNegative).list())
}

/// The periods from one hour to another; `None` if the key is absent or wrong.
fn read_window(key: &Deferred, horizon: &Horizon) -> Option<Range<usize>> {
    let cycle = first_cycle(horizon);
    let node = key.node?;
    let Some([from, to]) = node.as_list() else {
        let cause = match node.as_list() {
            Some(ends) => format!("`{}` has {} values", key.name, ends.len()),
            None => format!("`{}` is {}", key.name, node.describe()),
        };
        key.report(cause, format!("give {WINDOW_FORM}"));
        return None;
    };
    let period_of =
        |hour, within| period_at(&key.table, key.name, key.table.number_in(key.name, hour, NonNegative), within);
    let start = period_of(from, &cycle);
    let end = period_of(to, horizon);
    let window = start?..end?;

    if window.is_empty() {
        let fix = format!("give {WINDOW_FORM}; past midnight, count on from 24");
        key.report("the window does not end after it starts", fix);
        return None;
    }
    if window.len() > cycle.periods {
        key.report("the window is longer than the day after which it repeats", "give at most 24 hours");
        return None;
    }
    let starts_commitment = |period: usize| period.is_multiple_of(cycle.commitment_periods);
    if !starts_commitment(window.start) || !(starts_commitment(window.end) || window.end == cycle.periods) {
        key.report("the window starts or ends between two commitments", "give multiples of `commitment_minutes`");
        return None;
    }
    Some(window)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::hours::hourly;
    use crate::input::key::FileTable;
    use crate::input::table::outcome_of;

    fn load(keys: &str) -> Result<FlexibleLoad, Vec<String>> {
        let text = format!("id = 'L'\nmax_mw = 2\nenergy_mwh = 3\n{keys}");
        outcome_of(&text, |table| FlexibleLoadTable::read(table).flexible_load(&hourly(24), &mut Ids::distinct()))
    }

    #[test]
    fn only_a_price_widens_the_window() {
        assert_eq!(load("window_hours = [3, 7]").unwrap().widest, 3..7);
        assert_eq!(load("window_hours = [3, 7]\ninconvenience_per_mwh = 1").unwrap().widest, 0..24);
        assert_eq!(
            load("window_hours = [3, 7]\ninconvenience_per_mwh = 1\nwidest_hours = [2, 9]").unwrap().widest,
            2..9
        );
    }

    #[test]
    fn the_horizons_end_excuses_a_short_run() {
        assert!(load("window_hours = [22, 24]\nmin_up_hours = 3").is_ok());
    }

    #[test]
    fn a_window_that_cannot_be_met_says_why() {
        let cases = [
            ("window_hours = [3]", "has 1 values"),
            ("window_hours = [7, 3]", "does not end after it starts"),
            ("window_hours = [3, 4]", "at most 2 MWh"),
            ("window_hours = [3, 5]\nmin_up_hours = 3", "minimum up time cannot fit"),
            // One hour gives 2 MWh, and two give 4.
            ("window_hours = [3, 7]\nmin_mw = 2", "no run that fits"),
        ];
        for (keys, words) in cases {
            let causes = load(keys).unwrap_err();
            assert!(causes.len() == 1 && causes[0].contains(words), "{keys}: {causes:?}");
        }
    }
}
