//! A state of the feeder as the JSON that pandapower's `from_json` reads. An unbalanced one is its balanced equivalent.

use std::collections::{BTreeMap, HashSet};
use std::f64::consts::TAU;

use indexmap::IndexMap;
use num_complex::Complex64;
use serde_json::{Map, Value, json};

use super::first_guess::first_guess_pu;
use super::{Power, State};
use crate::network::BusId;
use crate::network::feeder::{Branch, End, Feeder};

/// The oldest release whose tables have these columns. Later ones convert them as they read.
const VERSION: &str = "2.14.0";
const HERTZ: f64 = 50.0;
/// A branch with less impedance than this is a switch between two buses.
const IDEAL_PU: f64 = 1e-7;
const UNRATED_KA: f64 = 99999.0;

pub(crate) fn to_pandapower(state: &State) -> String {
    let feeder = state.feeder;
    let mut net = Net { feeder, tables: IndexMap::new(), buses: Vec::new() };
    net.add_buses();
    for (branch, &is_closed) in feeder.branches.iter().zip(&state.point.closed) {
        net.add_branch(branch, is_closed);
    }
    for source in &state.point.sources {
        net.add_source(source.bus, source.vm_pu, source.va_degree, Complex64::new(source.r_pu, source.x_pu));
    }
    for former in state.formers() {
        net.add_source(former.bus, former.vm_pu, 0.0, Complex64::ZERO);
    }
    for load in &state.loads {
        net.add_power("load", load, json!({ "const_z_percent": 0.0, "const_i_percent": 0.0 }));
    }
    for output in &state.outputs {
        net.add_power("sgen", output, json!({ "current_source": true }));
    }

    let options = first_guess_pu(state).map(|guess_pu| net.starting_from(&guess_pu.raw));
    let mut object: Map<String, Value> =
        net.tables.into_iter().map(|(name, table)| (name.into(), table.framed())).collect();
    let about =
        json!({ "name": state.title, "sn_mva": 1.0, "f_hz": HERTZ, "version": VERSION, "format_version": VERSION });
    object.extend(columns(about));
    object.extend(options.map(|options| ("user_pf_options".to_owned(), options)));
    format!("{:#}\n", json!({ "_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": object }))
}

fn columns(row: Value) -> Map<String, Value> {
    if let Value::Object(columns) = row { columns } else { Map::new() }
}

#[derive(Default)]
struct Table {
    rows: IndexMap<usize, Map<String, Value>>,
    /// The indices that ids such as `line-5` ask for, which no other row takes.
    reserved: HashSet<usize>,
    next_free: usize,
}

impl Table {
    fn push(&mut self, wanted: Option<usize>, row: Map<String, Value>) -> usize {
        let index = wanted.filter(|index| !self.rows.contains_key(index)).unwrap_or_else(|| {
            while self.reserved.contains(&self.next_free) || self.rows.contains_key(&self.next_free) {
                self.next_free += 1;
            }
            self.next_free
        });
        self.rows.insert(index, row);
        index
    }

    /// As pandas writes a data frame.
    fn framed(mut self) -> Value {
        self.rows.sort_keys();
        let first = self.rows.values().next().cloned().unwrap_or_default();
        let kind = |value: &Value| match value {
            Value::Bool(_) => "bool",
            Value::Number(number) if !number.is_f64() => "int64",
            Value::String(_) => "object",
            _ => "float64",
        };
        let is_text = |name: &str| ["tap_side", "std_type", "type"].contains(&name);
        let dtype: Map<String, Value> = first
            .iter()
            .map(|(name, value)| (name.clone(), if is_text(name) { "object" } else { kind(value) }.into()))
            .collect();
        let data: Vec<Vec<&Value>> = self.rows.values().map(|row| row.values().collect()).collect();
        let frame = json!({ "columns": first.keys().collect::<Vec<_>>(), "index": self.rows.keys().collect::<Vec<_>>(), "data": data });
        json!({ "_module": "pandas.core.frame", "_class": "DataFrame", "_object": frame.to_string(), "orient": "split", "dtype": dtype })
    }
}

struct Net<'a> {
    feeder: &'a Feeder,
    tables: IndexMap<&'static str, Table>,
    /// Each of the feeder's buses' index.
    buses: Vec<usize>,
}

/// The index that a feeder from pandapower had: 5 for `line-5`.
fn own_index(id: &str, table: &str) -> Option<usize> {
    let digits = if table == "bus" { id } else { id.strip_prefix(table)?.strip_prefix('-')? };
    digits.parse::<u16>().ok().map(usize::from)
}

