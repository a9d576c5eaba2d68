//! What each format's reader gathers.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use crate::network::feeder::{Bus, BusId, Feeder, Unit};
use crate::text::abridged;

#[derive(Default)]
pub(crate) struct Draft {
    pub feeder: Feeder,
    /// By unit.
    pub(super) details: BTreeMap<usize, Details>,
    pub(super) profiles: Profiles,
    pub(super) price_per_mwh: Option<f64>,
    pub(super) voltage_range: Option<(f64, f64)>,
    pub notes: Notes,
}

/// What scheduling needs of a generator or a storage, where the file has it.
#[derive(Clone, Copy, Default)]
pub(super) struct Details {
    pub min_mw: Option<f64>,
    pub cost_per_mwh: Option<f64>,
    /// Of a start, of a stop, and of each hour that it is on.
    pub state_costs: [f64; 3],
    pub capacity_mwh: Option<f64>,
    pub min_mwh: Option<f64>,
    pub initial_mwh: Option<f64>,
    /// Of charging and of discharging.
    pub efficiency: Option<(f64, f64)>,
}

/// A shape's position, and the MW that a value of 1 in it stands for.
pub(super) type Shaped = (usize, f64);

#[derive(Default)]
pub(super) struct Profiles {
    pub step_minutes: f64,
    pub start: Option<jiff::civil::DateTime>,
    /// All of one length.
    pub shapes: Vec<Vec<f64>>,
    pub loads: BTreeMap<usize, Shaped>,
    pub units: BTreeMap<usize, Shaped>,
}

/// Each remark, with the elements that it is about.
#[derive(Default)]
pub(crate) struct Notes {
    assumed: IndexMap<String, Vec<String>>,
    ignored: IndexMap<String, Vec<String>>,
}

fn lines(remarks: &IndexMap<String, Vec<String>>) -> Vec<String> {
    let line =
        |(remark, about): (&String, &Vec<String>)| match about.iter().filter(|id| !id.is_empty()).collect::<Vec<_>>() {
            ids if ids.is_empty() => remark.clone(),
            ids => format!("{remark}: {}", abridged(ids, 6)),
        };
    remarks.iter().map(|remark| line(remark).replace(char::is_control, " ")).collect()
}

impl Notes {
    pub(super) fn assume(&mut self, remark: impl Into<String>, about: &str) {
        self.assumed.entry(remark.into()).or_default().push(about.to_owned());
    }

    pub(super) fn ignore(&mut self, remark: impl Into<String>, about: &str) {
        self.ignored.entry(remark.into()).or_default().push(about.to_owned());
    }

    pub fn assumed(&self) -> Vec<String> {
        lines(&self.assumed)
    }

    pub fn ignored(&self) -> Vec<String> {
        lines(&self.ignored)
    }

    /// Both lists under their headings, each line after `prefix`.
    pub fn to_text(&self, prefix: &str) -> String {
        let sections = [("Assumed", self.assumed()), ("Not understood, or left out", self.ignored())];
        let section = |(heading, lines): (&str, Vec<String>)| {
            format!("{prefix}{heading}:\n")
                + &lines.iter().map(|line| format!("{prefix}  - {line}\n")).collect::<String>()
        };
        sections.into_iter().filter(|(_, lines)| !lines.is_empty()).map(section).collect()
    }
}

impl Draft {
    pub(super) fn add_bus(&mut self, id: String, kv: f64) -> BusId {
        self.feeder.buses.push(Bus { id, kv, ..Bus::default() });
        self.feeder.buses.len() - 1
    }

    /// Returns its position.
    pub(super) fn add_unit(&mut self, unit: Unit, details: Details) -> usize {
        self.details.insert(self.feeder.units.len(), details);
        self.feeder.units.push(unit);
        self.feeder.units.len() - 1
    }
}

/// Ids that are taken, and the next suffix to try for each.
#[derive(Default)]
pub(super) struct Names(std::collections::HashMap<String, usize>);

impl Names {
    /// `wanted` on one line, with a number added if it is taken.
    pub fn unique(&mut self, wanted: &str) -> String {
        let wanted = wanted.replace(char::is_control, " ").trim().to_owned();
        let wanted = if wanted.is_empty() { "unnamed".to_owned() } else { wanted };
        match self.0.get_mut(&wanted) {
            Some(count) => {
                *count += 1;
                let numbered = format!("{wanted}_{count}");
                self.unique(&numbered)
            }
            None => {
                self.0.insert(wanted.clone(), 1);
                wanted
            }
        }
    }
}
