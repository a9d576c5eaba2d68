//! An `[[outage_family]]` table: one outage for each member, duration and start.

use super::common::{NamedUnit, isolating, named_units, start_period};
use super::faults::Faults;
use crate::input::declaration::Absent;
use crate::input::domain::Domain::{NonNegative, Positive};
use crate::input::hours::first_cycle;
use crate::input::ids::Ids;
use crate::input::islanding::default_weight;
use crate::input::key::{choice_or_first, file_table, id, number, one_or_more, optional_flag};
use crate::network::{Horizon, MAX_OUTAGES, Network, Outage, spread_rate};

const DEFAULT_HOURS: f64 = 1.0;

file_table! {
    pub(in crate::input) struct FamilyTable<'a> {
        /// The start of its outages' names.
        id: Option<&'a str> = id(),
        /// What fails: the whole grid, or in turn each holon's connection, each tie, each unit, each holon itself, or each line of the feeder.
        each: Option<Each> = choice_or_first(EACH),
        /// The durations.
        hours: Vec<f64> = one_or_more(Positive)
            .with_default(Absent::Number(DEFAULT_HOURS), |hours| hours.unwrap_or(vec![DEFAULT_HOURS])),
        /// The starts. In a rolling horizon they repeat daily.
        start_hours: Option<Vec<f64>> = one_or_more(NonNegative).absent_means("every period from which it fits"),
        /// Whether all holons also lose the grid.
        islanded: Option<bool> = optional_flag().absent_means("true, but false for blocks and lines"),
        /// Each outage's weight.
        weight: Option<f64> = number(NonNegative).absent_means("1"),
        /// How often each member fails, in all or for each duration. It is spread evenly over the starts.
        rate_per_year: Option<Vec<f64>> = one_or_more(NonNegative),
    }
}

/// What fails in turn.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::input) enum Each {
    Grid,
    Connection,
    Tie,
    Unit,
    Block,
    Line,
}

const EACH: &[(&str, Each)] = &[
    ("grid", Each::Grid),
    ("holon", Each::Connection),
    ("tie", Each::Tie),
    ("unit", Each::Unit),
    ("block", Each::Block),
    ("line", Each::Line),
];

impl FamilyTable<'_> {
    /// None if the file has a mistake, or if they would be more than `room`.
    pub(super) fn outages(&self, network: &Network, ids: &mut Ids, room: usize) -> Vec<Outage> {
        let horizon = &network.horizon;
        let id = ids.claim(&self.table, self.id);
        let each = self.each.unwrap_or(Each::Grid);
        let listed_starts = self.listed_starts(horizon);
        let islanded = self.islanded.unwrap_or(!matches!(each, Each::Block | Each::Line));
        self.check_keys(each, islanded);
        // After a mistake, a feeder that the file has is not read.
        if each == Each::Line && network.wiring.is_none() && !self.table.source.has_problems() {
            self.table.report("each", "only a network with a [feeder] has lines", "write \"tie\" or \"block\"");
        }
        if self.table.source.has_problems() {
            return Vec::new();
        }

        let members = members(&id, each, islanded, network);
        let start_count = listed_starts.as_ref().map_or(horizon.periods, Vec::len);
        let count = members.len().saturating_mul(self.hours.len()).saturating_mul(start_count);
        if count > room {
            let cause = format!("its {count} outages exceed the limit of {MAX_OUTAGES} in all");
            self.table.report_here(cause, "give fewer `hours`, or some `start_hours`");
            return Vec::new();
        }

        let mut outages = Vec::new();
        for (duration, &hours) in self.hours.iter().enumerate() {
            let starts = listed_starts.clone().unwrap_or_else(|| self.fitting_starts(hours, horizon));
            let rate_per_year = self.rate_of_duration(duration).map(|rate| rate / starts.len() as f64);
            let weight = self.weight.unwrap_or(default_weight(network.islanding.expected, rate_per_year, horizon));
            for member in &members {
                let first = outages.len();
                for &start in &starts {
                    let id = format!("{}:{hours}h:s{}", member.id, start + 1);
                    let failures = Outage { id, weight, rate_per_year, in_family: true, ..member.clone() };
                    outages.push(failures.lasting(start, hours, horizon));
                }
                self.move_rates_to_whole_days(&mut outages[first..], duration);
            }
        }
        outages
    }

    /// Where a listed start is cut short on the last days, the other days stand for it.
    fn move_rates_to_whole_days(&self, outages: &mut [Outage], duration: usize) {
        let Some(daily_starts) = self.start_hours.as_ref().map(Vec::len) else { return };
        let rate_per_year = self.rate_of_duration(duration).map(|rate| rate / daily_starts as f64);
        for position in 0..daily_starts {
            spread_rate(outages.iter_mut().skip(position).step_by(daily_starts).collect(), rate_per_year);
        }
    }

    fn check_keys(&self, each: Each, islanded: bool) {
        if self.rate_per_year.as_ref().is_some_and(|rates| rates.len() > 1 && rates.len() != self.hours.len()) {
            let cause = "`rate_per_year` and `hours` differ in length";
            self.table.report("rate_per_year", cause, "give a rate for each duration, or one in all");
        }
        if !islanded && matches!(each, Each::Grid | Each::Connection) {
            self.table.report("islanded", "these outages are a loss of the grid", "remove `islanded`");
        }
    }

    /// The periods of `start_hours`, in every cycle. They stop just past the limit, which is enough to refuse them.
    fn listed_starts(&self, horizon: &Horizon) -> Option<Vec<usize>> {
        let cycle = first_cycle(horizon);
        let hours = self.start_hours.as_ref()?;
        let offsets: Vec<usize> =
            hours.iter().filter_map(|&hour| start_period(&self.table, "start_hours", hour, &cycle)).collect();
        let starts = horizon.cycles().flat_map(|cycle| offsets.iter().map(move |offset| cycle.start + offset));
        Some(starts.take(MAX_OUTAGES + 1).collect())
    }

    /// Every period from which an outage of `hours` ends within the horizon.
    fn fitting_starts(&self, hours: f64, horizon: &Horizon) -> Vec<usize> {
        let starts: Vec<usize> = horizon.all().filter(|&start| horizon.hours_past_end(start, hours) == 0.0).collect();
        if starts.is_empty() {
            let cause = format!("an outage of {hours} hours does not fit the horizon");
            self.table.report("hours", cause, "shorten it, or lengthen the horizon");
        }
        starts
    }

    /// How often a member fails for the duration at this position. A single rate is shared evenly among them.
    fn rate_of_duration(&self, duration: usize) -> Option<f64> {
        match self.rate_per_year.as_deref()? {
            [in_all] => Some(in_all / self.hours.len() as f64),
            rates => Some(rates[duration]),
        }
    }
}

