//! The JSON that pandapower's `to_json` writes, with SimBench's profiles.

mod branches;
mod devices;
mod frame;

use std::cell::RefCell;
use std::collections::HashMap;

use frame::{Frame, Row, label, without_nan};
use indexmap::IndexMap;
use serde_json::Value;

use super::draft::Draft;
use crate::error::{Error, Problem, Result};
use crate::input::Source;
use crate::network::feeder::BusId;

/// The tables that are read, and those that say nothing about the feeder's state.
const KNOWN: &str = "bus line trafo trafo3w impedance switch ext_grid load asymmetric_load motor ward xward shunt sgen \
    asymmetric_sgen gen storage poly_cost bus_geodata line_geodata";

struct Net {
    frames: IndexMap<String, Frame>,
    profiles: IndexMap<String, Frame>,
    hertz: f64,
    /// By index: the position, and whether it is in service.
    buses: HashMap<String, (BusId, bool)>,
    problems: RefCell<Vec<Problem>>,
}

fn frames(object: &Value) -> Result<IndexMap<String, Frame>> {
    let read = |(name, value): (&String, &Value)| {
        let unreadable = |error| {
            Error::usage(
                format!("table `{name}` cannot be read: {error}"),
                "save the net again with pandapower's `to_json`",
            )
        };
        Some(Frame::of(name, value)?.map(|frame| (name.clone(), frame)).map_err(unreadable))
    };
    object
        .as_object()
        .into_iter()
        .flatten()
        .filter(|(name, _)| !name.starts_with("res_") && !name.starts_with('_'))
        .filter_map(read)
        .collect()
}

impl Net {
    fn rows(&self, table: &str) -> impl Iterator<Item = Row<'_>> + use<'_> {
        self.frames.get(table).into_iter().flat_map(|frame| frame.rows(&self.problems))
    }

    /// The bus in a column, and whether it is in service.
    fn bus(&self, row: &Row, column: &str) -> Option<(BusId, bool)> {
        let found = self.buses.get(&label(row.get(column))).copied();
        if found.is_none() {
            row.report(
                &format!("`{column}` is {}, and there is no such bus", row.get(column)),
                "add the bus, or drop the element",
            );
        }
        found
    }
}

pub(super) fn read(source: &Source) -> Result<Draft> {
    let parse = |text: &str| {
        serde_json::from_str::<Value>(&without_nan(text))
            .map_err(|error| source.json_error(&error, "save the net with pandapower's `to_json`"))
    };
    let mut root = parse(&source.text)?;
    if let Some(inner) = root.get_mut("_object").map(Value::take) {
        root = inner.as_str().map(parse).transpose()?.unwrap_or(inner);
    }
    let number = |key: &str, default: f64| root[key].as_f64().or(root[key]["_object"].as_f64()).unwrap_or(default);
    let mut net = Net {
        frames: frames(&root)?,
        profiles: frames(&root["profiles"])?,
        hertz: number("f_hz", 50.0),
        buses: HashMap::new(),
        problems: RefCell::default(),
    };
    let mut draft = Draft::default();
    net.buses = buses(&net, &mut draft);
    branches::read(&net, &mut draft);
    devices::read(&net, &mut draft);
    for name in net
        .frames
        .keys()
        .filter(|name| !KNOWN.split_whitespace().any(|known| known == *name) && net.rows(name).next().is_some())
    {
        draft.notes.ignore("these tables are not read", name);
    }
    match net.problems.into_inner() {
        problems if problems.is_empty() => Ok(draft),
        problems => Err(Error::Input(problems.into_iter().take(20).collect())),
    }
}

fn buses(net: &Net, draft: &mut Draft) -> HashMap<String, (BusId, bool)> {
    let (mut buses, mut ranges) = (HashMap::new(), Vec::new());
    for row in net.rows("bus") {
        let bus = draft.add_bus(row.index.clone(), row.number("vn_kv"));
        let geo = serde_json::from_str(row.text("geo")).unwrap_or_else(|_| row.get("geo").clone());
        draft.feeder.buses[bus].xy = geo["coordinates"][0].as_f64().zip(geo["coordinates"][1].as_f64());
        ranges.extend(row.optional("min_vm_pu").zip(row.optional("max_vm_pu")));
        if buses.insert(row.index.clone(), (bus, row.in_service())).is_some() {
            row.report("the index is used twice", "give each bus its own");
        }
    }
    for (row, &(bus, _)) in net.rows("bus_geodata").filter_map(|row| buses.get(&row.index).map(|bus| (row, bus))) {
        draft.feeder.buses[bus].xy = row.optional("x").zip(row.optional("y"));
    }
    draft.voltage_range = ranges.into_iter().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    buses
}
