//! An OpenDSS script's objects, with the files that it includes.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use num_complex::Complex64;
use powerio_dist::dss::{__parse_raw_with, RawDss, RawObject, Scanner, Value};
use powerio_dist::{Diagnostic, DiagnosticSeverity};

use super::files::{read_file, with_unix_line_ends};
use crate::error::{Problem, Result};
use crate::input::import::problems::Problems;
use crate::input::source::Source;

pub(super) struct Script<'a> {
    source: &'a Source,
    pub raw: RawDss,
    /// By `class.name` in lower case.
    commanded: HashMap<String, Commanded>,
    pub problems: Problems,
}

/// What commands last said of an object.
#[derive(Clone, Copy, Default)]
struct Commanded {
    /// By `Open` and `Close`.
    is_open: bool,
    /// By `Enable` and `Disable`.
    is_enabled: Option<bool>,
}

impl<'a> Script<'a> {
    pub fn run(source: &'a Source) -> Result<Self> {
        let raw = __parse_raw_with(&with_unix_line_ends(&source.text), &source.name, &mut read_file);
        let problems = Problems::default();
        for diagnostic in raw.diagnostics.iter().filter(|diagnostic| is_fatal(diagnostic)) {
            let fix = "mend the script, and keep the files that it names beside it";
            problems.add(Problem::new(diagnostic.message(), fix));
        }
        problems.check()?;
        Ok(Self { source, commanded: commanded(&raw), raw, problems })
    }

    /// The script with every line closed, since only such lines are given impedances.
    pub fn with_lines_closed(&self) -> RawDss {
        let mut text = with_unix_line_ends(&self.source.text);
        for line in self.objects("line").filter(Object::is_off) {
            let id = line.id();
            text += &format!("\nedit \"{id}\" enabled=y\nclose \"{id}\" 1\nclose \"{id}\" 2");
        }
        __parse_raw_with(&text, &self.source.name, &mut read_file)
    }

    pub fn objects(&self, class: &'static str) -> impl Iterator<Item = Object<'_>> {
        self.raw.of_class(class).map(|raw| Object { raw, script: self })
    }

    /// What `Set` last gave it.
    pub fn option(&self, name: &str) -> Option<&Value> {
        let (_, value) = self.raw.options.iter().rfind(|(option, _)| option.eq_ignore_ascii_case(name))?;
        Some(value)
    }

    pub fn number_option(&self, name: &str) -> Option<f64> {
        self.option(name)?.to_f64(Some(&self.raw.vars)).ok()
    }

    pub fn list_option(&self, name: &str) -> Option<Vec<f64>> {
        self.option(name)?.to_vector(Some(&self.raw.vars)).ok()
    }

    /// The path of a file in the master script's folder.
    pub fn beside(&self, name: &str) -> PathBuf {
        Path::new(&self.source.name).with_file_name(name)
    }
}

/// Whether part of the script was not read. Coordinates can be done without.
fn is_fatal(diagnostic: &Diagnostic) -> bool {
    let code = diagnostic.code();
    let is_parse_error = diagnostic.severity() == DiagnosticSeverity::Error && code.starts_with("PARSE");
    let is_about_coordinates = diagnostic.message().to_lowercase().contains("buscoords");
    (is_parse_error || code.contains("INCLUDE")) && !is_about_coordinates
}

fn commanded(raw: &RawDss) -> HashMap<String, Commanded> {
    let mut states: HashMap<String, Commanded> = HashMap::new();
    for command in &raw.commands {
        let target = || {
            let first = Scanner::new(&command.args, Some(&raw.vars)).next_param();
            first.map(|first| first.value.text.to_lowercase()).unwrap_or_default()
        };
        match command.verb.as_str() {
            "open" => states.entry(target()).or_default().is_open = true,
            "close" => states.entry(target()).or_default().is_open = false,
            "enable" => states.entry(target()).or_default().is_enabled = Some(true),
            "disable" => states.entry(target()).or_default().is_enabled = Some(false),
            _ => {}
        }
    }
    states
}

/// An object's properties. One that is not a number is reported, and reads as NaN.
#[derive(Clone, Copy)]
pub(super) struct Object<'a> {
    raw: &'a RawObject,
    pub script: &'a Script<'a>,
}

impl<'a> Object<'a> {
    /// In lower case.
    pub fn name(&self) -> String {
        self.raw.name.to_lowercase()
    }

    /// Such as `line.650632`.
    pub fn id(&self) -> String {
        format!("{}.{}", self.raw.class, self.name())
    }

    pub fn report(&self, cause: &str, fix: &str) {
        self.script.problems.add(Problem::new(format!("{}: {cause}", self.id()), fix));
    }

    /// Each command's properties and their values in order, the names in lower case.
    pub fn edits(&self) -> impl Iterator<Item = impl Iterator<Item = (String, &'a Value)>> {
        let raw = self.raw;
        let mut start = 0;
        raw.edit_bounds().map(move |end| {
            let assignments = raw.props.get(start..end).unwrap_or_default();
            start = end;
            assignments.iter().filter_map(|property| Some((property.name.as_ref()?.to_lowercase(), &property.value)))
        })
    }

