//! The tables of a pandapower file, which are pandas frames inside JSON text.

use serde::Deserialize;
use serde_json::Value;

use super::json::without_nan;
use crate::error::Problem;
use crate::input::import::problems::Problems;

/// As pandas writes it with `orient="split"`.
#[derive(Deserialize)]
pub(super) struct Frame {
    #[serde(skip)]
    name: String,
    columns: Vec<Value>,
    index: Vec<Value>,
    data: Vec<Vec<Value>>,
}

impl Frame {
    /// `None` if the value is no frame.
    pub fn read(name: &str, value: &Value) -> serde_json::Result<Option<Self>> {
        let is_frame = value["_class"].as_str().is_some_and(|class| class.ends_with("DataFrame"));
        let frame = match value.get("_object") {
            Some(Value::String(text)) if is_frame => serde_json::from_str(&without_nan(text))?,
            Some(object) if is_frame => Self::deserialize(object)?,
            _ => return Ok(None),
        };
        Ok(Some(Self { name: name.to_owned(), ..frame }))
    }

    pub fn rows<'a>(&'a self, problems: &'a Problems) -> impl Iterator<Item = Row<'a>> {
        let indexed = self.index.iter().zip(&self.data);
        indexed.map(move |(index, cells)| Row { frame: self, index: label(index), cells, problems })
    }
}

/// An index, whether it is written `3` or `3.0`.
fn label(value: &Value) -> String {
    match value.as_f64() {
        Some(number) => number.to_string(),
        None => value.as_str().unwrap_or_default().to_owned(),
    }
}

/// One element. A cell that should be a number and is not is reported.
pub(super) struct Row<'a> {
    frame: &'a Frame,
    pub index: String,
    cells: &'a [Value],
    problems: &'a Problems,
}

impl<'a> Row<'a> {
    /// Such as `line-12`.
    pub fn id(&self) -> String {
        format!("{}-{}", self.frame.name, self.index)
    }

    pub fn table(&self) -> &str {
        &self.frame.name
    }

    pub fn report(&self, cause: &str, fix: &str) {
        self.problems.add(Problem::new(format!("table `{}`, index {}: {cause}", self.frame.name, self.index), fix));
    }

    pub fn has(&self, column: &str) -> bool {
        self.frame.columns.iter().any(|name| name == column)
    }

    /// Null if there is no such column.
    pub fn get(&self, column: &str) -> &'a Value {
        let position = self.frame.columns.iter().position(|name| name == column);
        position.and_then(|position| self.cells.get(position)).unwrap_or(&Value::Null)
    }

    /// The index of the row of another table that a cell refers to.
    pub fn reference(&self, column: &str) -> String {
        label(self.get(column))
    }

    pub fn optional(&self, column: &str) -> Option<f64> {
        let value = self.get(column);
        if !value.is_null() && !value.is_number() {
            self.report(&format!("`{column}` is {value}"), "give a number");
        }
        value.as_f64()
    }

    pub fn number_or(&self, column: &str, default: f64) -> f64 {
        self.optional(column).unwrap_or(default)
    }

    /// NaN after a mistake.
    pub fn number(&self, column: &str) -> f64 {
        if self.get(column).is_null() {
            self.report(&format!("`{column}` is missing"), "give it, and save the net with pandapower 2 or later");
        }
        self.number_or(column, f64::NAN)
    }

    pub fn text(&self, column: &str) -> &'a str {
        self.get(column).as_str().unwrap_or_default()
    }

    pub fn flag(&self, column: &str) -> Option<bool> {
        let value = self.get(column);
        value.as_bool().or(value.as_f64().map(|number| number != 0.0))
    }

    pub fn in_service(&self) -> bool {
        self.flag("in_service").unwrap_or(true)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn frame() -> Frame {
        let text =
            r#"{"columns": ["bus", "p_mw", "q_mvar", "in_service"], "index": [3.0], "data": [[7.0, NaN, "x", 0]]}"#;
        Frame::read("load", &json!({"_class": "DataFrame", "_object": text})).unwrap().unwrap()
    }

    #[test]
    fn cells_are_read_as_pandas_means_them() {
        let frame = frame();
        let problems = Problems::default();
        let row = frame.rows(&problems).next().unwrap();
        assert_eq!(row.id(), "load-3");
        assert_eq!(row.reference("bus"), "7");
        assert_eq!(row.optional("p_mw"), None);
        assert_eq!(row.number_or("scaling", 1.0), 1.0);
        assert!(!row.in_service());
        assert!(problems.is_empty());
    }

    #[test]
    fn a_missing_or_wrong_number_is_reported() {
        let frame = frame();
        let problems = Problems::default();
        let row = frame.rows(&problems).next().unwrap();
        assert!(row.number("p_mw").is_nan() && row.number("q_mvar").is_nan());
        let message = problems.check().unwrap_err().to_string();
        assert!(message.contains("index 3: `p_mw` is missing") && message.contains("`q_mvar` is \"x\""), "{message}");
    }

    #[test]
    fn other_values_are_no_frames() {
        assert!(Frame::read("f_hz", &json!(50.0)).unwrap().is_none());
        assert!(Frame::read("bus", &json!({"_class": "DataFrame", "_object": "{"})).is_err());
    }
}
