//! What the buses of each holon add up to.

use indexmap::IndexMap;

use crate::input::import::device::Device;
use crate::input::import::draft::{Draft, GridLimits, Profile};
use crate::network::BusId;
use crate::network::feeder::{Feeder, Unit};

/// How many times the sum of all powers a stand-in for "no limit" is, which leaves room for losses.
const AMPLE_FACTOR: f64 = 2.0;

/// By the holon's id, in the order of the buses.
pub(super) type Blocks<'a> = IndexMap<&'a str, Block<'a>>;

#[derive(Default)]
pub(super) struct Block<'a> {
    pub bus_count: usize,
    /// `None` without a source.
    pub grid: Option<GridLimits>,
    pub load: Power,
    pub renewable: Power,
    pub devices: Vec<ScheduledUnit<'a>>,
}

impl Block<'_> {
    pub fn has_grid(&self) -> bool {
        self.grid.is_some_and(|grid| grid.import_mw != Some(0.0))
    }
}

pub(super) struct ScheduledUnit<'a> {
    pub unit: &'a Unit,
    pub device: &'a Device,
}

/// A holon's load or renewable output.
#[derive(Default)]
pub(super) struct Power {
    constant_mw: f64,
    /// The sum of its profiles, if it has any.
    varying_mw: Vec<f64>,
}

impl Power {
    /// Adds an element's profile, or else its constant power.
    fn add(&mut self, mw: f64, profile: Option<&Profile>, shapes: &[Vec<f64>]) {
        let Some(profile) = profile else {
            self.constant_mw += mw;
            return;
        };
        let shape = &shapes[profile.shape];
        self.varying_mw.resize(shape.len(), 0.0);
        for (total, factor) in self.varying_mw.iter_mut().zip(shape) {
            *total += profile.base_mw * factor;
        }
    }

    /// One, if it is constant.
    pub fn rows(&self) -> usize {
        self.varying_mw.len().max(1)
    }

    pub fn at(&self, row: usize) -> f64 {
        self.constant_mw + self.varying_mw.get(row).unwrap_or(&0.0)
    }

    fn peak(&self) -> f64 {
        (0..self.rows()).map(|row| self.at(row).abs()).fold(0.0, f64::max)
    }
}

/// A load that feeds in cannot be shed, only spilled.
pub(super) fn turn_negative_loads_into_renewables(draft: &mut Draft) {
    let mut renewables = Vec::new();
    for (position, load) in draft.feeder.loads.iter_mut().enumerate() {
        if load.p_mw < 0.0 && !draft.profiles.loads.contains_key(&position) {
            let id = draft.feeder.buses[load.bus].id.clone();
            let p_mw = -std::mem::take(&mut load.p_mw);
            let q_mvar = -std::mem::take(&mut load.q_mvar);
            renewables.push(Unit {
                id,
                bus: load.bus,
                p_mw,
                q_mvar,
                rated_mw: p_mw,
                hookup: load.hookup.clone(),
                ..Unit::default()
            });
        }
    }
    for unit in renewables {
        draft.notes.assume("a negative load is renewable output, at bus", &unit.id);
        draft.add_renewable(unit, None);
    }
}

pub(super) fn note_unrated_units(draft: &mut Draft) {
    let units = draft.devices.keys().map(|&position| &draft.feeder.units[position]);
    for unit in units.filter(|unit| unit.rated_mw <= 0.0) {
        draft.notes.ignore("a unit with no rating is not scheduled", &unit.id);
    }
}

/// A holon has one series for its load, which its loads share in fixed proportions.
pub(super) fn note_merged_shapes(draft: &mut Draft) {
    let mut first_shapes = IndexMap::new();
    for (position, load) in draft.feeder.loads.iter().enumerate().filter(|(_, load)| load.p_mw != 0.0) {
        let holon = &draft.feeder.buses[load.bus].holon;
        let shape = draft.profiles.loads.get(&position).map(|profile| profile.shape);
        if *first_shapes.entry(holon).or_insert(shape) != shape {
            let remark = "loads of different shapes are summed, and the flow shares the sum out by their sizes, \
                which hides how it moves between their buses and phases, in holon";
            draft.notes.assume(remark, holon);
        }
    }
}

pub(super) fn blocks(draft: &Draft) -> Blocks<'_> {
    let Draft { feeder, profiles, devices, .. } = draft;
    let holon_of = |bus: BusId| feeder.buses[bus].holon.as_str();
    let mut blocks = Blocks::new();
    for bus in &feeder.buses {
        blocks.entry(&bus.holon).or_default().bus_count += 1;
    }
    for (position, source) in feeder.sources.iter().enumerate() {
        let limits = draft.grid_limits.get(&position).copied().unwrap_or_default();
        let grid = &mut blocks[holon_of(source.bus)].grid;
        *grid = Some(grid.map_or(limits, |others| others.plus(limits)));
    }
    for (position, load) in feeder.loads.iter().enumerate() {
        blocks[holon_of(load.bus)].load.add(load.p_mw, profiles.loads.get(&position), &profiles.shapes);
    }
    for (position, unit) in feeder.units.iter().enumerate() {
        let block = &mut blocks[holon_of(unit.bus)];
        match devices.get(&position) {
            None => block.renewable.add(unit.p_mw, profiles.renewables.get(&position), &profiles.shapes),
            Some(device) if unit.rated_mw > 0.0 => block.devices.push(ScheduledUnit { unit, device }),
            // With no rating there is nothing to schedule.
            Some(_) => {}
        }
    }
    blocks
}

/// More than the whole feeder ever carries.
pub(super) fn ample_mw(blocks: &Blocks, feeder: &Feeder) -> f64 {
    let peaks = blocks.values().map(|block| block.load.peak() + block.renewable.peak());
    let ratings = feeder.units.iter().map(|unit| unit.rated_mw);
    let total_mw: f64 = peaks.chain(ratings).sum();
    (AMPLE_FACTOR * total_mw).ceil().max(1.0)
}
