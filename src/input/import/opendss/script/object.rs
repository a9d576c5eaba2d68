//! An object's properties. One that is not a number is reported, and reads as NaN.

use num_complex::Complex64;
use powerio_dist::dss::Value;

use super::{Assignment, Command, Record, RecordId, Script};
use crate::network::phases::{GROUND, MOST_CONDUCTORS, Node, Terminal};
use crate::square::Square;
use crate::text::suggest;

#[derive(Clone, Copy)]
pub(in super::super) struct Object<'a> {
    pub id: RecordId,
    pub(super) record: &'a Record,
    pub script: &'a Script,
    /// It is seen as it was after this command.
    pub(super) until: Command,
}

/// One property as one command set it.
#[derive(Clone, Copy)]
pub(in super::super) struct Setting<'a> {
    pub name: &'static str,
    pub value: &'a Value,
    pub command: Command,
    pub object: Object<'a>,
}

impl<'a> Object<'a> {
    /// In lower case.
    pub fn name(&self) -> &'a str {
        &self.record.name
    }

    pub fn class(&self) -> &'static str {
        self.record.class.name
    }

    /// Such as `line.650632`.
    pub fn title(&self) -> String {
        format!("{}.{}", self.class(), self.name())
    }

    pub fn report(&self, cause: &str, fix: &str) {
        self.script.report_at(self.record.defined, format!("{}: {cause}", self.title()), fix);
    }

    fn assignments(&self) -> &'a [Assignment] {
        let all = &self.record.assignments;
        &all[..all.partition_point(|assignment| assignment.made <= self.until)]
    }

    fn setting(self, assignment: &'a Assignment) -> Setting<'a> {
        Setting { name: assignment.name, value: &assignment.value, command: assignment.written, object: self }
    }

    /// In order.
    pub fn settings(self) -> impl DoubleEndedIterator<Item = Setting<'a>> {
        self.assignments().iter().map(move |assignment| self.setting(assignment))
    }

    /// The same, command by command.
    pub fn edits(self) -> impl Iterator<Item = impl Iterator<Item = Setting<'a>>> {
        let edits = self.assignments().chunk_by(|a, b| a.written == b.written);
        edits.map(move |edit| edit.iter().map(move |assignment| self.setting(assignment)))
    }

    /// Whichever of these properties was set last.
    pub fn last_of(&self, names: &[&str]) -> Option<Setting<'a>> {
        self.settings().rfind(|setting| names.contains(&setting.name))
    }

    pub fn get(&self, name: &str) -> Option<Setting<'a>> {
        self.last_of(&[name])
    }

    /// In lower case; blank if it is not set.
    pub fn text(&self, name: &str) -> String {
        self.get(name).map(|setting| setting.text()).unwrap_or_default()
    }

    pub fn flag(&self, name: &str) -> bool {
        self.get(name).is_some_and(|setting| setting.flag())
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        self.get(name).map(|setting| setting.number())
    }

    pub fn number_or(&self, name: &str, default: f64) -> f64 {
        self.number(name).unwrap_or(default)
    }

    /// A property in percent, as a fraction.
    pub fn share(&self, name: &str, default_percent: f64) -> f64 {
        self.number_or(name, default_percent) / 100.0
    }

    pub fn list(&self, name: &str) -> Option<Vec<f64>> {
        self.get(name).map(|setting| setting.list())
    }

    /// A terminal or a winding, counted from 0.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.get(name).map(|setting| setting.count() - 1)
    }

    pub fn phases(&self) -> usize {
        self.get("phases").map_or(3, |setting| setting.count())
    }

    /// A property that it must have.
    pub fn required(&self, name: &str) -> Option<Setting<'a>> {
        let setting = self.get(name);
        if setting.is_none() {
            self.report(&format!("`{name}` is missing"), "give it");
        }
        setting
    }

    pub fn is_enabled(&self) -> bool {
        self.get("enabled").is_none_or(|setting| setting.flag())
    }

    pub fn is_open(&self, terminal: usize, conductor: usize) -> bool {
        let mut operations = self.record.operations.iter().filter(|operation| operation.terminal == terminal);
        operations.rfind(|it| it.conductor.is_none_or(|only| only == conductor)).is_some_and(|last| last.opens)
    }

    /// Whether it is disabled, or its first terminal is open altogether.
    pub fn is_off(&self) -> bool {
        !self.is_enabled() || (0..self.phases()).all(|conductor| self.is_open(0, conductor))
    }
}

