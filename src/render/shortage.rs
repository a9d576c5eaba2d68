//! Why an outage sheds: the limits that bind where and when it sheds most, each with the key that would lift it.

use indexmap::IndexSet;

use crate::network::{Device, DeviceId, Fuel, Generator, Holon, HolonId, Network, Outage, Role, Storage, Tank, Units};
use crate::plan::{Dispatch, Mode, OutagePlan, Plan};
use crate::text::abridged;

/// A power or an energy this near to a limit, in the network's units, is at it.
const AT_LIMIT: f64 = 1e-4;
const MOST_REASONS: usize = 3;

/// In words; empty if the outage sheds nothing. On a feeder, the plan has its own reasons.
pub(super) fn why_shed(network: &Network, plan: &Plan, outage: &Outage, planned: &OutagePlan, units: Units) -> String {
    if !planned.limited_by.is_empty() {
        return abridged(&planned.limited_by, MOST_REASONS);
    }
    let mut worst = None;
    let mut most_mw = AT_LIMIT * units.mw;
    for (id, holon) in network.holons_enumerated() {
        for (offset, &mw) in planned.holons[&holon.id].shed_mw.iter().enumerate() {
            if mw > most_mw {
                (worst, most_mw) = (Some((id, offset)), mw);
            }
        }
    }
    let Some((holon, offset)) = worst else { return String::new() };
    let planned = &*planned.whole();
    let shortage = Shortage { network, plan, outage, planned, offset, margin: AT_LIMIT * units.mw };
    let mut reasons = shortage.reasons(holon);
    reasons.truncate(MOST_REASONS);
    reasons.join("; ")
}

/// One period of one outage.
struct Shortage<'a> {
    network: &'a Network,
    plan: &'a Plan,
    outage: &'a Outage,
    planned: &'a OutagePlan,
    /// From the outage's start.
    offset: usize,
    margin: f64,
}

/// The settings come first, since they cost nothing to change.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Reason {
    Setting(String),
    Tie(String),
    Equipment(String),
}

