//! The `[islanding]`, `[[outage]]` and `[[outage_family]]` tables.

use std::collections::BTreeSet;

use super::devices::boundary;
use super::table::Domain::{NonNegative, Positive, Whole};
use super::table::{Ids, Table};
use crate::network::{Coupling, HolonId, Horizon, Islanding, MAX_OUTAGES, Network, Outage};

const HOURS_A_YEAR: f64 = 8760.0;

pub(super) fn read_islanding(top: &Table, horizon: &Horizon) -> Islanding {
    let (table, is_robust) = (top.table("islanding"), top.has("robust"));
    let isolated = table.as_ref().is_some_and(|table| table.flag("isolated"));
    let lists_outages =
        ["outage", "outage_family"].iter().any(|key| top.list(key).is_some_and(|list| !list.is_empty()));
    let hours = if lists_outages || isolated || is_robust { 0.0 } else { 1.0 };
    let defaults = Islanding {
        hours,
        weight: 1.0,
        foresight: is_robust,
        radial: false,
        coupling: Coupling::Direct,
        isolated,
        rate_per_year: None,
        max_switches: None,
        reswitching: false,
        expected: false,
    };
    let Some(table) = table else { return defaults };
    let rules = [("direct", Coupling::Direct), ("path", Coupling::Path), ("none", Coupling::None)];
    // A rule that cannot be read must not bring the default's complaints with it.
    let fallback = if table.has("coupling") { Coupling::None } else { defaults.coupling };
    let expected = table.choice("objective", &[("resilient", false), ("expected", true)]).unwrap_or(false);
    let rate_per_year = table.optional("rate_per_year", NonNegative);
    Islanding {
        hours: table.number_or("hours", NonNegative, hours),
        weight: weight(&table, expected, rate_per_year.map(|rate| rate / horizon.periods as f64), horizon),
        foresight: table.optional_flag("foresight").unwrap_or(is_robust),
        isolated,
        radial: table.flag("radial"),
        coupling: table.choice("coupling", &rules).unwrap_or(fallback),
        rate_per_year,
        max_switches: table.optional("max_switches", Whole).filter(|most| !most.is_nan()).map(|most| most as usize),
        reswitching: table.flag("reswitching"),
        expected,
    }
}

/// Under the expected objective, a rate implies the probability within the horizon.
fn weight(table: &Table, expected: bool, rate_per_year: Option<f64>, horizon: &Horizon) -> f64 {
    let probability =
        rate_per_year.filter(|_| expected).map(|rate| rate * horizon.hour(horizon.periods) / HOURS_A_YEAR);
    table.number_or("weight", NonNegative, probability.unwrap_or(1.0))
}

