//! One island, reduced to what decides how long its critical load lasts.
//!
//! Powers are shares of the island's peak critical load, and energies and fuel are hours of that peak. So the solver's
//! tolerances mean the same for a house and for a town.

use super::question::Levels;
use crate::network::{Area, Coupling, Device, DeviceRef, Fuel, Generator, HolonId, Horizon, Network, Storage};

pub(super) struct Site {
    pub horizon: Horizon,
    /// For each holon and period: its critical load, less all supply that never runs out. It may be negative.
    pub needs: Vec<Vec<f64>>,
    /// Those whose fuel is limited.
    pub units: Vec<Unit>,
    pub stores: Vec<Store>,
    pub stocks: Vec<Stock>,
    pub links: Vec<Link>,
    /// For each period, whether a unit must be on to form the grid. Empty where something forms it for nothing.
    pub needs_former: Vec<bool>,
}

pub(super) struct Unit {
    /// Its holon's position in the site.
    pub node: usize,
    pub min: f64,
    pub max: f64,
    /// In one period.
    pub ramp: Option<f64>,
    pub min_up: usize,
    pub min_down: usize,
    /// Whether being on costs it something, so that when it runs is a decision.
    pub is_switched: bool,
    pub forms_grid: bool,
    pub draws: Vec<Draw>,
}

/// What a unit takes from a stock in one period.
#[derive(PartialEq)]
pub(super) struct Draw {
    pub stock: usize,
    pub per_output: f64,
    pub idle: f64,
}

/// A tank, or a unit's own `fuel_limit`.
pub(super) struct Stock {
    pub capacity: f64,
    pub initial: f64,
    /// In one period.
    pub delivery: f64,
}

pub(super) struct Store {
    pub node: usize,
    pub min: f64,
    pub max: f64,
    pub lowest: f64,
    pub capacity: f64,
    /// The share of its level that is left after a period.
    pub retention: f64,
    /// What a period at a power of one adds to the level, and takes from it.
    pub gain: f64,
    pub drain: f64,
    /// At the start of each period.
    pub levels: Vec<f64>,
}

/// The levels with which some periods begin.
pub(super) struct Opening {
    pub stores: Vec<f64>,
    pub stocks: Vec<f64>,
}

/// A closed tie.
pub(super) struct Link {
    pub id: String,
    pub from: usize,
    pub to: usize,
    pub limit: f64,
}

/// For each period.
pub(super) fn critical_mw(network: &Network, id: HolonId) -> Vec<f64> {
    let holon = network.holon(id);
    if !network.holons().flat_map(|holon| &holon.tiers).any(|tier| tier.is_critical) {
        return holon.load_mw.clone();
    }
    let critical = || holon.tiers.iter().filter(|tier| tier.is_critical);
    network.horizon.all().map(|period| critical().map(|tier| holon.tier_mw(tier, period)).sum()).collect()
}

/// The holons that closed ties join.
pub(super) struct Island<'a> {
    pub network: &'a Network,
    pub area: &'a Area,
    /// Whether nothing can form its grid, so that nothing in it works.
    pub is_dark: bool,
    pub failed: &'a [DeviceRef],
    pub levels: &'a Levels,
}

impl Site {
    /// `None` if it has no critical load.
    pub fn of(island: &Island) -> Option<Self> {
        let Island { network, area, .. } = *island;
        let loads_mw: Vec<Vec<f64>> = area.holons.iter().map(|&holon| critical_mw(network, holon)).collect();
        let total_mw: Vec<f64> = network.horizon.all().map(|at| loads_mw.iter().map(|mw| mw[at]).sum()).collect();
        let peak_mw = total_mw.iter().copied().fold(0.0, f64::max);
        if peak_mw == 0.0 {
            return None;
        }
        let site = Self {
            horizon: network.horizon,
            needs: loads_mw.iter().map(|mw| mw.iter().map(|mw| mw / peak_mw).collect()).collect(),
            units: Vec::new(),
            stores: Vec::new(),
            stocks: Vec::new(),
            links: Vec::new(),
            needs_former: Vec::new(),
        };
        if island.is_dark {
            return Some(site);
        }
        let mut builder = Builder { island, peak_mw, site, has_free_former: false };
        for (node, &holon) in area.holons.iter().enumerate() {
            builder.add_holon(node, holon);
        }
        builder.add_links();
        builder.require_former(&total_mw);
        builder.site.merge_units();
        builder.site.trim_units();
        Some(builder.site)
    }

