//! Carries out a script's commands in their order.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use powerio_dist::dss::{Param, Scanner, Value};
use regex_automata::meta::Regex;

use super::files::{as_on_disk, read_file, with_unix_line_ends};
use super::script::{Class, Operation, Place, RecordId, Script, completed};
use super::{allocation, controls, settle, switches, unread};
use crate::error::Result;
use crate::input::import::notes::Notes;
use crate::input::source::Source;
use crate::text::suggest;

/// In OpenDSS's order, as far as that settles an abbreviation.
const COMMANDS: &str = "new edit more m ~ select save show solve enable disable plot reset compile set dump open close \
    redirect help quit ? next panel sample clear about calcvoltagebases setkvbase buildy get init export allocateloads \
    buscoords cd latlongcoords setbusxy batchedit var clearall";
const OPTIONS: &str = "type element hour sec year frequency stepsize mode random number time class object circuit editor \
    tolerance maxiterations h loadmodel loadmult voltagebases algorithm controlmode genmult allocationfactors cktmodel \
    basefrequency maxcontroliter datapath cfactors numallociterations defaultbasefrequency earthmodel";
const NUMERIC_OPTIONS: [&str; 5] =
    ["loadmult", "genmult", "basefrequency", "defaultbasefrequency", "numallociterations"];
/// Those that change the flow, so that an earlier `Solve` must be carried out first.
const STATE_OPTIONS: [&str; 7] =
    ["mode", "controlmode", "loadmult", "genmult", "loadmodel", "allocationfactors", "cfactors"];
/// Ends to scripts that include themselves, or each other again and again.
const MOST_DEPTH: usize = 32;
const MOST_COMMANDS: usize = 5_000_000;

/// The notes say what was not run.
pub(super) fn run(source: &Source) -> Result<(Script, Notes)> {
    let folder = Path::new(&source.name).parent().map(Path::to_owned).unwrap_or_default();
    let mut runner = Runner { folder: Rc::new(folder), ..Runner::default() };
    runner.run_text(&source.name, &with_unix_line_ends(&source.text));
    runner.script.problems.check()?;
    Ok((runner.script, runner.notes))
}

#[derive(Default)]
struct Runner {
    script: Script,
    notes: Notes,
    folder: Rc<PathBuf>,
    /// The files that are being run, the outermost first.
    including: Vec<PathBuf>,
    /// What `~` goes on with. `None` for an object of a class that is not read.
    active: Option<RecordId>,
    /// What a name without a class belongs to.
    active_class: String,
    /// A `Solve` is put off until a later command could tell the difference.
    is_solve_due: bool,
}

impl Runner {
    fn run_text(&mut self, file: &str, text: &str) {
        let file: Rc<str> = file.into();
        let mut is_in_comment = false;
        for (index, line) in text.lines().enumerate() {
            is_in_comment |= line.trim_start().starts_with("/*");
            if is_in_comment {
                is_in_comment = !line.contains("*/");
                continue;
            }
            // `~` needs no space after it.
            let line = line.trim_start().strip_prefix('~').map_or(line.to_owned(), |rest| format!("~ {rest}"));
            let variables = (!line.to_lowercase().starts_with("var ")).then_some(&self.script.variables);
            let mut scanner = Scanner::new(&line, variables);
            let parameters: Vec<Param> = std::iter::from_fn(|| scanner.next_param()).collect();
            if parameters.first().is_some_and(|first| first.name.is_some() || !first.value.text.is_empty()) {
                self.script.places.push(Place { file: file.clone(), line: index + 1, folder: self.folder.clone() });
                self.run_command(&parameters);
            }
        }
    }

