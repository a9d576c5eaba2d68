//! A draft as a commented network file, a feeder file and a table of profiles.

use std::path::Path;

use indexmap::IndexMap;

use super::Imported;
use super::draft::{Details, Draft, Names, Shaped};
use crate::network::feeder::{Feeder, UnitKind};
use crate::powerflow::{self, Point};
use crate::text::{counted, tidy};

const PRICE_PER_MWH: f64 = 100.0;
const FUEL_PER_MWH: f64 = 150.0;
const STORAGE_HOURS: f64 = 2.0;

fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// A holon's load or renewable output: a constant, and the sum of its profiles if it has any.
#[derive(Default)]
struct Series {
    constant: f64,
    shaped: Vec<f64>,
}

impl Series {
    fn add(&mut self, draft: &Draft, mw: f64, shaped: Option<&Shaped>) {
        let Some(&(shape, factor)) = shaped else { return self.constant += mw };
        let shape = &draft.profiles.shapes[shape];
        self.shaped.resize(shape.len(), 0.0);
        self.shaped.iter_mut().zip(shape).for_each(|(total, value)| *total += factor * value);
    }

    fn at(&self, row: usize) -> f64 {
        self.constant + self.shaped.get(row).unwrap_or(&0.0)
    }
}

#[derive(Default)]
struct Block {
    buses: usize,
    has_source: bool,
    load: Series,
    renewable: Series,
    devices: Vec<usize>,
}

fn blocks(draft: &Draft) -> IndexMap<String, Block> {
    let (feeder, mut blocks) = (&draft.feeder, IndexMap::<String, Block>::new());
    let holon = |bus: usize| &feeder.buses[bus].holon;
    feeder.buses.iter().for_each(|bus| blocks.entry(bus.holon.clone()).or_default().buses += 1);
    feeder.sources.iter().for_each(|source| blocks[holon(source.bus)].has_source = true);
    for (index, load) in feeder.loads.iter().enumerate() {
        blocks[holon(load.bus)].load.add(draft, load.p_mw, draft.profiles.loads.get(&index));
    }
    for (index, unit) in feeder.units.iter().enumerate() {
        match unit.kind {
            UnitKind::Renewable => {
                blocks[holon(unit.bus)].renewable.add(draft, unit.p_mw, draft.profiles.units.get(&index))
            }
            _ if unit.rated_mw > 0.0 => blocks[holon(unit.bus)].devices.push(index),
            _ => {}
        }
    }
    blocks
}

struct Writer {
    draft: Draft,
    profile_file: String,
    columns: IndexMap<String, Vec<f64>>,
    /// More than the whole feeder ever carries.
    ample_mw: f64,
}

pub(super) fn files(mut draft: Draft, origin: &str, file_name: &str) -> Imported {
    as_renewables(&mut draft);
    let stem = Path::new(file_name).file_stem().map_or("network".into(), |stem| stem.to_string_lossy());
    let (blocks, feeder_file) = (blocks(&draft), format!("{stem}.feeder.json"));
    let peak = |series: &Series| (0..series.shaped.len().max(1)).map(|row| series.at(row).abs()).fold(0.0, f64::max);
    let powers = blocks
        .values()
        .map(|block| peak(&block.load) + peak(&block.renewable))
        .chain(draft.feeder.units.iter().map(|unit| unit.rated_mw));
    let ample_mw = (2.0 * powers.sum::<f64>()).ceil().max(1.0);
    let mut writer = Writer { draft, profile_file: format!("{stem}.profiles.csv"), columns: IndexMap::new(), ample_mw };

    let holons: String = blocks.iter().map(|(id, block)| writer.holon(id, block)).collect();
    let body = [writer.settings(&blocks, &feeder_file), holons, writer.ties()].concat();
    let origin = Path::new(origin).file_name().unwrap_or_default().to_string_lossy().replace(char::is_control, " ");
    let head = format!(
        "# Imported from {origin}. Its buses and branches are in the feeder file named below.\n{}",
        writer.draft.notes.to_text("# ")
    );
    let mut files = vec![(feeder_file, feeder_json(&writer.draft.feeder))];
    files.extend((!writer.columns.is_empty()).then(|| (writer.profile_file.clone(), writer.profile_csv())));
    files.push((file_name.to_owned(), format!("{head}format = 1\n{body}")));
    Imported { files, notes: writer.draft.notes }
}

