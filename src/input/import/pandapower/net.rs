//! A pandapower net: its tables, and the buses that they refer to.

use std::collections::HashMap;

use indexmap::IndexMap;
use serde_json::Value;

use super::frame::{Frame, Row};
use super::json::without_nan;
use crate::error::{Error, Result};
use crate::input::import::draft::Draft;
use crate::input::import::problems::Problems;
use crate::input::source::Source;
use crate::network::BusId;

/// pandapower's default.
const DEFAULT_HERTZ: f64 = 50.0;

pub(super) struct Net {
    tables: IndexMap<String, Frame>,
    /// SimBench's tables of time series.
    profile_tables: IndexMap<String, Frame>,
    pub hertz: f64,
    /// The names of the options that it sets for pandapower's own flow.
    pub flow_options: Vec<String>,
    /// By index.
    buses: HashMap<String, Terminal>,
    pub problems: Problems,
}

/// A bus that an element is connected to.
#[derive(Clone, Copy)]
pub(super) struct Terminal {
    pub bus: BusId,
    pub in_service: bool,
}

impl Net {
    pub fn parse(source: &Source) -> Result<Self> {
        let parse = |text: &str| {
            serde_json::from_str::<Value>(&without_nan(text))
                .map_err(|error| source.json_error(&error, "save the net with pandapower's `to_json`"))
        };
        // Depending on pandapower's version, the net is the whole file, an object in it, or JSON text in it.
        let mut file = parse(&source.text)?;
        let root = match file.get_mut("_object").map(Value::take) {
            Some(Value::String(text)) => parse(&text)?,
            Some(object) => object,
            None => file,
        };
        let hertz = &root["f_hz"];
        Ok(Self {
            tables: frames(&root)?,
            profile_tables: frames(&root["profiles"])?,
            hertz: hertz.as_f64().or(hertz["_object"].as_f64()).unwrap_or(DEFAULT_HERTZ),
            flow_options: root["user_pf_options"].as_object().into_iter().flat_map(|set| set.keys().cloned()).collect(),
            buses: HashMap::new(),
            problems: Problems::default(),
        })
    }

    pub fn rows(&self, table: &str) -> impl Iterator<Item = Row<'_>> + use<'_> {
        self.tables.get(table).into_iter().flat_map(|frame| frame.rows(&self.problems))
    }

    pub fn profile_rows(&self, table: &str) -> impl Iterator<Item = Row<'_>> + use<'_> {
        self.profile_tables.get(table).into_iter().flat_map(|frame| frame.rows(&self.problems))
    }

    /// An element's values at its present step, from a `table` of them, if its `flag` says that it has one.
    pub fn characteristic(&self, element: &Row, flag: &str, table: &str, step_column: &str) -> Option<Row<'_>> {
        if element.flag(flag) != Some(true) {
            return None;
        }
        let id = element.reference("id_characteristic_table");
        let step = element.optional(step_column);
        let found =
            self.rows(table).find(|row| row.reference("id_characteristic") == id && row.optional("step") == step);
        if found.is_none() {
            element.report(
                &format!("`{table}` has no row for its `{step_column}`"),
                &format!("add one, or turn `{flag}` off"),
            );
        }
        found
    }

    /// The names of the tables that have rows.
    pub fn filled_tables(&self) -> impl Iterator<Item = &str> {
        self.tables.keys().map(String::as_str).filter(|table| self.rows(table).next().is_some())
    }

    pub fn add_buses(&mut self, draft: &mut Draft) {
        let mut buses = HashMap::new();
        for row in self.rows("bus") {
            let bus = draft.add_bus(row.index.clone(), row.number("vn_kv"));
            draft.feeder.buses[bus].xy = geojson_point(&row);
            draft.feeder.buses[bus].out_of_service = !row.in_service();
            draft.limit_voltage(bus, row.optional("min_vm_pu"), row.optional("max_vm_pu"));
            if buses.insert(row.index.clone(), Terminal { bus, in_service: row.in_service() }).is_some() {
                row.report("the index is used twice", "give each bus its own");
            }
        }
        // Before pandapower 3, coordinates have a table of their own.
        for row in self.rows("bus_geodata") {
            if let Some(terminal) = buses.get(&row.index) {
                draft.feeder.buses[terminal.bus].xy = row.optional("x").zip(row.optional("y"));
            }
        }
        self.buses = buses;
    }

    /// The bus in a column; `None`, with a problem, if there is no such bus.
    pub fn terminal(&self, row: &Row, column: &str) -> Option<Terminal> {
        let terminal = self.buses.get(&row.reference(column)).copied();
        if terminal.is_none() {
            let cause = format!("`{column}` is {}, and there is no such bus", row.get(column));
            row.report(&cause, "add the bus, or drop the element");
        }
        terminal
    }
}

/// The frames among an object's values, but for results and pandapower's private tables.
fn frames(object: &Value) -> Result<IndexMap<String, Frame>> {
    let mut frames = IndexMap::new();
    let Some(entries) = object.as_object() else { return Ok(frames) };
    for (name, value) in entries {
        if name.starts_with("res_") || name.starts_with('_') {
            continue;
        }
        let frame = Frame::read(name, value).map_err(|error| {
            let cause = format!("table `{name}` cannot be read: {error}");
            Error::usage(cause, "save the net again with pandapower's `to_json`")
        })?;
        if let Some(frame) = frame {
            frames.insert(name.clone(), frame);
        }
    }
    Ok(frames)
}

/// A bus's x and y, from GeoJSON that is either an object or text.
fn geojson_point(bus: &Row) -> Option<(f64, f64)> {
    let point = serde_json::from_str(bus.text("geo")).unwrap_or_else(|_| bus.get("geo").clone());
    let coordinates = &point["coordinates"];
    coordinates[0].as_f64().zip(coordinates[1].as_f64())
}