/// Each member's failures, as an outage that has no time yet.
fn members(family_id: &str, each: Each, islanded: bool, network: &Network) -> Vec<Outage> {
    let losing_grid = if islanded { None } else { Some(Vec::new()) };
    let base = Outage { islanded: losing_grid, ..Outage::new(family_id.to_owned(), 0..0) };
    let named = |member: &str| Outage { id: format!("{family_id}:{member}"), ..base.clone() };
    match each {
        Each::Grid => vec![base],
        Each::Connection => {
            let connected = network.holons_enumerated().filter(|(_, holon)| holon.grid_limit_mw > 0.0);
            connected.map(|(id, holon)| Outage { islanded: Some(vec![id]), ..named(&holon.id) }).collect()
        }
        Each::Tie => {
            network.ties_enumerated().map(|(id, tie)| Outage { failed_ties: vec![id], ..named(&tie.id) }).collect()
        }
        Each::Unit => {
            let units = named_units(network).into_iter();
            units.map(|NamedUnit { name, unit }| Outage { failed_units: vec![unit], ..named(&name) }).collect()
        }
        Each::Block => {
            network.holons_enumerated().map(|(id, holon)| isolating(named(&holon.id), vec![id], network)).collect()
        }
        Each::Line => line_faults(network, named),
    }
}

/// Transformers are no lines, and nor are switches that have no length.
fn line_faults(network: &Network, named: impl Fn(&str) -> Outage) -> Vec<Outage> {
    let Some(wiring) = network.wiring.as_deref() else { return Vec::new() };
    let links = wiring.links(network.tie_ids());
    let mut outages = Vec::new();
    for (id, branch) in wiring.feeder.branches.iter_enumerated() {
        let has_length = branch.r_pu != 0.0 || branch.x_pu != 0.0;
        if has_length && !wiring.feeder.is_transformer(branch) {
            let mut faults = Faults::default();
            faults.add_branch(id, wiring, &links);
            outages.push(isolating(Outage { failed_ties: faults.ties, ..named(&branch.id) }, faults.holons, network));
        }
    }
    outages
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outages(family: &str) -> Vec<Outage> {
        let text = format!(
            "horizon.periods = 3
             holon = [{{ id = 'A', kind = 'microgrid', grid_limit_mw = 0 }},
                      {{ id = 'B', kind = 'microgrid', grid_limit_mw = 0 }}]
             tie = [{{ from = 'A', to = 'B', limit_mw = 1 }}]
             outage_family = [{{ id = 'f', {family} }}]"
        );
        Network::parse(&text).unwrap().outages.into()
    }

    #[test]
    fn a_rate_is_spread_over_the_durations_and_the_starts_that_fit() {
        let outages = outages("each = 'tie', hours = [2, 3], rate_per_year = 8");
        let ids: Vec<&str> = outages.iter().map(|outage| outage.id.as_str()).collect();
        assert_eq!(ids, ["f:A-B:2h:s1", "f:A-B:2h:s2", "f:A-B:3h:s1"]);
        let rates: Vec<f64> = outages.iter().filter_map(|outage| outage.rate_per_year).collect();
        assert_eq!(rates, [2.0, 2.0, 4.0]);
    }

    #[test]
    fn a_faulted_block_is_dark_and_the_others_keep_the_grid() {
        let outages = outages("each = 'block', start_hours = 1");
        assert_eq!(outages[1].id, "f:B:1h:s2");
        assert_eq!([outages[1].dark.len(), outages[1].isolating.len()], [1, 1]);
        assert_eq!(outages[1].islanded, Some(Vec::new()));
    }
}