/// A load that feeds in cannot be shed, only spilled.
fn as_renewables(draft: &mut Draft) {
    for index in 0..draft.feeder.loads.len() {
        let load = &mut draft.feeder.loads[index];
        if load.p_mw < 0.0 && !draft.profiles.loads.contains_key(&index) {
            let (bus, p_mw, q_mvar) = (load.bus, -std::mem::take(&mut load.p_mw), -std::mem::take(&mut load.q_mvar));
            let id = draft.feeder.buses[bus].id.clone();
            draft.notes.assume("a negative load is renewable output, at bus", &id);
            draft.add_unit(
                crate::network::feeder::Unit { id, bus, p_mw, q_mvar, rated_mw: p_mw, ..Default::default() },
                Details::default(),
            );
        }
    }
}

/// One element a line.
fn feeder_json(feeder: &Feeder) -> String {
    let named = feeder.clone().referring(|bus| feeder.buses[bus].id.clone());
    let whole = serde_json::to_value(named).expect("a feeder has text keys");
    let entry = |(key, value): (&String, &serde_json::Value)| match value.as_array().filter(|items| !items.is_empty()) {
        Some(items) => format!("  \"{key}\": [\n    {}\n  ]", crate::error::joined(items, ",\n    ")),
        None => format!("  \"{key}\": {value}"),
    };
    format!("{{\n{}\n}}\n", whole.as_object().into_iter().flatten().map(entry).collect::<Vec<_>>().join(",\n"))
}

impl Writer {
    fn settings(&mut self, blocks: &IndexMap<String, Block>, feeder_file: &str) -> String {
        let Draft { feeder, profiles, notes, price_per_mwh, voltage_range, .. } = &mut self.draft;
        let rows = profiles.shapes.first().filter(|_| !self.columns.is_empty()).map(Vec::len);
        let hours = rows.map_or(24.0, |rows| (rows as f64 * profiles.step_minutes / 60.0).floor().clamp(1.0, 24.0));
        let start = profiles
            .start
            .filter(|_| rows.is_some())
            .map(|start| format!("start = \"{}\"\n", start.strftime("%Y-%m-%dT%H:%M")))
            .unwrap_or_default();
        let price = price_per_mwh.unwrap_or_else(|| {
            notes.assume(format!("the grid's price is {PRICE_PER_MWH} per MWh"), "");
            PRICE_PER_MWH
        });
        let (vmin, vmax) =
            voltage_range.filter(|&(low, high)| 0.0 < low && low < high && high < 2.0).unwrap_or_else(|| {
                notes.assume("voltages may lie from 0.9 to 1.1 pu", "");
                (0.9, 1.1)
            });
        notes.assume(
            format!("lost load is worth 10000 per MWh, and a grid connection carries up to {} MW", self.ample_mw),
            "",
        );
        if blocks.len() == 1 && feeder.buses.len() > 1 {
            notes.assume("no switch parts the feeder, so it is one holon; see --switches and --holons", "");
        }
        if rows.is_none() {
            notes.assume("the file has no profiles, so loads and renewables keep its values all day", "");
        }
        if blocks.values().all(|block| block.devices.is_empty()) {
            notes.assume(
                "no holon has a generator or a storage, so all are dark without the grid until you add some",
                "",
            );
        }

        let holon = |bus: usize| blocks.get_index_of(&feeder.buses[bus].holon).unwrap_or(0);
        let closed = feeder
            .branches
            .iter()
            .filter(|branch| branch.switch && !branch.open)
            .map(|branch| (holon(branch.from), holon(branch.to)));
        let edges: Vec<_> = closed
            .chain((0..blocks.len()).filter(|&index| blocks[index].has_source).map(|index| (index, blocks.len())))
            .collect();
        let groups = crate::network::components(blocks.len() + 1, edges.iter().copied());
        let radial = edges.len() + groups.len() == blocks.len() + 1;
        if !radial {
            notes.assume("the normal state has a loop, so outages may have loops too", "");
        }
        for &index in groups
            .iter()
            .filter(|group| !group.contains(&blocks.len()))
            .flatten()
            .filter(|&&index| blocks[index].load.at(0) > 0.0)
        {
            notes.assume(
                "a holon with no path to a source must supply its own load",
                blocks.get_index(index).map_or("", |(id, _)| id),
            );
        }
        let fault = feeder.branches.get(feeder.branches.len() / 2).map_or(&feeder.buses[0].id, |branch| &branch.id);
        format!(
            "\n[horizon]\nperiods = {hours}\n{start}\n[market]\nprice_per_mwh = {price}\n\n\
             [feeder]\nfile = {}\nvmin_pu = {vmin}\nvmax_pu = {vmax}\n\n\
             # Unless outages are listed, the grid is lost for an hour in each period in turn.\n\
             [islanding]\ncoupling = \"path\"\nradial = {radial}\n\n\
             # A fault, while the grid stays:\n\
             # [[outage]]\n# id = \"fault\"\n# start_hour = 0\n# hours = 1\n# holons = []\n# faults = [{}]\n",
            quoted(feeder_file),
            quoted(fault)
        )
    }

