//! What is connected at one bus: sources, loads, shunts and units.

use std::collections::HashMap;

use num_complex::Complex64;

use super::frame::Row;
use super::net::{Net, Terminal};
use super::profiles::ProfileReader;
use super::unread;
use crate::input::import::device::{Device, Generator, Storage};
use crate::input::import::draft::{Draft, GridLimits};
use crate::network::BusId;
use crate::network::feeder::{Branch, Infeed, Load, Unit, UnitKind};

/// A static generator whose type has one of these words can be scheduled.
const FUELLED: [&str; 7] = ["chp", "diesel", "fuel", "gas", "engine", "coal", "oil"];
/// Converters write a power of this many MW or more for "no limit".
const UNLIMITED_MW: f64 = 1e6;
/// For a storage that is idle and has no rating. It is usual for a battery on a distribution feeder.
const STORAGE_HOURS: f64 = 2.0;
/// A slack unit with no rating is given this many times the load, which leaves room for losses.
const SLACK_TO_LOAD: f64 = 2.0;

#[derive(Clone, Copy)]
enum Element {
    ExternalGrid,
    Load,
    AsymmetricLoad,
    Motor,
    Ward,
    ExtendedWard,
    Shunt,
    StaticGenerator,
    AsymmetricStaticGenerator,
    Generator,
    Storage,
}

/// By their tables, in the order in which they are read.
const ELEMENTS: [(&str, Element); 11] = [
    ("ext_grid", Element::ExternalGrid),
    ("load", Element::Load),
    ("asymmetric_load", Element::AsymmetricLoad),
    ("motor", Element::Motor),
    ("ward", Element::Ward),
    ("xward", Element::ExtendedWard),
    ("shunt", Element::Shunt),
    ("sgen", Element::StaticGenerator),
    ("asymmetric_sgen", Element::AsymmetricStaticGenerator),
    ("gen", Element::Generator),
    ("storage", Element::Storage),
];

pub(super) fn read(net: &Net, draft: &mut Draft) {
    let mut reader = Reader { net, draft, profiles: ProfileReader::new(net), costs: costs(net) };
    for (table, element) in ELEMENTS {
        for row in net.rows(table) {
            match net.terminal(&row, "bus") {
                Some(Terminal { bus, in_service: true }) if row.in_service() => reader.add(element, &row, bus),
                _ => reader.draft.notes.ignore("what is out of service", &row.id()),
            }
        }
    }
}

/// The coefficients of a cost an hour, by the power in MW.
#[derive(Clone, Copy)]
struct Cost {
    linear: f64,
    square: f64,
    constant: f64,
}

/// By the element's id.
fn costs(net: &Net) -> HashMap<String, Cost> {
    let mut costs = HashMap::new();
    for row in net.rows("poly_cost") {
        let cost = Cost {
            linear: row.number_or("cp1_eur_per_mw", 0.0),
            square: row.number_or("cp2_eur_per_mw2", 0.0),
            constant: row.number_or("cp0_eur", 0.0),
        };
        costs.insert(format!("{}-{}", row.text("et"), row.reference("element")), cost);
    }
    costs
}

struct Reader<'a> {
    net: &'a Net,
    draft: &'a mut Draft,
    profiles: ProfileReader<'a>,
    costs: HashMap<String, Cost>,
}

