//! MATPOWER case files, formats 1 and 2.

mod case;
mod cost;
mod matrix;
mod script;
mod tokens;

use std::collections::HashMap;

use num_complex::Complex64;

use super::device::{Device, Generator};
use super::draft::Draft;
use super::names::Names;
use crate::error::Result;
use crate::input::source::Source;
use crate::network::BusId;
use crate::network::feeder::{Branch, Infeed, Load, Unit};
use case::{BusRow, BusType, Case, GeneratorRow};
use cost::Cost;

pub(super) fn read(source: &Source) -> Result<Draft> {
    let workspace = script::run(source)?;
    let case = Case::read(source, &workspace)?;
    let mut reader = Reader { source, case: &case, draft: Draft::default(), buses: HashMap::new() };
    for name in &case.unread_fields {
        reader.draft.notes.ignore("these fields are not read", name);
    }
    reader.add_buses()?;
    reader.add_generators()?;
    reader.add_missing_sources();
    reader.add_branches()?;
    Ok(reader.draft)
}

struct Reader<'a> {
    source: &'a Source,
    case: &'a Case<'a>,
    draft: Draft,
    /// By the bits of the bus's number.
    buses: HashMap<u64, BusId>,
}

impl<'a> Reader<'a> {
    fn add_buses(&mut self) -> Result<()> {
        for row in &self.case.buses.rows {
            let id = row.number.to_string();
            let kv = if row.base_kv == 0.0 { 1.0 } else { row.base_kv };
            let bus = self.draft.add_bus(id.clone(), kv);
            if self.buses.insert(row.number.to_bits(), bus).is_some() {
                let cause = format!("bus {id} is listed twice");
                return Err(self.source.fail(self.case.buses.at, cause, "give each bus its own number"));
            }
            self.draft.feeder.buses[bus].shunt_mw = row.shunt_mw;
            // Subtracting from zero avoids a negative zero.
            self.draft.feeder.buses[bus].shunt_mvar = 0.0 - row.shunt_mvar;
            self.draft.limit_voltage(bus, Some(row.vmin_pu), Some(row.vmax_pu));
            self.draft.feeder.buses[bus].out_of_service = row.kind == BusType::Isolated;
            if row.kind == BusType::Isolated {
                self.draft.notes.ignore("what is connected at an isolated bus", &id);
            } else if row.load_mw != 0.0 || row.load_mvar != 0.0 {
                self.draft.add_load(Load { bus, p_mw: row.load_mw, q_mvar: row.load_mvar, ..Load::default() }, None);
            }
        }
        Ok(())
    }

    /// The bus that a row names, in the matrix that is set at the byte `at`.
    fn find_bus(&self, number: f64, at: usize, row: usize) -> Result<BusId> {
        self.buses.get(&number.to_bits()).copied().ok_or_else(|| {
            let cause = format!("row {} of this matrix names bus {number}, and there is none", row + 1);
            self.source.fail(at, cause, "add the bus, or mend the number")
        })
    }

