//! One outage's instructions, as the report shows them.

use std::ops::Range;

use askama::Template;
use indexmap::IndexMap;

use super::cause::cause_sentence;
use super::page::table_markup;
use super::shedding::{shedding_table, tier_sentences};
use crate::network::{DeviceRef, HolonId, Network, OutageId, Role, Units};
use crate::plan::{Mode, Plan};
use crate::render::instructions::{Briefing, Duty, Island};
use crate::render::markup::Markup;
use crate::render::scale::Scale;
use crate::render::table::{Cell, Table};
use crate::text::{abridged, counted, grouped};

/// In a longer outage, a device gets a row for each state, with the range of its power.
const MOST_PERIODS_IN_DETAIL: usize = 12;
/// In one cell, and in the sentence that says who is dark.
const MOST_HOLONS_NAMED: usize = 12;
const MOST_DARK_HOLONS_NAMED: usize = 80;
/// The AC check's table counts the rest.
const MOST_VIOLATIONS: usize = 5;

#[derive(Template)]
#[template(path = "report/instructions.html")]
struct Instructions {
    title: String,
    failures: Vec<String>,
    steps: Vec<String>,
    islands: Option<Markup>,
    devices: Option<Markup>,
    /// Whether a table is cut.
    has_more: bool,
    losses: Vec<String>,
    shedding: Option<Markup>,
    checks: Vec<String>,
}

/// Writes each outage's instructions for one plan.
pub(super) struct Instructor<'a> {
    network: &'a Network,
    plan: &'a Plan,
    scale: Scale,
    units: Units,
    /// In each table.
    most_rows: usize,
}

/// A device's periods with the same state, and in a short outage the same power.
struct Stint {
    periods: Range<usize>,
    least_mw: f64,
    most_mw: f64,
    fuel_burnt: Option<f64>,
    last: Duty,
}

impl<'a> Instructor<'a> {
    pub fn new(network: &'a Network, plan: &'a Plan, most_rows: usize) -> Self {
        Self { network, plan, scale: Scale::of(network), units: Units::of(network), most_rows }
    }

    pub fn instructions(&self, id: OutageId) -> Markup {
        let briefing = Briefing::new(self.network, self.plan, id);
        let islands = self.island_table(&briefing);
        let devices = self.device_table(&briefing);
        let shedding = shedding_table(&briefing, self.scale);
        let shown = |label, table: &Table| (!table.rows.is_empty()).then(|| table_markup(label, table, self.most_rows));
        Markup::of(&Instructions {
            title: format!("Outage {}, {}", briefing.outage.id, self.network.outage_span(briefing.outage)),
            failures: self.failures(&briefing),
            steps: briefing.steps(),
            islands: shown("Islands", &islands),
            devices: shown("Devices", &devices),
            has_more: [&islands, &devices, &shedding].iter().any(|table| table.rows.len() > self.most_rows),
            losses: self.losses(&briefing),
            shedding: shown("Shed", &shedding),
            checks: checks(&briefing),
        })
    }

    fn names(&self, holons: impl IntoIterator<Item = HolonId>) -> String {
        abridged(holons.into_iter().map(|holon| &self.network.holon(holon).id), MOST_HOLONS_NAMED)
    }

    /// What fails, beside the grid.
    fn failures(&self, briefing: &Briefing) -> Vec<String> {
        let Briefing { network, outage, .. } = *briefing;
        let holons = outage.dark.iter().map(|&holon| format!("Holon {} has failed.", network.holon(holon).id));
        let ties = outage.failed_ties.iter().map(|&tie| format!("Tie {} has failed.", network.tie(tie).id));
        let units = outage.failed_units.iter().map(|unit| {
            let holon = network.holon(unit.holon);
            format!("Unit {} of {} has tripped.", holon.devices[unit.device].id(), holon.id)
        });
        holons.chain(ties).chain(units).collect()
    }

    fn island_table(&self, briefing: &Briefing) -> Table {
        let mut spans: IndexMap<Island, Vec<Range<usize>>> = IndexMap::new();
        for period in briefing.periods() {
            for island in briefing.islands(period) {
                let spans = spans.entry(island).or_default();
                match spans.last_mut().filter(|span| span.end == period) {
                    Some(span) => span.end += 1,
                    None => spans.push(period..period + 1),
                }
            }
        }
        let mut rows: Vec<(&Range<usize>, &Island)> = Vec::new();
        for (island, spans) in &spans {
            rows.extend(spans.iter().map(|span| (span, island)));
        }
        rows.sort_by_key(|(span, _)| span.start);
        let mut table = Table::new(["time", "holons", "grid formed by"]);
        for (span, Island { holons, former }) in rows {
            let texts =
                [self.network.clock_span(span), self.names(holons.iter().copied()), former.describe(self.network)];
            table.push(texts.map(Cell::Text));
        }
        table
    }