impl Reader<'_> {
    fn add(&mut self, element: Element, row: &Row, bus: BusId) {
        unread::note(row, &mut self.draft.notes);
        match element {
            Element::ExternalGrid => self.add_external_grid(row, bus),
            Element::Load => self.add_load(row, bus),
            Element::AsymmetricLoad => self.add_asymmetric(row, bus, 1.0),
            Element::AsymmetricStaticGenerator => self.add_asymmetric(row, bus, -1.0),
            Element::Motor => self.add_motor(row, bus),
            Element::Ward => self.add_ward(row, bus),
            Element::ExtendedWard => self.add_extended_ward(row, bus),
            Element::Shunt => self.add_shunt(row, bus),
            Element::StaticGenerator if can_be_scheduled(row) => self.add_unit(UnitKind::Generator, row, bus),
            Element::StaticGenerator => self.add_unit(UnitKind::Renewable, row, bus),
            Element::Generator if row.flag("slack") == Some(true) => self.add_slack_unit(row, bus),
            Element::Generator => self.add_unit(UnitKind::Generator, row, bus),
            Element::Storage => {
                let limits = row.optional("max_p_mw").zip(row.optional("min_p_mw"));
                if limits.is_some_and(|(charge_mw, least_mw)| charge_mw != -least_mw) {
                    self.draft
                        .notes
                        .assume("a storage charges and discharges up to the larger of its limits", &row.id());
                }
                self.add_unit(UnitKind::Storage, row, bus);
            }
        }
    }

    fn add_source(&mut self, row: &Row, bus: BusId, limits: GridLimits) {
        let vm_pu = row.number("vm_pu");
        let va_degree = row.number_or("va_degree", 0.0);
        self.draft.grid_limits.insert(self.draft.feeder.sources.len(), limits);
        self.draft.feeder.sources.push(Infeed { bus, vm_pu, va_degree, ..Infeed::default() });
    }

    /// The first with a cost sets the grid's price.
    fn add_external_grid(&mut self, row: &Row, bus: BusId) {
        let limit_mw = |column| row.optional(column).filter(|mw| mw.abs() < UNLIMITED_MW);
        let import_mw = limit_mw("max_p_mw").filter(|&mw| mw > 0.0);
        let export_mw = limit_mw("min_p_mw").map(|mw| (0.0 - mw).max(0.0));
        self.add_source(row, bus, GridLimits { import_mw, export_mw });
        let price_per_mwh = self.costs.get(&row.id()).map(|cost| cost.linear);
        self.draft.price_per_mwh = self.draft.price_per_mwh.or(price_per_mwh);
    }

    /// It holds its bus's voltage as a source does, and its power is its own.
    fn add_slack_unit(&mut self, row: &Row, bus: BusId) {
        self.add_source(row, bus, GridLimits::NO_GRID);
        let mut unit = Unit { p_mw: 0.0, vm_pu: None, ..unit(UnitKind::Generator, row, bus) };
        if row.optional("max_p_mw").filter(|&mw| mw < UNLIMITED_MW).or(row.optional("sn_mva")).is_none() {
            let load_mw: f64 = self.draft.feeder.loads.iter().map(|load| load.p_mw.abs()).sum();
            unit.rated_mw = unit.rated_mw.max(SLACK_TO_LOAD * load_mw);
            self.draft
                .notes
                .assume(format!("a slack unit with no rating gives {SLACK_TO_LOAD} times the load"), &unit.id);
        }
        self.add_rated_unit(unit, row);
    }

    fn add_load(&mut self, row: &Row, bus: BusId) {
        let load = Load {
            hookup: None,
            bus,
            p_mw: row.number("p_mw") * scaling(row),
            impedance_share: (load_share(row, "z", "p"), load_share(row, "z", "q")),
            current_share: (load_share(row, "i", "p"), load_share(row, "i", "q")),
            q_mvar: scaled(row, "q_mvar"),
        };
        let profile = self.profiles.of_load(row, load.p_mw, self.draft);
        self.draft.add_load(load, profile);
    }

    fn add_constant_load(&mut self, bus: BusId, p_mw: f64, q_mvar: f64) {
        self.draft.add_load(Load { bus, p_mw, q_mvar, ..Load::default() }, None);
    }

    /// `sign` is 1 for what draws power and -1 for what feeds in.
    fn add_asymmetric(&mut self, row: &Row, bus: BusId, sign: f64) {
        let total = |columns: [&str; 3]| columns.iter().map(|column| scaled(row, column)).sum::<f64>();
        let p_mw = sign * total(["p_a_mw", "p_b_mw", "p_c_mw"]);
        let q_mvar = sign * total(["q_a_mvar", "q_b_mvar", "q_c_mvar"]);
        self.add_constant_load(bus, p_mw, q_mvar);
        self.draft.notes.assume("an asymmetric element is balanced", &row.id());
    }

    fn add_motor(&mut self, row: &Row, bus: BusId) {
        let rated_shaft_mw = scaled(row, "pn_mech_mw");
        let p_mw =
            rated_shaft_mw * row.number_or("loading_percent", 100.0) / row.number_or("efficiency_percent", 100.0);
        self.add_constant_load(bus, p_mw, p_mw * row.number("cos_phi").acos().tan());
    }

    fn add_shunt(&mut self, row: &Row, bus: BusId) {
        let at_step = self.net.characteristic(row, "step_dependency_table", "shunt_characteristic_table", "step");
        let steps = if at_step.is_some() { 1.0 } else { row.number_or("step", 1.0) };
        let powers = at_step.as_ref().unwrap_or(row);
        let bus = &mut self.draft.feeder.buses[bus];
        let factor = steps * (bus.kv / row.number_or("vn_kv", bus.kv)).powi(2);
        bus.shunt_mw += factor * scaled(powers, "p_mw");
        bus.shunt_mvar += factor * scaled(powers, "q_mvar");
    }

    /// A constant power beside a constant impedance.
    fn add_ward(&mut self, row: &Row, bus: BusId) {
        self.add_constant_load(bus, scaled(row, "ps_mw"), scaled(row, "qs_mvar"));
        self.draft.feeder.buses[bus].shunt_mw += scaled(row, "pz_mw");
        self.draft.feeder.buses[bus].shunt_mvar += scaled(row, "qz_mvar");
    }

    /// A ward, and behind an impedance a unit that only holds its voltage.
    fn add_extended_ward(&mut self, row: &Row, bus: BusId) {
        self.add_ward(row, bus);
        let kv = self.draft.feeder.buses[bus].kv;
        let inner_bus = self.draft.add_bus(row.id(), kv);
        let ohms = Complex64::new(row.number("r_ohm"), row.number("x_ohm"));
        self.draft.feeder.branches.push(Branch::new(row.id(), bus, inner_bus, ohms / (kv * kv)));
        let unit = Unit { id: row.id(), bus: inner_bus, vm_pu: Some(row.number("vm_pu")), ..Unit::default() };
        self.draft.add_renewable(unit, None);
    }

    fn add_unit(&mut self, kind: UnitKind, row: &Row, bus: BusId) {
        let mut unit = unit(kind, row, bus);
        if let Some(capacity_mwh) = row.optional("max_e_mwh").filter(|&mwh| mwh > 0.0 && unit.rated_mw == 0.0) {
            unit.rated_mw = capacity_mwh / STORAGE_HOURS;
            self.draft
                .notes
                .assume(format!("an idle storage with no rating empties in {STORAGE_HOURS} hours"), &unit.id);
        }
        self.add_rated_unit(unit, row);
    }

    fn add_rated_unit(&mut self, unit: Unit, row: &Row) {
        let cost = self.costs.get(&row.id()).copied();
        if cost.is_some_and(|cost| cost.square != 0.0) {
            self.draft.notes.assume("a curved cost is taken at its mean slope", &row.id());
        }
        let device = match unit.kind {
            UnitKind::Generator => Device::Generator(generator(row, cost, unit.rated_mw)),
            UnitKind::Storage => Device::Storage(storage(row)),
            UnitKind::Renewable => {
                let profile = self.profiles.of_renewable(row, unit.p_mw, self.draft);
                self.draft.add_renewable(unit, profile);
                return;
            }
        };
        if !row.text("profile").is_empty() {
            self.draft.notes.ignore("the profile of a unit that is scheduled instead", &row.id());
        }
        self.draft.add_device(unit, device);
    }
}