    /// Units that differ only in size are one to the linear program, whose every solve pays for every column.
    fn merge_units(&mut self) {
        let is_plain = |unit: &Unit| !unit.is_switched && unit.ramp.is_none();
        self.units.dedup_by(|unit, kept| {
            let is_alike = is_plain(unit) && is_plain(kept) && unit.node == kept.node && unit.draws == kept.draws;
            if is_alike {
                kept.max += unit.max;
            }
            is_alike
        });
    }

    /// No unit is ever asked for more than all load and all charging. Saying so tightens the bound on idle fuel.
    fn trim_units(&mut self) {
        let need_in = |period: usize| self.needs.iter().map(|need| need[period].max(0.0)).sum::<f64>();
        let charging: f64 = self.stores.iter().map(|store| store.max).sum();
        let useful = self.horizon.all().map(need_in).fold(0.0, f64::max) + charging;
        for unit in &mut self.units {
            unit.max = unit.max.min(useful.max(unit.min));
        }
    }

    /// The levels when the grid is lost at `start`.
    pub fn opening(&self, start: usize) -> Opening {
        Opening {
            stores: self.stores.iter().map(|store| store.levels[start]).collect(),
            stocks: self.stocks.iter().map(|stock| stock.initial).collect(),
        }
    }

    /// The series start again after the horizon's last period.
    pub fn wrapped(&self, period: usize) -> usize {
        period % self.horizon.periods
    }

    pub fn must_form_grid(&self, period: usize) -> bool {
        self.needs_former.get(self.wrapped(period)) == Some(&true)
    }

    pub fn need_count(&self) -> usize {
        self.needs.len() + usize::from(!self.needs_former.is_empty())
    }

    /// A holon's, or after the last of them the need for a former.
    pub fn need(&self, position: usize, period: usize) -> f64 {
        match self.needs.get(position) {
            Some(series) => series[self.wrapped(period)],
            None => f64::from(self.must_form_grid(period)),
        }
    }

    pub fn greatest_need(&self, period: usize) -> f64 {
        (0..self.need_count()).map(|position| self.need(position, period)).fold(0.0, f64::max)
    }

    /// The on/off decisions of one period: each switched unit's, and then each such store's charge and discharge.
    pub fn switch_count(&self) -> usize {
        let units = self.units.iter().filter(|unit| unit.is_switched).count();
        units + 2 * self.stores.iter().filter(|store| store.is_switched()).count()
    }

    /// Whether a period can fail by more than its own shortage: by a ramp, a fixed switch, or a leak below a lowest level.
    pub fn is_stiff(&self) -> bool {
        self.switch_count() > 0
            || self.units.iter().any(|unit| unit.ramp.is_some())
            || self.stores.iter().any(|store| store.retention < 1.0 && store.lowest > 0.0)
    }
}

impl Unit {
    /// How much further than its ramp it may step when it starts or stops.
    pub fn start_allowance(&self) -> f64 {
        self.ramp.map_or(0.0, |ramp| (self.min - ramp).max(0.0))
    }
}

impl Store {
    pub fn is_switched(&self) -> bool {
        self.min > 0.0
    }
}

struct Builder<'a> {
    island: &'a Island<'a>,
    peak_mw: f64,
    site: Site,
    /// Whether something forms the grid that need not be switched on for it.
    has_free_former: bool,
}