/// The T-τ outages, the listed ones, then the families.
pub(super) fn read(top: &Table, network: &Network, holon_ids: &Ids, tie_ids: &Ids) -> Vec<Outage> {
    let horizon = &network.horizon;
    let mut outages = network.islanding.outages(horizon);
    let mut ids: Ids = outages.iter().map(|outage| outage.id.clone()).collect();
    let (mut unit_ids, mut units, mut ambiguous) = (Ids::new(), Vec::new(), Vec::new());
    for (id, unit) in named_units(network) {
        match unit_ids.insert_full(id) {
            (_, true) => units.push(unit),
            (shared, false) => ambiguous.push(shared),
        }
    }
    for table in top.tables("outage") {
        let id = table.id(&mut ids);
        let start = start_period(&table, "start_hour", table.number("start_hour", NonNegative), horizon).unwrap_or(0);
        let failed_units =
            table.references("failed_units", "unit (write \"HOLON/UNIT\")", &unit_ids).unwrap_or_default();
        for &unit in failed_units.iter().filter(|unit| ambiguous.contains(unit)) {
            table.report(
                "failed_units",
                format!("{:?} could be either of two units", unit_ids[unit]),
                "rename one of them",
            );
        }
        let rate_per_year = table.optional("rate_per_year", NonNegative);
        let (faulted_ties, faulted_holons) = super::feeder::faults(&table, network);
        let with = |listed: Option<Vec<usize>>, faulted: Vec<usize>| {
            Vec::from_iter(BTreeSet::from_iter(listed.into_iter().flatten().chain(faulted)))
        };
        let failed_holons = with(table.references("failed_holons", "holon", holon_ids), faulted_holons);
        let outage = Outage {
            islanded: table.references("holons", "holon", holon_ids),
            failed_ties: with(table.references("failed_ties", "tie", tie_ids), faulted_ties),
            failed_units: failed_units
                .into_iter()
                .map(|unit| units[unit])
                .map(|(holon, device)| crate::network::DeviceRef { holon, device })
                .collect(),
            weight: weight(&table, network.islanding.expected, rate_per_year, horizon),
            rate_per_year,
            ..lasting(id, start, table.number("hours", Positive), horizon)
        };
        outages.push(isolating(outage, failed_holons, network));
    }
    let mut family_ids = Ids::new();
    for table in top.tables("outage_family") {
        for outage in family(&table, network, &mut family_ids, MAX_OUTAGES.saturating_sub(outages.len())) {
            if !ids.insert(outage.id.clone()) {
                table.report(
                    "hours",
                    format!("it gives outage {:?} twice", outage.id),
                    "list each start and each duration once",
                );
                break;
            }
            outages.push(outage);
        }
    }
    outages.sort_by_key(|outage| outage.periods.start / horizon.cycle);
    outages
}

fn named_units(network: &Network) -> impl Iterator<Item = (String, (HolonId, usize))> {
    network.holons_enumerated().flat_map(|(index, holon)| {
        holon
            .generators()
            .enumerate()
            .map(move |(position, unit)| (format!("{}/{}", holon.id, unit.id), (index, position)))
    })
}

fn start_period(table: &Table, key: &str, hour: f64, horizon: &Horizon) -> Option<usize> {
    let start = boundary(table, key, hour, horizon)?;
    if start == horizon.periods {
        table.report(key, "the outage starts when the horizon ends", "count hours from 0, the horizon's start");
    }
    Some(start)
}

fn lasting(id: String, start: usize, hours: f64, horizon: &Horizon) -> Outage {
    let cut_short = horizon.hour(start) + hours > horizon.hour(horizon.periods) + 1e-3;
    Outage { cut_short, ..Outage::new(id, start..horizon.periods.min(start + horizon.periods_in(hours))) }
}

/// The outage with these holons dark, and the ties to them open.
fn isolating(outage: Outage, dark: Vec<HolonId>, network: &Network) -> Outage {
    let touches = |&tie: &usize| dark.contains(&network.tie(tie).from) || dark.contains(&network.tie(tie).to);
    Outage { isolating: network.tie_keys().filter(touches).collect(), dark, ..outage }
}

/// What fails in turn.
#[derive(Clone, Copy, PartialEq)]
enum Each {
    Grid,
    Connection,
    Tie,
    Unit,
    Block,
}

/// Each member's name, and an outage with its failures.
fn members(each: Each, base: &Outage, network: &Network) -> Vec<(String, Outage)> {
    let holons = network.holons_enumerated().map(|(index, holon)| (holon.id.clone(), index));
    match each {
        Each::Grid => vec![(String::new(), base.clone())],
        Each::Connection => holons
            .filter(|&(_, holon)| network.holon(holon).grid_limit_mw > 0.0)
            .map(|(id, holon)| (id, Outage { islanded: Some(vec![holon]), ..base.clone() }))
            .collect(),
        Each::Tie => network
            .ties_enumerated()
            .map(|(index, tie)| (tie.id.clone(), Outage { failed_ties: vec![index], ..base.clone() }))
            .collect(),
        Each::Unit => named_units(network)
            .map(|(id, unit)| {
                (
                    id,
                    Outage {
                        failed_units: vec![crate::network::DeviceRef { holon: unit.0, device: unit.1 }],
                        ..base.clone()
                    },
                )
            })
            .collect(),
        Each::Block => holons.map(|(id, holon)| (id, isolating(base.clone(), vec![holon], network))).collect(),
    }
}

