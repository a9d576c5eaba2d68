//! Finds the master's cuts for a program over some of its columns.

use std::cell::RefCell;

use good_lp::IntoAffineExpression;

use super::cuts;
use super::master::Master;
use crate::network::HolonId;
use crate::solver::{Column, Cut, Expression, Knapsack, terms};

pub(super) struct Cutter<'a> {
    master: &'a Master<'a>,
    /// Sorted.
    holons: Vec<HolonId>,
    /// The master's column for each of the program's, sorted.
    master_columns: Vec<Column>,
    /// For each of the master's columns: where it is held, or else its value when cuts were last sought.
    master_values: RefCell<Vec<f64>>,
    /// The rows that a choice of ties gives.
    pub needs: Vec<Knapsack<'a>>,
}

impl<'a> Cutter<'a> {
    pub fn new(master: &'a Master<'a>, holons: &[HolonId], master_columns: &[Column], held: &[f64]) -> Self {
        Self {
            master,
            holons: holons.to_vec(),
            master_columns: master_columns.to_vec(),
            master_values: RefCell::new(held.to_vec()),
            needs: Vec::new(),
        }
    }

    /// `values` and the cuts are in the program's columns.
    pub fn violated_by(&self, values: &[f64]) -> Vec<Cut> {
        let mut master_values = self.master_values.borrow_mut();
        for (&column, &value) in self.master_columns.iter().zip(values) {
            master_values[column] = value;
        }
        let mut found = Vec::new();
        for capacity in self.master.cases.iter().flat_map(|case| &case.capacities) {
            found.extend(cuts::violated(capacity, &self.holons, &master_values));
        }
        for need in &self.needs {
            found.extend(need.violated(&master_values));
            found.extend(need.cut(&master_values));
        }
        found.iter().map(|never_negative| self.in_own_columns(never_negative, &master_values)).collect()
    }

    fn in_own_columns(&self, never_negative: &Expression, master_values: &[f64]) -> Cut {
        let mut cut = Cut { terms: Vec::new(), least: -never_negative.constant() };
        for (master_column, coefficient) in terms(never_negative) {
            match self.master_columns.binary_search(&master_column) {
                Ok(column) => cut.terms.push((column, coefficient)),
                Err(_) => cut.least -= coefficient * master_values[master_column],
            }
        }
        cut
    }
}
