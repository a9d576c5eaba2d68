//! Load shapes, brought to one step and one length.

use indexmap::IndexMap;

use super::script::{Object, read_file};
use crate::input::import::draft::{Draft, Shaped};

/// No profile is longer than a leap year.
const MOST_HOURS: f64 = 8784.0;

struct Shape {
    values: Vec<f64>,
    step_hours: f64,
    /// Whether its values are kW rather than factors.
    is_actual: bool,
    /// The largest value, and the reactive one beside it.
    peak: (f64, Option<f64>),
}

/// Those in use, by name; `None` for one that cannot be read.
#[derive(Default)]
pub(super) struct Shapes(IndexMap<String, Option<Shape>>);

impl Shapes {
    /// An element's daily shape, or else its yearly one.
    pub fn of(&mut self, element: &Object, mw: f64) -> Option<Shaped> {
        let name = element.get("daily").or(element.get("yearly"))?.text.to_lowercase();
        let entry = self.0.entry(name.clone());
        let position = entry.index();
        let shape = entry.or_insert_with(|| {
            element.script.objects("loadshape").find(|shape| shape.name() == name).and_then(|shape| read(&shape))
        });
        Some((position, if shape.as_ref()?.is_actual { 1e-3 } else { mw }))
    }

    /// The kW and kvar that OpenDSS gives a load when a shape of actual values is set after its power.
    pub fn peak(&self, load: &Object) -> Option<(f64, Option<f64>)> {
        let (_, name) =
            load.last_of(&["daily", "yearly", "kw", "kva"]).filter(|(property, _)| property.ends_with("ly"))?;
        self.0.get(&name.text.to_lowercase())?.as_ref().filter(|shape| shape.is_actual).map(|shape| shape.peak)
    }

    /// A shape repeats once it ends.
    pub fn sample(self, Draft { profiles, notes, .. }: &mut Draft) {
        for (name, _) in self.0.iter().filter(|(_, shape)| shape.is_none()) {
            notes.ignore(
                "a load shape that is undefined, in a binary or missing file, or at uneven times counts as constant",
                name,
            );
        }
        let each = || self.0.values().flatten();
        let step_hours = each().map(|shape| shape.step_hours).fold(1.0, f64::min).max(0.25);
        let hours =
            each().map(|shape| shape.step_hours * shape.values.len() as f64).fold(24.0, f64::max).min(MOST_HOURS);
        let sampled = |shape: &Shape, row: usize| {
            let [first, end] = [row, row + 1].map(|row| (row as f64 * step_hours / shape.step_hours + 1e-9) as usize);
            let within = first..end.max(first + 1);
            within.clone().map(|point| shape.values[point % shape.values.len()]).sum::<f64>() / within.len() as f64
        };
        let rows = 0..(hours / step_hours).round() as usize;
        profiles.step_minutes = 60.0 * step_hours;
        profiles.shapes = self
            .0
            .values()
            .map(|shape| rows.clone().map(|row| shape.as_ref().map_or(1.0, |shape| sampled(shape, row))).collect())
            .collect();
    }
}

fn read(object: &Object) -> Option<Shape> {
    let step_hours = match object.last_of(&["interval", "minterval", "sinterval"]) {
        Some((name, value)) => {
            object.parsed(name, value)
                / [("minterval", 60.0), ("sinterval", 3600.0)].iter().find(|own| own.0 == name).map_or(1.0, |own| own.1)
        }
        None => 1.0,
    };
    let mut values = match object.last_of(&["mult", "pmult", "csvfile", "pqcsvfile"]) {
        Some(("csvfile" | "pqcsvfile", value)) => column(object, &format!("file={}", value.text)),
        Some((_, value)) if value.text.contains('=') => column(object, &value.text),
        Some((name, value)) => Some(object.list(name, value)),
        None => None,
    }
    .unwrap_or_default();
    values.truncate(object.number("npts").map_or(usize::MAX, |points| points as usize));
    if values.is_empty()
        || !(1.0 / 3600.0..=MOST_HOURS).contains(&step_hours)
        || !values.iter().all(|value| value.is_finite())
    {
        return None;
    }
    let (when, &peak) = values.iter().enumerate().min_by(|a, b| b.1.abs().total_cmp(&a.1.abs()))?;
    if object.text("action").starts_with('n') && peak != 0.0 {
        values.iter_mut().for_each(|value| *value /= peak.abs());
    }
    let reactive = object.get("qmult").and_then(|value| {
        if value.text.contains('=') { column(object, &value.text) } else { Some(object.list("qmult", value)) }
    });
    let peak = (peak, reactive.and_then(|values| values.get(when).copied()));
    Some(Shape { values, step_hours, is_actual: object.get("useactual").is_some_and(|value| value.to_bool()), peak })
}

/// The values that `file=NAME column=N header=yes` names.
fn column(object: &Object, reference: &str) -> Option<Vec<f64>> {
    let mut scanner = powerio_dist::dss::Scanner::new(reference, None);
    let parts: Vec<_> =
        std::iter::from_fn(|| scanner.next_param().and_then(|part| Some((part.name?.to_lowercase(), part.value))))
            .take(3)
            .collect();
    let part = |name: &str| parts.iter().find(|(own, _)| own.starts_with(name)).map(|(_, value)| value);
    let column = part("col").map_or(Some(0), |value| value.text.parse::<usize>().ok()?.checked_sub(1))?;
    let text = read_file(&object.script.beside(&part("file")?.text)).ok()?;
    let rows = text
        .lines()
        .skip(usize::from(part("head").is_some_and(|value| value.to_bool())))
        .filter(|line| !line.trim().is_empty());
    rows.map(|line| line.split([',', ' ', '\t']).filter(|cell| !cell.is_empty()).nth(column)?.parse().ok()).collect()
}
