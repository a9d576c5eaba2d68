//! An OpenDSS script's objects, with the files that it includes.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use powerio_dist::dss::{__parse_raw_with, RawDss, RawObject, Scanner, Value};
use powerio_dist::{Diagnostic, DiagnosticSeverity};

use crate::error::{Error, Problem, Result};
use crate::input::Source;

pub(super) struct Script<'a> {
    source: &'a Source,
    pub raw: RawDss,
    /// By `class.name` in lower case: what `Open`, `Close`, `Enable` and `Disable` last said.
    opened: HashMap<(String, bool), bool>,
    pub problems: RefCell<Vec<Problem>>,
}

/// These scripts come from Windows, where case and the kind of slash do not matter.
pub(super) fn read_file(path: &Path) -> std::io::Result<String> {
    let mut found = PathBuf::new();
    for part in Path::new(&path.to_string_lossy().replace('\\', "/")).components() {
        let alike = || {
            let entries = std::fs::read_dir(Path::new(".").join(&found)).ok()?.flatten().map(|entry| entry.file_name());
            entries.filter(|name| name.eq_ignore_ascii_case(part)).min()
        };
        let name = if found.join(part).exists() { None } else { alike() };
        found.push(name.as_deref().unwrap_or(part.as_os_str()));
    }
    let source = crate::input::import::open(&found)
        .map_err(|_| std::io::Error::new(std::io::ErrorKind::NotFound, "no such file can be read"))?;
    Ok(lines(&source.text))
}

fn lines(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// Whether a finding means that part of the script was not read.
fn is_fatal(finding: &Diagnostic) -> bool {
    let (code, is_error) = (finding.code(), finding.severity() == DiagnosticSeverity::Error);
    !finding.message().to_lowercase().contains("buscoords")
        && (code.contains("INCLUDE") || is_error && code.starts_with("PARSE"))
}

impl<'a> Script<'a> {
    pub fn run(source: &'a Source) -> Result<Self> {
        let raw = __parse_raw_with(&lines(&source.text), &source.name, &mut read_file);
        let fatal = raw.diagnostics.iter().filter(|finding| is_fatal(finding)).take(20);
        let problems: Vec<Problem> = fatal
            .map(|finding| {
                Problem::new(finding.message(), "mend the script, and keep the files that it names beside it")
            })
            .collect();
        if !problems.is_empty() {
            return Err(Error::Input(problems));
        }
        let mut opened = HashMap::new();
        for command in raw
            .commands
            .iter()
            .filter(|command| ["open", "close", "enable", "disable"].contains(&command.verb.as_str()))
        {
            let target = Scanner::new(&command.args, Some(&raw.vars))
                .next_param()
                .map(|first| first.value.text.to_lowercase())
                .unwrap_or_default();
            opened
                .insert((target, command.verb.ends_with("able")), ["open", "disable"].contains(&command.verb.as_str()));
        }
        Ok(Self { source, raw, opened, problems: RefCell::default() })
    }

    /// The script with every line closed, since only such lines are given impedances.
    pub fn with_lines_closed(&self) -> RawDss {
        let open = self
            .objects("line")
            .filter(Object::is_off)
            .map(|line| format!("\nedit \"{0}\" enabled=y\nclose \"{0}\" 1\nclose \"{0}\" 2", line.id()));
        __parse_raw_with(&(lines(&self.source.text) + &open.collect::<String>()), &self.source.name, &mut read_file)
    }

    pub fn objects(&self, class: &'static str) -> impl Iterator<Item = Object<'_>> {
        self.raw.of_class(class).map(|raw| Object { raw, script: self })
    }

    pub fn option(&self, name: &str) -> Option<&Value> {
        self.raw.options.iter().rfind(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }

    pub fn number(&self, option: &str) -> Option<f64> {
        self.option(option)?.to_f64(Some(&self.raw.vars)).ok()
    }

    pub fn beside(&self, name: &str) -> PathBuf {
        Path::new(&self.source.name).with_file_name(name)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Object<'a> {
    raw: &'a RawObject,
    pub script: &'a Script<'a>,
}

impl<'a> Object<'a> {
    pub fn name(&self) -> String {
        self.raw.name.to_lowercase()
    }

    pub fn id(&self) -> String {
        format!("{}.{}", self.raw.class, self.name())
    }

    /// Each command's assignments in order, their names in lower case.
    pub fn edits(&self) -> impl Iterator<Item = impl Iterator<Item = (String, &'a Value)>> {
        let (raw, mut start) = (self.raw, 0);
        raw.edit_bounds().map(move |end| {
            let own = raw.props.get(std::mem::replace(&mut start, end)..end).unwrap_or_default();
            own.iter().filter_map(|own| Some((own.name.as_ref()?.to_lowercase(), &own.value)))
        })
    }

    /// Whichever of these properties was set last.
    pub fn last_of(&self, names: &[&'static str]) -> Option<(&'static str, &'a Value)> {
        self.raw.props.iter().rev().find_map(|own| {
            Some((
                *names.iter().find(|name| own.name.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(name)))?,
                &own.value,
            ))
        })
    }

    pub fn get(&self, name: &'static str) -> Option<&'a Value> {
        self.last_of(&[name]).map(|(_, value)| value)
    }

    pub fn text(&self, name: &'static str) -> String {
        self.get(name).map(|value| value.text.to_lowercase()).unwrap_or_default()
    }

    pub fn report(&self, cause: &str, fix: &str) {
        self.script.problems.borrow_mut().push(Problem::new(format!("{}: {cause}", self.id()), fix));
    }

    pub fn parsed(&self, name: &str, value: &Value) -> f64 {
        value.to_f64(Some(&self.script.raw.vars)).unwrap_or_else(|_| {
            self.report(&format!("`{name}` is {:?}", value.text), "give a number");
            f64::NAN
        })
    }

    pub fn list(&self, name: &str, value: &Value) -> Vec<f64> {
        value.to_vector(Some(&self.script.raw.vars)).unwrap_or_else(|_| {
            self.report(&format!("`{name}` is {:?}", value.text), "give a list of numbers");
            Vec::new()
        })
    }

    pub fn number(&self, name: &'static str) -> Option<f64> {
        self.get(name).map(|value| self.parsed(name, value))
    }

    pub fn or(&self, name: &'static str, default: f64) -> f64 {
        self.number(name).unwrap_or(default)
    }

    /// Whether it is disabled or has been opened.
    pub fn is_off(&self) -> bool {
        let said = |of_enabling: bool| self.script.opened.get(&(self.id(), of_enabling)).copied();
        said(false) == Some(true)
            || said(true).unwrap_or_else(|| self.get("enabled").is_some_and(|value| !value.to_bool()))
    }
}

/// A rated voltage as one between lines. A single phase to ground is rated at its own.
pub(super) fn line_kv(kv: f64, phases: f64, connection: &str, bus: &Value) -> f64 {
    let between_lines = connection.starts_with('d')
        || connection == "ll"
        || bus.to_bus_spec().nodes.iter().filter(|node| (1..=3).contains(*node)).count() > 1;
    if phases == 1.0 && !between_lines { kv * 3_f64.sqrt() } else { kv }
}