impl<'a> Setting<'a> {
    pub fn report(&self, fix: &str) {
        let cause = format!("{}: `{}` is {:?}", self.object.title(), self.name, self.value.text);
        self.object.script.report_at(self.command, cause, fix);
    }

    /// In lower case.
    pub fn text(&self) -> String {
        self.value.text.trim().to_lowercase()
    }

    pub fn flag(&self) -> bool {
        self.value.to_bool()
    }

    /// Whether a connection is between lines.
    pub fn is_delta(&self) -> bool {
        let text = self.text();
        text.starts_with('d') || text == "ll"
    }

    pub fn number(&self) -> f64 {
        self.value.to_f64(Some(&self.object.script.variables)).unwrap_or_else(|_| {
            self.report("give a number");
            f64::NAN
        })
    }

    /// Of phases, conductors, windings or steps.
    pub fn count(&self) -> usize {
        let number = self.number().round();
        if number < 1.0 || number > MOST_CONDUCTORS as f64 {
            self.report(&format!("give a whole number from 1 to {MOST_CONDUCTORS}"));
        }
        (number as usize).clamp(1, MOST_CONDUCTORS)
    }

    pub fn list(&self) -> Vec<f64> {
        self.value.to_vector(Some(&self.object.script.variables)).unwrap_or_else(|_| {
            self.report("give a list of numbers");
            Vec::new()
        })
    }

    /// Each of a list's items, to be read as a setting of its own.
    pub fn items(&self) -> Vec<Value> {
        let items = self.value.to_string_list(Some(&self.object.script.variables));
        items.into_iter().map(|text| Value { text, quoted: true }).collect()
    }

    /// From `[r, x]`.
    pub fn impedance(&self) -> Complex64 {
        self.list().iter().zip([Complex64::ONE, Complex64::I]).map(|(part, axis)| part * axis).sum()
    }

    /// A symmetric matrix from its rows, of which only the lower triangle counts.
    pub fn matrix(&self, size: usize) -> Square {
        let rows = self.value.to_rows(Some(&self.object.script.variables)).unwrap_or_default();
        let is_whole = rows.len() >= size && rows.iter().take(size).enumerate().all(|(row, cells)| cells.len() > row);
        if !is_whole {
            self.report(&format!("give {size} rows of numbers with `|` between them, after the number of phases"));
            return Square::zero(size);
        }
        Square::from_fn(size, |row, column| rows[row.max(column)][row.min(column)].into())
    }

    /// Nodes that it does not list are 1, 2, 3 for the phases, and the ground for the other conductors.
    pub fn terminal(&self, phases: usize, conductors: usize) -> Terminal {
        let written = self.value.to_bus_spec();
        let mut nodes: Vec<Node> =
            (1..=conductors).map(|node| if node <= phases { node as Node } else { GROUND }).collect();
        let listed: Result<Vec<Node>, _> = written.nodes.iter().map(|&node| Node::try_from(node)).collect();
        match listed {
            Ok(listed) if !written.name.is_empty() => {
                for (node, listed) in nodes.iter_mut().zip(listed) {
                    *node = listed;
                }
            }
            _ => self.report("give a bus and its nodes, such as `632.1.3`"),
        }
        Terminal { bus: written.name.to_lowercase(), nodes }
    }

    /// The object that it names, as it is now.
    pub fn referred(&self, class: &'static str) -> Option<Object<'a>> {
        let script = self.object.script;
        let found = script.find(class, self.value.text.trim());
        if found.is_none() {
            let cause = format!("{}: there is no {class} {:?}", self.object.title(), self.text());
            script.report_at(self.command, cause, &suggest(&self.text(), script.objects(class).map(|it| it.name())));
        }
        found
    }

    /// The object that it names, as it was then: a code is copied, and later edits of it do not count.
    pub fn copied(&self, class: &'static str) -> Option<Object<'a>> {
        let object = self.referred(class)?;
        if object.record.defined > self.command {
            self.report(&format!("define the {class} before it is used"));
        }
        Some(Object { until: self.command, ..object })
    }
}