    /// Whichever of these properties was set last, and its value.
    pub fn last_of(&self, names: &[&'static str]) -> Option<(&'static str, &'a Value)> {
        self.raw.props.iter().rev().find_map(|property| {
            let written = property.name.as_ref()?;
            let name = names.iter().find(|name| written.eq_ignore_ascii_case(name))?;
            Some((*name, &property.value))
        })
    }

    pub fn get(&self, name: &'static str) -> Option<&'a Value> {
        self.last_of(&[name]).map(|(_, value)| value)
    }

    /// In lower case; blank if it is not set.
    pub fn text(&self, name: &'static str) -> String {
        self.get(name).map(|value| value.text.to_lowercase()).unwrap_or_default()
    }

    pub fn flag(&self, name: &'static str) -> Option<bool> {
        self.get(name).map(Value::to_bool)
    }

    pub fn number(&self, name: &'static str) -> Option<f64> {
        self.get(name).map(|value| self.number_in(name, value))
    }

    pub fn number_or(&self, name: &'static str, default: f64) -> f64 {
        self.number(name).unwrap_or(default)
    }

    pub fn list(&self, name: &'static str) -> Option<Vec<f64>> {
        self.get(name).map(|value| self.list_in(name, value))
    }

    pub fn number_in(&self, name: &str, value: &Value) -> f64 {
        value.to_f64(Some(&self.script.raw.vars)).unwrap_or_else(|_| {
            self.report(&format!("`{name}` is {:?}", value.text), "give a number");
            f64::NAN
        })
    }

    pub fn list_in(&self, name: &str, value: &Value) -> Vec<f64> {
        value.to_vector(Some(&self.script.raw.vars)).unwrap_or_else(|_| {
            self.report(&format!("`{name}` is {:?}", value.text), "give a list of numbers");
            Vec::new()
        })
    }

    /// From `[r, x]`.
    pub fn impedance_in(&self, name: &str, value: &Value) -> Complex64 {
        let parts = self.list_in(name, value);
        parts.iter().zip([Complex64::ONE, Complex64::I]).map(|(part, axis)| part * axis).sum()
    }

    pub fn phases(&self) -> f64 {
        self.number_or("phases", 3.0)
    }

    /// A terminal's bus, in lower case and without its nodes.
    pub fn bus_name(&self, terminal: &'static str) -> Option<String> {
        self.get(terminal).map(|bus| bus.to_bus_spec().name.to_lowercase())
    }

    /// Whether it lies between two buses, and not between one and the ground.
    pub fn is_in_series(&self) -> bool {
        let second = self.bus_name("bus2");
        second.is_some() && second != self.bus_name("bus1")
    }

    /// Whether it is disabled or has been opened.
    pub fn is_off(&self) -> bool {
        let commanded = self.script.commanded.get(&self.id()).copied().unwrap_or_default();
        let is_enabled = commanded.is_enabled.or_else(|| self.flag("enabled")).unwrap_or(true);
        commanded.is_open || !is_enabled
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn source(commands: &str) -> Source {
        Source::new("feeder.dss", &format!("New Circuit.test\n{commands}"))
    }

    #[test]
    fn the_last_assignment_counts_in_any_case() {
        let source = source("New Load.L1 Bus1=A.1.2 kW=10 kVA=20\nEdit Load.L1 KW=(3 4 *)");
        let script = Script::run(&source).unwrap();
        let load = script.objects("load").next().unwrap();
        assert_eq!(load.id(), "load.l1");
        assert_eq!(load.bus_name("bus1").unwrap(), "a");
        assert_eq!(load.number("kw"), Some(12.0));
        assert!(matches!(load.last_of(&["kva", "kw"]), Some(("kw", _))));
        assert_eq!(load.edits().map(Iterator::count).collect::<Vec<_>>(), [3, 1]);
    }

    #[test]
    fn an_object_is_off_while_it_is_open_or_disabled() {
        for (commands, is_off) in [
            ("", false),
            ("~ enabled=no", true),
            ("~ enabled=no\nEnable Line.L", false),
            ("Disable Line.L", true),
            ("Open Line.L 1\nEnable Line.L", true),
            ("Open Line.L 1\nClose Line.L 1", false),
        ] {
            let source = source(&format!("New Line.L bus1=a bus2=b\n{commands}"));
            let script = Script::run(&source).unwrap();
            assert_eq!(script.objects("line").next().unwrap().is_off(), is_off, "{commands}");
        }
    }

    #[test]
    fn a_bad_number_is_reported_with_its_object() {
        let source = source("New Load.L1 kW=lots");
        let script = Script::run(&source).unwrap();
        assert!(script.objects("load").next().unwrap().number_or("kw", 10.0).is_nan());
        assert!(script.problems.check().unwrap_err().to_string().contains("load.l1: `kw` is \"lots\""));
    }

    #[test]
    fn a_missing_file_is_fatal_unless_it_holds_coordinates() {
        assert!(Script::run(&source("Redirect no-such-file.dss")).is_err());
        assert!(Script::run(&source("BusCoords no-such-file.csv")).is_ok());
    }
}
