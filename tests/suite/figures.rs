//! The papers' networks, against a separately written MILP solved to a gap of 1e-6.

use std::collections::BTreeMap;

use holonic::{Method, Options, Plan};

use crate::common::{bundled, bundled_path, close, solve};

/// The reference's gap.
const GAP: f64 = 1e-6;
/// As a share of the objective. Two solves within the gap, and the figures' rounding, stay well inside it.
const MONEY_TOLERANCE: f64 = 1e-5;
const SHED_TOLERANCE_MWH: f64 = 0.001;
/// For costs that are published to the cent.
const HALF_A_CENT: f64 = 0.005;

struct Figures {
    objective: f64,
    cost: f64,
    shed_mwh: f64,
}

/// These hold whichever method finds them.
const SINGLE: Figures = Figures { objective: 11665.078, cost: 11665.078, shed_mwh: 0.0 };
const PAIR: Figures = Figures { objective: 12119.014, cost: 11319.014, shed_mwh: 0.08 };
const TWO: Figures = Figures { objective: 100532.503, cost: 30032.503, shed_mwh: 7.05 };

fn reproduces(network: &str, options: Options, expected: Figures) -> Plan {
    let plan = solve(&bundled(network), &options.gap(GAP));
    let tolerance = MONEY_TOLERANCE * expected.objective;
    close(plan.objective, expected.objective, tolerance);
    close(plan.cost, expected.cost, tolerance);
    close(plan.shed_mwh, expected.shed_mwh, SHED_TOLERANCE_MWH);
    plan
}

#[test]
fn single_without_outages() {
    let expected = Figures { objective: 11184.553, cost: 11184.553, shed_mwh: 0.0 };
    reproduces("single-microgrid", Options::new().outage_hours(0.0), expected);
}

#[test]
fn single() {
    reproduces("single-microgrid", Options::new(), SINGLE);
}

#[test]
fn single_two_hours() {
    let expected = Figures { objective: 11665.255, cost: 11665.255, shed_mwh: 0.0 };
    reproduces("single-microgrid", Options::new().outage_hours(2.0), expected);
}

#[test]
fn single_without_foresight() {
    let expected = Figures { objective: 11794.927, cost: 11794.927, shed_mwh: 0.0 };
    reproduces("single-microgrid", Options::new().foresight(false), expected);
}

#[test]
fn pair_independent() {
    let expected = Figures { objective: 471460.898, cost: 11060.898, shed_mwh: 46.04 };
    reproduces("coupled-pair", Options::new().independent(true), expected);
}

#[test]
fn pair() {
    reproduces("coupled-pair", Options::new(), PAIR);
}

#[test]
fn two_independent() {
    let expected = Figures { objective: 273161.599, cost: 30461.599, shed_mwh: 24.27 };
    reproduces("two-microgrids", Options::new().independent(true), expected);
}

#[test]
fn two() {
    reproduces("two-microgrids", Options::new(), TWO);
}

#[test]
fn five_radial() {
    let expected = Figures { objective: 74476.299, cost: 23476.299, shed_mwh: 5.10 };
    reproduces("five-holons", Options::new().radial(true), expected);
}

#[test]
fn five_without_foresight() {
    let expected = Figures { objective: 70244.101, cost: 23644.101, shed_mwh: 4.66 };
    reproduces("five-holons", Options::new().foresight(false), expected);
}

#[test]
fn single_by_benders() {
    reproduces("single-microgrid", Options::new().method(Method::Benders), SINGLE);
}

#[test]
fn two_by_benders() {
    reproduces("two-microgrids", Options::new().method(Method::Benders), TWO);
}

#[test]
fn pair_integrated() {
    reproduces("coupled-pair", Options::new().method(Method::Integrated), PAIR);
}

#[test]
fn five_independent() {
    let expected = Figures { objective: 575121.910, cost: 23421.910, shed_mwh: 55.17 };
    let plan = reproduces("five-holons", Options::new().independent(true), expected);
    // Albaker, Table 6.7.
    close(plan.holons["PMG3"].cost, 1196.96, HALF_A_CENT);
    close(plan.holons["PMG5"].cost, 1119.24, HALF_A_CENT);
}

#[test]
fn five() {
    let expected = Figures { objective: 69813.416, cost: 23213.416, shed_mwh: 4.66 };
    let plan = reproduces("five-holons", Options::new(), expected);
    // Albaker, Figure 6.4.
    assert_eq!(plan.outage("s20").unwrap().closed_ties, ["MG1-PMG3", "MG1-PMG4", "MG2-PMG5"]);
}

#[test]
fn five_with_the_published_topology() {
    let text = std::fs::read_to_string(bundled_path("five-holons").with_extension("published-topology.json")).unwrap();
    let topology: BTreeMap<String, Vec<String>> = serde_json::from_str(&text).unwrap();
    let mut options = Options::new();
    for (outage, ties) in &topology {
        options = options.closed_ties(outage, ties);
    }
    let expected = Figures { objective: 70119.809, cost: 23519.809, shed_mwh: 4.66 };
    let plan = reproduces("five-holons", options, expected);
    for outage in &plan.outages {
        assert_eq!(outage.closed_ties, topology[&outage.id]);
    }
}
