//! Small feeders in which each holon is one bus and each branch is a tie, written in a few lines.

use holonic::{Network, Options, Plan};
use serde_json::{Value, json};

use crate::common::{Folder, verified};

/// Radial, with blocks, for one hour. Impedances are per unit on 1 MVA, and voltages may lie from 0.9 to 1.1 pu.
#[derive(Clone, Debug)]
pub struct Sketch {
    pub network: Value,
    pub feeder: Value,
}

fn push(list: &mut Value, item: Value) {
    list.as_array_mut().unwrap().push(item);
}

pub fn merge(table: &mut Value, keys: Value) {
    table.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
}

fn merge_into_last(list: &mut Value, keys: Value) {
    merge(list.as_array_mut().unwrap().last_mut().unwrap(), keys);
}

impl Sketch {
    pub fn new() -> Self {
        Self {
            network: json!({
                "horizon": { "periods": 1 },
                "market": { "price_per_mwh": 1 },
                "feeder": { "file": "f.json" },
                "islanding": { "hours": 0, "shedding": "blocks", "coupling": "path", "radial": true },
                "holon": [], "tie": [], "outage": [],
            }),
            feeder: json!({ "format": 1, "buses": [], "branches": [], "sources": [], "loads": [] }),
        }
    }

    /// A bus that the grid holds at 1 pu.
    pub fn station(mut self, id: &str) -> Self {
        push(&mut self.feeder["sources"], json!({ "bus": id }));
        self.block(id, 0.0).holon_keys(json!({ "grid_limit_mw": 99 }))
    }

    pub fn block(self, id: &str, load_mw: f64) -> Self {
        self.reactive_block(id, load_mw, 0.0)
    }

    pub fn reactive_block(mut self, id: &str, load_mw: f64, q_mvar: f64) -> Self {
        push(&mut self.feeder["buses"], json!({ "id": id, "kv": 10, "holon": id }));
        if load_mw > 0.0 {
            push(&mut self.feeder["loads"], json!({ "bus": id, "p_mw": load_mw, "q_mvar": q_mvar }));
        }
        let holon = json!({ "id": id, "kind": "provisional", "grid_limit_mw": 0, "load_mw": load_mw });
        push(&mut self.network["holon"], holon);
        self
    }

    /// A closed line, named `FROM-TO`, whose drop and loss are next to nothing.
    pub fn line(self, from: &str, to: &str) -> Self {
        self.tie(from, to, true)
    }

    /// The same, but open.
    pub fn spare(self, from: &str, to: &str) -> Self {
        self.tie(from, to, false)
    }

    pub fn tie(mut self, from: &str, to: &str, is_closed: bool) -> Self {
        let id = format!("{from}-{to}");
        push(&mut self.feeder["branches"], json!({ "id": id, "from": from, "to": to, "r_pu": 1e-4, "x_pu": 0 }));
        let tie = json!({ "id": id, "from": from, "to": to, "limit_mw": 99, "normally_closed": is_closed });
        push(&mut self.network["tie"], tie);
        self
    }

    /// These set keys of the holon, bus or branch that came last.
    pub fn holon_keys(mut self, keys: Value) -> Self {
        merge_into_last(&mut self.network["holon"], keys);
        self
    }

    pub fn bus_keys(mut self, keys: Value) -> Self {
        merge_into_last(&mut self.feeder["buses"], keys);
        self
    }

    pub fn branch_keys(mut self, keys: Value) -> Self {
        merge_into_last(&mut self.feeder["branches"], keys);
        self
    }

    pub fn rated(self, mva: f64) -> Self {
        self.branch_keys(json!({ "rating_mva": mva }))
    }

    /// An outage with the name of the bus or branch that is faulted.
    pub fn faulting(mut self, place: &str) -> Self {
        let outage = json!({ "id": place, "start_hour": 0, "hours": 1, "holons": [], "faults": [place] });
        push(&mut self.network["outage"], outage);
        self
    }

    /// With the network in `n.json`.
    pub fn folder(&self) -> Folder {
        let folder = Folder::new();
        folder.write("n.json", self.network.to_string());
        folder.write("f.json", self.feeder.to_string());
        folder
    }

    pub fn load(&self) -> Network {
        Network::load(self.folder().path("n.json")).unwrap_or_else(|error| panic!("{error}"))
    }

    #[track_caller]
    pub fn plan(&self) -> Plan {
        self.plan_with(&Options::new())
    }

    #[track_caller]
    pub fn plan_with(&self, options: &Options) -> Plan {
        let network = self.load();
        verified(&network, &holonic::optimize(&network, options).unwrap())
    }
}
