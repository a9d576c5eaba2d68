//! Load shapes, brought to one step and one length.

use std::path::Path;

use indexmap::IndexMap;
use powerio_dist::dss::{Scanner, Value};

use super::files::read_file;
use super::script::{Object, Script, Setting};
use crate::input::import::draft::{Draft, Profile};

/// Profiles last from a day to a leap year.
const MIN_HOURS: f64 = 24.0;
const MAX_HOURS: f64 = 8784.0;
/// Their step is from a quarter of an hour, which is fine enough for a schedule, to an hour.
const MIN_STEP_HOURS: f64 = 0.25;
const MAX_STEP_HOURS: f64 = 1.0;
/// No shape's own step is shorter.
const SECOND_IN_HOURS: f64 = 1.0 / 3600.0;
/// Keeps a time that falls on a point from being rounded down to the point before.
const ROUNDING_MARGIN: f64 = 1e-9;
const MW_PER_KW: f64 = 1e-3;

/// Those in use.
#[derive(Default)]
pub(super) struct Shapes {
    /// `None` for one that cannot be read.
    by_name: IndexMap<String, Option<Shape>>,
}

#[derive(Clone)]
struct Shape {
    values: Vec<f64>,
    step_hours: f64,
    /// Whether its values are kW rather than factors.
    is_actual: bool,
    peak: Peak,
}

/// A shape's largest value, and the reactive one beside it.
#[derive(Clone, Copy)]
pub(super) struct Peak {
    pub kw: f64,
    pub kvar: Option<f64>,
}

impl Shapes {
    /// From an element's daily shape, or else its yearly one.
    pub fn profile(&mut self, element: &Object, nominal_mw: f64) -> Option<Profile> {
        let (position, shape) = self.of(element)?;
        Some(Profile { shape: position, base_mw: if shape.is_actual { MW_PER_KW } else { nominal_mw } })
    }

    /// For an element whose output in MW is no multiple of its shape.
    pub fn profile_through(
        &mut self,
        element: &Object,
        output_mw: impl Fn(f64) -> f64,
        rated_mw: f64,
    ) -> Option<Profile> {
        let (_, shape) = self.of(element)?;
        let base_mw = rated_mw.max(f64::MIN_POSITIVE);
        let values = shape.values.iter().map(|&value| output_mw(value) / base_mw).collect();
        let derived = Shape { values, ..shape.clone() };
        // Systems that differ only in size share one.
        let is_same = |other: &Option<Shape>| other.as_ref().is_some_and(|other| other.is_near(&derived));
        let position = self.by_name.values().position(is_same);
        let position = position.unwrap_or_else(|| self.by_name.insert_full(element.title(), Some(derived)).0);
        Some(Profile { shape: position, base_mw })
    }

    fn of(&mut self, element: &Object) -> Option<(usize, &Shape)> {
        let name = element.get("daily").or(element.get("yearly"))?.text();
        if name == "none" {
            return None;
        }
        let entry = self.by_name.entry(name.clone());
        let position = entry.index();
        Some((position, entry.or_insert_with(|| Shape::named(element.script, &name)).as_ref()?))
    }

    /// What OpenDSS gives a load in place of its power, when it is given a shape of actual values.
    pub fn actual_peak(&mut self, setting: &Setting) -> Option<Peak> {
        let script = setting.object.script;
        script.find("loadshape", &setting.text()).filter(|shape| shape.flag("useactual"))?;
        let shape = self.by_name.entry(setting.text()).or_insert_with(|| Shape::named(script, &setting.text()));
        Some(shape.as_ref()?.peak)
    }

    /// At the finest of their steps, and for as long as the longest lasts.
    pub fn resample_into(self, draft: &mut Draft) {
        let readable = || self.by_name.values().flatten();
        let step_hours = readable().map(|shape| shape.step_hours).fold(MAX_STEP_HOURS, f64::min).max(MIN_STEP_HOURS);
        let hours = readable().map(Shape::hours).fold(MIN_HOURS, f64::max).min(MAX_HOURS);
        let rows = (hours / step_hours).round() as usize;
        draft.profiles.step_minutes = 60.0 * step_hours;
        for (name, shape) in &self.by_name {
            let values = match shape {
                Some(shape) => (0..rows).map(|row| shape.mean(row, step_hours)).collect(),
                None => {
                    let remark = "a load shape that is undefined, in a binary or missing file, \
                        or at uneven times counts as constant";
                    draft.notes.ignore(remark, name);
                    vec![1.0; rows]
                }
            };
            draft.profiles.shapes.push(values);
        }
    }
}

impl Shape {
    fn named(script: &Script, name: &str) -> Option<Self> {
        let object = script.find("loadshape", name)?;
        let step_hours = step_hours(&object);
        let mut values = active_values(&object).unwrap_or_default();
        if let Some(points) = object.number("npts") {
            values.truncate(points as usize);
        }
        if !(SECOND_IN_HOURS..=MAX_HOURS).contains(&step_hours) || !values.iter().all(|value| value.is_finite()) {
            return None;
        }
        let peak_point = first_largest(&values)?;
        let kw = values[peak_point];
        let is_normalised = object.text("action").starts_with('n');
        if is_normalised && kw != 0.0 {
            for value in &mut values {
                *value /= kw.abs();
            }
        }
        let reactive_values = object.get("qmult").and_then(|setting| listed_or_filed(&setting));
        let kvar = reactive_values.and_then(|values| values.get(peak_point).copied());
        Some(Self { values, step_hours, is_actual: object.flag("useactual"), peak: Peak { kw, kvar } })
    }