    fn bus_row(&self, bus: BusId) -> &'a BusRow {
        &self.case.buses.rows[usize::from(bus)]
    }

    fn has_source(&self, bus: BusId) -> bool {
        self.draft.feeder.sources.iter().any(|source| source.bus == bus)
    }

    /// The first generator at a reference bus stands for the grid.
    fn add_generators(&mut self) -> Result<()> {
        for (position, row) in self.case.generators.rows.iter().enumerate() {
            let bus = self.find_bus(row.bus, self.case.generators.at, position)?;
            let bus_row = self.bus_row(bus);
            let id = format!("G{}", position + 1);
            let cost = self.case.costs.get(position).and_then(Option::as_ref);
            let generator = self.generator(&id, row, cost);
            if row.is_off || bus_row.kind == BusType::Isolated {
                self.draft.notes.ignore("a generator that is out of service", &id);
            } else if row.is_dispatchable_load() {
                self.draft.notes.assume("a dispatchable load draws its PG, and is shed like other load", &id);
                self.draft.add_load(Load { bus, p_mw: -row.p_mw, q_mvar: -row.q_mvar, ..Load::default() }, None);
            } else if bus_row.kind == BusType::Reference && !self.has_source(bus) {
                if row.max_mw.is_finite() && row.max_mw > 0.0 {
                    self.draft
                        .notes
                        .ignore("the PMAX of the generator that stands for the grid; set `grid_limit_mw`", &id);
                }
                let source = Infeed { bus, vm_pu: row.vm_pu, va_degree: bus_row.va_degree, ..Infeed::default() };
                self.draft.feeder.sources.push(source);
                self.draft.price_per_mwh = self.draft.price_per_mwh.or(generator.cost_per_mwh);
            } else {
                let rated_mw = if row.max_mw.is_finite() { row.max_mw.max(row.p_mw) } else { row.p_mw };
                let vm_pu = (bus_row.kind == BusType::Pv).then_some(row.vm_pu);
                self.note_unused_limits(&id, row, vm_pu.is_some());
                let unit = Unit { id, bus, rated_mw, p_mw: row.p_mw, q_mvar: row.q_mvar, vm_pu, ..Unit::default() };
                self.draft.add_device(unit, Device::Generator(generator));
            }
        }
        Ok(())
    }

    fn note_unused_limits(&mut self, id: &str, row: &GeneratorRow, holds_voltage: bool) {
        for (is_given, limits) in [
            (row.has_reactive_limits && holds_voltage, "QMIN and QMAX of a generator that holds its voltage"),
            (row.has_ramp_limits, "a generator's ramp rates; set `ramp_mw_per_hour`"),
            (row.min_mw < 0.0, "a generator's PMIN below zero; add a storage or a flexible load for it"),
        ] {
            if is_given {
                self.draft.notes.ignore(limits, id);
            }
        }
    }

    fn generator(&mut self, id: &str, row: &GeneratorRow, cost: Option<&Cost>) -> Generator {
        let min_mw = Some(row.min_mw);
        let Some(cost) = cost else { return Generator { min_mw, ..Generator::default() } };
        let slope = cost.mean_slope(row.max_mw);
        if slope.as_ref().is_some_and(|slope| !slope.is_exact) {
            self.draft.notes.assume("a curved cost is taken at its mean slope", id);
        }
        let cost_per_mwh = slope.map(|slope| slope.per_mwh).filter(|per_mwh| per_mwh.is_finite());
        Generator {
            min_mw,
            cost_per_mwh,
            startup_cost: cost.startup,
            shutdown_cost: cost.shutdown,
            no_load_cost_per_hour: cost.no_load_per_hour(cost_per_mwh.unwrap_or(0.0)).unwrap_or(0.0),
        }
    }

    fn add_missing_sources(&mut self) {
        for bus in self.draft.feeder.buses.keys() {
            let row = self.bus_row(bus);
            if row.kind == BusType::Reference && !self.has_source(bus) {
                self.draft.notes.assume("a reference bus with no generator is a source", &row.number.to_string());
                let source = Infeed { bus, vm_pu: row.vm_pu, va_degree: row.va_degree, ..Infeed::default() };
                self.draft.feeder.sources.push(source);
            }
        }
    }

    fn add_branches(&mut self) -> Result<()> {
        let Case { base_mva, branches, .. } = self.case;
        let mut names = Names::default();
        for (position, row) in branches.rows.iter().enumerate() {
            let from = self.find_bus(row.from, branches.at, position)?;
            let to = self.find_bus(row.to, branches.at, position)?;
            let id = names.unique(&format!("{}-{}", row.from, row.to));
            if row.has_other_ratings {
                self.draft.notes.ignore("RATE_B and RATE_C, so RATE_A holds in outages too", &id);
            }
            if row.has_angle_limits {
                self.draft.notes.ignore("a branch's ANGMIN and ANGMAX", &id);
            }
            let is_isolated = |bus| self.bus_row(bus).kind == BusType::Isolated;
            let branch = Branch {
                b_pu: row.b_pu * base_mva,
                rating_mva: Some(row.rating_mva).filter(|&mva| mva > 0.0 && mva.is_finite()),
                tap: if row.tap == 0.0 { 1.0 } else { row.tap },
                shift_degree: row.shift_degree,
                open: row.is_off || is_isolated(from) || is_isolated(to),
                ..Branch::new(id, from, to, Complex64::new(row.r_pu, row.x_pu) / base_mva)
            };
            self.draft.feeder.branches.push(branch);
        }
        Ok(())
    }
}
