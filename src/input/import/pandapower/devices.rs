//! What is connected at the buses: sources, loads, shunts, units and their profiles.

use std::collections::HashMap;

use num_complex::Complex64;

use super::Net;
use super::frame::{Row, label};
use crate::input::import::draft::{Details, Draft, Shaped};
use crate::network::feeder::{Branch, BusId, Infeed, Load, Unit, UnitKind};

/// A static generator whose type has one of these words can be scheduled.
const FUELLED: [&str; 7] = ["chp", "diesel", "fuel", "gas", "engine", "coal", "oil"];

struct Reader<'a> {
    net: &'a Net,
    draft: &'a mut Draft,
    /// By profile table and column.
    shapes: HashMap<(&'static str, String), usize>,
    /// By element id: the linear, square and constant terms.
    costs: HashMap<String, (f64, f64, f64)>,
}

pub(super) fn read(net: &Net, draft: &mut Draft) {
    let cost = |row: Row| {
        (
            format!("{}-{}", row.text("et"), label(row.get("element"))),
            (row.or("cp1_eur_per_mw", 0.0), row.or("cp2_eur_per_mw2", 0.0), row.or("cp0_eur", 0.0)),
        )
    };
    let mut reader = Reader { net, draft, shapes: HashMap::new(), costs: net.rows("poly_cost").map(cost).collect() };
    for table in [
        "ext_grid",
        "load",
        "asymmetric_load",
        "motor",
        "ward",
        "xward",
        "shunt",
        "sgen",
        "asymmetric_sgen",
        "gen",
        "storage",
    ] {
        for row in net.rows(table) {
            match net.bus(&row, "bus") {
                Some((bus, true)) if row.in_service() => reader.element(table, &row, bus),
                _ => reader.draft.notes.ignore("what is out of service", &row.id()),
            }
        }
    }
}

