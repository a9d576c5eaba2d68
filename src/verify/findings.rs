//! Comparing a plan's numbers with what they should be, and noting where they fail.

use std::cell::RefCell;

use rayon::prelude::*;

use super::violation::{Rule, Violation};
use crate::network::Units;

/// Powers and energies may be off by this many of the network's units, which covers the solver's tolerances.
const ABSOLUTE_TOLERANCE: f64 = 1e-5;
/// A small holon or device may be off by only this share of its size, down to what the solver can tell apart.
const SHARE_OF_SIZE: f64 = 1e-4;
const SOLVER_TOLERANCE: f64 = 2e-6;
/// Any number may also be off by this share of its size, since rounding grows with it.
const RELATIVE_TOLERANCE: f64 = 1e-7;
/// Money may be off by more than power, as prices magnify the errors.
const MONEY_TOLERANCE: f64 = 1e-3;
/// A plan's totals have nine decimals, so however small the units are, no tolerance is below these.
const LEAST_TOLERANCE: f64 = 1e-8;
const LEAST_MONEY_TOLERANCE: f64 = 1e-7;

/// A place in the plan, and the list that its violations join.
#[derive(Clone, Copy)]
pub(super) struct Findings<'a> {
    list: &'a RefCell<Vec<Violation>>,
    scenario: Option<&'a str>,
    outage: Option<&'a str>,
    holon: Option<&'a str>,
    device: Option<&'a str>,
    /// Counted from 1, as it is reported.
    period: Option<usize>,
    /// The horizon's period that the arrays being checked begin with.
    first_period: usize,
    units: Units,
    /// Of the holon or device that is being checked.
    size_mw: f64,
}

impl<'a> Findings<'a> {
    /// What `check` finds.
    pub fn collect(check: impl FnOnce(Findings)) -> Vec<Violation> {
        let list = RefCell::new(Vec::new());
        check(Findings {
            list: &list,
            scenario: None,
            outage: None,
            holon: None,
            device: None,
            period: None,
            first_period: 0,
            units: Units::PLAIN,
            size_mw: f64::INFINITY,
        });
        list.into_inner()
    }

    /// Runs `check` on each item, on all cores, and keeps the items' order in what is found.
    pub fn check_each<Item: Sync>(self, items: &[Item], check: impl Fn(&Item, Findings) + Sync) {
        let Self { scenario, outage, holon, device, period, first_period, units, size_mw, .. } = self;
        let check_one = |item| {
            Findings::collect(|found| {
                check(item, Findings { scenario, outage, holon, device, period, first_period, units, size_mw, ..found })
            })
        };
        let found: Vec<Vec<Violation>> = items.par_iter().map(check_one).collect();
        self.list.borrow_mut().extend(found.into_iter().flatten());
    }

    /// Whether anything has been found so far, anywhere.
    pub fn any(self) -> bool {
        !self.list.borrow().is_empty()
    }

    pub fn scenario(self, id: &'a str) -> Self {
        Self { scenario: Some(id), ..self }
    }

    pub fn outage(self, id: &'a str) -> Self {
        Self { outage: Some(id), ..self }
    }

    pub fn holon(self, id: &'a str) -> Self {
        Self { holon: Some(id), ..self }
    }

    pub fn device(self, id: &'a str) -> Self {
        Self { device: Some(id), ..self }
    }

    /// At this position in the arrays being checked.
    pub fn at(self, period: usize) -> Self {
        Self { period: Some(self.first_period + period + 1), ..self }
    }

    /// For arrays that begin later than the horizon does.
    pub fn starting_at(self, first_period: usize) -> Self {
        Self { first_period, ..self }
    }

    /// With tolerances that suit a network of these units.
    pub fn in_units(self, units: Units) -> Self {
        Self { units, ..self }
    }

    /// For times, shares and voltages, whose size does not depend on the network's.
    pub fn unitless(self) -> Self {
        self.in_units(Units::PLAIN).of_size(f64::INFINITY)
    }

    /// With tolerances that suit a holon or a device of this size.
    pub fn of_size(self, size_mw: f64) -> Self {
        Self { size_mw, ..self }
    }

    pub fn units(self) -> Units {
        self.units
    }

