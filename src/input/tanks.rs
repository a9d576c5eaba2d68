//! A holon's `[[holon.tank]]` tables.

use typed_index_collections::TiVec;

use super::domain::Domain::{NonNegative, Positive};
use super::ids::Ids;
use super::key::{Tables, file_table, id, number};
use crate::network::{Holon, Tank, TankId};

file_table! {
    pub(super) struct TankTable<'a> {
        /// Its name within the holon.
        id: Option<&'a str> = id(),
        /// What it holds when full, in the units of its units' fuel_per_mwh.
        capacity: f64 = number(Positive).required(),
        /// The level at the horizon's start, and at every start of survive.
        initial: Option<f64> = number(NonNegative).absent_means("full"),
        /// What arrives off the grid too, evenly over the day.
        delivery_per_day: f64 = number(NonNegative).or(0.0),
    }
}

/// A holon's tanks, while its devices are read.
pub(super) struct Tanks<'a> {
    pub ids: Ids<TankId>,
    pub each: TiVec<TankId, Tank>,
    tables: Vec<TankTable<'a>>,
}

impl<'a> Tanks<'a> {
    pub fn read(list: &Tables<'a, TankTable<'a>>) -> Self {
        let mut tanks = Self { ids: Ids::of("tank in this holon"), each: TiVec::new(), tables: list.read().collect() };
        for tank in &tanks.tables {
            let initial = tank.initial.unwrap_or(tank.capacity);
            tank.table.check_order("initial", initial, "capacity", tank.capacity);
            tanks.each.push(Tank {
                id: tanks.ids.claim(&tank.table, tank.id),
                capacity: tank.capacity,
                initial,
                delivery_per_day: tank.delivery_per_day,
                is_refilled: false,
            });
        }
        tanks
    }

    /// A unit whose `tank` was forgotten would run for ever.
    pub fn check_use(&self, holon: &Holon) {
        for (id, tank) in self.each.keys().zip(&self.tables) {
            if holon.burners(id).next().is_none() && !tank.table.source.has_problems() {
                let fix = format!("add `tank = {:?}` to the units that burn its fuel", self.each[id].id);
                tank.table.report_here("no unit draws on it", fix);
            }
        }
    }
}