fn scaling(row: &Row) -> f64 {
    row.number_or("scaling", 1.0)
}

fn scaled(row: &Row, column: &str) -> f64 {
    row.number_or(column, 0.0) * scaling(row)
}

/// The share of a load's `p` or `q` that is a constant `z` or `i`. Older files have one share for both powers.
fn load_share(row: &Row, constant: &str, power: &str) -> f64 {
    let of_this_power = row.optional(&format!("const_{constant}_{power}_percent"));
    of_this_power.unwrap_or_else(|| row.number_or(&format!("const_{constant}_percent"), 0.0)) / 100.0
}

fn can_be_scheduled(static_generator: &Row) -> bool {
    let technology = static_generator.text("type").to_lowercase();
    static_generator.flag("controllable") == Some(true) || FUELLED.iter().any(|word| technology.contains(word))
}

fn unit(kind: UnitKind, row: &Row, bus: BusId) -> Unit {
    // A storage's positive power charges it, so its most output is its least power.
    let is_storage = kind == UnitKind::Storage;
    let factor = if is_storage { -scaling(row) } else { scaling(row) };
    let unscaled_mw = row.number("p_mw");
    let q_mvar = row.number_or("q_mvar", 0.0) * factor;
    let max_mw = row.optional("max_p_mw").filter(|mw| mw.abs() < UNLIMITED_MW);
    let limit_mw = max_mw.map(|mw| mw.max(if is_storage { -row.number_or("min_p_mw", 0.0) } else { 0.0 }));
    let rated_mw = limit_mw.or(row.optional("sn_mva")).unwrap_or(0.0).max(unscaled_mw.abs());
    let id = match row.text("name").trim() {
        "" => row.id(),
        name => name.to_owned(),
    };
    Unit { hookup: None, id, kind, bus, rated_mw, p_mw: unscaled_mw * factor, q_mvar, vm_pu: row.optional("vm_pu") }
}

fn generator(row: &Row, cost: Option<Cost>, rated_mw: f64) -> Generator {
    Generator {
        min_mw: row.optional("min_p_mw"),
        cost_per_mwh: cost.map(|cost| cost.linear + cost.square * rated_mw),
        no_load_cost_per_hour: cost.map_or(0.0, |cost| cost.constant),
        ..Generator::default()
    }
}

fn storage(row: &Row) -> Storage {
    let capacity_mwh = row.optional("max_e_mwh");
    let min_mwh = row.optional("min_e_mwh");
    let initial_mwh = row.optional("soc_percent").zip(capacity_mwh).map(|(percent, mwh)| percent / 100.0 * mwh);
    // SimBench gives this as a fraction, despite its name.
    let efficiency = row.optional("efficiency_percent").map(|value| if value > 1.0 { value / 100.0 } else { value });
    Storage { capacity_mwh, min_mwh, initial_mwh, charge_efficiency: efficiency, discharge_efficiency: efficiency }
}
