//! The feeder while it is read. OpenDSS lists no buses: each exists once an element names it.

use std::collections::HashMap;

use powerio_dist::dss::Value;

use super::script::Object;
use crate::input::import::draft::Draft;
use crate::network::BusId;

#[derive(Default)]
pub(super) struct Circuit {
    pub draft: Draft,
    /// By name in lower case.
    buses: HashMap<String, BusId>,
}

impl Circuit {
    pub fn find_bus(&self, name: &str) -> Option<BusId> {
        self.buses.get(&name.to_lowercase()).copied()
    }

    /// The bus of a terminal such as `650.1.2`. A new one's voltage is NaN until all branches are known.
    pub fn bus(&mut self, terminal: &Value) -> BusId {
        let name = terminal.to_bus_spec().name.to_lowercase();
        *self.buses.entry(name.clone()).or_insert_with(|| self.draft.add_bus(name, f64::NAN))
    }

    /// The bus in a property that an object must have.
    pub fn terminal(&mut self, object: &Object, property: &'static str) -> Option<BusId> {
        let Some(terminal) = object.get(property) else {
            object.report(&format!("`{property}` is missing"), "name its bus");
            return None;
        };
        Some(self.bus(terminal))
    }
}
