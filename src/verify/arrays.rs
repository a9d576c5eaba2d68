//! The shape of a plan's arrays and of its maps by id.

use indexmap::IndexMap;

use super::findings::Findings;
use super::violation::Rule;

/// Each of the network's items with its entry in the plan. Reports what either side lacks.
pub(super) fn paired<'a, Item, Planned>(
    kind: &str,
    items: impl IntoIterator<Item = &'a Item>,
    id_of: impl Fn(&Item) -> &str,
    planned: &'a IndexMap<String, Planned>,
    findings: Findings,
) -> Vec<(&'a Item, &'a Planned)> {
    let mut pairs = Vec::new();
    for item in items {
        match planned.get(id_of(item)) {
            Some(entry) => pairs.push((item, entry)),
            None => findings.fail(Rule::Shape, format!("{kind} {:?} is missing from the plan", id_of(item))),
        }
    }
    if pairs.len() < planned.len() {
        for id in planned.keys() {
            if !pairs.iter().any(|(item, _)| id_of(item) == id) {
                findings.fail(Rule::Shape, format!("the network has no {kind} {id:?}"));
            }
        }
    }
    pairs
}

/// There are `expected` numbers, all finite.
pub(super) fn check_series(name: &str, values: &[f64], expected: usize, findings: Findings) {
    check_length(name, values, expected, findings);
    if !values.iter().all(|value| value.is_finite()) {
        findings.fail(Rule::Shape, format!("{name} has a number that is not finite"));
    }
}

pub(super) fn check_length<T>(name: &str, values: &[T], expected: usize, findings: Findings) {
    let found = values.len();
    if found != expected {
        let message = format!("{name} has {found} values and should have {expected}");
        findings.add(Rule::Shape, found.abs_diff(expected) as f64, message);
    }
}

/// For an array that is empty where the network has no use for it.
pub(super) fn value_or_zero(values: &[f64], period: usize) -> f64 {
    values.get(period).copied().unwrap_or(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::findings::messages;

    #[test]
    fn pairing_reports_what_either_side_lacks() {
        let ids = ["A".to_owned(), "B".to_owned()];
        let planned = IndexMap::from([("C".to_owned(), 3), ("B".to_owned(), 2)]);
        let found = messages(|findings| {
            assert_eq!(paired("tie", &ids, |id| id, &planned, findings), [(&ids[1], &2)]);
        });
        assert_eq!(found, [r#"tie "A" is missing from the plan"#, r#"the network has no tie "C""#]);
    }
}