    fn run_command(&mut self, parameters: &[Param]) {
        let Param { name, value } = &parameters[0];
        let arguments = &parameters[1..];
        if let Some(target) = name {
            return self.assign_directly(target, value, arguments);
        }
        let first = arguments.first().map_or("", |argument| argument.value.text.as_str());
        let rest = arguments.get(1..).unwrap_or_default();
        match completed(COMMANDS, &value.text).unwrap_or_default() {
            "new" => self.define(first, rest),
            "edit" | "select" => self.for_each_named(first, |runner, id| runner.edit(id, rest)),
            "more" | "m" | "~" => self.active.into_iter().for_each(|id| self.edit(id, arguments)),
            "batchedit" => self.edit_matching(first, rest),
            verb @ ("enable" | "disable") => {
                let value = Value::new(if verb == "enable" { "yes" } else { "no" });
                let enabling = [Param { name: Some("enabled".into()), value }];
                self.for_each_named(first, |runner, id| runner.edit(id, &enabling));
            }
            verb @ ("open" | "close") => self.operate(first, rest, verb == "open"),
            verb @ ("redirect" | "compile") => self.include(first, verb == "compile"),
            "cd" => self.folder = Rc::new(self.folder.join(first)),
            "set" => self.set(arguments),
            "solve" => {
                self.set(arguments);
                self.script.note_solution();
                self.is_solve_due = true;
            }
            "allocateloads" => {
                self.catch_up();
                allocation::allocate(&mut self.script);
            }
            "clear" | "clearall" => self.clear(),
            "var" => self.define_variables(arguments),
            "calcvoltagebases" => {
                self.script.note_solution();
                self.script.bases_kv.clear();
            }
            "setkvbase" => self.set_base(first, rest),
            "buscoords" | "latlongcoords" => self.read_coordinates(first, value.text.to_lowercase().starts_with('l')),
            "setbusxy" => self.place_bus(arguments, false),
            _ => unread::note_command(&value.text, &mut self.notes),
        }
    }

    fn report(&self, cause: String, fix: &str) {
        self.script.report_at(self.script.command(), cause, fix);
    }

    fn catch_up(&mut self) {
        if std::mem::take(&mut self.is_solve_due) {
            settle::solve(&mut self.script);
        }
    }

    fn clear(&mut self) {
        self.script.clear();
        self.notes = Notes::default();
        self.active = None;
        self.is_solve_due = false;
    }

