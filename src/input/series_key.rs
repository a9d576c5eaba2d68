//! Keys whose value is a series. They are read once the horizon is known.

use super::declaration::{Absent, Shape};
use super::domain::Domain;
use super::key::{Deferred, Key};
use super::series::{self, Context};

pub(super) struct Series<'a> {
    key: Deferred<'a>,
    domain: Domain,
}

impl Series<'_> {
    pub fn is_given(&self) -> bool {
        self.key.node.is_some()
    }

    /// One number a period; `None` if the key is absent. After a mistake the length may be any.
    pub fn read(&self, context: &Context) -> Option<Vec<f64>> {
        series::series(&self.key.table, self.key.name, self.domain, context)
    }
}

/// A series that has one value throughout unless the file gives it.
pub(super) struct SeriesOr<'a> {
    series: Series<'a>,
    default: f64,
}

impl SeriesOr<'_> {
    pub fn is_given(&self) -> bool {
        self.series.is_given()
    }

    pub fn read(&self, context: &Context) -> Vec<f64> {
        self.series.read(context).unwrap_or_else(|| vec![self.default; context.horizon().periods])
    }
}

pub(super) fn series<'a>(domain: Domain) -> Key<'a, Series<'a>> {
    Key::new(Shape::Series, move |table, name| Series { key: Deferred::new(table, name), domain })
}

impl<'a> Key<'a, Series<'a>> {
    pub fn or(self, default: f64) -> Key<'a, SeriesOr<'a>> {
        self.with_default(Absent::Number(default), move |series| SeriesOr { series, default })
    }

    pub fn required(self) -> Self {
        self.required_as("one number, or one a period")
    }
}
