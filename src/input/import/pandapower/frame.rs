//! The tables of a pandapower file, which are pandas frames inside JSON text.

use std::cell::RefCell;

use serde::Deserialize;
use serde_json::Value;

use crate::error::Problem;

#[derive(Default, Deserialize)]
pub(super) struct Frame {
    #[serde(skip)]
    pub name: String,
    pub columns: Vec<Value>,
    index: Vec<Value>,
    data: Vec<Vec<Value>>,
}

impl Frame {
    /// `None` if the value is no frame; an error if it is one that cannot be read.
    pub fn of(name: &str, value: &Value) -> Option<serde_json::Result<Self>> {
        let inner = value
            .get("_object")
            .filter(|_| value["_class"].as_str().is_some_and(|class| class.ends_with("DataFrame")))?;
        let frame =
            inner.as_str().map_or_else(|| Self::deserialize(inner), |text| serde_json::from_str(&without_nan(text)));
        Some(frame.map(|frame| Self { name: name.to_owned(), ..frame }))
    }

    pub fn rows<'a>(&'a self, problems: &'a RefCell<Vec<Problem>>) -> impl Iterator<Item = Row<'a>> {
        self.index.iter().zip(&self.data).map(move |(index, cells)| Row {
            frame: self,
            index: label(index),
            cells,
            problems,
        })
    }
}

/// An index, whether it is written `3` or `3.0`.
pub(super) fn label(value: &Value) -> String {
    value.as_f64().map_or_else(|| value.as_str().unwrap_or_default().to_owned(), |number| number.to_string())
}

/// Python writes NaN and Infinity, which JSON lacks.
pub(super) fn without_nan(text: &str) -> String {
    let (mut result, mut rest) = (String::with_capacity(text.len()), text);
    while !rest.is_empty() {
        let (bare, quoted) = rest.split_at(rest.find('"').unwrap_or(rest.len()));
        result += &bare.replace("-Infinity", "null").replace("Infinity", "null").replace("NaN", "null");
        let mut end = quoted.len().min(1);
        while end < quoted.len() && quoted.as_bytes()[end] != b'"' {
            end += 1 + usize::from(quoted.as_bytes()[end] == b'\\');
        }
        let (inside, after) = quoted.split_at(quoted.len().min(end + 1));
        result += inside;
        rest = after;
    }
    result
}

pub(super) struct Row<'a> {
    frame: &'a Frame,
    pub index: String,
    cells: &'a [Value],
    problems: &'a RefCell<Vec<Problem>>,
}

impl<'a> Row<'a> {
    pub fn has(&self, column: &str) -> bool {
        self.frame.columns.iter().any(|own| own == column)
    }

    pub fn get(&self, column: &str) -> &'a Value {
        self.frame
            .columns
            .iter()
            .position(|own| own == column)
            .and_then(|column| self.cells.get(column))
            .unwrap_or(&Value::Null)
    }

    /// Such as `line-12`.
    pub fn id(&self) -> String {
        format!("{}-{}", self.frame.name, self.index)
    }

    pub fn report(&self, cause: &str, fix: &str) {
        self.problems
            .borrow_mut()
            .push(Problem::new(format!("table `{}`, index {}: {cause}", self.frame.name, self.index), fix));
    }

    pub fn optional(&self, column: &str) -> Option<f64> {
        let value = self.get(column);
        if !value.is_null() && !value.is_number() {
            self.report(&format!("`{column}` is {value}"), "give a number");
        }
        value.as_f64()
    }

    pub fn or(&self, column: &str, default: f64) -> f64 {
        self.optional(column).unwrap_or(default)
    }

    pub fn number(&self, column: &str) -> f64 {
        if self.get(column).is_null() {
            self.report(&format!("`{column}` is missing"), "give it, and save the net with pandapower 2 or later");
        }
        self.or(column, f64::NAN)
    }

    pub fn text(&self, column: &str) -> &'a str {
        self.get(column).as_str().unwrap_or_default()
    }

    pub fn flag(&self, column: &str) -> Option<bool> {
        self.get(column).as_bool().or(self.get(column).as_f64().map(|number| number != 0.0))
    }

    pub fn in_service(&self) -> bool {
        self.flag("in_service").unwrap_or(true)
    }
}