    /// Parts `Line.a` into a class, which becomes the active one, and a name. `None` for a class that is not read.
    fn class_and_name<'t>(&mut self, title: &'t str) -> (Option<&'static Class>, &'t str) {
        self.active = None;
        let Some((class, name)) = title.split_once('.') else { return (Class::named(&self.active_class), title) };
        self.active_class = class.to_lowercase();
        (Class::named(class), name)
    }

    fn define(&mut self, title: &str, arguments: &[Param]) {
        let (class, name) = self.class_and_name(title);
        if self.active_class == "circuit" {
            self.define("vsource.source", &[Param { name: Some("bus1".into()), value: Value::new("sourcebus") }]);
            return self.active.into_iter().for_each(|id| self.edit(id, arguments));
        }
        let Some(class) = class else { return unread::note_object(&self.active_class, name, &mut self.notes) };
        self.catch_up();
        let id = self.script.define(class, name);
        if let Some(model) = self.script.options.get("earthmodel").filter(|_| class.name == "line") {
            self.script.assign(id, "earthmodel", model.clone());
        }
        self.edit(id, arguments);
    }

    /// `*` names every object of its class.
    fn for_each_named(&mut self, title: &str, mut act: impl FnMut(&mut Self, RecordId)) {
        let title = if title.to_lowercase().starts_with("circuit.") { "vsource.source" } else { title };
        let (Some(class), name) = self.class_and_name(title) else { return };
        let ids = match self.script.find(class.name, name) {
            Some(object) => vec![object.id],
            None if name == "*" => self.script.ids(class.name),
            None => {
                let defined = self.script.objects(class.name).map(|object| object.name());
                return self.report(format!("there is no {} {name:?}", class.name), &suggest(name, defined));
            }
        };
        for id in ids {
            act(self, id);
        }
    }

    fn edit_matching(&mut self, title: &str, arguments: &[Param]) {
        let (Some(class), pattern) = self.class_and_name(title) else { return };
        let Ok(regex) = Regex::new(&format!("(?i){pattern}")) else {
            return self.report(format!("{pattern:?} is no regular expression"), "write `Load..*` for every load");
        };
        for id in self.script.ids(class.name) {
            if regex.is_match(self.script.object(id).name()) {
                self.edit(id, arguments);
            }
        }
    }

    /// As in `Load.a.kW=10`, or `kW=10` for the active object.
    fn assign_directly(&mut self, target: &str, value: &Value, further: &[Param]) {
        let (title, property) = target.rsplit_once('.').unwrap_or(("", target));
        let arguments = [&[Param { name: Some(property.to_owned()), value: value.clone() }], further].concat();
        if !title.is_empty() {
            self.for_each_named(title, |runner, id| runner.edit(id, &arguments));
        } else if let Some(id) = self.active {
            self.edit(id, &arguments);
        }
    }

    fn edit(&mut self, id: RecordId, arguments: &[Param]) {
        self.catch_up();
        self.active = Some(id);
        let Some(class) = Class::named(self.script.object(id).class()) else { return };
        let mut previous = None;
        for Param { name, value } in arguments {
            let property = match name {
                Some(name) => class.property(name),
                None if value.text.is_empty() => continue,
                None => class.property_after(previous),
            };
            let Some(property) = property else {
                let remark = format!("`{}` is no property of a {}", name.as_ref().unwrap_or(&value.text), class.name);
                self.notes.ignore(remark, self.script.object(id).name());
                continue;
            };
            previous = Some(property);
            if property == "like" {
                match self.script.find(class.name, &value.text) {
                    Some(original) => self.script.make_like(id, original.id),
                    None => self.report(format!("there is no {} {:?}", class.name, value.text), "define it first"),
                }
            }
            self.script.assign(id, property, value.clone());
        }
        switches::take_stated_position(&mut self.script, id);
        controls::take_stated_tap(&mut self.script, id);
    }

    fn number(&self, value: &Value) -> f64 {
        value.to_f64(Some(&self.script.variables)).unwrap_or_else(|_| {
            self.report(format!("{:?} is not a number", value.text), "give a number");
            0.0
        })
    }

    /// The arguments are a terminal and a conductor, each counted from 1.
    fn operate(&mut self, title: &str, arguments: &[Param], opens: bool) {
        self.catch_up();
        let position = |at: usize| (self.number(&arguments.get(at)?.value) as usize).checked_sub(1);
        let operation = Operation { terminal: position(0).unwrap_or(0), conductor: position(1), opens };
        self.for_each_named(title, |runner, id| runner.script.operate(id, operation));
    }

    fn set(&mut self, arguments: &[Param]) {
        for Param { name, value } in arguments {
            let Some(written) = name else { continue };
            let option = completed(OPTIONS, written).unwrap_or_default();
            if NUMERIC_OPTIONS.contains(&option) {
                self.number(value);
            }
            if STATE_OPTIONS.contains(&option) {
                self.catch_up();
            }
            if option == "mode" {
                switches::reset(&mut self.script);
            }
            match option {
                "allocationfactors" => self.assign_to_loads("allocationfactor", value),
                "cfactors" => self.assign_to_loads("cfactor", value),
                "datapath" => self.folder = Rc::new(self.folder.join(&value.text)),
                _ => {
                    unread::note_option(if option.is_empty() { written } else { option }, value, &mut self.notes);
                    self.script.options.insert(option, value.clone());
                }
            }
        }
    }

    fn assign_to_loads(&mut self, property: &'static str, value: &Value) {
        for id in self.script.ids("load") {
            self.script.assign(id, property, value.clone());
        }
    }

    fn define_variables(&mut self, arguments: &[Param]) {
        for Param { name, value } in arguments {
            let Some(name) = name else { continue };
            let earlier = self.script.variables.get(&value.text.to_lowercase()).cloned();
            let text = if value.quoted { format!("{{{}}}", value.text) } else { value.text.clone() };
            self.script.variables.insert(name.to_lowercase(), earlier.unwrap_or(text));
        }
    }

    /// `Compile` stays in the file's folder afterwards, and `Redirect` returns.
    fn include(&mut self, name: &str, stays: bool) {
        let paths = [name.to_owned(), format!("{name}.dss")].map(|name| as_on_disk(&self.folder.join(name)));
        let Some((path, text)) = paths.into_iter().find_map(|path| Some((path.clone(), read_file(&path).ok()?))) else {
            return self.report(format!("{name:?} cannot be read"), "keep the files that a script names beside it");
        };
        if self.including.contains(&path) || self.including.len() == MOST_DEPTH || self.script.command() > MOST_COMMANDS
        {
            return self
                .report(format!("{name:?} is included without end"), "remove the command that includes it again");
        }
        let own_folder = Rc::new(path.parent().map(Path::to_owned).unwrap_or_default());
        let earlier_folder = std::mem::replace(&mut self.folder, own_folder.clone());
        self.including.push(path.clone());
        self.run_text(&path.display().to_string(), &text);
        self.including.pop();
        self.folder = if stays { own_folder } else { earlier_folder };
    }

    fn set_base(&mut self, bus: &str, arguments: &[Param]) {
        let Some(Param { name, value }) = arguments.first() else { return };
        let is_to_ground = name.as_ref().is_some_and(|name| name.eq_ignore_ascii_case("kvln"));
        let kv = self.number(value) * if is_to_ground { 3_f64.sqrt() } else { 1.0 };
        self.script.bases_kv.insert(bus.to_lowercase(), kv);
    }

    /// Coordinates can be done without.
    fn read_coordinates(&mut self, name: &str, is_latitude_first: bool) {
        let Ok(text) = read_file(&self.folder.join(name)) else {
            return self.notes.ignore("coordinates in a file that cannot be read", name);
        };
        for line in text.lines() {
            let mut scanner = Scanner::new(line, None);
            self.place_bus(&std::iter::from_fn(|| scanner.next_param()).collect::<Vec<_>>(), is_latitude_first);
        }
    }

    fn place_bus(&mut self, row: &[Param], is_latitude_first: bool) {
        if let [bus, first, second, ..] = row
            && let (Ok(first), Ok(second)) = (first.value.to_f64(None), second.value.to_f64(None))
        {
            let xy = if is_latitude_first { (second, first) } else { (first, second) };
            self.script.coordinates.insert(bus.value.to_bus_spec().name.to_lowercase(), xy);
        }
    }
}