impl Builder<'_> {
    fn add_holon(&mut self, node: usize, id: HolonId) {
        let Island { network, failed, levels, .. } = *self.island;
        let holon = network.holon(id);
        self.has_free_former |= holon.is_taken_at_its_word();
        self.supply(node, |period| holon.renewable_mw[period] + holon.neighbour_mw.get(period).unwrap_or(&0.0));

        let first_tank = self.site.stocks.len();
        let mut tank_scales = Vec::new();
        for (tank_id, tank) in holon.tanks.iter_enumerated() {
            let scale = self.peak_mw * holon.burners(tank_id).map(|(_, fuel)| fuel.per_mwh).fold(0.0, f64::max);
            let delivery = tank.delivery_per_period(&network.horizon) / scale;
            self.site.stocks.push(Stock { capacity: tank.capacity / scale, initial: tank.initial / scale, delivery });
            tank_scales.push(scale);
        }
        for (device_id, device) in holon.devices.iter_enumerated() {
            if failed.contains(&DeviceRef { holon: id, device: device_id }) {
                continue;
            }
            let forms_grid = holon.formers().any(|former| former == device_id);
            let is_switched = match device {
                Device::Generator(generator) => {
                    let tank = generator.fuel.and_then(|fuel| fuel.tank).map(usize::from);
                    let stock = tank.map(|tank| ScaledStock { position: first_tank + tank, scale: tank_scales[tank] });
                    self.add_unit(node, generator, stock, forms_grid)
                }
                Device::Storage(storage) => {
                    self.add_store(node, storage, &levels[id][device_id]);
                    false
                }
                Device::FlexibleLoad(_) => false,
            };
            self.has_free_former |= forms_grid && !is_switched;
        }
    }

    fn supply(&mut self, node: usize, mw: impl Fn(usize) -> f64) {
        for (period, need) in self.site.needs[node].iter_mut().enumerate() {
            *need -= mw(period) / self.peak_mw;
        }
    }

    /// Says whether it is switched. One with fuel for ever simply runs at its most, and the surplus is dumped.
    fn add_unit(&mut self, node: usize, unit: &Generator, tank: Option<ScaledStock>, forms_grid: bool) -> bool {
        let Some(fuel) = unit.fuel else {
            self.supply(node, |_| unit.max_mw);
            return false;
        };
        let own_stock = fuel.limit.map(|limit| {
            let scale = self.peak_mw * fuel.per_mwh;
            self.site.stocks.push(Stock { capacity: limit / scale, initial: limit / scale, delivery: 0.0 });
            ScaledStock { position: self.site.stocks.len() - 1, scale }
        });
        let ramp_mw = unit.ramp_mw(&self.site.horizon);
        self.site.units.push(Unit {
            node,
            min: unit.min_mw / self.peak_mw,
            max: unit.max_mw / self.peak_mw,
            ramp: (ramp_mw < unit.max_mw).then_some(ramp_mw / self.peak_mw),
            min_up: unit.min_up,
            min_down: unit.min_down,
            is_switched: !unit.idles_freely(),
            forms_grid,
            draws: tank.into_iter().chain(own_stock).map(|stock| self.draw(fuel, stock)).collect(),
        });
        !unit.idles_freely()
    }

    fn draw(&self, fuel: Fuel, stock: ScaledStock) -> Draw {
        let per_period = self.site.horizon.step_hours() / stock.scale;
        Draw {
            stock: stock.position,
            per_output: fuel.per_mwh * self.peak_mw * per_period,
            idle: fuel.idle_per_hour * per_period,
        }
    }

    fn add_store(&mut self, node: usize, storage: &Storage, levels_mwh: &[f64]) {
        let horizon = self.site.horizon;
        let level = |mwh: &f64| mwh.clamp(storage.min_mwh, storage.capacity_mwh) / self.peak_mw;
        self.site.stores.push(Store {
            node,
            min: storage.min_mw / self.peak_mw,
            max: storage.max_mw / self.peak_mw,
            lowest: storage.min_mwh / self.peak_mw,
            capacity: storage.capacity_mwh / self.peak_mw,
            retention: storage.retention(&horizon),
            gain: storage.charge_efficiency * horizon.step_hours(),
            drain: horizon.step_hours() / storage.discharge_efficiency,
            levels: levels_mwh.iter().map(level).collect(),
        });
    }

    fn add_links(&mut self) {
        let Island { network, area, .. } = *self.island;
        let node = |holon| area.holons.partition_point(|&other| other < holon);
        for tie in area.ties.iter().map(|&tie| network.tie(tie)) {
            let limit = tie.limit_mw / self.peak_mw;
            self.site.links.push(Link { id: tie.id.clone(), from: node(tie.from), to: node(tie.to), limit });
        }
    }

    fn require_former(&mut self, load_mw: &[f64]) {
        let Island { network, area, .. } = *self.island;
        let rules = network.islanding;
        if self.has_free_former || !rules.formers_must_run || rules.coupling == Coupling::None {
            return;
        }
        let has_offer = |period: usize| {
            area.holons.iter().any(|&holon| network.holon(holon).neighbour_mw.get(period).is_some_and(|&mw| mw > 0.0))
        };
        self.site.needs_former = network.horizon.all().map(|at| load_mw[at] > 0.0 && !has_offer(at)).collect();
    }
}

/// A stock, and the user's units of fuel in one of its own.
#[derive(Clone, Copy)]
struct ScaledStock {
    position: usize,
    scale: f64,
}