impl Net<'_> {
    fn add(&mut self, table: &'static str, name: &str, row: Value) -> usize {
        let feeder = self.feeder;
        let reserved = || {
            let ids = feeder.buses.iter().map(|bus| &bus.id).chain(feeder.branches.iter().map(|branch| &branch.id));
            Table { reserved: ids.filter_map(|id| own_index(id, table)).collect(), ..Table::default() }
        };
        let mut named = columns(json!({ "name": name }));
        named.extend(columns(row));
        self.tables.entry(table).or_insert_with(reserved).push(own_index(name, table), named)
    }

    /// The options by which `runpp` starts at these voltages of the feeder's buses.
    fn starting_from(&self, guess_pu: &[f64]) -> Value {
        let mut by_index: BTreeMap<usize, f64> = self.tables["bus"].rows.keys().map(|&index| (index, 1.0)).collect();
        by_index.extend(self.buses.iter().copied().zip(guess_pu.iter().copied()));
        let has_shifts = self.feeder.branches.iter().any(|branch| branch.shift_degree != 0.0);
        let magnitudes: Vec<f64> = by_index.into_values().collect();
        json!({ "init_vm_pu": magnitudes, "init_va_degree": if has_shifts { "dc" } else { "flat" } })
    }

    fn index(&self, bus: BusId) -> usize {
        self.buses[usize::from(bus)]
    }

    fn add_bus(&mut self, name: &str, kv: f64, in_service: bool) -> usize {
        self.add("bus", name, json!({ "vn_kv": kv, "type": "b", "in_service": in_service }))
    }

    fn add_buses(&mut self) {
        for bus in &self.feeder.buses {
            let index = self.add_bus(&bus.id, bus.kv, !bus.out_of_service);
            self.buses.push(index);
            if bus.shunt_mw != 0.0 || bus.shunt_mvar != 0.0 {
                let row = json!({
                    "bus": index, "p_mw": bus.shunt_mw, "q_mvar": bus.shunt_mvar, "vn_kv": bus.kv,
                    "step": 1, "max_step": 1, "in_service": true,
                });
                self.add("shunt", &bus.id, row);
            }
        }
    }

    fn add_branch(&mut self, branch: &Branch, is_closed: bool) {
        let ends = [self.index(branch.from), self.index(branch.to)];
        let in_service = is_closed || branch.hangs_on().is_some();
        let (kind, element) = if self.feeder.is_transformer(branch) || branch.shift_degree != 0.0 {
            ("t", self.add_transformer(branch, ends, in_service))
        } else if branch.r_pu.hypot(branch.x_pu) < IDEAL_PU {
            return self.add_switch(&branch.id, ends[0], ends[1], "b", is_closed);
        } else {
            ("l", self.add_line(branch, self.feeder.buses[branch.from].kv, ends, in_service))
        };
        if let Some(live_end) = branch.hangs_on() {
            let parted = if live_end == End::From { ends[1] } else { ends[0] };
            self.add_switch(&branch.id, parted, element, kind, is_closed);
        }
    }

    fn add_switch(&mut self, name: &str, bus: usize, element: usize, kind: &str, is_closed: bool) {
        let row = json!({ "bus": bus, "element": element, "et": kind, "type": null, "closed": is_closed, "z_ohm": 0.0, "in_ka": null });
        self.add("switch", name, row);
    }

    /// It is a kilometre long.
    fn add_line(&mut self, branch: &Branch, kv: f64, [from, to]: [usize; 2], in_service: bool) -> usize {
        let ohms = kv * kv;
        let row = json!({
            "std_type": null, "from_bus": from, "to_bus": to, "length_km": 1.0,
            "r_ohm_per_km": branch.r_pu * ohms, "x_ohm_per_km": branch.x_pu * ohms,
            "c_nf_per_km": 1e9 * branch.b_pu / ohms / (TAU * HERTZ), "g_us_per_km": 1e6 * branch.g_pu / ohms,
            "max_i_ka": branch.rating_mva.map_or(UNRATED_KA, |mva| mva / kv / 3_f64.sqrt()),
            "df": 1.0, "parallel": 1, "type": null, "in_service": in_service,
        });
        self.add("line", &branch.id, row)
    }

    /// Its tap is part of its rated voltage.
    fn add_transformer(&mut self, branch: &Branch, [from, to]: [usize; 2], in_service: bool) -> usize {
        let buses = &self.feeder.buses;
        let mva = branch.rating_mva.unwrap_or(UNRATED_KA);
        let row = json!({
            "std_type": null, "hv_bus": from, "lv_bus": to, "sn_mva": mva,
            "vn_hv_kv": buses[branch.from].kv * branch.tap, "vn_lv_kv": buses[branch.to].kv,
            "vk_percent": 100.0 * mva * branch.r_pu.hypot(branch.x_pu).copysign(branch.x_pu),
            "vkr_percent": 100.0 * mva * branch.r_pu,
            "pfe_kw": 1e3 * branch.g_pu, "i0_percent": 100.0 * branch.g_pu.hypot(branch.b_pu) / mva,
            "shift_degree": branch.shift_degree,
            "tap_side": null, "tap_neutral": null, "tap_min": null, "tap_max": null, "tap_step_percent": null,
            "tap_step_degree": null, "tap_pos": null, "tap_phase_shifter": false,
            "parallel": 1, "df": 1.0, "in_service": in_service,
        });
        self.add("trafo", &branch.id, row)
    }

    /// An impedance becomes a line from a bus of its own.
    fn add_source(&mut self, bus: BusId, vm_pu: f64, va_degree: f64, impedance_pu: Complex64) {
        let kv = self.feeder.buses[bus].kv;
        let name = format!("source at {}", self.feeder.buses[bus].id);
        let mut index = self.index(bus);
        if impedance_pu.norm() >= IDEAL_PU {
            index = self.add_bus(&name, kv, true);
            self.add_line(&Branch::new(name.clone(), bus, bus, impedance_pu), kv, [index, self.index(bus)], true);
        }
        let row =
            json!({ "bus": index, "vm_pu": vm_pu, "va_degree": va_degree, "slack_weight": 1.0, "in_service": true });
        self.add("ext_grid", &name, row);
    }

    fn add_power(&mut self, table: &'static str, power: &Power, own_columns: Value) {
        let bus = self.feeder.bus_of(power.outlet);
        let mut row = columns(json!({
            "bus": self.index(bus), "p_mw": power.mva.re, "q_mvar": power.mva.im,
            "sn_mva": null, "scaling": 1.0, "in_service": true, "type": "wye",
        }));
        row.extend(columns(own_columns));
        self.add(table, &self.feeder.buses[bus].id, row.into());
    }
}