    /// On a power or an energy.
    pub fn tolerance(self) -> f64 {
        let in_units = (SHARE_OF_SIZE * self.size_mw / self.units.mw).clamp(SOLVER_TOLERANCE, ABSOLUTE_TOLERANCE);
        (in_units * self.units.mw).max(LEAST_TOLERANCE)
    }

    pub fn money_tolerance(self) -> f64 {
        (MONEY_TOLERANCE * self.units.money()).max(LEAST_MONEY_TOLERANCE)
    }

    pub fn add(self, rule: Rule, size: f64, message: String) {
        self.list.borrow_mut().push(Violation {
            rule,
            scenario: self.scenario.map(str::to_owned),
            outage: self.outage.map(str::to_owned),
            holon: self.holon.map(str::to_owned),
            device: self.device.map(str::to_owned),
            period: self.period,
            size,
            message,
        });
    }

    /// Breaks a rule that simply holds or not.
    pub fn fail(self, rule: Rule, message: impl Into<String>) {
        self.add(rule, 1.0, message.into());
    }

    pub fn require(self, rule: Rule, holds: bool, message: &str) {
        if !holds {
            self.fail(rule, message);
        }
    }

    /// `what` names the quantity with its unit, such as `"output (MW)"`.
    pub fn within(self, rule: Rule, what: &str, value: f64, least: f64, most: f64) {
        let is_below = value < least;
        let limit = if is_below { least } else { most };
        let excess = (least - value).max(value - most);
        if excess > self.tolerance() + RELATIVE_TOLERANCE * limit.abs() {
            let side = if is_below { "below" } else { "above" };
            let places = decimals(excess);
            self.add(
                rule,
                excess,
                format!("{what} is {value:.places$}, {excess:.places$} {side} its limit of {limit:.places$}"),
            );
        }
    }

    pub fn at_least(self, rule: Rule, what: &str, value: f64, least: f64) {
        self.within(rule, what, value, least, f64::INFINITY);
    }

    pub fn at_most(self, rule: Rule, what: &str, value: f64, most: f64) {
        self.within(rule, what, value, f64::NEG_INFINITY, most);
    }

    pub fn equal(self, rule: Rule, what: &str, value: f64, expected: f64) {
        self.equal_within(rule, what, value, expected, self.tolerance());
    }

    pub fn equal_money(self, rule: Rule, what: &str, value: f64, expected: f64) {
        self.equal_within(rule, what, value, expected, self.money_tolerance());
    }

    pub fn equal_within(self, rule: Rule, what: &str, value: f64, expected: f64, tolerance: f64) {
        let error = (value - expected).abs();
        if error > tolerance + RELATIVE_TOLERANCE * expected.abs() || !error.is_finite() {
            let places = decimals(error);
            let message =
                format!("{what} is {value:.places$} and should be {expected:.places$}, off by {error:.places$}");
            self.add(rule, error, message);
        }
    }
}

/// Enough to show an error of this size.
fn decimals(error: f64) -> usize {
    if error < ABSOLUTE_TOLERANCE { 9 } else { 6 }
}

/// What `check` finds, as people read it.
#[cfg(test)]
pub(super) fn messages(check: impl FnOnce(Findings)) -> Vec<String> {
    Findings::collect(check).iter().map(ToString::to_string).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_violation_counts_periods_from_the_start_of_the_horizon() {
        let found = messages(|findings| {
            findings.starting_at(24).holon("M").device("G").at(2).within(Rule::PowerRange, "output", 0.5, 2.0, 4.0);
        });
        assert_eq!(found, [r#"holon "M", "G", period 27: output is 0.500000, 1.500000 below its limit of 2.000000"#]);
    }

    #[test]
    fn the_tolerance_grows_with_the_number() {
        assert!(messages(|findings| findings.equal(Rule::Balance, "x", 1e6 + 0.05, 1e6)).is_empty());
        assert_eq!(messages(|findings| findings.equal(Rule::Balance, "x", 1.05, 1.0)).len(), 1);
    }

    #[test]
    fn nothing_equals_nan() {
        assert_eq!(messages(|findings| findings.equal(Rule::Balance, "x", f64::NAN, 1.0)).len(), 1);
    }
}