impl Shortage<'_> {
    fn reasons(&self, short: HolonId) -> Vec<String> {
        let id = &self.network.holon(short).id;
        if self.outage.dark.contains(&short) {
            return vec![format!("{id} has failed")];
        }
        if self.network.dark_holons(self.outage)[short] {
            return vec![format!("nothing forms a grid for {id} (a tie, `grid_forming` or `coupling`)")];
        }
        if self.planned.dark_holons.contains(id) {
            return vec![self.why_dark(short)];
        }
        let mut reasons = Vec::new();
        for holon in self.within_reach(short, &mut reasons) {
            reasons.extend(self.network.holon(holon).devices.keys().filter_map(|device| self.of_device(holon, device)));
            if self.network.keeps_grid(self.outage, holon) {
                let name = &self.network.holon(holon).id;
                reasons.push(Reason::Tie(format!("the connection of {name} is full (`grid_limit_mw`)")));
            }
        }
        if reasons.is_empty() {
            return vec![format!("all sources that reach {id} give their most (`max_mw`)")];
        }
        reasons.sort();
        reasons.into_iter().map(|(Reason::Setting(text) | Reason::Tie(text) | Reason::Equipment(text))| text).collect()
    }

    fn why_dark(&self, holon: HolonId) -> String {
        let id = &self.network.holon(holon).id;
        let has_cap = self.network.islanding.max_switches.is_some();
        if has_cap && !self.network.has_blocks() {
            return format!("no switching is left to join {id} to a grid (`max_switches`)");
        }
        let of_ties = if self.network.ties_at(holon).is_empty() { "" } else { ", its ties' `limit_mw`" };
        let of_cap = if has_cap { ", `max_switches`" } else { "" };
        format!("{id} cannot be served as a whole, throughout the outage (`shedding`{of_ties}{of_cap})")
    }

    /// The holons from which more power could flow to the short one. The ties that hold back the others are reasons.
    fn within_reach(&self, short: HolonId, reasons: &mut Vec<Reason>) -> IndexSet<HolonId> {
        let network = self.network;
        let closed = self.planned.closed_in(&network.horizon, self.offset);
        let mut reached = IndexSet::from([short]);
        let mut blocked = Vec::new();
        let mut next = 0;
        while let Some(&near) = reached.get_index(next) {
            next += 1;
            for id in network.ties_at(near).into_iter().filter(|&tie| self.outage.allows(tie)) {
                let tie = network.tie(id);
                let (far, inward) = if tie.to == near { (tie.from, 1.0) } else { (tie.to, -1.0) };
                let inflow_mw = self.planned.flow_mw.get(&tie.id).map_or(0.0, |mw| inward * mw[self.offset]);
                let is_closed = closed.contains(&tie.id);
                let rules = network.islanding;
                if !is_closed && (rules.radial || rules.max_switches.is_some()) {
                    blocked.push((far, format!("tie {} may not close as well (`radial` or `max_switches`)", tie.id)));
                } else if is_closed && inflow_mw > tie.limit_mw - self.margin {
                    blocked.push((far, format!("tie {} is full (`limit_mw`)", tie.id)));
                } else if !self.planned.dark_holons.contains(&network.holon(far).id) {
                    reached.insert(far);
                }
            }
        }
        reasons
            .extend(blocked.into_iter().filter(|(far, _)| !reached.contains(far)).map(|(_, text)| Reason::Tie(text)));
        reached
    }

    /// `None` if it gives its most, or gives nothing by its nature.
    fn of_device(&self, holon_id: HolonId, id: DeviceId) -> Option<Reason> {
        let holon = self.network.holon(holon_id);
        let device = &holon.devices[id];
        let name = format!("{}/{}", holon.id, device.id());
        if self.outage.trips(holon_id, id) {
            return Some(Reason::Equipment(format!("{name} has tripped")));
        }
        let schedule = &self.plan.holons[&holon.id].dispatch;
        let dispatch = &self.planned.holons[&holon.id].dispatch;
        let position = self.period() - self.network.covered(self.outage).start;
        let found = dispatch.device(device);
        if found.mw[position] > device.max_mw() - self.margin {
            return None;
        }
        if device.role() == Role::Source && found.mw[position].abs() < self.margin && device.min_mw() > self.load_mw() {
            return Some(Reason::Equipment(format!("{name} cannot give as little as the load takes (`min_mw`)")));
        }
        match device {
            Device::Generator(unit) => Some(self.of_unit(holon, unit, &name, schedule)),
            Device::Storage(storage) => {
                Some(self.of_storage(storage, &name, schedule, &found.stored_mwh?[..=position]))
            }
            Device::FlexibleLoad(_) => None,
        }
    }

    /// Of all holons together.
    fn load_mw(&self) -> f64 {
        self.network.holons().map(|holon| holon.load_mw[self.period()] + holon.most_flexible_mw()).sum()
    }

    fn of_unit(&self, holon: &Holon, unit: &Generator, name: &str, schedule: &Dispatch) -> Reason {
        if !unit.quick_start && !schedule.generators[&unit.id].on[self.period()] {
            return Reason::Setting(format!("{name} is off and may not start (`quick_start`)"));
        }
        let began_low =
            |tank: &Tank| tank.initial < tank.capacity && (self.outage.periods.start == 0 || !tank.is_refilled);
        let limit = match unit.fuel {
            Some(Fuel { tank: Some(tank), .. }) if began_low(&holon.tanks[tank]) => {
                "is short of fuel (its tank's `initial`)"
            }
            Some(fuel) if fuel.tank.is_some() => "is short of fuel (its tank's `capacity`)",
            Some(_) => "is short of fuel (`fuel_limit`)",
            None if unit.ramp_mw(&self.network.horizon) < unit.max_mw => "cannot rise faster (`ramp_mw_per_hour`)",
            None if unit.most_mwh.is_some() => "is at its emission cap (`emissions_limit_t`)",
            None if unit.cost_per_mwh < self.network.lowest_voll() && unit.min_mw > 0.0 => {
                "cannot give as little as the load takes (`min_mw`)"
            }
            None => "costs more than the load is worth (`voll_per_mwh`)",
        };
        Reason::Equipment(format!("{name} {limit}"))
    }

    /// `levels_mwh` run up to this period's end.
    fn of_storage(&self, storage: &Storage, name: &str, schedule: &Dispatch, levels_mwh: &[f64]) -> Reason {
        let level_mwh = levels_mwh[levels_mwh.len() - 1];
        let is_held = !storage.free_in_outage && schedule.storage[&storage.id].mode[self.period()] != Mode::Discharge;
        if is_held && level_mwh > storage.min_mwh + self.margin {
            return Reason::Setting(format!("{name} is held in its mode (`free_in_outage`)"));
        }
        let before_mwh = levels_mwh.len().checked_sub(self.offset + 2).map(|period| levels_mwh[period]);
        let limit = match before_mwh {
            None if self.outage.periods.start == 0 && storage.initial_mwh < storage.capacity_mwh - self.margin => {
                "is not full when the outage begins (`initial_mwh`)"
            }
            Some(mwh) if mwh < storage.capacity_mwh - self.margin => {
                "is not full when the outage begins (`initial_mwh`, or the `max_mw` and `grid_limit_mw` that charge it)"
            }
            _ => "is short of energy (`capacity_mwh`)",
        };
        Reason::Equipment(format!("{name} {limit}"))
    }

    fn period(&self) -> usize {
        self.outage.periods.start + self.offset
    }
}