    fn device_table(&self, briefing: &Briefing) -> Table {
        let power = format!("power {}", self.scale.power_unit());
        let header = ["holon", "device", "time", "state", &power, "ends at MWh", "fuel burnt", "left in its tank"];
        let mut table = Table::new(header);
        for (holon_id, holon) in self.network.holons_enumerated() {
            let tank_levels = briefing.tank_levels(holon_id);
            for (id, device) in holon.devices.iter_enumerated() {
                let stints = self.stints(briefing, DeviceRef { holon: holon_id, device: id });
                let tank = device.fuel().and_then(|fuel| fuel.tank);
                for stint in
                    stints.iter().filter(|stint| device.role() == Role::Source || self.scale.shows(stint.most_mw))
                {
                    let last_offset = stint.periods.end - 1 - briefing.outage.periods.start;
                    table.push([
                        Cell::from(&holon.id),
                        Cell::from(device.id()),
                        Cell::from(self.network.clock_span(&stint.periods)),
                        Cell::from(if device.role() == Role::Load { "draws" } else { &stint.last.state }),
                        self.power_cell(stint),
                        Cell::optional(stint.last.stored_mwh, Cell::mw),
                        Cell::optional(stint.fuel_burnt, Cell::fuel),
                        Cell::optional(tank, |tank| Cell::fuel(tank_levels[tank][last_offset])),
                    ]);
                }
            }
        }
        self.scale.table(table).without_empty_columns()
    }

    fn stints(&self, briefing: &Briefing, at: DeviceRef) -> Vec<Stint> {
        let is_detailed = briefing.periods().count() <= MOST_PERIODS_IN_DETAIL;
        let mut stints: Vec<Stint> = Vec::new();
        for period in briefing.periods() {
            let mut duty = briefing.duty(at, period);
            // The state gives the direction.
            let mw = duty.mw.abs();
            if duty.stored_mwh.is_some() && duty.is_active && !self.scale.shows(mw) {
                duty.state = Mode::Idle.to_string();
            }
            let goes_on = |stint: &&mut Stint| {
                let is_steady = !self.scale.shows((stint.most_mw - mw).abs());
                stint.periods.end == period && stint.last.state == duty.state && (is_steady || !is_detailed)
            };
            let Some(stint) = stints.last_mut().filter(goes_on) else {
                let periods = period..period + 1;
                stints.push(Stint { periods, least_mw: mw, most_mw: mw, fuel_burnt: duty.fuel_burnt, last: duty });
                continue;
            };
            stint.periods.end += 1;
            stint.least_mw = stint.least_mw.min(mw);
            stint.most_mw = stint.most_mw.max(mw);
            stint.fuel_burnt = stint.fuel_burnt.zip(duty.fuel_burnt).map(|(before, now)| before + now);
            stint.last = duty;
        }
        stints
    }

    fn power_cell(&self, stint: &Stint) -> Cell {
        let [least, most] = [stint.least_mw, stint.most_mw].map(|mw| self.scale.cell(mw));
        if self.scale.shows(stint.most_mw - stint.least_mw) {
            Cell::Text(format!("{} to {}", least.shown(), most.shown()))
        } else {
            most
        }
    }

    /// Who is dark, and why load is shed.
    fn losses(&self, briefing: &Briefing) -> Vec<String> {
        let Self { network, plan, scale, units, .. } = *self;
        let dark: Vec<HolonId> = network.holon_keys().filter(|&holon| briefing.is_dark[holon]).collect();
        let mut losses = Vec::new();
        if briefing.planned.shedding_periods() == 0 {
            losses.push("All load is served.".to_owned());
        } else {
            let cause = cause_sentence(network, plan, briefing.outage, &briefing.planned, units);
            losses.push(format!("{} goes unserved.{cause}", scale.energy(briefing.planned.shed_mwh)));
        }
        if !dark.is_empty() {
            let verb = if dark.len() == 1 { "is" } else { "are" };
            losses.push(format!(
                "{} {verb} dark: {}.",
                counted(dark.len(), "holon"),
                abridged(dark.iter().map(|&holon| &network.holon(holon).id), MOST_DARK_HOLONS_NAMED)
            ));
        }
        losses.extend(tier_sentences(briefing, scale).into_iter().take(MOST_HOLONS_NAMED));
        losses
    }
}

/// The AC check; nothing without a feeder.
fn checks(briefing: &Briefing) -> Vec<String> {
    let Some(check) = &briefing.planned.ac else { return Vec::new() };
    let mut verdict = if check.feasible { "Passed" } else { "NOT passed" }.to_owned();
    if let Some((low, high)) = check.vmin_pu.zip(check.vmax_pu) {
        verdict += &format!("; voltages {low:.3} to {high:.3} pu");
    }
    if let Some(share) = check.max_loading.filter(|_| check.vmin_pu.is_some()) {
        verdict += &format!(", loading up to {}%", grouped(100.0 * share, 1));
    }
    let mut violations: Vec<_> = check.violations.iter().collect();
    violations.sort_by_key(|violation| violation.existing);
    let violations =
        violations.into_iter().take(MOST_VIOLATIONS).map(|violation| format!("Beyond its limit: {violation}."));
    std::iter::once(verdict + ".").chain(violations).collect()
}
