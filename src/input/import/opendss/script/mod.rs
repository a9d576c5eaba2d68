//! What a script's commands have done so far: its objects, and its options.

mod classes;
mod object;

use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;

use powerio_dist::dss::{Value, VarMap};

pub(super) use classes::{CLASSES, Class, completed};
pub(super) use object::{Object, Setting};

use crate::error::Problem;
use crate::input::import::problems::Problems;

/// A command, counted through all the files in the order in which they ran.
pub(super) type Command = usize;

/// Where a command stands.
pub(super) struct Place {
    pub file: Rc<str>,
    pub line: usize,
    /// What the paths in it are relative to.
    pub folder: Rc<PathBuf>,
}

pub(super) struct Record {
    pub class: &'static Class,
    /// In lower case.
    pub name: String,
    pub defined: Command,
    pub assignments: Vec<Assignment>,
    pub operations: Vec<Operation>,
}

#[derive(Clone)]
pub(super) struct Assignment {
    pub name: &'static str,
    pub value: Value,
    pub written: Command,
    /// Later than that where `like` copied it.
    pub made: Command,
}

/// An `Open` or a `Close`. Both count from 0.
#[derive(Clone, Copy)]
pub(super) struct Operation {
    pub terminal: usize,
    /// `None` for all.
    pub conductor: Option<usize>,
    pub opens: bool,
}

/// A position among the records.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct RecordId(usize);

#[derive(Default)]
pub(super) struct Script {
    records: Vec<Record>,
    by_name: HashMap<&'static str, HashMap<String, RecordId>>,
    /// What `Set` last gave each.
    pub options: HashMap<&'static str, Value>,
    pub variables: VarMap,
    pub places: Vec<Place>,
    /// By the bus's name in lower case, as is the next.
    pub coordinates: HashMap<String, (f64, f64)>,
    /// Between lines.
    pub bases_kv: HashMap<String, f64>,
    pub problems: Problems,
    /// The commands that solved the circuit.
    solutions: Vec<Command>,
}

impl Script {
    /// Forgets the circuit. The default frequency outlasts it.
    pub fn clear(&mut self) {
        self.records.clear();
        self.by_name.clear();
        self.options.retain(|&option, _| option == "defaultbasefrequency");
        self.coordinates.clear();
        self.bases_kv.clear();
    }

    /// The one that is running.
    pub fn command(&self) -> Command {
        self.places.len().saturating_sub(1)
    }

    pub fn note_solution(&mut self) {
        self.solutions.push(self.command());
    }

    pub fn was_solved_in(&self, commands: Range<Command>) -> bool {
        let next = self.solutions.partition_point(|&solution| solution < commands.start);
        self.solutions.get(next).is_some_and(|solution| commands.contains(solution))
    }

    pub fn report_at(&self, command: Command, cause: String, fix: &str) {
        let Place { file, line, .. } = &self.places[command];
        self.problems.add(Problem { file: Some(file.to_string()), line: Some(*line), ..Problem::new(cause, fix) });
    }

    /// A second definition goes on with the first.
    pub fn define(&mut self, class: &'static Class, name: &str) -> RecordId {
        let defined = self.command();
        let name = name.to_lowercase();
        *self.by_name.entry(class.name).or_default().entry(name.clone()).or_insert_with(|| {
            self.records.push(Record { class, name, defined, assignments: Vec::new(), operations: Vec::new() });
            RecordId(self.records.len() - 1)
        })
    }

    pub fn assign(&mut self, id: RecordId, name: &'static str, value: Value) {
        let now = self.command();
        self.records[id.0].assignments.push(Assignment { name, value, written: now, made: now });
    }

    /// The copy is enabled, and lies at no bus yet.
    pub fn make_like(&mut self, id: RecordId, original: RecordId) {
        let made = self.command();
        let is_own = |assignment: &&Assignment| ["enabled", "bus", "bus1", "bus2", "buses"].contains(&assignment.name);
        let shared = self.records[original.0].assignments.iter().filter(|assignment| !is_own(assignment));
        let copies: Vec<Assignment> = shared.map(|assignment| Assignment { made, ..assignment.clone() }).collect();
        let assignments = &mut self.records[id.0].assignments;
        assignments.retain(|assignment| is_own(&assignment));
        assignments.extend(copies);
    }

    pub fn operate(&mut self, id: RecordId, operation: Operation) {
        self.records[id.0].operations.push(operation);
    }

    pub fn object(&self, id: RecordId) -> Object<'_> {
        Object { id, record: &self.records[id.0], script: self, until: Command::MAX }
    }

    pub fn find(&self, class: &str, name: &str) -> Option<Object<'_>> {
        Some(self.object(*self.by_name.get(class.to_lowercase().as_str())?.get(&name.to_lowercase())?))
    }

    /// One such as `Line.650632`.
    pub fn find_element(&self, id: &str) -> Option<Object<'_>> {
        let (class, name) = id.split_once('.')?;
        self.find(class, name)
    }

    /// In the order of their definitions.
    pub fn objects(&self, class: &'static str) -> impl Iterator<Item = Object<'_>> {
        let all = (0..self.records.len()).map(|position| self.object(RecordId(position)));
        all.filter(move |object| object.class() == class)
    }

    pub fn ids(&self, class: &'static str) -> Vec<RecordId> {
        self.objects(class).map(|object| object.id).collect()
    }

    pub fn number_option(&self, name: &str) -> Option<f64> {
        self.options.get(name)?.to_f64(Some(&self.variables)).ok()
    }

    pub fn list_option(&self, name: &str) -> Option<Vec<f64>> {
        self.options.get(name)?.to_vector(Some(&self.variables)).ok()
    }

    /// Whether an option's value begins with this letter, which is all that OpenDSS reads of a choice.
    pub fn option_begins(&self, name: &str, letter: char) -> bool {
        self.options.get(name).is_some_and(|value| value.text.to_lowercase().starts_with(letter))
    }

    pub fn are_controls_on(&self) -> bool {
        !self.option_begins("controlmode", 'o')
    }

    pub fn hertz(&self) -> f64 {
        self.number_option("basefrequency").or_else(|| self.number_option("defaultbasefrequency")).unwrap_or(60.0)
    }
}