    fn holon(&mut self, id: &str, block: &Block) -> String {
        let kind = if block.devices.is_empty() { "provisional" } else { "microgrid" };
        let limit = if block.has_source { self.ample_mw } else { 0.0 };
        let buses = if block.buses == 1 { "1 bus".to_owned() } else { format!("{} buses", block.buses) };
        let mut text =
            format!("\n[[holon]] # {buses}\nid = {}\nkind = \"{kind}\"\ngrid_limit_mw = {limit}\n", quoted(id));
        for (name, own, other) in
            [("load", &block.load, &block.renewable), ("renewable", &block.renewable, &block.load)]
        {
            // What is negative in one counts in the other.
            let value = |row: usize| tidy(own.at(row).max(0.0) - other.at(row).min(0.0));
            let values: Vec<f64> = (0..own.shaped.len().max(other.shaped.len()).max(1)).map(value).collect();
            if values.iter().any(|&mw| mw != values[0]) {
                let column = format!("{name} {} (MW)", id.replace(['"', '\''], "_"));
                let column = if self.columns.contains_key(&column) {
                    format!("{name} {} {column}", self.columns.len())
                } else {
                    column
                };
                let step = if self.draft.profiles.start.is_some() {
                    String::new()
                } else {
                    format!(", step_minutes = {}", self.draft.profiles.step_minutes)
                };
                text += &format!(
                    "{name}_mw = {{ file = {}, column = {}, unit = \"MW\", decimal = \".\"{step} }}\n",
                    quoted(&self.profile_file),
                    quoted(&column)
                );
                self.columns.insert(column, values);
            } else if values[0] > 0.0 {
                text += &format!("{name}_mw = {}\n", values[0]);
            }
        }
        let mut names = Names::default();
        text + &block.devices.iter().map(|&unit| self.device(unit, &mut names)).collect::<String>()
    }