fn family(table: &Table, network: &Network, ids: &mut Ids, room: usize) -> Vec<Outage> {
    let (id, horizon) = (table.id(ids), &network.horizon);
    let kinds = [
        ("grid", Each::Grid),
        ("holon", Each::Connection),
        ("tie", Each::Tie),
        ("unit", Each::Unit),
        ("block", Each::Block),
    ];
    let each = table.choice("each", &kinds).unwrap_or(Each::Grid);
    let durations = table.one_or_more("hours", Positive).unwrap_or(vec![1.0]);
    let starts: Option<Vec<usize>> = table.one_or_more("start_hours", NonNegative).map(|hours| {
        let day = Horizon { periods: horizon.cycle.min(horizon.periods), ..*horizon };
        let daily: Vec<usize> =
            hours.into_iter().filter_map(|hour| start_period(table, "start_hours", hour, &day)).collect();
        horizon
            .cycles()
            .flat_map(|cycle| daily.iter().map(move |start| cycle.start + start))
            .take(MAX_OUTAGES + 1)
            .collect()
    });
    let rates = table.one_or_more("rate_per_year", NonNegative);
    if rates.as_ref().is_some_and(|rates| rates.len() > 1 && rates.len() != durations.len()) {
        table.report(
            "rate_per_year",
            "`rate_per_year` and `hours` differ in length",
            "give a rate for each duration, or one in all",
        );
    }
    let islanded = table.optional_flag("islanded").unwrap_or(each != Each::Block);
    if !islanded && [Each::Grid, Each::Connection].contains(&each) {
        table.report("islanded", "these outages are a loss of the grid", "remove `islanded`");
    }
    table.optional("weight", NonNegative);
    if table.source.has_problems() {
        return Vec::new();
    }

    let members =
        members(each, &Outage { islanded: (!islanded).then(Vec::new), ..Outage::new(String::new(), 0..0) }, network);
    let count = [members.len(), durations.len(), starts.as_ref().map_or(horizon.periods, Vec::len)]
        .into_iter()
        .fold(1, usize::saturating_mul);
    if count > room {
        table.report(
            "",
            format!("its {count} outages exceed the limit of {MAX_OUTAGES} in all"),
            "give fewer `hours`, or some `start_hours`",
        );
        return Vec::new();
    }
    let mut outages = Vec::new();
    for (position, &hours) in durations.iter().enumerate() {
        let fitting =
            || horizon.all().filter(|&start| !lasting(String::new(), start, hours, horizon).cut_short).collect();
        let starts: Vec<usize> = starts.clone().unwrap_or_else(fitting);
        if starts.is_empty() {
            table.report(
                "hours",
                format!("an outage of {hours} hours does not fit the horizon"),
                "shorten it, or lengthen the horizon",
            );
        }
        let rate =
            |rates: &Vec<f64>| if rates.len() == 1 { rates[0] / durations.len() as f64 } else { rates[position] };
        let rate_per_year = rates.as_ref().map(|rates| rate(rates) / starts.len() as f64);
        let weight = weight(table, network.islanding.expected, rate_per_year, horizon);
        for ((name, member), &start) in
            members.iter().flat_map(|member| starts.iter().map(move |start| (member, start)))
        {
            let name = if name.is_empty() { id.clone() } else { format!("{id}:{name}") };
            let Outage { id, periods, cut_short, .. } =
                lasting(format!("{name}:{hours}h:s{}", start + 1), start, hours, horizon);
            outages.push(Outage { id, periods, cut_short, weight, rate_per_year, in_family: true, ..member.clone() });
        }
    }
    outages
}