    fn is_near(&self, other: &Self) -> bool {
        self.step_hours == other.step_hours
            && self.values.len() == other.values.len()
            && self.values.iter().zip(&other.values).all(|(own, other)| (own - other).abs() < ROUNDING_MARGIN)
    }

    fn hours(&self) -> f64 {
        self.step_hours * self.values.len() as f64
    }

    /// Over the points that a row of `row_hours` spans. A shape repeats once it ends.
    fn mean(&self, row: usize, row_hours: f64) -> f64 {
        let point_at = |row: usize| (row as f64 * row_hours / self.step_hours + ROUNDING_MARGIN) as usize;
        let first = point_at(row);
        let end = point_at(row + 1).max(first + 1);
        let sum: f64 = (first..end).map(|point| self.values[point % self.values.len()]).sum();
        sum / (end - first) as f64
    }
}

/// The position of the value that is furthest from zero.
fn first_largest(values: &[f64]) -> Option<usize> {
    (0..values.len()).rev().max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs()))
}

fn step_hours(shape: &Object) -> f64 {
    let Some(setting) = shape.last_of(&["interval", "minterval", "sinterval"]) else { return 1.0 };
    let step = setting.number();
    match setting.name {
        "minterval" => step / 60.0,
        "sinterval" => step / 3600.0,
        _ => step,
    }
}

fn active_values(shape: &Object) -> Option<Vec<f64>> {
    let setting = shape.last_of(&["mult", "pmult", "csvfile", "pqcsvfile", "sngfile", "dblfile"])?;
    match setting.name {
        "csvfile" | "pqcsvfile" => file_column(folder_of(&setting), &format!("file=\"{}\"", setting.value.text)),
        "sngfile" | "dblfile" => None,
        _ => listed_or_filed(&setting),
    }
}

fn listed_or_filed(setting: &Setting) -> Option<Vec<f64>> {
    let text = &setting.value.text;
    if text.contains('=') { file_column(folder_of(setting), text) } else { Some(setting.list()) }
}

/// That of the script in which it stands.
fn folder_of<'a>(setting: &Setting<'a>) -> &'a Path {
    &setting.object.script.places[setting.command].folder
}

/// The values that `file=NAME column=N header=yes` names.
fn file_column(folder: &Path, reference: &str) -> Option<Vec<f64>> {
    let column = match parameter(reference, "col") {
        Some(number) => number.text.parse::<usize>().ok()?.checked_sub(1)?,
        None => 0,
    };
    let has_header = parameter(reference, "head").is_some_and(|value| value.to_bool());
    let text = read_file(&folder.join(parameter(reference, "file")?.text)).ok()?;
    let value_in = |line: &str| line.split([',', ' ', '\t']).filter(|cell| !cell.is_empty()).nth(column)?.parse().ok();
    text.lines().skip(usize::from(has_header)).filter(|line| !line.trim().is_empty()).map(value_in).collect()
}

/// Of a reference's three parameters, the one whose name begins so.
fn parameter(reference: &str, prefix: &str) -> Option<Value> {
    let mut scanner = Scanner::new(reference, None);
    for _ in 0..3 {
        let parameter = scanner.next_param()?;
        if parameter.name?.to_lowercase().starts_with(prefix) {
            return Some(parameter.value);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::import::opendss::run::run;
    use crate::input::source::Source;

    fn shape(properties: &str) -> Option<Shape> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("shape.sng"), 1_f32.to_le_bytes()).unwrap();
        let name = folder.path().join("feeder.dss").display().to_string();
        let source = Source::new(&name, &format!("New Circuit.test\nNew Loadshape.S {properties}"));
        Shape::named(&run(&source).unwrap().0, "s")
    }

    #[test]
    fn a_shape_is_averaged_or_held_and_then_repeats() {
        let shape = shape("minterval=30 mult=(1 3 5 9)").unwrap();
        assert_eq!([0, 1, 2].map(|row| shape.mean(row, 1.0)), [2.0, 7.0, 2.0]);
        assert_eq!([0, 1, 2].map(|row| shape.mean(row, 0.25)), [1.0, 1.0, 3.0]);
    }

    #[test]
    fn a_shape_is_cut_to_its_points_and_may_be_normalised() {
        let shape = shape("npts=3 mult=(2 -4 4 8) qmult=(5 6 7 8) action=normalize").unwrap();
        assert_eq!(shape.values, [0.5, -1.0, 1.0]);
        assert_eq!(shape.peak.kw, -4.0);
        assert_eq!(shape.peak.kvar, Some(6.0));
    }

    #[test]
    fn a_shape_at_uneven_times_or_in_a_binary_file_is_not_read() {
        assert!(shape("interval=0 hour=(0 5) mult=(1 2)").is_none());
        assert!(shape("mult=(sngfile=shape.sng)").is_none());
    }
}