impl Reader<'_> {
    fn element(&mut self, table: &str, row: &Row, bus: BusId) {
        let scaled = |column: &str| row.or(column, 0.0) * row.or("scaling", 1.0);
        let phases = |quantity: &str, unit: &str| {
            ["a", "b", "c"].iter().map(|phase| scaled(&format!("{quantity}_{phase}_{unit}"))).sum::<f64>()
        };
        let (feeder, load) =
            (&mut self.draft.feeder, |p_mw: f64, q_mvar: f64| Load { bus, p_mw, q_mvar, ..Load::default() });
        match table {
            "ext_grid" | "gen" if table == "ext_grid" || row.flag("slack") == Some(true) => {
                feeder.sources.push(Infeed {
                    bus,
                    vm_pu: row.number("vm_pu"),
                    va_degree: row.or("va_degree", 0.0),
                    ..Infeed::default()
                });
                self.draft.price_per_mwh = self.draft.price_per_mwh.or(self.costs.get(&row.id()).map(|cost| cost.0));
            }
            "load" => {
                let share = |kind: &str| {
                    let part = |power: &str| {
                        row.optional(&format!("const_{kind}_{power}_percent"))
                            .unwrap_or_else(|| row.or(&format!("const_{kind}_percent"), 0.0))
                            / 100.0
                    };
                    (part("p"), part("q"))
                };
                let (index, p_mw) = (feeder.loads.len(), row.number("p_mw") * row.or("scaling", 1.0));
                feeder.loads.push(Load {
                    impedance_share: share("z"),
                    current_share: share("i"),
                    ..load(p_mw, scaled("q_mvar"))
                });
                let shaped = self.profile(row, &["load"], "_pload", p_mw);
                self.draft.profiles.loads.extend(shaped.map(|shaped| (index, shaped)));
            }
            "asymmetric_load" | "asymmetric_sgen" => {
                let sign = if table == "asymmetric_load" { 1.0 } else { -1.0 };
                feeder.loads.push(load(sign * phases("p", "mw"), sign * phases("q", "mvar")));
                self.draft.notes.assume("an asymmetric element is balanced", &row.id());
            }
            "motor" => {
                let p_mw =
                    scaled("pn_mech_mw") * row.or("loading_percent", 100.0) / row.or("efficiency_percent", 100.0);
                feeder.loads.push(load(p_mw, p_mw * row.number("cos_phi").acos().tan()));
            }
            "shunt" => {
                let own = &mut feeder.buses[bus];
                let factor = row.or("step", 1.0) * (own.kv / row.or("vn_kv", own.kv)).powi(2);
                (own.shunt_mw, own.shunt_mvar) =
                    (own.shunt_mw + factor * scaled("p_mw"), own.shunt_mvar + factor * scaled("q_mvar"));
            }
            "ward" | "xward" => {
                feeder.loads.push(load(scaled("ps_mw"), scaled("qs_mvar")));
                feeder.buses[bus].shunt_mw += scaled("pz_mw");
                feeder.buses[bus].shunt_mvar += scaled("qz_mvar");
                if table == "xward" {
                    let kv = feeder.buses[bus].kv;
                    let (inner, ohms) =
                        (self.draft.add_bus(row.id(), kv), Complex64::new(row.number("r_ohm"), row.number("x_ohm")));
                    self.draft.feeder.branches.push(Branch::new(row.id(), bus, inner, ohms / (kv * kv)));
                    self.draft.add_unit(
                        Unit { id: row.id(), bus: inner, vm_pu: Some(row.number("vm_pu")), ..Unit::default() },
                        Details::default(),
                    );
                }
            }
            _ => self.unit(table, row, bus),
        }
    }

    fn unit(&mut self, table: &str, row: &Row, bus: BusId) {
        let kind = match table {
            "storage" => UnitKind::Storage,
            "sgen"
                if row.flag("controllable") != Some(true)
                    && !FUELLED.iter().any(|word| row.text("type").to_lowercase().contains(word)) =>
            {
                UnitKind::Renewable
            }
            _ => UnitKind::Generator,
        };
        // A storage's positive power charges it.
        let factor = row.or("scaling", 1.0) * if kind == UnitKind::Storage { -1.0 } else { 1.0 };
        let (p_mw, q_mvar) = (row.number("p_mw") * factor, row.or("q_mvar", 0.0) * factor);
        let most = row
            .optional("max_p_mw")
            .filter(|mw| mw.abs() < 1e6)
            .map(|mw| mw.max(if kind == UnitKind::Storage { -row.or("min_p_mw", 0.0) } else { 0.0 }));
        let rated_mw = most.or(row.optional("sn_mva")).unwrap_or(0.0).max(row.number("p_mw").abs());
        let capacity_mwh = row.optional("max_e_mwh");
        let cost = self.costs.get(&row.id());
        if cost.is_some_and(|cost| cost.1 != 0.0) {
            self.draft.notes.assume("a curved cost is taken at its mean slope", &row.id());
        }
        let details = Details {
            min_mw: row.optional("min_p_mw"),
            cost_per_mwh: cost.map(|(linear, square, _)| linear + square * rated_mw),
            state_costs: [0.0, 0.0, cost.map_or(0.0, |cost| cost.2)],
            capacity_mwh,
            min_mwh: row.optional("min_e_mwh"),
            initial_mwh: row.optional("soc_percent").zip(capacity_mwh).map(|(percent, mwh)| percent / 100.0 * mwh),
            // SimBench gives this as a fraction, despite its name.
            efficiency: row
                .optional("efficiency_percent")
                .map(|value| if value > 1.0 { value / 100.0 } else { value })
                .map(|share| (share, share)),
        };
        let id = Some(row.text("name").trim()).filter(|name| !name.is_empty()).map_or_else(|| row.id(), str::to_owned);
        let index =
            self.draft.add_unit(Unit { id, kind, bus, rated_mw, p_mw, q_mvar, vm_pu: row.optional("vm_pu") }, details);
        if kind == UnitKind::Renewable {
            let shaped = self.profile(row, &["renewables", "powerplants"], "", p_mw);
            self.draft.profiles.units.extend(shaped.map(|shaped| (index, shaped)));
        } else if !row.text("profile").is_empty() {
            self.draft.notes.ignore("the profile of a unit that is scheduled instead", &row.id());
        }
    }

    fn profile(&mut self, row: &Row, tables: &[&'static str], suffix: &str, mw: f64) -> Option<Shaped> {
        let column = Some(row.text("profile")).filter(|name| !name.is_empty())?.to_owned() + suffix;
        let shape = tables.iter().find_map(|&table| self.shape(table, &column));
        if shape.is_none() {
            self.draft.notes.ignore("a profile that is missing, or whose times do not fit the others'", &row.id());
        }
        Some((shape?, mw))
    }

    fn shape(&mut self, table: &'static str, column: &str) -> Option<usize> {
        if let Some(&shape) = self.shapes.get(&(table, column.to_owned())) {
            return Some(shape);
        }
        let rows = || self.net.profiles.get(table).into_iter().flat_map(|frame| frame.rows(&self.net.problems));
        let values: Vec<f64> = rows().map(|row| row.optional(column)).collect::<Option<_>>()?;
        let time = |row: Row| {
            jiff::civil::DateTime::strptime("%d.%m.%Y %H:%M", row.text("time"))
                .ok()
                .or_else(|| row.text("time").parse().ok())
        };
        let [start, second] = rows().take(2).map(time).collect::<Option<Vec<_>>>()?[..] else { return None };
        let (step_minutes, profiles) = (second.duration_since(start).as_secs_f64() / 60.0, &mut self.draft.profiles);
        if step_minutes < 1.0
            || profiles.shapes.first().is_some_and(|first| {
                (first.len(), profiles.start, profiles.step_minutes) != (values.len(), Some(start), step_minutes)
            })
        {
            return None;
        }
        (profiles.start, profiles.step_minutes) = (Some(start), step_minutes);
        profiles.shapes.push(values);
        self.shapes.insert((table, column.to_owned()), profiles.shapes.len() - 1);
        Some(profiles.shapes.len() - 1)
    }
}