    fn device(&mut self, index: usize, names: &mut Names) -> String {
        let Draft { feeder, details, notes, .. } = &mut self.draft;
        let (unit, details) = (&feeder.units[index], details.get(&index).copied().unwrap_or_default());
        let mut or = |known: Option<f64>, default: f64, remark: String| {
            known.unwrap_or_else(|| {
                notes.assume(remark, &unit.id);
                default
            })
        };
        let (table, numbers) = if unit.kind == UnitKind::Generator {
            let cost = or(
                details.cost_per_mwh,
                FUEL_PER_MWH,
                format!("a generator with no cost runs at {FUEL_PER_MWH} per MWh"),
            );
            let [start, stop, idle] = details.state_costs.map(|cost| (cost > 0.0).then_some(cost));
            (
                "generator",
                vec![
                    ("min_mw", details.min_mw.filter(|&mw| mw > 0.0).map(|mw| mw.min(unit.rated_mw))),
                    ("cost_per_mwh", Some(cost)),
                    ("startup_cost", start),
                    ("shutdown_cost", stop),
                    ("no_load_cost_per_hour", idle),
                ],
            )
        } else {
            let remark = format!("a storage with no capacity holds {STORAGE_HOURS} hours of its power");
            let capacity = or(details.capacity_mwh.filter(|&mwh| mwh > 0.0), STORAGE_HOURS * unit.rated_mw, remark);
            let least = details.min_mwh.unwrap_or(0.0).clamp(0.0, capacity);
            let initial = or(details.initial_mwh, capacity / 2.0, "a storage with no level starts half full".into())
                .max(least)
                .min(capacity);
            let efficiencies = details.efficiency.unzip();
            let levels = [
                ("capacity_mwh", Some(capacity)),
                ("min_mwh", Some(least).filter(|&mwh| mwh > 0.0)),
                ("initial_mwh", Some(initial)),
            ];
            (
                "storage",
                [&levels[..], &[("charge_efficiency", efficiencies.0), ("discharge_efficiency", efficiencies.1)]]
                    .concat(),
            )
        };
        notes.assume(
            "a holon with a generator or a storage is a microgrid, and storage may take any mode in an outage",
            "",
        );
        let free = if unit.kind == UnitKind::Storage { "free_in_outage = true\n" } else { "" };
        let numbers: String = [("max_mw", Some(unit.rated_mw))]
            .iter()
            .chain(&numbers)
            .filter_map(|(key, value)| Some(format!("{key} = {}\n", tidy((*value)?))))
            .collect();
        format!(
            "\n[[holon.{table}]]\nid = {}\nbus = {}\n{numbers}{free}",
            quoted(&names.unique(&unit.id)),
            quoted(&feeder.buses[unit.bus].id)
        )
    }

    fn ties(&mut self) -> String {
        let Draft { feeder, notes, .. } = &mut self.draft;
        let flow = powerflow::solve(feeder, &Point::of(feeder));
        let count = feeder.branches.iter().filter(|branch| branch.switch).count();
        let mut text = format!("\n# {}. Each has the id of its branch in the feeder file.\n", counted(count, "tie"));
        for (index, branch) in feeder.branches.iter().enumerate().filter(|(_, branch)| branch.switch) {
            let carried = flow.as_ref().map_or(0.0, |flow| flow.powers[index][0].re.abs());
            let limit = match branch.rating_mva {
                Some(rating) if carried <= rating => (rating * 1e6).round() / 1e6,
                rating => {
                    let which =
                        if rating.is_some() { "that is overloaded in the file's own state" } else { "with no rating" };
                    notes.assume(format!("a tie {which} is limited to {} MW", self.ample_mw), &branch.id);
                    self.ample_mw
                }
            };
            let [from, to] = [branch.from, branch.to].map(|bus| quoted(&feeder.buses[bus].holon));
            text += &format!(
                "\n[[tie]]\nid = {}\nfrom = {from}\nto = {to}\nlimit_mw = {limit}\nnormally_closed = {}\n",
                quoted(&branch.id),
                !branch.open
            );
        }
        text
    }

    fn profile_csv(&self) -> String {
        let (profiles, mut writer) = (&self.draft.profiles, csv::Writer::from_writer(Vec::new()));
        let time = |row: usize| {
            let elapsed = jiff::SignedDuration::from_secs((60.0 * profiles.step_minutes * row as f64).round() as i64);
            profiles.start.map(|start| start.saturating_add(elapsed).strftime("%Y-%m-%d %H:%M").to_string())
        };
        let header = time(0).map(|_| "time".to_owned()).into_iter().chain(self.columns.keys().cloned()).collect();
        let rows = (0..self.columns[0].len()).map(|row| {
            time(row).into_iter().chain(self.columns.values().map(|values| values[row].to_string())).collect()
        });
        std::iter::once(header)
            .chain(rows)
            .for_each(|row: Vec<String>| writer.write_record(row).expect("memory takes any write"));
        String::from_utf8_lossy(&writer.into_inner().expect("memory takes any write")).into_owned()
    }
}