#[cfg(test)]
pub(super) fn script_of(commands: &str) -> Result<Script> {
    Ok(run(&Source::new("feeder.dss", &format!("New Circuit.test\n{commands}")))?.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_property_is_set_in_many_ways_and_the_last_counts() {
        for command in [
            "~kW=12",
            "Edit LOAD.L1 KW=(3 4 *)",
            "Load.l1.kw=12",
            "kw=12",
            "Edit Load.L1 kv=1 12",
            "BatchEdit Load.^l[0-9] kw=12",
            "Var @size=12\nMore kw=@size",
            "~ kw=12\n/*\n~ kw=1\n*/\nBatchEdit Load.other kw=2",
        ] {
            let script = script_of(&format!("New Load.L1 kW=10\n{command}")).unwrap();
            assert_eq!(script.find("load", "l1").unwrap().number("kw"), Some(12.0), "{command}");
        }
    }

    #[test]
    fn an_object_is_off_while_it_is_open_or_disabled() {
        for (commands, is_off) in [
            ("", false),
            ("~ enabled=no\nEnable Line.L", false),
            ("Disable Line.*", true),
            ("Disable Line.L\nEdit Line.L enabled=y", false),
            ("Open Line.L 1\nEnable Line.L", true),
            ("Open Line.L 1\nClose Line.L 1 2", false),
        ] {
            let script = script_of(&format!("New Line.L bus1=a bus2=b\n{commands}")).unwrap();
            assert_eq!(script.find("line", "l").unwrap().is_off(), is_off, "{commands}");
        }
    }

    #[test]
    fn a_mistake_is_reported_with_its_line() {
        let script = script_of("New Load.L1\n~ kW=lots").unwrap();
        assert!(script.find("load", "l1").unwrap().number_or("kw", 10.0).is_nan());
        assert!(script.problems.check().unwrap_err().to_string().contains("feeder.dss:3: load.l1: `kw` is \"lots\""));
    }

    #[test]
    fn a_missing_file_is_fatal_unless_it_holds_coordinates() {
        assert!(script_of("Redirect no-such-file.dss").is_err());
        assert!(script_of("BusCoords no-such-file.csv").is_ok());
    }
}
